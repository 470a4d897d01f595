"""Format 2 behind the model protocol."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from screener.core.arrays import BoolMask, Floats
from screener.core.problems import Problem
from screener.core.results import SOURCES
from screener.dsp.breathing import RateTracker
from screener.models.format2.features import Features, front_end
from screener.models.format2.findings import NetworkFindings
from screener.models.format2.gate import GateStream
from screener.models.format2.masking import Masking, MaskingRule
from screener.models.format2.outputs import FINDINGS
from screener.models.format2.scorer import Format2Scorer
from screener.models.format2.separation import Dictionary
from screener.models.frontend import FrontEnd
from screener.models.network import Network
from screener.models.protocol import Scorer
from screener.models.segments import SegmentClassifier

MASKING_LIMITS = ("clear_db", "hidden_db", "altered_db", "heart_factor")
MARGIN_ROWS = ("below", "above", "most_above", "handling")  # of the stored array "doubt"


@dataclass(frozen=True)
class SeparatingDetector:
    """What formats 2 and 3 share. Their evidence starts with the channels of `Masking`."""

    dictionary: Dictionary
    heart: Network  # whether the sound is mostly heart
    rule: MaskingRule
    findings = FINDINGS

    def rate_tracker(self) -> RateTracker:
        return RateTracker(cautious=True)

    def _stored_with(self, segments: SegmentClassifier | None) -> tuple[dict[str, Any], dict[str, Floats]]:
        arrays = {
            f"{source}_atoms": atoms for source, atoms in zip(SOURCES, self.dictionary.atoms, strict=True)
        }
        arrays |= self.heart.stored("heart")
        arrays["doubt"] = np.stack([getattr(self.rule, name) for name in MARGIN_ROWS])
        settings: dict[str, Any] = {name: float(getattr(self.rule, name)) for name in MASKING_LIMITS}
        settings |= {"divergence": self.dictionary.divergence, "l2": float(self.dictionary.l2)}
        if segments:
            settings["segments"] = {"divergence": segments.divergence, "l2": float(segments.l2)}
            arrays |= {"segment_atoms": segments.dictionary, "segment_weights": segments.weights}
        return settings, arrays


@dataclass(frozen=True)
class Format2Detector(SeparatingDetector):
    classifier: NetworkFindings | SegmentClassifier
    format_version = 2

    @property
    def channels(self) -> int:
        return len(Masking) + self.classifier.channels

    def front_end(self, rate_hz: int) -> FrontEnd[Features]:
        return front_end(rate_hz)

    def scorer(self, gate: Network, phase: Network) -> Scorer:
        return Format2Scorer(self.dictionary, GateStream(gate, self.heart), phase, self.classifier)

    def pool(self, mean_evidence: Floats) -> Floats:
        return self.classifier.pool(mean_evidence[..., len(Masking) :])

    def masked(self, mean_evidence: Floats, margins: Floats) -> BoolMask:
        return self.rule.masked(mean_evidence, margins)

    def plain(self, ungated_evidence: Floats, margins: Floats) -> BoolMask:
        return np.zeros(margins.shape, bool)

    def masking_cause(self, mean_evidence: Floats) -> Problem:
        return self.rule.cause(mean_evidence)

    def stored(self) -> tuple[dict[str, Any], dict[str, Floats]]:
        classifier = self.classifier
        if isinstance(classifier, SegmentClassifier):
            return self._stored_with(classifier)
        settings, arrays = self._stored_with(None)
        arrays |= {"pattern": classifier.pattern}
        arrays |= classifier.network.stored("findings") | classifier.tones.stored("wheeze")
        return settings, arrays | (classifier.spectrogram.stored() if classifier.spectrogram else {})
