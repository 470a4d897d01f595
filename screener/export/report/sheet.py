"""The PDF's stationery: fonts, the head and foot of every page, and the blocks that pages are made of."""

import io
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fpdf import FPDF, FontFace
from fpdf.enums import XPos, YPos
from PIL import Image

from screener.core.results import DISCLAIMER
from screener.core.text import printable
from screener.exam.record import Advice
from screener.export.report.content import Cell
from screener.export.report.fonts import BOLD, REGULAR, Fonts, fonts_for

INK, QUIET, RULE = "#1a1a1a", "#555555", "#bbbbbb"
ADVICE_COLOURS: dict[Advice | None, str] = {
    Advice.EMERGENCY: "#b91c1c",
    Advice.CONTACT_TODAY: "#c2410c",
    Advice.REPEAT: "#0b5cad",
}
_MARGIN_MM, _FOOT_MM = 15, 18
_MM_PER_PT, _LEADING = 25.4 / 72, 1.35
_LONGEST_RUNNING_NAME = 90


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def typeset(text: str, document: Callable[[Fonts], bytes]) -> bytes:
    """The document, in fonts that have the characters of `text`."""
    for library in ("fontTools", "fpdf"):  # they remark on every unusual font table
        logging.getLogger(library).setLevel(logging.ERROR)
    fonts = fonts_for(text)
    try:
        return document(fonts)
    except Exception:
        if not fonts.fallbacks:
            raise
        # A font of the computer's that cannot be embedded must not cost the document.
        return document(fonts_for(text, search=False))


@dataclass(frozen=True, slots=True)
class Letterhead:
    subject: str
    time: str | None
    banner: str | None = None
    exam_id: str | None = None


class Sheet(FPDF):
    """A4. Sizes of type are given relative to `body_pt`, so that a crowded summary can be set smaller."""

    def __init__(self, head: Letterhead, fonts: Fonts) -> None:
        super().__init__(format="A4")
        self.body_pt = 9.5
        self._head, self._fonts = head, fonts
        self.add_font("body", "", REGULAR)
        self.add_font("body", "B", BOLD)
        names = [f"fallback{index}" for index in range(len(fonts.fallbacks))]
        for name, path in zip(names, fonts.fallbacks, strict=True):
            self.add_font(name, "", path)
        self.set_fallback_fonts([*names, "body"], exact_match=False)
        self.alias_nb_pages("")  # or a user's "{nb}" would be replaced
        self.set_margins(_MARGIN_MM, 10)
        self.set_auto_page_break(True, _FOOT_MM)
        self.c_margin = 0

    def header(self) -> None:
        head, body_pt, self.body_pt = self._head, self.body_pt, 9.0
        top = self.y
        self._use(1.0)
        self.cell(0, text=head.time or "", align="R")
        self.set_xy(self.l_margin, top)
        self.words(shortened(head.subject, _LONGEST_RUNNING_NAME), width_mm=self.epw - 35)
        self.rule()
        if head.banner:
            self.words(head.banner, bold=True, colour="#3d1a66")
        self.ln(2)
        self.body_pt = body_pt

    def footer(self) -> None:
        exam_id = self._head.exam_id
        self.set_y(5 - _FOOT_MM)
        self.set_font("body", size=7)
        self.set_text_color(QUIET)
        self.cell(text=DISCLAIMER)
        self.cell(0, text=f"{f'Exam {exam_id}, page' if exam_id else 'Page'} {self.page}", align="R")

    def words(
        self, text: str, size: float = 1.0, *, bold: bool = False, colour: str = INK, width_mm: float = 0
    ) -> None:
        """A paragraph from the present position. The next one starts below it, at the same indent."""
        self._use(size, bold, colour)
        text = self._fonts.spelled(printable(text))
        if not text.isascii():  # joins Arabic and Indic letters, and orders right-to-left words
            self.set_text_shaping(True, direction="ltr")
        height_mm = self.font_size_pt * _MM_PER_PT * _LEADING
        self.multi_cell(width_mm, height_mm, text, align="L", new_x=XPos.LEFT, new_y=YPos.NEXT)
        self.set_text_shaping(False)

    def bullets(self, items: Sequence[str], width_mm: float = 0) -> None:
        left = self.x
        for item in items:
            self._use(1.0)
            self.cell(4, self.font_size_pt * _MM_PER_PT * _LEADING, "•")
            self.words(item, width_mm=width_mm and width_mm - 4)
            self.set_x(left)

    def fact(self, term: str, text: str) -> None:
        self._use(1.0, colour=QUIET)
        self.cell(33, self.font_size_pt * _MM_PER_PT * _LEADING, term)
        self.words(text)
        self.set_x(self.l_margin)

    def heading(self, text: str, needs_mm: float = 15) -> None:
        self.keep_together(needs_mm + 10)
        self.ln(3)
        self.start_section(text)
        self.words(text, 1.2, bold=True)
        self.rule()

    def rule(self) -> None:
        self.set_draw_color(RULE)
        self.set_line_width(0.2)
        self.line(self.l_margin, self.y + 0.5, self.w - self.r_margin, self.y + 0.5)
        self.ln(1.5)

    def keep_together(self, height_mm: float) -> None:
        if self.will_page_break(height_mm):
            self.add_page()

    def picture_height_mm(self, png: bytes) -> float:
        with Image.open(io.BytesIO(png)) as picture:
            return self.epw * picture.height / picture.width

    def picture(self, png: bytes, description: str) -> None:
        self.image(png, x=self.l_margin, w=self.epw, alt_text=description)

    def grid(
        self, columns: Sequence[str], rows: Sequence[Sequence[Cell]], widths_mm: Sequence[float], aligns: str
    ) -> None:
        """A table against the right margin. `aligns` has L or R for each column. A lone cell spans them."""
        self._use(0.9)
        self.set_draw_color(RULE)
        self.set_fill_color("#ffffff")
        self.set_line_width(0.2)
        flagged = FontFace(emphasis="B", fill_color="#fde7d4")
        with self.table(
            width=sum(widths_mm), col_widths=widths_mm, align="R", text_align=tuple(aligns),
            borders_layout="HORIZONTAL_LINES", line_height=self.font_size * _LEADING, padding=(0.6, 1),
            headings_style=FontFace(color=QUIET),
        ) as table:  # fmt: skip
            table.row(columns)
            for cells in rows:
                row, span = table.row(), len(columns) // len(cells)
                for cell in cells:
                    text = self._fonts.spelled(printable(cell.text))
                    row.cell(text, style=flagged if cell.flagged else None, colspan=span)

    def _use(self, size: float, bold: bool = False, colour: str = INK) -> None:
        self.set_font("body", "B" if bold else "", size * self.body_pt)
        self.set_text_color(colour)
