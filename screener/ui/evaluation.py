"""The results of `evaluate`: tables, JSON lines and plots."""

import io
import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from screener.core.storage import write_private
from screener.core.text import printable
from screener.training.evaluation.measures.measure import Measure
from screener.training.evaluation.metrics import Estimate, reliability
from screener.training.evaluation.predictions import Prediction, predictions_csv
from screener.training.runs import Section

_TITLES = {
    "subject": "Split by subject",
    "device": "Device left out: {}",
    "calibrated": "Device left out, then calibrated: {}",
    "ablation": "Ablation: {}",
}
_CALIBRATED = (
    "No training heard this device. The model was then calibrated on a few healthy people, who are not "
    "counted here. Caught and specificity are both at the thresholds that calibration set."
)
_HEADINGS = {
    "auroc": "AUROC",
    "auroc_of_age_alone": "AUROC of age alone",
    "f1": "F1",
    "reassured": "Plainly reassured",
    "missed": "Answered, not flagged",
}
_NAME_HEADER = ("Measure", "Data", "Subjects", "Cases")
_VERDICT_COLUMNS = ("caught", "borderline", "reassured", "refused")
_DETECTION_TABLES = {
    "What the sick and the well are told": (
        *_VERDICT_COLUMNS, "any_flag", "all_clear", "false_alarms", "well_borderline", "well_refused",
        "specificity",
    ),
    "Where it answers": (
        "auroc", "sensitivity", "f1", "calibration_error", "sensitivity_at_85", "answered", "missed",
    ),
}  # fmt: skip
_ABLATION_COLUMNS = (
    "caught", "reassured", "auroc", "balanced_accuracy", "lung_water_flagged", "anything_flagged",
    "sick_refused", "healthy_refused",
)  # fmt: skip
_NOISE_COLUMNS = (*_VERDICT_COLUMNS, "false_alarms")
_NOTE = (
    "Caught, borderline, plainly reassured and refused are shares of all the recordings with the finding, "
    "and add up to 1. A finding that is withheld beside another flag counts as refused. "
    "Any flag and all clear (an answer with nothing flagged and nothing borderline) are shares of the same. "
    "False alarms, well borderline and well refused are shares of all the recordings without the finding. "
    "AUROC, sensitivity, specificity, F1 and calibration error are over the recordings answered. "
    "Sensitivity at 85 is read off the ROC curve at specificity 0.85, not at the product's threshold. "
    "Brackets hold 95% intervals from resampling subjects."
)


def _notes(sections: Sequence[Section]) -> list[str]:
    borrowed = ", ".join(f"the {part}" for part in sections[0].borrowed)
    warning = (
        f"This run borrowed from the shipped model: {borrowed}. That model has "
        "heard the public sets, so for their subjects these figures are not fully held out."
    )
    return [_NOTE, *([warning] if borrowed else [])]


def json_lines(sections: Sequence[Section]) -> Iterator[dict[str, Any]]:
    for section in sections:
        for row in section.measures:
            yield {
                "type": "evaluation",
                "split": section.split,
                "variant": section.variant or None,
                "borrowed": list(section.borrowed),
            } | row.to_json()


def _cell(estimate: Estimate) -> str:
    value, low, high = estimate
    return (
        "unknown" if math.isnan(value) else f"{value:.2f} ({low:.2f}{' to ' if low < 0 else '-'}{high:.2f})"
    )


def _heading(metric: str) -> str:
    return _HEADINGS.get(metric) or metric.replace("_", " ").capitalize()


def _name(row: Measure) -> list[str]:
    positives = "" if row.positive_subjects is None else f" ({row.positive_subjects} positive)"
    return [
        row.measure[0].upper() + row.measure[1:],
        row.data,
        f"{row.subjects}{positives}",
        str(row.cases),
    ]


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    lines = [f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *rows)]
    return [*lines, ""] if rows else []


def _detection_tables(rows: Sequence[Measure]) -> Iterator[str]:
    for title, metrics in _DETECTION_TABLES.items() if rows else ():
        cells = [[*_name(row), *(_cell(row.metrics[metric]) for metric in metrics)] for row in rows]
        yield from (f"### {title}", "", *_table([*_NAME_HEADER, *map(_heading, metrics)], cells))


def _section_tables(section: Section) -> list[str]:
    others = [
        [
            *_name(row),
            "; ".join(f"{_heading(metric)} {_cell(value)}" for metric, value in row.metrics.items()),
        ]
        for row in section.measures
        if row.positive_subjects is None
    ]
    # A manifest names its devices, and a name must not become markup.
    device = "`" + printable(section.variant).replace("`", "'") + "`"
    return [
        f"## {_TITLES[section.split].format(device)}",
        "",
        *([_CALIBRATED, ""] if section.split == "calibrated" else []),
        *_detection_tables([row for row in section.measures if row.positive_subjects is not None]),
        *(["### Other measures", ""] if others else []),
        *_table([*_NAME_HEADER, "Result"], others),
    ]


def _ablation_table(sections: Sequence[Section]) -> list[str]:
    cells: dict[tuple[str, ...], dict[str, str]] = {}
    for section in sections:
        for row in section.measures:
            if row.measure.startswith(("age", "abnormal", "heart share")):
                continue
            for metric in filter(
                row.metrics.__contains__, _NOISE_COLUMNS if "noise" in row.measure else _ABLATION_COLUMNS
            ):
                cells.setdefault((*_name(row)[:2], _heading(metric)), {})[section.variant] = _cell(
                    row.metrics[metric]
                )
    variants = [section.variant for section in sections]
    rows = [[*key, *(found.get(variant, "unknown") for variant in variants)] for key, found in cells.items()]
    return [
        "## Ablation",
        "",
        "On the same subject folds. Whatever read the part that is taken out is fitted again.",
        "",
        *_table(
            ["Measure", "Data", "Figure", *(printable(name).replace("|", "\\|") for name in variants)], rows
        ),
    ]


def markdown(sections: Sequence[Section]) -> str:
    lines = ["# Evaluation", "", " ".join(_notes(sections)), ""]
    for section in sections:
        lines += _section_tables(section) if section.split != "ablation" else []
    if ablated := [section for section in sections if section.split == "ablation"]:
        lines += _ablation_table(ablated)
    return "\n".join(lines)


def terminal_lines(sections: Sequence[Section]) -> Iterator[str]:
    """One figure a line: side by side they fit no terminal."""
    for section in sections:
        yield printable(_TITLES[section.split].format(section.variant)).upper()
        for row in section.measures:
            yield "  {} [{}]: {} subjects, {} cases".format(*_name(row))
            yield from (f"    {_heading(metric):<24}{_cell(value)}" for metric, value in row.metrics.items())
        yield ""
    yield from _notes(sections)


def _plots(rows: Sequence[Measure]) -> bytes:
    by_head: dict[str, list[Measure]] = {}
    for row in rows:
        if len({truth for truth, _ in row.answers}) == 2 and not row.measure.endswith(" 6 dB"):
            by_head.setdefault(row.measure.partition(" against")[0], []).append(row)
    figure = Figure(figsize=(4.2 * max(len(by_head), 1), 8.4), layout="constrained")
    axes = figure.subplots(2, max(len(by_head), 1), squeeze=False)
    for (head, members), (curves, calibration) in zip(by_head.items(), axes.T, strict=False):
        for row in members:
            truth, probabilities = map(np.array, zip(*row.answers, strict=True))
            label = f"{row.data}{row.measure.removeprefix(head)}".replace("against normal, ", "")
            line = curves.plot(*roc_curve(truth, probabilities)[:2], label=label)[0]
            if "," not in row.measure:
                calibration.plot(*reliability(truth, probabilities)[1:], "o-", color=line.get_color())
        curves.set(title=head.capitalize(), xlabel="1 - specificity", ylabel="Sensitivity")
        calibration.set(xlabel="Probability given", ylabel="Share with the finding, at even odds")
        curves.legend(fontsize=7, loc="lower right")
        for plot in (curves, calibration):
            plot.plot([0, 1], [0, 1], ":", color="grey")
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=80)
    return image.getvalue()


def write_results(sections: Sequence[Section], folder: Path) -> None:
    write_private(folder / "evaluation.md", markdown(sections).encode())
    write_private(
        folder / "evaluation.jsonl",
        "".join(json.dumps(line) + "\n" for line in json_lines(sections)).encode(),
    )
    held_out = [Prediction.of(trial) for row in sections[0].measures for trial in row.trials]
    write_private(folder / "predictions.csv", predictions_csv(held_out))
    write_private(folder / "curves.png", _plots(sections[0].measures))
