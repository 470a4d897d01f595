"""One line of an evaluation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from screener.core.results import Summary
from screener.training.evaluation.metrics import Estimate, SubjectBootstrap, estimate
from screener.training.evaluation.trials import Trial


@dataclass
class Measure:
    measure: str
    data: str
    subjects: int
    cases: int
    metrics: dict[str, Estimate]
    positive_subjects: int | None = None
    answers: list[tuple[bool, float]] = field(default_factory=list)  # truth and probability, for the plots
    trials: list[Trial] = field(
        default_factory=list, repr=False
    )  # on one row of each set, for predictions.csv

    def to_json(self) -> dict[str, Any]:
        def rounded(value: float) -> float | None:
            return None if np.isnan(value) else round(value, 4)

        return {
            "measure": self.measure,
            "data": self.data,
            "subjects": self.subjects,
            "positive_subjects": self.positive_subjects,
            "cases": self.cases,
            "metrics": {name: rounded(value) for name, (value, _, _) in self.metrics.items()},
            "intervals": {
                name: [rounded(low), rounded(high)] for name, (_, low, high) in self.metrics.items()
            },
        }


def answered(summary: Summary) -> bool:
    return summary.reason is None


def subjects_of(trials: Sequence[Trial]) -> list[str]:
    return [trial.recording.subject for trial in trials]


def shares(
    measure: str, data: str, subjects: Sequence[str], **cases: Sequence[float | None]
) -> Iterator[Measure]:
    """The mean of each list, which has a value for each of `subjects`. None is left out of a mean."""
    if subjects:
        bootstrap = SubjectBootstrap(subjects)
        columns = {name: np.array(values, float) for name, values in cases.items()}
        metrics = {
            name: estimate(bootstrap.mean(values, ~np.isnan(values))) for name, values in columns.items()
        }
        yield Measure(measure, data, len(set(subjects)), len(subjects), metrics)
