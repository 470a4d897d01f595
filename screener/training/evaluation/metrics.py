"""Measures of a screener's answers, and intervals for them that respect who the recordings came from."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Estimate = tuple[float, float, float]  # the value, and the ends of its 95% interval
Resampled = NDArray[np.float64]  # a statistic of the sample itself, then of each resample
_RESAMPLES = 1000


def auroc(truth: ArrayLike, scores: ArrayLike) -> float:
    """NaN when a class is missing. scikit-learn's checks would be most of a bootstrap's time."""
    positive = np.asarray(truth, bool)
    positives, negatives = int(positive.sum()), int((~positive).sum())
    if not positives or not negatives:
        return float("nan")
    values = np.asarray(scores)
    below = np.sort(values[~positive])
    beaten = below.searchsorted(values[positive], "left") + below.searchsorted(values[positive], "right")
    return float(beaten.sum() / (2 * positives * negatives))


def matched_auroc(
    truth: NDArray[np.bool_], scores: NDArray[Any], ages_years: NDArray[Any], within_years: float
) -> float:
    """Over the pairs of a positive and a negative whose ages differ by no more than `within_years`."""
    matched = np.abs(ages_years[truth, None] - ages_years[~truth]) <= within_years
    return (share(np.sign(scores[truth, None] - scores[~truth])[matched]) + 1) / 2


def sensitivity_at(truth: NDArray[np.bool_], scores: NDArray[Any], specificity: float) -> float:
    """A point on the ROC curve: its threshold is placed on these same cases."""
    return share(scores[truth] > np.quantile(scores[~truth], specificity)) if (~truth).any() else float("nan")


def share(flags: NDArray[Any]) -> float:
    return float(np.mean(flags)) if len(flags) else float("nan")


def reliability(truth: NDArray[np.bool_], probabilities: NDArray[Any]) -> NDArray[np.float64]:
    """For each fifth of the scale: its weight, mean probability and share of positives, at even odds."""
    weights = np.where(truth, 0.5 / truth.sum(), 0.5 / (~truth).sum())
    fifths = np.minimum(probabilities * 5, 4).astype(int)
    mass, said, found = (np.bincount(fifths, weights * values, 5) for values in (1, probabilities, truth))
    return np.array([mass, said / np.maximum(mass, 1e-12), found / np.maximum(mass, 1e-12)])[:, mass > 0]


def calibration_error(truth: NDArray[np.bool_], probabilities: NDArray[Any]) -> float:
    if truth.all() or not truth.any():
        return float("nan")
    mass, said, found = reliability(truth, probabilities)
    return float(mass @ np.abs(said - found))


def _draws(subjects: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
    """Each row's subject as an index, and [resamples, subjects]: how often each subject is drawn."""
    names, subject_of_row = np.unique(subjects, return_inverse=True)
    count = len(names)
    return subject_of_row, np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)


def estimate(values: Resampled) -> Estimate:
    if np.isnan(values[0]):
        return np.nan, np.nan, np.nan
    low, high = np.nanpercentile(values[1:], [2.5, 97.5])
    return float(values[0]), float(low), float(high)


def subject_interval(statistic: Callable[..., float], subjects: ArrayLike, *columns: ArrayLike) -> Estimate:
    """`statistic(*columns)`, then the ends of its 95% interval from resampling whole subjects."""
    arrays = [np.asarray(column) for column in columns]
    value = statistic(*arrays)
    if np.isnan(value):
        return value, value, value
    subject_of_row, draws = _draws(subjects)
    rows = np.arange(len(subject_of_row))
    resampled = (np.repeat(rows, times_drawn[subject_of_row]) for times_drawn in draws)
    return estimate(
        np.array([value, *(statistic(*(array[chosen] for array in arrays)) for chosen in resampled)])
    )


class SubjectBootstrap:
    """The resamples of `subject_interval`, all at once, for statistics that are ratios of sums."""

    def __init__(self, subjects: ArrayLike) -> None:
        self._subject_of_row, draws = _draws(subjects)
        self._weights = np.vstack([np.ones(draws.shape[1]), draws])

    def total(self, values: ArrayLike) -> Resampled:
        totals: Resampled = self._weights @ np.bincount(self._subject_of_row, np.asarray(values, float))
        return totals

    def ratio(self, numerators: ArrayLike, denominators: ArrayLike) -> Resampled:
        """NaN where the denominators add up to nothing."""
        below = self.total(denominators)
        return self.total(numerators) / np.where(below > 0, below, np.nan)

    def mean(self, values: ArrayLike, among: NDArray[np.bool_]) -> Resampled:
        return self.ratio(np.where(among, values, 0), among)
