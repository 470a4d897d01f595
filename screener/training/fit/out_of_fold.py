"""Scores each recording by the member that was fitted without its subject."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from screener.core.arrays import Floats
from screener.core.results import READING_INTERVAL_S
from screener.models.format2.gate import HIGH_PASSED_NEPERS
from screener.models.format3.channels import GATE_CHANNELS
from screener.models.format3.findings import EnsembleFindings
from screener.models.format3.scorer import AuxiliaryModels, Format3Scorer
from screener.models.segments import SegmentClassifier
from screener.training.data.recordings import Recording
from screener.training.fit.examples import Example

EVENT_OVERLAP_S = 0.1
_FEWEST_HOPS = 8


class HeldOut(NamedTuple):
    recording: Recording
    evidence: Floats  # [the classifier's channels]: the mean over time
    span_peaks: Floats  # [spans, FINDINGS]: the highest probability among the usable hops of each


def _span_peaks(example: Example, recording: Recording, sounds: Floats) -> Floats:
    """Each row of `sounds` is about the hop before."""
    starts_s = example.hops[:-1] * READING_INTERVAL_S
    peaks = np.zeros((len(recording.spans), sounds.shape[1]), np.float32)
    for row, span in enumerate(recording.spans):
        overlaps_s = np.minimum(starts_s + READING_INTERVAL_S, span.end_s) - np.maximum(
            starts_s, span.start_s
        )
        peaks[row] = sounds[1:][overlaps_s >= EVENT_OVERLAP_S].max(axis=0, initial=0)
    return peaks


def out_of_fold(
    examples: Sequence[Example],
    folds: Mapping[str, int],
    auxiliary: AuxiliaryModels,
    members: Sequence[EnsembleFindings | SegmentClassifier],
) -> list[HeldOut]:
    """A recording of which the gate leaves too little is pooled over every hop."""
    rows = []
    for example in examples:
        if example.origin != "original" or not (recording := example.recording) or not recording.labels:
            continue
        scorer = Format3Scorer(auxiliary, members[folds[recording.subject]], HIGH_PASSED_NEPERS)
        scores = scorer.push(example.features)
        weights = scores.weights * example.clear
        if np.count_nonzero(weights) < _FEWEST_HOPS:
            weights[:] = 1
        weights[0] = 0
        evidence = weights @ scores.evidence[:, GATE_CHANNELS:] / weights.sum()
        peaks = _span_peaks(example, recording, scores.sounds * (weights > 0)[:, None])
        rows.append(HeldOut(recording, evidence, peaks))
    return rows
