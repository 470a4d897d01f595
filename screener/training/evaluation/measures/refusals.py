"""Whether the sick are refused more than the healthy, as recorded and in hard conditions."""

from collections.abc import Iterator, Sequence

import numpy as np

from screener.core.problems import Problem
from screener.training.data.conditions import CLEAN, HARDSHIPS
from screener.training.evaluation.measures.measure import Measure, answered, shares, subjects_of
from screener.training.evaluation.measures.verdicts import Verdict, verdict
from screener.training.evaluation.metrics import SubjectBootstrap, estimate
from screener.training.evaluation.trials import Trial, is_sick


def refusals(data: str, trials: Sequence[Trial]) -> Measure:
    """Recordings that are refused for clipping count in `clipped` alone."""
    subjects = subjects_of(trials)
    bootstrap = SubjectBootstrap(subjects)
    refused = [not answered(trial.summary) for trial in trials]
    clipped = np.array([trial.summary.reason_code == Problem.CLIPPING.code for trial in trials])
    sick, healthy = (
        bootstrap.mean(refused, ~clipped & np.array([is_sick(t.recording) is state for t in trials]))
        for state in (True, False)
    )
    metrics = {
        "sick_refused": estimate(sick),
        "healthy_refused": estimate(healthy),
        "sick_minus_healthy": estimate(sick - healthy),
        "clipped": estimate(bootstrap.mean(clipped, np.ones_like(clipped))),
    }
    return Measure("refusals, clipping aside", data, len(set(subjects)), len(trials), metrics)


def _verdict_shares(measure: str, trials: Sequence[Trial]) -> Iterator[Measure]:
    cases = [(is_sick(trial.recording), verdict(trial.summary)) for trial in trials]

    def among(state: bool, kind: Verdict) -> list[bool | None]:
        return [given is kind if sick is state else None for sick, given in cases]

    yield from shares(
        measure,
        "all sets",
        subjects_of(trials),
        **{kind.value: among(True, kind) for kind in Verdict},
        healthy_flagged=among(False, Verdict.CAUGHT),
        healthy_borderline=among(False, Verdict.BORDERLINE),
        healthy_refused=among(False, Verdict.REFUSED),
    )


def hardships(trials: Sequence[Trial]) -> Iterator[Measure]:
    """By any flag. The first row is of the same recordings as they are."""
    trials = [trial for trial in trials if is_sick(trial.recording) is not None]
    sample = {trial.recording.path for trial in trials if trial.condition in HARDSHIPS}
    clean = [trial for trial in trials if trial.condition == CLEAN and trial.recording.path in sample]
    yield from _verdict_shares("before any hardship", clean)
    for condition in HARDSHIPS:
        yield from _verdict_shares(condition, [trial for trial in trials if trial.condition == condition])
