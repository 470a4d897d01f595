"""The ward's board as a PDF, to carry on a round."""

from screener.exam.ward import Ward, WardRow
from screener.export.report.fonts import Fonts
from screener.export.report.sheet import ADVICE_COLOURS, INK, QUIET, Letterhead, Sheet, shortened, typeset
from screener.wording.advice import UNREVIEWED
from screener.wording.ward import (
    CAPTION,
    COLUMNS,
    RowWords,
    base_trend,
    row_words,
    ward_notices,
    ward_summary,
)

_TITLE = "Ward hand-over"
_WIDTHS_MM = (40, 28, 21, 37, 18, 18, 18)
_LONGEST_NAME, _LONGEST_REASON = 120, 900  # so that a row always fits a page


def hand_over_bytes(ward: Ward) -> bytes:
    rows = [(row, row_words(row, ward.time)) for row in ward.rows]
    text = (f"{_name(row)} {_reason(row, words)}" for row, words in rows)
    return typeset(" ".join((*text, *ward_notices(ward))), lambda fonts: _document(ward, rows, fonts))


def _document(ward: Ward, rows: list[tuple[WardRow, RowWords]], fonts: Fonts) -> bytes:
    time = f"{ward.time:%Y-%m-%d %H:%M}"
    sheet = Sheet(Letterhead(_TITLE, time), fonts)
    sheet.add_page()
    sheet.words(ward_summary(ward), 1.35, bold=True)
    sheet.words(UNREVIEWED, 0.85, colour=QUIET)
    for notice in ward_notices(ward):
        sheet.words(notice, bold=True)
    sheet.ln(2)
    headed = 0
    for row, words in rows:
        name, reason = _name(row), _reason(row, words)
        sheet.keep_together(18 + 4.5 * (len(name) // 10 + len(reason) // 80))
        if headed != sheet.page:
            headed = sheet.page
            _line(sheet, [(title, False, QUIET) for title in COLUMNS], 0.85)
            sheet.rule()
        trends = (base_trend(points) for points in row.bases.values())
        plain = [(cell, False, INK) for cell in (words.course, words.weight, *trends, words.seen)]
        _line(
            sheet,
            [(name, True, INK), (words.standing, True, ADVICE_COLOURS.get(words.tone, INK)), *plain],
            0.95,
        )
        sheet.ln(0.5)
        sheet.words(reason, 0.9)
        sheet.ln(3)  # room for a pen
        sheet.rule()
    sheet.words(CAPTION, 0.8, colour=QUIET)
    sheet.set_title(f"{_TITLE}, {time}")
    sheet.set_creator("Screener")
    sheet.set_lang("en")
    return bytes(sheet.output())


def _line(sheet: Sheet, cells: list[tuple[str, bool, str]], size: float) -> None:
    left, top, bottom = sheet.l_margin, sheet.y, sheet.y
    for (text, bold, colour), width_mm in zip(cells, _WIDTHS_MM, strict=True):
        sheet.set_xy(left, top)
        sheet.words(text, size, bold=bold, colour=colour, width_mm=width_mm - 1)
        left, bottom = left + width_mm, max(bottom, sheet.y)
    sheet.set_y(bottom)


def _name(row: WardRow) -> str:
    number = row.stay.record_number
    return shortened(f"{row.stay.label} ({number})" if number else row.stay.label, _LONGEST_NAME)


def _reason(row: WardRow, words: RowWords) -> str:
    contact = [f"Whom to call: {row.stay.plan.contact}"] if row.stay.plan.contact else []
    return shortened(" ".join((*words.sentences, *contact)), _LONGEST_REASON)
