"""How well findings are told from their absence.

Caught, borderline, reassured and refused are shares of all the sick, as `verdict` sorts them. An inconclusive
recording is left out of AUROC, sensitivity, specificity and F1, and stays in the denominators of `missed`
and `false_alarms`. A finding that was masked beside another that was flagged has no score for the AUROC.
It counts as refused, and also as `missed`, which is every answer without the flag.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from screener.core.results import Summary
from screener.training.data.conditions import CLEAN, MURMUR, NOISES
from screener.training.data.recordings import Span
from screener.training.evaluation.measures.measure import Measure, answered, shares, subjects_of
from screener.training.evaluation.measures.verdicts import Verdict, verdict
from screener.training.evaluation.metrics import (
    Estimate,
    SubjectBootstrap,
    auroc,
    calibration_error,
    estimate,
    matched_auroc,
    sensitivity_at,
    subject_interval,
)
from screener.training.evaluation.trials import Trial, is_patient_or_control
from screener.training.fit.out_of_fold import EVENT_OVERLAP_S

_SAME_AGE_YEARS = 10
# Each takes the truth and the probabilities, which are NaN where none was given.
_OF_SCORES = {
    "auroc": lambda y, p: auroc(y[p >= 0], p[p >= 0]),
    "calibration_error": lambda y, p: calibration_error(y[p >= 0], p[p >= 0]),
    "sensitivity_at_85": lambda y, p: sensitivity_at(y[p >= 0], p[p >= 0], 0.85),
}


def _lacks_head(trials: Sequence[Trial], head: str) -> bool:
    """Whether the model answered in full, but never for this head."""
    whole = [trial.summary for trial in trials if answered(trial.summary) and not trial.summary.masked_by]
    return bool(whole) and all(summary.probabilities[head] is None for summary in whole)


def _answer_shares(trials: Sequence[Trial], sick: NDArray[np.bool_], head: str) -> dict[str, Estimate]:
    bootstrap = SubjectBootstrap(subjects_of(trials))
    verdicts = np.array([verdict(trial.summary, head) for trial in trials])
    overall = np.array([verdict(trial.summary) for trial in trials])
    said = np.array([answered(trial.summary) for trial in trials])
    raised = verdicts == Verdict.CAUGHT
    f1 = bootstrap.ratio(2 * (sick & raised), (sick & said).astype(int) + raised)
    resampled = {kind.value: bootstrap.mean(verdicts == kind, sick) for kind in Verdict} | {
        "any_flag": bootstrap.mean(overall == Verdict.CAUGHT, sick),
        "all_clear": bootstrap.mean(overall == Verdict.REASSURED, sick),
        "false_alarms": bootstrap.mean(raised, ~sick),
        "well_borderline": bootstrap.mean(verdicts == Verdict.BORDERLINE, ~sick),
        "well_refused": bootstrap.mean(verdicts == Verdict.REFUSED, ~sick),
        "sensitivity": bootstrap.mean(raised, sick & said),
        "specificity": bootstrap.mean(~raised, ~sick & said),
        "f1": np.where(bootstrap.total(sick & said) > 0, f1, np.nan),
        "answered": bootstrap.mean(said, np.ones_like(said)),
        "missed": bootstrap.mean(said & ~raised, sick),
    }
    return {name: estimate(values) for name, values in resampled.items()}


def detection_measure(
    measure: str, data: str, trials: Sequence[Trial], sick: Sequence[bool], head: str
) -> Measure:
    """Figures that need a class which is missing are NaN."""
    truth, subjects = np.array(sick, bool), np.array(subjects_of(trials))
    scores = np.array([trial.summary.probabilities[head] for trial in trials], float)
    metrics = _answer_shares(trials, truth, head)
    metrics |= {name: subject_interval(f, subjects, truth, scores) for name, f in _OF_SCORES.items()}
    answers = list(zip(truth[scores >= 0].tolist(), scores[scores >= 0].tolist(), strict=True))
    return Measure(
        measure, data, len(set(subjects)), len(trials), metrics, len(set(subjects[truth])), answers
    )


def detection(measure: str, data: str, trials: Sequence[Trial], head: str) -> Iterator[Measure]:
    trials = [trial for trial in trials if head in trial.recording.labels]
    truth = [trial.recording.labels[head] for trial in trials]
    if len(set(truth)) == 2 and not _lacks_head(trials, head):
        yield detection_measure(measure, data, trials, truth, head)


def _against_age(rest: str, data: str, trials: Sequence[Trial]) -> Iterator[Measure]:
    """Patients are older than controls, so a model could score well by hearing age."""
    truth = np.array([trial.recording.labels["lung_water"] for trial in trials], bool)
    ages = np.array([trial.recording.age_years for trial in trials], float)
    if len(set(truth)) < 2 or np.isnan(ages).any():
        return
    subjects = np.array(subjects_of(trials))
    metrics = {"auroc": subject_interval(auroc, subjects, truth, ages)}
    yield Measure(f"age alone, lung water against {rest}", data, len(set(subjects)), len(trials), metrics)
    scores = np.array([trial.summary.probabilities["lung_water"] for trial in trials], float)
    near = np.abs(ages[:, None] - ages) <= _SAME_AGE_YEARS
    paired = (scores >= 0) & (near & (truth[:, None] != truth) & (scores >= 0)).any(axis=1)
    if paired.any():
        statistic = partial(matched_auroc, within_years=_SAME_AGE_YEARS)
        metrics = {
            name: subject_interval(statistic, subjects[paired], truth[paired], values[paired], ages[paired])
            for name, values in (("auroc", scores), ("auroc_of_age_alone", ages))
        }
        measure = f"lung water against {rest}, in pairs within {_SAME_AGE_YEARS} years of age"
        yield Measure(measure, data, len(set(subjects[paired])), int(paired.sum()), metrics)


def lung_water(data: str, by_condition: Mapping[str, Sequence[Trial]]) -> Iterator[Measure]:
    clean = [trial for trial in by_condition[CLEAN] if "lung_water" in trial.recording.labels]
    if _lacks_head(clean, "lung_water"):
        return
    contrasted = [trial for trial in clean if is_patient_or_control(trial.recording)]
    yield from detection("lung water against normal", data, contrasted, "lung_water")
    if len(contrasted) < len(clean):
        yield from detection("lung water against all others", data, clean, "lung_water")
        crackling = [
            t for t in clean if t.recording.labels["lung_water"] or t.recording.labels.get("crackles")
        ]
        yield from detection("lung water against other crackles", data, crackling, "lung_water")
    for condition in (*NOISES, MURMUR):
        disturbed = [trial for trial in by_condition[condition] if is_patient_or_control(trial.recording)]
        yield from detection(f"lung water against normal, {condition}", data, disturbed, "lung_water")
    yield from _against_age("normal", data, contrasted)
    yield from _against_age("all others", data, clean)


def flagged(
    measure: str, data: str, subjects: Sequence[str], summaries: Sequence[Summary]
) -> Iterator[Measure]:
    cases = {
        "lung_water_flagged": ["lung_water" in summary.flags for summary in summaries],
        "anything_flagged": [bool(summary.flags) for summary in summaries],
        "flag_or_borderline": [bool(summary.flags or summary.borderline) for summary in summaries],
        "answered": [answered(summary) for summary in summaries],
    }
    if any(cases["answered"]) and all(
        s.probabilities["lung_water"] is None and not s.masked_by for s in summaries
    ):
        del cases["lung_water_flagged"]
    yield from shares(measure, data, subjects, **cases)


def false_alarms(data: str, trials: Sequence[Trial], condition: str = "") -> Iterator[Measure]:
    # In a set with no patients, everyone counts, even someone whose sounds were never labelled.
    all_well = not any(True in trial.recording.labels.values() for trial in trials)
    well = [trial for trial in trials if all_well or trial.recording.labels.get("abnormal") is False]
    copd = all(trial.recording.diagnosis == "copd" for trial in well)
    measure = ("COPD, assumed free of lung water" if copd else "no known finding") + (
        condition and f", {condition}"
    )
    yield from flagged(measure, data, subjects_of(well), [trial.summary for trial in well])


def _overlapped(span: Span, summary: Summary) -> bool:
    return any(
        min(span.end_s, event.end_s) - max(span.start_s, event.start_s) >= EVENT_OVERLAP_S
        for event in summary.events
    )


def events(data: str, trials: Sequence[Trial]) -> Iterator[Measure]:
    """An inconclusive recording has no events, so its breaths count as called normal."""
    breaths = [
        (trial.recording.subject, any(span.labels.values()), _overlapped(span, trial.summary))
        for trial in trials
        for span in trial.recording.spans
        if span.labels
    ]
    if len({truth for _, truth, _ in breaths}) == 2:
        subjects, truth, called = map(np.array, zip(*breaths, strict=True))
        bootstrap = SubjectBootstrap(subjects)
        sensitivity, specificity = bootstrap.mean(called, truth), bootstrap.mean(~called, ~truth)
        metrics = {
            "balanced_accuracy": estimate((sensitivity + specificity) / 2),
            "sensitivity": estimate(sensitivity),
            "specificity": estimate(specificity),
        }
        yield Measure(
            "labelled breaths overlapped by an event", data, len(set(subjects)), len(breaths), metrics
        )
