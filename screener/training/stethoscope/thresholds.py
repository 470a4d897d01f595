"""Moves each finding's logit so that a stethoscope's healthy people score as healthy people usually do.

The thresholds keep their values, so probabilities, thresholds and the borderline zone stay consistent.
The thresholds that time events are not fitted.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import logit, ndtri

from screener.core.arrays import Floats
from screener.models.protocol import Model
from screener.training.stethoscope.sounds import Sound, by_subject

# With n people, a threshold moves n / (n + this) of the way. Raising one can reassure falsely.
LOWERING_PRIOR_PEOPLE = 1.0
RAISING_PRIOR_PEOPLE = 2.0
SPREAD_PRIOR_RECORDINGS = 12.0  # independent ones
_SAME_PERSON_CORRELATION = 0.5
MOST_LOWERED_LOGITS = 3.0
MOST_RAISED_LOGITS = 1.5
GAIN_RANGE = (0.7, 1.6)
# In standard deviations. Young volunteers score this far under older controls on any stethoscope.
LOWERING_TOLERANCE = {"lung_water": 0.5}
OUTLIER_DEVIATIONS = 2.75
SICK_KEPT_SHARE = 0.9
_SICK_MARGIN_LOGITS = 0.1
_MAD_TO_DEVIATION = 1.4826
# For a model that does not hold its normal scores: the specificity that its threshold was set at, and the
# standard deviation of the logit among normal recordings.
_ASSUMED_NORMAL = {
    "lung_water": (0.87, 1.5),
    "crackles": (0.955, 0.9),
    "wheeze": (0.96, 1.1),
    "abnormal": (0.985, 1.0),
}

Scores = Mapping[Sound, Floats]  # [findings] of logits


class Shift(NamedTuple):
    raised_logits: float  # how far the threshold rises, on the scale of the model as trained
    gain: float  # of distances from the threshold


def threshold_logit(model: Model, finding: str) -> float:
    return float(logit(model.thresholds[finding]))


def _normal(model: Model, finding: str) -> tuple[float, float]:
    if finding in model.normal_logits:
        return model.normal_logits[finding]
    specificity, deviation = _ASSUMED_NORMAL[finding]
    return threshold_logit(model, finding) - float(ndtri(specificity)) * deviation, deviation


def healthy_logits(model: Model, scores: Scores, finding: str) -> list[np.ndarray]:
    """Of each healthy person's recordings."""
    column = model.detector.findings.index(finding)
    people = by_subject(sound for sound in scores if sound.healthy).values()
    return [np.array([scores[sound][column] for sound in sounds]) for sounds in people]


def outliers(model: Model, scores: Scores) -> dict[Sound, str]:
    """The healthy recordings that score far above the rest, each with the finding that is furthest."""
    deviations: dict[Sound, dict[str, float]] = {sound: {} for sound in scores if sound.healthy}
    for finding in model.thresholds if deviations else ():
        people = healthy_logits(model, scores, finding)
        centre = np.median([np.median(person) for person in people])
        seen = _MAD_TO_DEVIATION * np.median([np.median(np.abs(person - centre)) for person in people])
        usual = _normal(model, finding)[1]
        spread = (usual + np.clip(seen, usual / 2, 1.5 * usual)) / 2
        for sound, by_finding in deviations.items():
            by_finding[finding] = (scores[sound][model.detector.findings.index(finding)] - centre) / spread
    furthest = {
        sound: max(by_finding, key=by_finding.__getitem__) for sound, by_finding in deviations.items()
    }
    return {sound: name for sound, name in furthest.items() if deviations[sound][name] > OUTLIER_DEVIATIONS}


def _moments(people: Sequence[np.ndarray], usual_deviation: float) -> tuple[float, float]:
    """The mean and standard deviation of a recording, with each person counting once and extremes clipped.

    In the spread, a person's n recordings are worth n / (1 + (n - 1) r^2) independent ones at correlation r.
    """
    median, reach = np.median([np.median(person) for person in people]), 2.5 * usual_deviation
    clipped = [person.clip(median - reach, median + reach) for person in people]
    mean = float(np.mean([person.mean() for person in clipped]))
    seen = sum(np.mean((person - mean) ** 2) for person in clipped) / max(len(people) - 1, 1)
    worth = sum(n / (1 + (n - 1) * _SAME_PERSON_CORRELATION**2) for n in map(len, people))
    weights = worth * (1 - 1 / len(people)), SPREAD_PRIOR_RECORDINGS
    return mean, float(np.sqrt(np.average([seen, usual_deviation**2], weights=weights)))


def _most_raised_logits(model: Model, scores: Scores, finding: str) -> float:
    """As far as keeps the flags of the sick recordings that have one."""
    column, threshold = model.detector.findings.index(finding), threshold_logit(model, finding)
    margins = [
        logits[column] - threshold for sound, logits in scores.items() if sound.recording.labels.get(finding)
    ]
    caught = [margin for margin in margins if margin >= 0]
    if not caught:
        return MOST_RAISED_LOGITS
    least = np.quantile(caught, 1 - SICK_KEPT_SHARE, method="lower")
    return float(np.clip(least - _SICK_MARGIN_LOGITS, 0, MOST_RAISED_LOGITS))


def fit_shifts(model: Model, scores: Scores) -> dict[str, Shift]:
    shifts = {}
    for finding in model.thresholds:
        people = healthy_logits(model, scores, finding)
        usual_mean, usual_deviation = _normal(model, finding)
        mean, deviation = _moments(people, usual_deviation)
        gain = float(np.clip(usual_deviation / deviation, *GAIN_RANGE))
        threshold = threshold_logit(model, finding)
        raised = mean + (threshold - usual_mean) / gain - threshold
        if raised > 0:
            raised *= len(people) / (len(people) + RAISING_PRIOR_PEOPLE)
        else:
            raised = min(raised + LOWERING_TOLERANCE.get(finding, 0) * usual_deviation, 0)
            raised *= len(people) / (len(people) + LOWERING_PRIOR_PEOPLE)
        raised = np.clip(raised, -MOST_LOWERED_LOGITS, _most_raised_logits(model, scores, finding))
        shifts[finding] = Shift(float(raised), gain)
    return shifts


def with_shifts(model: Model, shifts: Mapping[str, Shift]) -> Model:
    """logit' = threshold + gain * (logit - threshold - raised)"""
    calibration = model.calibration.copy()
    for finding, (raised, gain) in shifts.items():
        column, threshold = model.detector.findings.index(finding), threshold_logit(model, finding)
        calibration[:, column] *= gain
        calibration[-1, column] += threshold - gain * (threshold + raised)
    return replace(model, calibration=calibration)
