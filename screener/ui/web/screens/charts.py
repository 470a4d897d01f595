"""The trend as charts in large type. Positions run from 0 to 1, up and to the right."""

import math
from collections.abc import Sequence
from datetime import datetime

from screener.exam.trend import CRACKLES, LUNG_WATER, WEIGHT, Measure
from screener.exam.weight import KG_PER_UNIT, format_weight
from screener.export.report.history import TREND_COLUMNS, Trend
from screener.ui.web.screens.parts import Json
from screener.wording.findings import UNKNOWN
from screener.wording.home import TREND_CAPTION, short_day
from screener.wording.trend import MEASURE_LABELS

_WEIGHT_STEPS = (1, 2, 5, 10, 20, 50, 100, 200)
_STONE_STEPS_LB = (1, 2, 7, 14, 28, 56, 112, 224)
_MOST_STEPS = 4
PROBABILITY_TICKS = ((0.0, "0%"), (0.5, "50%"), (1.0, "100%"))


def trend_section(trend: Trend) -> Json:
    if not trend.entries:
        caption = "Your chart appears here after your next check."
        return {"heading": "Over time", "caption": caption, "charts": [], "rows": []}
    charts = [weight_chart(trend), chart(trend, "Lung sounds", (LUNG_WATER, CRACKLES), PROBABILITY_TICKS)]
    changed = any(entry.changes for entry in trend.entries)
    rows = [line.cells for line in reversed(trend.lines)]
    filled = [index for index in range(len(TREND_COLUMNS)) if any(row[index] != UNKNOWN for row in rows)]
    return {
        "heading": "Over time",
        "caption": TREND_CAPTION + " A line breaks where the stethoscope or the model changed." * changed,
        "charts": list(filter(None, charts)),
        "columns": [TREND_COLUMNS[index] for index in filled],
        "rows": [[row[index] for index in filled] for row in rows],
        "extent": f"The last {len(rows)} of {trend.exams} checks."
        if len(rows) < trend.exams
        else f"All {len(rows)} checks.",
    }


def weight_chart(trend: Trend, span: tuple[datetime, datetime] | None = None) -> Json | None:
    values = [value for run in trend.runs(WEIGHT) for _, value in run]
    target = [trend.on_axis(trend.target)] if trend.target else []
    if not values:
        return None
    # At least a unit either way, so that the scatter of the scales does not look like a change.
    low, high = min(values + target) - 1, max(values + target) + 1
    in_stones = trend.weight_unit == "st"
    steps = _STONE_STEPS_LB if in_stones else _WEIGHT_STEPS
    step = next((step for step in steps if (high - low) / step <= _MOST_STEPS), steps[-1])
    levels = range(math.floor(low / step) * step, math.ceil(high / step) * step + 1, step)
    mark = (target[0], f"Your target, {trend.target}") if target else None
    ticks = [
        (n, format_weight(n * KG_PER_UNIT["lb"], "st").removesuffix(" lb") if in_stones else str(n))
        for n in levels
    ]
    title = f"Weight, in {'stones and pounds' if in_stones else trend.axis_unit}"
    return chart(trend, title, (WEIGHT,), ticks, mark, span)


def chart(
    trend: Trend,
    title: str,
    measures: Sequence[Measure],
    ticks: Sequence[tuple[float, str]],
    mark: tuple[float, str] | None = None,
    span: tuple[datetime, datetime] | None = None,
) -> Json | None:
    first, last = span or (trend.entries[0].exam.time, trend.entries[-1].exam.time)
    span_s = max((last - first).total_seconds(), 1.0)

    def height(value: float) -> float:
        return (value - ticks[0][0]) / (ticks[-1][0] - ticks[0][0])

    series = [
        {
            "name": measure.name,
            "label": MEASURE_LABELS[measure.name],
            "runs": [
                [((time - first).total_seconds() / span_s, height(value)) for time, value in run]
                for run in runs
            ],
        }
        for measure in measures
        if (runs := trend.runs(measure))
    ]
    if not series:
        return None
    return {
        "title": title,
        "description": f"{title}, from {short_day(first)} to {short_day(last)}. The numbers follow.",
        "ticks": [(height(value), label) for value, label in ticks],
        "days": [(0, short_day(first)), (1, short_day(last))],
        "series": series,
        "mark": mark and (height(mark[0]), mark[1]),
    }
