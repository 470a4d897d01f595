"""What each network is asked to learn, and from which examples most."""

from collections.abc import Mapping, Sequence

import numpy as np

from screener.core.arrays import Floats
from screener.dsp.features import SOUND
from screener.models.format2.outputs import FINDINGS, MASKING_UNIT_DB, Gate
from screener.training.fit.config import Sampling
from screener.training.fit.examples import ABNORMAL, CRACKLES, LUNG_WATER, WHEEZE, Example
from screener.training.fit.sampling import Task, sampling_weights

_COVERED_DB = 6.0
_SYNTHETIC_WEIGHT = 1.4


def finding_targets(example: Example) -> Floats:
    """For each head, whether the hop before holds it; then whether a crop with that hop in it does."""
    hop, crop = example.findings.copy(), np.tile(example.whole, (len(example.hops), 1))
    if example.whole[ABNORMAL] == 0 and example.whole[LUNG_WATER] != 1:
        hop[:, LUNG_WATER] = crop[:, LUNG_WATER] = 0  # a normal breath is no evidence of it
    crop[:, (hop == 1).any(axis=0)] = np.nan
    crop[hop == 1] = 1
    if example.recording and example.recording.spans_are_cycles and example.origin != "synthetic":
        hop[hop == 1] = np.nan  # most of a cycle is pause and plain breath
    # Positive labels on masked hops are ignored, or a network would learn the masking sound.
    covered = (example.gate[:, Gate.USABLE] == 0) | (
        example.gate[:, Gate.MASKING] > _COVERED_DB / MASKING_UNIT_DB
    )
    hidden = covered[:, None] & (example.whole == 1)
    hop[hidden] = crop[hidden] = np.nan
    targets = np.roll(np.hstack([hop, crop]), 1, axis=0)
    targets[0] = np.nan
    return targets


def finding_task(examples: Sequence[Example], folds: Mapping[str, int], sampling: Sampling) -> Task:
    """A member for each fold, which draws no subject of that fold."""
    examples = [example for example in examples if example.origin not in ("phase", "heart")]
    has_sounds = any(e.recording and "crackles" in e.recording.labels for e in examples)
    taught = [CRACKLES, WHEEZE, ABNORMAL] if has_sounds else slice(None)

    def emphasis(example: Example) -> float:
        # "No lung water" alone says nothing of the sounds, unless there is nothing else to learn from.
        if np.isnan(example.whole[taught]).all():
            return 0
        if example.origin == "synthetic":
            return _SYNTHETIC_WEIGHT
        real_findings = np.sum(example.whole[[LUNG_WATER, ABNORMAL]] == 1)
        return float(1 + real_findings) * (2 if example.origin == "original" else 1)

    weights = sampling_weights(
        examples, list(map(emphasis, examples)), sampling.non_chest_share, sampling.timed_weight
    )
    fold_of = np.array([folds.get(example.subject or "", -1) for example in examples])
    drawn = fold_of != np.array(sorted(set(folds.values())))[:, None]
    return Task(examples, list(map(finding_targets, examples)), weights * drawn)


def wheeze_task(findings: Task) -> Task:
    wheezy = np.array([example.whole[WHEEZE] == 1 for example in findings.examples])
    targets = [columns[:, WHEEZE :: len(FINDINGS)] for columns in findings.targets]
    return Task(findings.examples, targets, findings.weights * (1 + wheezy))


def _gate_targets(example: Example) -> Floats:
    """The columns of `Gate`, then whether what stands out is a finding rather than interference.

    Real recordings hold rubbing that nobody marked, so a healthy chest's loudest moments are not taught
    as usable.
    """
    targets, sound = example.gate.copy(), example.stored.sound.astype(np.float32)
    sick = example.whole[ABNORMAL] == 1
    peaks = (sound[:, SOUND["level"]] + sound[:, SOUND["peak"]] / 2).mean(axis=1)
    unusually_loud = (peaks > max(np.percentile(peaks, 75) + 1.5, 2.5)) & (targets[:, Gate.USABLE] == 1)
    may_be_finding = example.findings[:, ABNORMAL] != 0 if sick else example.findings[:, ABNORMAL] == 1
    targets[unusually_loud & ~may_be_finding, Gate.USABLE] = np.nan
    finding = np.full(len(targets), np.nan, np.float32)
    if example.recording is None or example.whole[ABNORMAL] == 0:
        finding[:] = 0
    elif sick:
        finding[(example.gate[:, Gate.USABLE] == 1) & (example.masking_db < 3)] = 1
    return np.column_stack([targets, finding])


def gate_task(examples: Sequence[Example]) -> Task:
    def emphasis(example: Example) -> float:
        wheezy = example.whole[WHEEZE] == 1  # so like a voice that the gate would refuse it
        if example.origin == "synthetic":  # loud crackles are as like rubbing
            return 3 if wheezy else 2 if example.whole[CRACKLES] == 1 else 0.3
        if example.origin == "exaggerated":
            return 3 if example.whole[ABNORMAL] == 1 else 1
        poor = example.recording is not None and example.recording.poor_quality
        return 0.5 if example.origin == "heart" else 2 if poor or wheezy else 1

    weights = sampling_weights(examples, list(map(emphasis, examples)), non_chest_share=0.24)
    return Task(examples, list(map(_gate_targets, examples)), weights[None])


def heart_task(examples: Sequence[Example]) -> Task:
    known = [example for example in examples if not np.isnan(example.mostly_heart)]

    def emphasis(example: Example) -> float:
        if example.recording is None:
            return 0.15 if example.origin == "non-chest" else 1
        return 2 if example.mostly_heart or example.whole[ABNORMAL] == 1 else 1

    targets = [np.full((len(e.hops), 1), e.mostly_heart, np.float32) for e in known]
    return Task(
        known, targets, sampling_weights(known, list(map(emphasis, known)), non_chest_share=0.35)[None]
    )


def phase_task(examples: Sequence[Example]) -> Task:
    known = [example for example in examples if not np.isnan(example.inhaling).all()]
    return Task(known, [example.inhaling[:, None] for example in known], np.ones((1, len(known))))
