"""From out-of-fold scores alone, to probabilities, thresholds and the borderline zone."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtri
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_curve

from screener.core.arrays import Floats
from screener.core.results import EVENT_KINDS
from screener.models.format2.outputs import FINDINGS
from screener.models.format3.channels import Score
from screener.training.data.recordings import Recording
from screener.training.fit.config import OperatingPoint
from screener.training.fit.out_of_fold import HeldOut

PREVALENCE = 0.5  # what the probabilities assume: even odds before listening
_FULL_SET_SUBJECTS = 12  # sets with at least this many count equally
_FEWEST_ADULTS = 5  # of each class: with fewer, children count too
_LEAST_SLOPE = 0.05
_NARROWEST_ZONE_LOGITS = 0.1


class Head(NamedTuple):
    weights: Floats  # from the pooled scores, and a bias, to the logit
    threshold: float
    borderline_from: float
    normal_logits: tuple[float, float]


def score_weights(head: str, heads: Sequence[str]) -> dict[int, float]:
    """How much each standardised score counts. They are set by hand: a dozen subjects cannot fit them.

    Crackles are learnt from far more people than lung water, so they stand in for it when we have them.
    """
    weights: dict[str, dict[int, float]] = {
        "lung_water": {Score.CRACKLES if "crackles" in heads else Score.LUNG_WATER: 1, Score.PATTERN: 1},
        "crackles": {Score.CRACKLES: 1, Score.PATTERN: 0.35 * ("lung_water" in heads)},
        "wheeze": {Score.WHEEZE: 1, Score.TONES: 1},
        "abnormal": {Score.ABNORMAL: 1},
    }
    return weights[head]


def _subject_weights(recordings: Sequence[Recording], set_sizes: Mapping[str, int] | None = None) -> Floats:
    """Equal for each subject in a set, and for each set of full size. They add up to one."""
    counts = Counter((recording.dataset, recording.subject) for recording in recordings)
    subjects = Counter(dataset for dataset, _ in counts)
    shares = {
        name: min((set_sizes or subjects)[name], _FULL_SET_SUBJECTS) / subjects[name] for name in subjects
    }
    weights = np.array([shares[r.dataset] / counts[r.dataset, r.subject] for r in recordings])
    normalised: Floats = weights / weights.sum()
    return normalised


def balancing_weights(recordings: Sequence[Recording], truth: np.ndarray) -> Floats:
    """The classes count equally within each set, and a set with one class not at all.

    Otherwise a device that happened to hear more sick people would pass for sickness.
    """
    classes = [list(compress(recordings, mask)) for mask in (~truth, truth)]
    well, sick = (Counter(name for name, _ in {(r.dataset, r.subject) for r in rows}) for rows in classes)
    rarer = well & sick
    weights = np.zeros(len(recordings))
    weights[~truth] = (1 - PREVALENCE) * _subject_weights(classes[0], rarer)
    weights[truth] = PREVALENCE * _subject_weights(classes[1], rarer)
    return weights


def _moments(values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mean = np.average(values, axis=0, weights=weights)
    return mean, np.sqrt(np.average((values - mean) ** 2, axis=0, weights=weights)) + 1e-6


def fit_curve(recordings: Sequence[Recording], scores: Floats, head: str, mix: Mapping[int, float]) -> Floats:
    """A weight for each column of [recordings, scores], then a bias. Every recording has the label."""
    truth = np.array([recording.labels[head] for recording in recordings], bool)
    weights = balancing_weights(recordings, truth)
    centre, spread = _moments(scores.astype(float), weights)
    slopes = np.array([mix.get(column, 0) for column in range(len(centre))]) / sum(mix.values()) / spread
    subject_count = len({recording.subject for recording in recordings})
    fit = LogisticRegression().fit(((scores - centre) @ slopes)[:, None], truth, 2 * subject_count * weights)
    # If held-out scores run the wrong way, that is chance: stay near even odds rather than invert them.
    slope, bias = (
        (fit.coef_[0, 0], fit.intercept_[0]) if fit.coef_[0, 0] > _LEAST_SLOPE else (_LEAST_SLOPE, 0)
    )
    return np.append(slope * slopes, bias - slope * slopes @ centre)


def _counted(recordings: Sequence[Recording], head: str) -> list[int]:
    """The adults with the label, if there are enough of them."""
    known = [n for n, recording in enumerate(recordings) if head in recording.labels]
    adults = [n for n in known if not recordings[n].is_child]
    classes = Counter(
        label for label, _ in {(recordings[n].labels[head], recordings[n].subject) for n in adults}
    )
    return adults if min(classes[True], classes[False]) >= _FEWEST_ADULTS else known


def _probability(logit: float) -> float:
    return round(float(np.clip(expit(logit), 0.02, 0.98)), 3)


def fit_head(
    recordings: Sequence[Recording], scores: Floats, head: str, mix: Mapping[int, float], aim: OperatingPoint
) -> Head:
    """Normal curves place a quantile more steadily than the two or three subjects beyond it."""
    rows = _counted(recordings, head)
    recordings, scores = [recordings[n] for n in rows], scores[rows]
    weights = fit_curve(recordings, scores, head, mix)
    logits = scores @ weights[:-1] + weights[-1]

    def moments(chosen: Sequence[int]) -> tuple[float, float]:
        mean, deviation = _moments(logits[list(chosen)], _subject_weights([recordings[n] for n in chosen]))
        return float(mean), max(float(deviation), 1e-3)

    well = [n for n, recording in enumerate(recordings) if not recording.labels[head]]
    normal = [n for n in well if recordings[n].labels.get("abnormal") is False]
    mean, deviation = moments(normal if len(normal) >= _FEWEST_ADULTS else well)
    sick_mean, sick_deviation = moments(
        [n for n, recording in enumerate(recordings) if recording.labels[head]]
    )
    threshold = mean + ndtri(aim.specificity) * deviation
    edge = max(
        sick_mean + ndtri(aim.reassured) * sick_deviation, mean + ndtri(aim.zone_specificity) * deviation
    )
    edge = min(edge, threshold - _NARROWEST_ZONE_LOGITS)
    return Head(weights, _probability(threshold), _probability(edge), (round(mean, 3), round(deviation, 3)))


def event_thresholds(held_out: Sequence[HeldOut], heads: Sequence[str]) -> dict[str, float]:
    """Where the labelled sounds are best told from normal breaths. With no timed labels: even odds."""
    spans = [
        pair
        for row in held_out
        if not row.recording.spans_are_cycles
        for pair in zip(row.recording.spans, row.span_peaks, strict=True)
    ]
    thresholds = dict.fromkeys((kind for kind in EVENT_KINDS if kind in heads), 0.5)
    for kind in thresholds:
        peaks = [
            (bool(span.labels.get(kind)), peak[FINDINGS.index(kind)])
            for span, peak in spans
            if span.labels.get(kind) or not any(span.labels.values())
        ]
        if len({truth for truth, _ in peaks}) == 2:
            false_alarms, hits, cuts = roc_curve(*zip(*peaks, strict=True))
            # Either kind's false alarm spoils a normal breath, so each counts for more than a hit.
            thresholds[kind] = round(
                float(np.clip(cuts[np.argmax(hits - 1.5 * false_alarms)], 0.05, 0.95)), 3
            )
    return thresholds
