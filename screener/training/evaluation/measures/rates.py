"""Breathing rates, against the truth or against the other side of the chest."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from screener.training.data.recordings import Recording
from screener.training.evaluation.measures.measure import Measure, shares, subjects_of
from screener.training.evaluation.trials import Trial

_FAST_BREATHS_PER_MINUTE = 20


def _true_rate(recording: Recording) -> float | None:
    if recording.spans_are_cycles and len(recording.spans) > 3:
        # The first and last cycles are cut short by the recording's ends.
        return 60 / float(np.median([span.end_s - span.start_s for span in recording.spans[1:-1]]))
    return recording.breaths_per_minute


def _agreement(measure: str, data: str, pairs: Sequence[tuple[Trial, float | None]]) -> Iterator[Measure]:
    rates = [(trial.summary.breaths_per_minute, other) for trial, other in pairs]
    close = [abs(rate - other) <= 2 if rate and other else None for rate, other in rates]
    yield from shares(
        measure,
        data,
        subjects_of([trial for trial, _ in pairs]),
        within_2=[bool(value) for value in close],
        answered=[value is not None for value in close],
        within_2_when_given=close,
    )


def rates(data: str, trials: Sequence[Trial]) -> Iterator[Measure]:
    known = [(trial, rate) for trial in trials if (rate := _true_rate(trial.recording))]
    fast = [(trial, rate) for trial, rate in known if rate > _FAST_BREATHS_PER_MINUTE]
    yield from _agreement("breathing rate", data, known)
    yield from _agreement(f"breathing rate over {_FAST_BREATHS_PER_MINUTE}", data, fast)
    takes: dict[str, dict[str | None, Trial]] = defaultdict(dict)
    for trial in trials:
        if trial.recording.take:
            takes[trial.recording.take][trial.recording.site] = trial
    sides = [list(take.values()) for take in takes.values() if len(take) == 2]
    pairs = [(left, right.summary.breaths_per_minute) for left, right in sides]
    yield from _agreement("breathing rate, left against right", data, pairs)
