"""The product's recipe on somebody else's task, so that a study can set it beside a published method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from screener.audio.files.reader import read_audio
from screener.core.arrays import Floats, sigmoid
from screener.core.results import READING_INTERVAL_S
from screener.models.format3.findings import EnsembleFindings, FindingsStream
from screener.training.data.recordings import Corpus, Recording
from screener.training.fit.augmentation import examples_of, interference_for
from screener.training.fit.calibration import fit_curve, score_weights
from screener.training.fit.config import Recipe, has_torch
from screener.training.fit.copies import non_chest_example
from screener.training.fit.examples import Example, labelled
from screener.training.fit.findings import fit_findings
from screener.training.fit.workspace import inner_folds


@dataclass(frozen=True)
class SpanScores:
    """Probabilities calibrated to even odds in the training fold, so that 0.5 is the threshold."""

    recording: float
    spans: tuple[float, ...]


class _Scored(NamedTuple):
    recording: Recording  # with the labels of what was scored
    scores: Floats


def _scored(example: Example, recording: Recording, findings: EnsembleFindings) -> list[_Scored]:
    """The whole recording, then each span."""
    evidence = FindingsStream(findings).push(example.features, np.zeros(len(example.hops), np.float32))[0][1:]
    middles_s = (example.hops[:-1] + 0.5) * READING_INTERVAL_S
    rows = [_Scored(recording, findings.pool(evidence.mean(axis=0)))]
    for span in recording.spans:
        distances_s = np.maximum(np.maximum(span.start_s - middles_s, middles_s - span.end_s), 0)
        pooled = findings.pool(evidence[distances_s == distances_s.min()].mean(axis=0))
        rows.append(_Scored(replace(recording, labels=span.labels), pooled))
    return rows


def _curve(head: str, *choices: Sequence[_Scored]) -> Floats:
    """Fitted to the first choice that has both classes."""
    known = [[row for row in rows if head in row.recording.labels] for rows in choices]
    rows = max(known, key=lambda rows: len({row.recording.labels[head] for row in rows}))
    scores = np.array([row.scores for row in rows])
    return fit_curve([row.recording for row in rows], scores, head, score_weights(head, [head]))


def score_spans(
    train: Sequence[Recording], test: Sequence[Recording], head: str, quick: bool = False
) -> list[SpanScores]:
    """Fits on `train`: on a short schedule, since a study does it dozens of times, with synthetic noise only.

    There is no quality gate: everything gets a score, and sound that never warms up gets 0.5.
    """
    recipe = Recipe(transfer=not has_torch()).shortened(0.01 if quick else 0.1)
    interference = interference_for(Corpus(), held_out=False)
    examples = [
        e for recording in train for e in examples_of(recording, recipe.copies, interference, recipe.seed)
    ]
    examples += filter(None, (non_chest_example(number, interference, recipe.seed) for number in range(24)))
    folds = inner_folds(examples, recipe.seed)
    ensemble = fit_findings(examples, folds, recipe, None, lambda fit, *settings: fit(examples, *settings))
    held_out = [
        _scored(e, e.recording, ensemble.member(folds[e.recording.subject]))
        for e in examples
        if e.recording and e.origin == "original"
    ]
    whole, by_span = [rows[0] for rows in held_out], [row for rows in held_out for row in rows[1:]]

    def probability(row: _Scored, weights: Floats) -> float:
        return float(sigmoid(row.scores @ weights[:-1] + weights[-1]))

    whole_weights, span_weights = _curve(head, whole, by_span), _curve(head, by_span, whole)
    scores = []
    for recording in test:
        if example := labelled(recording, "original", *read_audio(recording.path)):
            first, *rest = _scored(example, recording, ensemble)
            spans = tuple(probability(row, span_weights) for row in rest)
            scores.append(SpanScores(probability(first, whole_weights), spans))
        else:
            scores.append(SpanScores(0.5, (0.5,) * len(recording.spans)))
    return scores
