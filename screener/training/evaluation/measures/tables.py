"""Every measure of an outcome, in the order in which they are shown."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from screener.training.data.clips import MANIKIN
from screener.training.data.conditions import CLEAN, RUBBING
from screener.training.evaluation.measures import detection, steadiness
from screener.training.evaluation.measures.exams import exams
from screener.training.evaluation.measures.measure import Measure, answered, shares, subjects_of
from screener.training.evaluation.measures.rates import rates
from screener.training.evaluation.measures.refusals import hardships, refusals
from screener.training.evaluation.measures.separation import separation
from screener.training.evaluation.metrics import SubjectBootstrap, estimate
from screener.training.evaluation.trials import HeartTrial, Outcome, Tally, Trial

_TALLIES = (
    ("recorded noise alone", "no chest", "inconclusive", ("clips",)),
    ("ward scenes and bursts alone", "no chest", "inconclusive", ("ward", "room", "bursts")),
    ("hiss, hum or rubbing alone", "no chest", "inconclusive", ("hiss", "hum", "rubbing", "handling")),
    ("breath phase", "phase clips", "accuracy", ("phase",)),
)


def _data_set_measures(data: str, trials: Sequence[Trial]) -> Iterator[Measure]:
    by_condition = defaultdict(list)
    for trial in trials:
        by_condition[trial.condition].append(trial)
    # Files rebuilt from slices count breath by breath only.
    whole = [trial for trial in by_condition[CLEAN] if not trial.recording.spans_only] or by_condition[CLEAN]
    poor = [trial for trial in whole if trial.recording.poor_quality]
    yield from detection.lung_water(data, by_condition)
    for head in ("crackles", "wheeze", "abnormal"):
        yield from detection.detection(head, data, whole, head)
    yield from detection.events(data, [trial for trial in whole if not trial.recording.poor_quality])
    yield from detection.false_alarms(data, whole)
    yield from detection.false_alarms(data, by_condition[RUBBING], RUBBING)
    refused = [not answered(trial.summary) for trial in poor]
    yield from shares("poor-quality recordings", data, subjects_of(poor), inconclusive=refused)
    yield from steadiness.murmur(data, trials)
    yield from exams(data, whole)
    yield from rates(data, whole)
    if whole:
        yield replace(refusals(data, whole), trials=by_condition[CLEAN])


def _heart_measures(hearts: Sequence[HeartTrial]) -> Iterator[Measure]:
    people = [trial for trial in hearts if trial.clip.kind != MANIKIN]
    measure, summaries = "over the heart, assumed free of lung findings", [trial.summary for trial in people]
    yield from detection.flagged(measure, "circor", [trial.clip.group for trial in people], summaries)
    manikin = [trial for trial in hearts if trial.clip.kind == MANIKIN]
    refused = [not answered(trial.summary) for trial in manikin]
    yield from shares("heart sounds alone", "no chest", [t.clip.group for t in manikin], inconclusive=refused)


def _tally_measure(measure: str, data: str, metric: str, tallies: Sequence[Tally]) -> Iterator[Measure]:
    if count := sum(tally.tries for tally in tallies):
        _, sources, right, counts = zip(*tallies, strict=True)
        metrics = {metric: estimate(SubjectBootstrap(sources).ratio(right, counts))}
        yield Measure(measure, data, len(set(sources)), count, metrics)


def measures_of(outcome: Outcome) -> list[Measure]:
    measures: list[Measure] = []
    for data in sorted({trial.recording.dataset for trial in outcome.trials}):
        measures += _data_set_measures(data, [t for t in outcome.trials if t.recording.dataset == data])
    measures += [*steadiness.spoiled(outcome.trials), *hardships(outcome.trials)]
    measures += [*_heart_measures(outcome.hearts), *separation(outcome)]
    for measure, data, metric, kinds in _TALLIES:
        measures += _tally_measure(measure, data, metric, [t for t in outcome.tallies if t.kind in kinds])
    return measures
