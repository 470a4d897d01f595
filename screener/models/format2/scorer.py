"""Runs the dictionary and the networks over a stream."""

from abc import ABC, abstractmethod

import numpy as np

from screener.core.arrays import Floats
from screener.core.results import SOURCES
from screener.dsp.breathing import sustained_levels
from screener.dsp.buffers import OverlapBuffer, windows
from screener.dsp.pitch import pitches_hz
from screener.dsp.spectra import NARROW_CENTRES_HZ
from screener.models.format2.features import Features
from screener.models.format2.findings import FindingsStream, NetworkFindings
from screener.models.format2.gate import GateScores, GateStream
from screener.models.format2.masking import Masking
from screener.models.format2.outputs import FINDINGS
from screener.models.format2.separation import Dictionary
from screener.models.network import Network, NetworkStream
from screener.models.protocol import HopScores
from screener.models.segments import SegmentClassifier

_SHARE_HOPS = 16  # a slow breath


class SeparatingScorer(ABC):
    """What formats 2 and 3 share: the NMF's shares, the breath phase and the pitch."""

    def __init__(self, dictionary: Dictionary, phase: Network) -> None:
        self._dictionary = dictionary
        self._phase = NetworkStream(phase)
        self._powers = OverlapBuffer(np.zeros((_SHARE_HOPS - 1, len(SOURCES)), np.float32))
        self._pitches_hz = OverlapBuffer(NARROW_CENTRES_HZ[:1])

    @abstractmethod
    def _judge(self, features: Features, separated: Floats) -> tuple[GateScores, Floats, Floats]:
        """The gate's scores, the evidence that follows theirs, and [hops, FINDINGS] of probability."""

    def push(self, features: Features) -> HopScores:
        separated, powers = self._dictionary.separate(features)
        gated, evidence, sounds = self._judge(features, separated)
        recent = windows(self._powers.prepend_to(powers), _SHARE_HOPS).sum(axis=1) + np.float32(1e-20)
        return HopScores(
            refusals=gated.refusals,
            weights=gated.weights,
            evidence=np.hstack([gated.masking, evidence]),
            sounds=sounds,
            inhaling=self._phase.push(features.sound)[:, 0] > 0,
            breath_levels=sustained_levels(features.sound),
            spectra_db=features.spectrum_db,
            shares=recent / recent.sum(axis=1, keepdims=True) if self._dictionary.inputs else None,
            pitches_hz=self._pitches_hz.prepend_to(pitches_hz(features.tones))[:-1],
        )


class Format2Scorer(SeparatingScorer):
    def __init__(
        self,
        dictionary: Dictionary,
        gate: GateStream,
        phase: Network,
        classifier: NetworkFindings | SegmentClassifier,
    ) -> None:
        super().__init__(dictionary, phase)
        self._gate = gate
        self._classifier = (
            FindingsStream(classifier) if isinstance(classifier, NetworkFindings) else classifier
        )

    def _judge(self, features: Features, separated: Floats) -> tuple[GateScores, Floats, Floats]:
        gated = self._gate.push(features, separated)
        if isinstance(self._classifier, FindingsStream):
            evidence, sounds = self._classifier.push(features, separated, gated.masking[:, Masking.DB])
            return gated.keeping(sounds), evidence, sounds
        evidence = self._classifier.evidence(features.segment)
        return gated, evidence, np.zeros((len(evidence), len(FINDINGS)), np.float32)
