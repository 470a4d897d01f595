"""A person's history as a table and a trend."""

from collections.abc import Sequence

from rich.console import RenderableType
from rich.text import Text

from screener.core.text import printable
from screener.exam import trend
from screener.exam.advice import own_verdict
from screener.exam.history import Entry
from screener.exam.standing import PersonStanding
from screener.exam.symptoms import reported
from screener.ui.terminal.console import is_unicode
from screener.ui.terminal.exam.people_flow import standing_text
from screener.ui.terminal.exam.text import ADVICE_STYLES, detail
from screener.wording.advice import event_sentences, row_advice
from screener.wording.people import record_title
from screener.wording.reasons import change_sentence
from screener.wording.sites import borderline_sentence, heard_sentences
from screener.wording.symptoms import symptom_labels
from screener.wording.trend import ASCII_BARS, BARS, MEASURE_LABELS, figure, figures, rise_sentences

_TREND_EXAMS = 40
_CELL_WIDTHS = (5, 8, 13, 4, 7)
_SMALLEST_SPAN = {trend.WEIGHT: 4.0, trend.SPO2: 10.0, trend.PULSE: 40.0}  # so that a wobble is no cliff


def history_blocks(entries: Sequence[Entry], standing: PersonStanding | None) -> list[RenderableType]:
    """Within 80 columns. An exam's id begins with its date and time."""
    latest = entries[-1]
    unit = trend.weight_unit([entry.exam for entry in entries])
    blocks: list[RenderableType] = [
        Text(printable(record_title(latest.exam)), "bold"),
        Text(
            _row("Exam (date-time-code)", ("Water", "Crackles", "Weight", "SpO2", "Pulse")) + "Advice", "dim"
        ),
    ]
    warned: tuple[str, ...] = ()
    for entry in entries:
        exam = entry.exam
        if entry.changes:
            blocks.append(Text(f"---- {change_sentence(entry)} ----", "italic"))
        if exam.sites and exam.model_warnings != warned:
            warned = exam.model_warnings
            blocks += [Text(f"From here: {warning}", "bold") for warning in warned]
        style = "dim" if exam.retracted else ADVICE_STYLES[own_verdict(exam)[0]]
        advice = row_advice(exam, any_open=standing is None or bool(standing.calls)), style
        symptoms = symptom_labels(reported(exam.symptoms))
        details = (
            symptoms and f"Symptoms: {symptoms}.",
            borderline_sentence(exam),
            *heard_sentences(exam),
            exam.note and f"Note: {exam.note}",
            *event_sentences(exam),
        )
        row = _row(exam.id, figures(entry, unit))
        blocks.append(Text.assemble(row, advice, *map(detail, filter(None, details))))
    entries = [entry for entry in entries if not entry.exam.retracted]
    if latest.exam.person is not None and len(entries) > 1:
        blocks += [Text(), *filter(None, (_trend(m, entries[-_TREND_EXAMS:], unit) for m in trend.MEASURES))]
    # An exam that measured nothing, such as an emergency, must not hide the rise before it.
    measured = [entry for entry in entries if entry.exam.sites or entry.exam.weight]
    if measured and measured[-1].rises:
        blocks += [Text(f"Notice: {notice}", "bold") for notice in rise_sentences(measured[-1])]
        blocks.append(Text("Tell the care team about this rise.", "bold"))
    if standing and standing.advice:
        blocks += [Text(), Text("Now: ", "bold").append(standing_text(standing))]
    return [*blocks, Text()]


def _row(first: str, cells: Sequence[str]) -> str:
    return f"{first:24}" + "".join(f"{cell:>{w}} " for cell, w in zip(cells, _CELL_WIDTHS, strict=True))


def _trend(measure: trend.Measure, entries: Sequence[Entry], weight_unit: str | None) -> Text | None:
    values = [
        None if measure is trend.WEIGHT and e.exam.weight_doubted else measure.of(e.exam) for e in entries
    ]
    known = [value for value in values if value is not None]
    if not known:
        return None
    low = min(known) if measure in _SMALLEST_SPAN else 0.0
    span = max(max(known) - low, _SMALLEST_SPAN.get(measure, 1.0))
    steps = BARS if is_unicode() else ASCII_BARS
    line = "".join(
        ("|" if entry.changes and measure.from_sound else "")
        + (" " if value is None else steps[round((value - low) / span * (len(steps) - 1))])
        for entry, value in zip(entries, values, strict=True)
    )
    return Text(f"{MEASURE_LABELS[measure.name]:11}{line}  latest {figure(measure, known[-1], weight_unit)}")
