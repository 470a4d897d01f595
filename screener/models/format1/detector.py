"""Format 1 behind the model protocol. It does not estimate masking."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from screener.core.arrays import BoolMask, Floats
from screener.core.problems import Problem
from screener.dsp.baseline import WARM_UP_HOPS
from screener.dsp.breathing import RateTracker, breath_levels
from screener.dsp.features import SHAPE
from screener.models.format1.features import Features, front_end
from screener.models.format1.findings import FINDINGS, FindingsStream, NetworkFindings
from screener.models.frontend import FrontEnd
from screener.models.network import Network, NetworkStream
from screener.models.protocol import HopScores, Scorer
from screener.models.refusals import TONE_PROMINENCE, kind_of_noise
from screener.models.segments import SegmentClassifier


@dataclass(frozen=True)
class Format1Detector:
    classifier: NetworkFindings | SegmentClassifier
    format_version = 1
    findings = FINDINGS

    @property
    def channels(self) -> int:
        return self.classifier.channels

    def front_end(self, rate_hz: int) -> FrontEnd[Features]:
        return front_end(rate_hz)

    def scorer(self, gate: Network, phase: Network) -> Scorer:
        return _Scorer(self.classifier, gate, phase)

    def rate_tracker(self) -> RateTracker:
        return RateTracker(cautious=False)

    def pool(self, mean_evidence: Floats) -> Floats:
        return self.classifier.pool(mean_evidence)

    def masked(self, mean_evidence: Floats, margins: Floats) -> BoolMask:
        return np.zeros(margins.shape, bool)

    def plain(self, ungated_evidence: Floats, margins: Floats) -> BoolMask:
        return np.zeros(margins.shape, bool)

    def masking_cause(self, mean_evidence: Floats) -> Problem:
        return Problem.MASKED_BY_NOISE

    def stored(self) -> tuple[dict[str, Any], dict[str, Floats]]:
        classifier = self.classifier
        if isinstance(classifier, NetworkFindings):
            arrays = {"pattern": classifier.pattern} | classifier.network.stored("findings")
        else:
            arrays = {"segment_weights": classifier.weights}
        settings = {"divergence": classifier.divergence, "l2": float(classifier.l2)}
        return settings, arrays | {"dictionary": classifier.dictionary}


def _refusal(noisy: bool, sound: Floats, shape: Floats) -> Problem:
    if shape[SHAPE["steady_tone"]] > TONE_PROMINENCE:
        return Problem.TONE
    if not noisy:
        return Problem.NO_BREATHING
    return kind_of_noise(sound)


class _Scorer:
    def __init__(
        self, classifier: NetworkFindings | SegmentClassifier, gate: Network, phase: Network
    ) -> None:
        self._classifier = (
            FindingsStream(classifier) if isinstance(classifier, NetworkFindings) else classifier
        )
        self._gate = NetworkStream(gate, WARM_UP_HOPS)
        self._phase = NetworkStream(phase)

    def push(self, features: Features) -> HopScores:
        usable, noisy = self._gate.push(np.hstack([features.sound, features.shape])).T > 0
        if isinstance(self._classifier, FindingsStream):
            evidence, sounds = self._classifier.push(features)
        else:
            evidence = self._classifier.evidence(features.segment)
            sounds = np.zeros((len(evidence), len(FINDINGS)), np.float32)
        return HopScores(
            refusals=[
                None if passed else _refusal(noisy[row], features.sound[row], features.shape[row])
                for row, passed in enumerate(usable.tolist())
            ],
            weights=usable.astype(np.float32),
            evidence=evidence,
            sounds=sounds,
            inhaling=self._phase.push(features.sound)[:, 0] > 0,
            breath_levels=breath_levels(features.sound),
            spectra_db=20 * np.log10(features.magnitudes.mean(axis=1)),
        )
