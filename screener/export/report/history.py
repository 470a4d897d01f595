"""A person's trend, ready to be drawn as lines and as a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from screener.exam.advice import open_calls
from screener.exam.history import Entry
from screener.exam.trend import MEASURES, WEIGHT, Measure, weight_unit
from screener.exam.weight import KG_PER_UNIT, Weight, step_unit
from screener.wording.advice import row_advice, tone
from screener.wording.reasons import change_sentence
from screener.wording.trend import MEASURE_LABELS, TREND_CAPTION, figures

TREND_COLUMNS = ("Time", *(MEASURE_LABELS[measure.name] for measure in MEASURES), "Advice")
CHARTED_EXAMS, _TABLED_EXAMS = 90, 14

Run = list[tuple[datetime, float]]  # points that one line may join


@dataclass(frozen=True, slots=True)
class TrendLine:
    change: str | None  # of the model or the device, since the line before
    cells: Sequence[str]  # under TREND_COLUMNS


@dataclass(frozen=True, slots=True)
class Trend:
    caption: str
    entries: Sequence[Entry] = ()  # those that are charted: none, or at least two
    lines: Sequence[TrendLine] = ()
    weight_unit: str | None = None  # as it was last given
    exams: int = 0  # in the record, charted or not

    @property
    def axis_unit(self) -> str:
        return step_unit(self.weight_unit or "kg")

    @property
    def target(self) -> Weight | None:
        return self.entries[-1].exam.plan.target_weight

    def on_axis(self, weight: Weight) -> float:
        return weight.kg / KG_PER_UNIT[self.axis_unit]

    def runs(self, measure: Measure) -> list[Run]:
        """A new run starts where the model or the device changed. A doubted weight is left out."""
        breaks = [index for index, entry in enumerate(self.entries) if entry.changes and measure.from_sound]
        runs = (
            [
                (e.exam.time, value)
                for e in self.entries[first:end]
                if (value := self._value(measure, e)) is not None
            ]
            for first, end in pairwise((0, *breaks, len(self.entries)))
        )
        return [run for run in runs if run]

    def _value(self, measure: Measure, entry: Entry) -> float | None:
        if measure is not WEIGHT:
            return measure.of(entry.exam)
        return self.on_axis(weight) if (weight := entry.exam.trusted_weight) else None


def trend_of(entries: Sequence[Entry], unreadable: int = 0, most_lines: int = _TABLED_EXAMS) -> Trend:
    """`entries` is one record, oldest first. `unreadable` counts the stored exams that would not open."""
    entries = [entry for entry in entries if not entry.exam.retracted]
    gaps = f" {unreadable} stored exam(s) could not be read, and may belong here." if unreadable else ""
    if len(entries) < 2:
        return Trend(f"There is no earlier exam to compare with.{gaps}")
    charted = sorted(entries[-CHARTED_EXAMS:], key=lambda entry: entry.exam.time)
    tabled = entries[-most_lines:]
    unit = weight_unit([entry.exam for entry in charted])
    shown = f" Of {len(entries)} exams, the chart has the last {len(charted)} and the table {len(tabled)}."
    any_open = bool(open_calls(entry.exam for entry in entries)) or tone(entries[-1].exam).is_call
    lines = [
        TrendLine(
            change_sentence(entry) if entry.changes else None,
            [f"{entry.exam.time:%Y-%m-%d %H:%M}", *figures(entry, unit), row_advice(entry.exam, any_open)],
        )
        for entry in tabled
    ]
    caption = TREND_CAPTION + (shown if len(tabled) < len(entries) else "") + gaps
    return Trend(caption, charted, lines, unit, len(entries))
