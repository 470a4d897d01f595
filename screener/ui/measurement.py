"""The results of `evaluate --model`: one short table, JSON lines and predictions.csv."""

import json
import math
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from screener.core.storage import write_private
from screener.training.data.datasets import LOADERS
from screener.training.evaluation.measurement import FEWEST_FOR_INTERVAL, Measurement, Row
from screener.training.evaluation.measures.verdicts import Verdict
from screener.training.evaluation.metrics import Estimate
from screener.training.evaluation.predictions import predictions_csv

RESULT_FILES = ("predictions.csv", "evaluation.md", "evaluation.jsonl")
_WIDTH = 80
_FIGURES = "{:>12}{:>7}{:>7}{:>8}{:>12}{:>8}{:>6}"
_NAME_WIDTH = 20  # of a finding and its counts of subjects
_HEADER = (
    f"{'Subjects':>{_NAME_WIDTH}}  {' % of the sick ':-^32}  {' % of the well ':-^18}",
    "sick/well".rjust(_NAME_WIDTH)
    + _FIGURES.format("Caught", "Border", "Missed", "Refused", "Flagged", "Refused", "AUROC"),
)
_KEY = (
    "Shares are of recordings. Border is borderline; missed is answered, but neither flagged nor borderline. "
    "The well are those labelled no for that finding. Brackets hold 95% intervals, given "
    f"{FEWEST_FOR_INTERVAL} subjects or more."
)


def _percents(shares: Sequence[float]) -> list[int]:
    """Whole numbers that add up to 100: those with the largest remainders are rounded up."""
    exact = [round(100 * share, 6) for share in shares]
    by_remainder = sorted(range(len(exact)), key=lambda place: -(exact[place] % 1))
    raised = by_remainder[: 100 - sum(map(int, exact))]
    return [int(value) + (place in raised) for place, value in enumerate(exact)]


def _with_interval(percent: int, estimate: Estimate) -> str:
    _, low, high = estimate
    # When every subject gave the same answer, so does every resample: that is no interval.
    return f"{percent} ({100 * low:.0f}-{100 * high:.0f})" if low < high else str(percent)


def _line(row: Row) -> str:
    measure, metrics = row.measure, row.measure.metrics
    sick, well = ["-"] * len(Verdict), ["-", "-"]
    if measure.positive_subjects:
        caught, *rest = _percents([metrics[kind][0] for kind in Verdict])
        sick = [_with_interval(caught, metrics["caught"]), *map(str, rest)]
    if row.well_subjects:
        flagged = _with_interval(round(100 * metrics["false_alarms"][0]), metrics["false_alarms"])
        well = [flagged, f"{100 * metrics['well_refused'][0]:.0f}"]
    auroc = "-" if math.isnan(metrics["auroc"][0]) else f"{metrics['auroc'][0]:.2f}"
    name, subjects = f" {measure.measure}", f" {measure.positive_subjects}/{row.well_subjects}"
    return name + subjects.rjust(_NAME_WIDTH - len(name)) + _FIGURES.format(*sick, *well, auroc)


def _table(rows: Sequence[Row]) -> Iterator[str]:
    yield from _HEADER
    for data, rows_of_set in groupby(rows, lambda row: row.measure.data):
        yield data
        yield from map(_line, rows_of_set)


def _cautions(measurement: Measurement) -> Iterator[str]:
    """What a reader must know before the figures."""
    yield from measurement.model.warnings
    sets = {prediction.trial.recording.dataset for prediction in measurement.predictions}
    if any(measurement.has_heard(data) for data in sets):
        yield (
            "This model has heard the public sets: it was trained on them, so their figures flatter it. "
            "docs/accuracy.md has figures for people whom it did not hear."
        )
    elif sets & LOADERS.keys():
        yield (
            "This model may have heard the public sets, itself or through parts of the shipped model. "
            "If so, their figures flatter it."
        )
    if sets - LOADERS.keys():
        yield "A manifest's figures hold only if the model was not trained or calibrated on its people."


def _uncounted(measurement: Measurement) -> Iterator[str]:
    predictions = measurement.predictions
    recordings = [prediction.trial.recording for prediction in predictions]
    counts = {
        "Files that could not be read, counted as refused": sum(bool(p.error) for p in predictions),
        "Files with no label, not counted": sum(not r.labels and not r.spans_only for r in recordings),
        "Files rebuilt from single breaths, not counted": sum(r.spans_only for r in recordings),
    }
    yield from (f"{text}: {count}." for text, count in counts.items() if count)


def _title(measurement: Measurement) -> str:
    count = len(measurement.predictions)
    return f"Model {measurement.model.name}, on {count} file{'s' * (count != 1)}."


def _notes(measurement: Measurement) -> list[str]:
    key = _KEY if measurement.rows else "No file has a label. To get figures, write yes or no for each."
    return [*_uncounted(measurement), key]


def terminal_lines(measurement: Measurement) -> Iterator[str]:
    for text in (_title(measurement), *_cautions(measurement)):
        yield from textwrap.wrap(text, _WIDTH)
    if measurement.rows:
        yield from ("", *_table(measurement.rows), "")
    for text in _notes(measurement):
        yield from textwrap.wrap(text, _WIDTH)


def remarks(measurement: Measurement) -> list[str]:
    """For standard error, beside JSON."""
    return [*_cautions(measurement), *_uncounted(measurement)]


def json_lines(measurement: Measurement) -> Iterator[dict[str, Any]]:
    model = measurement.model
    for prediction in measurement.predictions:
        if prediction.error:
            yield {"type": "error", "source": prediction.file, "reason": prediction.error}
    for row in measurement.rows:
        yield {
            "type": "evaluation",
            "split": "model",
            "variant": model.name,
            "borrowed": [],
            **row.measure.to_json(),
            "negative_subjects": row.well_subjects,
            "heard": measurement.has_heard(row.measure.data),
            "warnings": list(model.warnings),
        }


def _markdown(measurement: Measurement) -> str:
    """All in one fenced block: the table keeps its layout, and a model's title cannot become markup."""
    lines = (line.replace("`", "'") for line in terminal_lines(measurement))
    return "\n".join(["# Evaluation", "", "```text", *lines, "```", ""])


def write_results(measurement: Measurement, folder: Path) -> None:
    contents = (
        predictions_csv(measurement.predictions),
        _markdown(measurement).encode(),
        "".join(json.dumps(line) + "\n" for line in json_lines(measurement)).encode(),
    )
    for name, content in zip(RESULT_FILES, contents, strict=True):
        write_private(folder / name, content)
