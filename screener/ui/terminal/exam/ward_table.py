"""The ward's board, for the terminal and for programs."""

from datetime import datetime
from typing import Any

from rich.cells import cell_len
from rich.text import Text

from screener.core.results import DISCLAIMER
from screener.core.text import printable
from screener.exam.ward import TREND_EXAMS, Ward, WardRow
from screener.export.history import standing_fields
from screener.ui.terminal.console import is_unicode
from screener.ui.terminal.exam.text import ADVICE_STYLES, detail, print_blocks, terminal_width
from screener.ui.terminal.output import print_json, print_message
from screener.wording.trend import ASCII_BARS, BARS
from screener.wording.ward import CAPTION, COLUMNS, base_trend, row_words, ward_notices, ward_summary

_WIDTHS = (13, 13, 9, 18, TREND_EXAMS, TREND_EXAMS, 0)  # with the last cell, 80 columns
_TABLE_WIDTH = 80


def show(ward: Ward, as_json: bool) -> None:
    if as_json:
        for notice in ward_notices(ward):
            print_message(f"screener: {notice}")
        for row in ward.rows:
            print_json(ward_line(row, ward.time))
        return
    blocks = [Text(f"{ward.time:%Y-%m-%d %H:%M}. {ward_summary(ward)}", "bold")]
    blocks += [Text(printable(notice), "bold") for notice in ward_notices(ward)]
    if ward.rows:
        bars, fits = BARS if is_unicode() else ASCII_BARS, terminal_width() >= _TABLE_WIDTH
        blocks += [Text(), *[Text(" ".join(map(str.ljust, COLUMNS, _WIDTHS)), "dim")] * fits]
        blocks += [_row(row, ward.time, bars, fits) for row in ward.rows]
        blocks += [Text(), Text(f"{CAPTION}\n{DISCLAIMER}", "dim")]
    print_blocks(blocks)


def _row(row: WardRow, now: datetime, bars: str, in_columns: bool) -> Text:
    """A long name gets a line of its own: cut short, two could look alike."""
    words, name = row_words(row, now), printable(row.stay.label)
    spare = _WIDTHS[0] - cell_len(name)
    left, right = (base_trend(points, bars) for points in row.bases.values())
    cells, style = (words.course, words.weight, left, right, words.seen), ADVICE_STYLES[words.tone]
    reasons = [detail(" ".join(words.sentences))] if words.sentences else []
    if not in_columns:
        labelled = zip(COLUMNS[2:], cells, strict=True)
        facts = (f"{label}: {cell}." for label, cell in labelled if cell.strip("-"))
        return Text.assemble((name, "bold"), ": ", (words.standing, style), detail(" ".join(facts)), *reasons)
    return Text.assemble(
        (name, "bold"),
        " " * (spare + 1) if spare >= 0 else "\n" + " " * (_WIDTHS[0] + 1),
        (words.standing.ljust(_WIDTHS[1]), style),
        " " + " ".join(map(str.ljust, cells, _WIDTHS[2:])),
        *reasons,
    )


def ward_line(row: WardRow, now: datetime) -> dict[str, Any]:
    stay, latest, calls = row.stay, row.standing.latest, row.standing.calls
    weight, target = row.weighed and row.weighed.weight, stay.plan.target_weight
    return {
        "type": "ward",
        "person": stay.label,
        "id": stay.person_id,
        "record_number": stay.record_number,
        **standing_fields(row.standing),
        "overdue": row.overdue,
        "urgency": row.urgency,
        "open_since": calls[0].exam.time.isoformat(timespec="seconds") if calls else None,
        "course": row.course.value,
        "reasons": list(row_words(row, now).sentences),
        "latest_exam": latest and latest.id,
        "latest_time": latest and latest.time.isoformat(timespec="seconds"),
        "days_unseen": row.days_unseen,
        "weight_kg": weight and weight.kg,
        "target_weight_kg": target and target.kg,
        "over_target_kg": row.over_target_kg,
        "bases": {
            site.value: [
                {"time": one.time.isoformat(timespec="seconds"), "level": one.level, "heard": list(one.heard)}
                for one in points
            ]
            for site, points in row.bases.items()
        },
    }
