"""Evidence of each finding, from three models that err differently."""

from dataclasses import dataclass

import numpy as np

from screener.core.arrays import Floats, sigmoid
from screener.dsp.buffers import OverlapBuffer
from screener.models.format2.features import Features
from screener.models.format2.findings import pattern_terms
from screener.models.format2.inputs import tone_inputs
from screener.models.format3.channels import POWERS, Score
from screener.models.format3.convolutions import ConvolutionalNetwork, ConvolutionalStream
from screener.models.format3.rules import pooled_scores

_LEAST_PROBABILITY = np.float32(0.004)  # differences below it are chance, and must not move an average


@dataclass(frozen=True)
class EnsembleFindings:
    """Each has a member for each inner fold, which was fitted without that fold's subjects."""

    sounds: ConvolutionalNetwork  # from the envelopes and all of `Features.sound`, to FINDINGS
    tones: ConvolutionalNetwork  # from the narrow spectra and the tonal features, to wheeze
    patterns: Floats  # [members, PATTERN_WEIGHTS]: linear scores of lung water
    channels = len(Score) + 2  # the pattern's mean over inhalations takes two more

    @staticmethod
    def pool(mean_evidence: Floats) -> Floats:
        return pooled_scores(mean_evidence)

    def member(self, index: int) -> "EnsembleFindings":
        return EnsembleFindings(self.sounds.member(index), self.tones.member(index), self.patterns[[index]])


class FindingsStream:
    def __init__(self, findings: EnsembleFindings) -> None:
        self._network = findings.sounds
        self._pattern = findings.patterns.mean(axis=0)
        self._sounds = ConvolutionalStream(findings.sounds)
        self._tones = ConvolutionalStream(findings.tones)
        self._previous: OverlapBuffer | None = None

    def push(self, features: Features, masking_db: Floats) -> tuple[Floats, Floats]:
        """[hops, channels] of evidence, and [hops, FINDINGS] of probability.

        Members are averaged after the sigmoid. The mean of their logits would score lower than the single
        members that the thresholds are fitted on.
        """
        members = (
            self._sounds.push_members(features.sound, features.envelopes),
            self._tones.push_members(tone_inputs(features), features.tones),
        )
        probabilities = sigmoid(np.concatenate(members, axis=2))
        standardised = self._network.standardise(features.sound)
        self._previous = self._previous or OverlapBuffer(standardised[:1])
        plain, inhaled, inhalation = pattern_terms(self._previous.prepend_to(standardised), masking_db)
        evidence = [
            ((probabilities + _LEAST_PROBABILITY) ** POWERS).mean(axis=1),
            plain @ self._pattern[: plain.shape[1]] + self._pattern[-1],
            inhalation * (inhaled @ self._pattern[plain.shape[1] : -1]),
            inhalation,
        ]
        sounds = probabilities.mean(axis=1)
        sounds[:, Score.WHEEZE] = (sounds[:, Score.WHEEZE] + sounds[:, Score.TONES]) / 2
        return np.column_stack(evidence), sounds[:, : Score.TONES]
