"""A person's history as a table and a trend."""

from collections.abc import Sequence

from rich.console import RenderableType
from rich.text import Text

from screener.core.text import printable
from screener.exam import trend
from screener.exam.history import Entry
from screener.ui.terminal.console import is_unicode
from screener.ui.terminal.exam.text import ADVICE_STYLES
from screener.wording.advice import advice_label
from screener.wording.people import record_title
from screener.wording.reasons import change_sentence
from screener.wording.sites import borderline_sentence
from screener.wording.trend import MEASURE_LABELS, figure, figures, rise_sentences

_TREND_EXAMS = 40
_CELL_WIDTHS = (5, 8, 7, 14)
_SMALLEST_SPAN = {trend.BREATHING_RATE: 10.0, trend.WEIGHT: 4.0}  # so that a wobble is not drawn as a cliff


def history_blocks(entries: Sequence[Entry]) -> list[RenderableType]:
    """Within 80 columns. An exam's id begins with its date and time."""
    latest = entries[-1]
    unit = trend.weight_unit([entry.exam for entry in entries])
    blocks: list[RenderableType] = [
        Text(printable(record_title(latest.exam)), "bold"),
        Text(_row("Exam (date-time-code)", ("Water", "Crackles", "Breaths", "Weight")) + "Advice", "dim"),
    ]
    warned: tuple[str, ...] = ()
    for entry in entries:
        exam = entry.exam
        if entry.changes:
            blocks.append(Text(f"---- {change_sentence(entry)} ----", "italic"))
        if exam.sites and exam.model_warnings != warned:
            warned = exam.model_warnings
            blocks += [Text(f"From here: {warning}", "bold") for warning in warned]
        advice = Text(advice_label(exam.advice), ADVICE_STYLES[exam.advice])
        blocks.append(Text.assemble(_row(exam.id, figures(entry, unit)), advice))
        if borderline := borderline_sentence(exam):
            blocks.append(Text(f"  {borderline}"))
    if latest.exam.person is not None and len(entries) > 1:
        blocks += [Text(), *filter(None, (_trend(m, entries[-_TREND_EXAMS:], unit) for m in trend.MEASURES))]
    # An exam that measured nothing, such as an emergency, must not hide the rise before it.
    measured = [entry for entry in entries if entry.exam.sites or entry.exam.weight]
    if measured and measured[-1].rises:
        blocks += [Text(f"Notice: {notice}", "bold") for notice in rise_sentences(measured[-1])]
        blocks.append(Text("Tell the care team about this rise.", "bold"))
    return [*blocks, Text()]


def _row(first: str, cells: Sequence[str]) -> str:
    return f"{first:25}" + "".join(f"{cell:>{w}}  " for cell, w in zip(cells, _CELL_WIDTHS, strict=True))


def _trend(measure: trend.Measure, entries: Sequence[Entry], weight_unit: str | None) -> Text | None:
    values = [
        None if measure is trend.WEIGHT and e.exam.weight_doubted else measure.of(e.exam) for e in entries
    ]
    known = [value for value in values if value is not None]
    if not known:
        return None
    low = min(known) if measure in _SMALLEST_SPAN else 0.0
    span = max(max(known) - low, _SMALLEST_SPAN.get(measure, 1.0))
    steps = "▁▂▃▄▅▆▇█" if is_unicode() else "_.-=+*#"
    line = "".join(
        ("|" if entry.changes and measure.from_sound else "")
        + (" " if value is None else steps[round((value - low) / span * (len(steps) - 1))])
        for entry, value in zip(entries, values, strict=True)
    )
    return Text(f"{MEASURE_LABELS[measure.name]:11}{line}  latest {figure(measure, known[-1], weight_unit)}")
