"""Runs the networks of format 3 over a stream."""

from typing import NamedTuple

import numpy as np

from screener.core.arrays import Floats, sigmoid
from screener.core.problems import Problem
from screener.models.format2.features import Features
from screener.models.format2.gate import GateScores, GateStream
from screener.models.format2.masking import Masking
from screener.models.format2.outputs import FINDINGS, Gate
from screener.models.format2.scorer import SeparatingScorer
from screener.models.format2.separation import Dictionary
from screener.models.format3.channels import GATE_FINDING
from screener.models.format3.findings import EnsembleFindings, FindingsStream
from screener.models.network import Network
from screener.models.segments import SegmentClassifier

_SURE_FINDING = 0.8
_GUESS_LOGIT = 0.5
_GUESSED = (Problem.HANDLING, Problem.NOISE, Problem.HISS)


class AuxiliaryModels(NamedTuple):
    """The parts of a model that do not name findings."""

    dictionary: Dictionary
    gate: Network
    heart: Network
    phase: Network


def _with_known_causes(gated: GateScores) -> GateScores:
    """A refusal is blamed on a hand or on the room only if the gate can tell which."""
    guessing = (np.abs(gated.logits[:, Gate.HANDLING]) < _GUESS_LOGIT).tolist()
    return gated._replace(
        refusals=[
            Problem.UNCLEAR if guess and refusal in _GUESSED else refusal
            for refusal, guess in zip(gated.refusals, guessing, strict=True)
        ]
    )


class Format3Scorer(SeparatingScorer):
    def __init__(
        self,
        models: AuxiliaryModels,
        classifier: EnsembleFindings | SegmentClassifier,
        high_passed_nepers: float,
    ) -> None:
        super().__init__(models.dictionary, models.phase)
        self._gate = GateStream(models.gate, models.heart, high_passed_nepers)
        self._classifier = (
            FindingsStream(classifier) if isinstance(classifier, EnsembleFindings) else classifier
        )

    def _judge(self, features: Features, separated: Floats) -> tuple[GateScores, Floats, Floats]:
        gated = _with_known_causes(self._gate.push(features, separated))
        finding = sigmoid(gated.logits[:, GATE_FINDING])
        if isinstance(self._classifier, FindingsStream):
            evidence, sounds = self._classifier.push(features, gated.masking[:, Masking.DB])
            gated = gated._replace(firm=gated.firm & (finding < _SURE_FINDING)).keeping(sounds)
        else:
            evidence = self._classifier.evidence(features.segment)
            sounds = np.zeros((len(evidence), len(FINDINGS)), np.float32)
        return gated, np.column_stack([finding, features.high_tone, evidence]), sounds
