"""`evaluate --model`: a model as it is, on labelled files that are screened as `analyze` screens them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from screener.core.errors import ScreenerError
from screener.core.results import HEADS, Result, Summary
from screener.models.loader import load_model
from screener.models.protocol import Model
from screener.training.data.conditions import CLEAN
from screener.training.data.datasets import LOADERS
from screener.training.data.manifest import Note
from screener.training.evaluation.listing import Listed
from screener.training.evaluation.measures.detection import detection_measure
from screener.training.evaluation.measures.measure import Measure
from screener.training.evaluation.measures.verdicts import ANY_FINDING, Verdict
from screener.training.evaluation.predictions import Prediction
from screener.training.evaluation.trials import Trial, is_sick
from screener.workflows.batch.inputs import Input
from screener.workflows.batch.outcomes import Failure, screen_inputs

FEWEST_FOR_INTERVAL = 5  # subjects: resampling fewer gives an interval that is far too narrow
_OF_THE_SICK = (*Verdict, "any_flag", "all_clear", "sensitivity", "missed")
_OF_THE_WELL = ("false_alarms", "well_borderline", "well_refused", "specificity")
_FILES_PER_NOTE = 250


@dataclass(frozen=True)
class Row:
    """One finding in one set."""

    measure: Measure
    well_subjects: int  # someone with both kinds of recording is among the sick too


@dataclass(frozen=True)
class Measurement:
    model: Model
    is_shipped: bool
    predictions: list[Prediction]
    rows: list[Row]

    def has_heard(self, data: str) -> bool | None:
        """Whether training used this set. A model's file does not record it, so mostly None."""
        return True if self.is_shipped and data in LOADERS else None


def _prediction(item: Listed, outcome: Summary | Failure, model: Model) -> Prediction:
    error = None
    if isinstance(outcome, Failure):
        error, unknown = outcome.reason, dict.fromkeys(HEADS)
        outcome = Summary(outcome.source, model.name, 0, 0, Result.INCONCLUSIVE, error, (), None, unknown)
    trial = Trial(item.recording, CLEAN, outcome, None, model.thresholds, model.borderline_from)
    return Prediction(trial, item.file, item.subject, error)


def _row(name: str, data: str, labelled: Sequence[tuple[Trial, bool]], head: str) -> Row:
    trials, truth = zip(*labelled, strict=True)
    measure = detection_measure(name, data, trials, truth, head)
    sick, well = (
        len({t.recording.subject for t, label in labelled if label is wanted}) for wanted in (True, False)
    )
    for metric, (value, _, _) in measure.metrics.items():
        subjects = sick if metric in _OF_THE_SICK else well if metric in _OF_THE_WELL else min(sick, well)
        if subjects < FEWEST_FOR_INTERVAL:
            measure.metrics[metric] = value, math.nan, math.nan
    return Row(measure, well)


def _rows(data: str, trials: Sequence[Trial], model: Model) -> Iterator[Row]:
    for head in HEADS:
        labelled = [(t, t.recording.labels[head]) for t in trials if head in t.recording.labels]
        if labelled and (head in model.thresholds or head == ANY_FINDING):
            yield _row(head.replace("_", " "), data, labelled, head)
    if not any(ANY_FINDING in trial.recording.labels for trial in trials):
        labelled = [(trial, sick) for trial in trials if (sick := is_sick(trial.recording)) is not None]
        if labelled:
            yield _row("any finding", data, labelled, ANY_FINDING)


def measure_model(
    model: Model,
    model_path: Path | None,
    listed: Sequence[Listed],
    jobs: int,
    scheduler: str | None,
    note: Note,
) -> Measurement:
    """`note` is told of each file that was unreadable or odd. Other processes load `model_path`."""
    inputs = [Input(item.recording.path, Path(), item.fault) for item in listed]
    predictions = []
    for item, outcome in zip(listed, screen_inputs(inputs, model, model_path, jobs, scheduler), strict=True):
        prediction = _prediction(item, outcome, model)
        predictions.append(prediction)
        if prediction.error:
            note(item.fault or f"{item.file}: {prediction.error}")
        for warning in prediction.trial.summary.warnings:
            if warning not in model.warnings:
                note(f"{item.file}: {warning}")
        if len(predictions) % _FILES_PER_NOTE == 0:
            note(f"Screened {len(predictions)} of {len(listed)} files")
    if all(prediction.error for prediction in predictions):
        raise ScreenerError(
            "None of the files could be read, so nothing was measured. Mend those named above."
        )
    # Files that were rebuilt from slices are silent between their breaths.
    whole = [prediction.trial for prediction in predictions if not prediction.trial.recording.spans_only]
    rows = [
        row
        for data in dict.fromkeys(trial.recording.dataset for trial in whole)
        for row in _rows(data, [trial for trial in whole if trial.recording.dataset == data], model)
    ]
    return Measurement(model, model_path is None or model.name == load_model().name, predictions, rows)
