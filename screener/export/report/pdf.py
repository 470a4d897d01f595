"""A report as a PDF: a summary on the first page, then the trend, the recordings and the limits."""

from screener.core.text import printable
from screener.export.report import figures, torso
from screener.export.report.content import SCORE_COLUMNS, SCORES_CAPTION, TITLE, Cell, Report, SiteResult
from screener.export.report.fonts import Fonts
from screener.export.report.history import TREND_COLUMNS, Trend
from screener.export.report.sheet import ADVICE_COLOURS, QUIET, Letterhead, Sheet, shortened, typeset
from screener.wording.advice import UNREVIEWED

_BODY_SIZES_PT = (9.5, 8.5, 7.5, 6.5)
_LONGEST_FACT = 400  # a longer one is cut on the summary, and given whole after it
_MAP_MM = 40


def pdf_bytes(report: Report) -> bytes:
    said = (report.subject, report.words.action, *report.reasons, *report.facts.values(), *report.limits)
    return typeset(" ".join((*said, report.scoring or "")), lambda fonts: _document(report, fonts))


def _document(report: Report, fonts: Fonts) -> bytes:
    head = Letterhead(report.subject, report.time, report.banner, report.exam.id if report.exam else None)
    for body_pt in _BODY_SIZES_PT:
        sheet = Sheet(head, fonts)
        sheet.body_pt = body_pt
        _summary(sheet, report)
        if sheet.page == 1:
            break
    sheet.body_pt = _BODY_SIZES_PT[0]
    long_facts = {term: fact for term, fact in report.facts.items() if len(fact) > _LONGEST_FACT}
    if long_facts or report.sites or (report.trend and report.trend.entries):
        sheet.add_page()
    for term, fact in long_facts.items():
        sheet.heading(f"{term}, in full")
        sheet.words(fact)
    if report.trend and report.trend.entries:
        _trend(sheet, report.trend)
    for site in report.recorded_sites:
        _recordings(sheet, site)
    if report.scoring:
        sheet.heading("Model and limits")
        sheet.words(report.scoring)
        sheet.bullets(report.limits)
    sheet.set_title(printable(", ".join(filter(None, (TITLE, report.subject, report.time)))))
    sheet.set_creator("Screener")
    sheet.set_lang("en")
    return bytes(sheet.output())


def _summary(sheet: Sheet, report: Report) -> None:
    sheet.add_page()
    sheet.start_section("Summary")
    sheet.words(TITLE, 1.7, bold=True)
    sheet.words(UNREVIEWED, 0.85, colour=QUIET)
    sheet.ln(2)
    _advice(sheet, report)
    for term, fact in report.facts.items():
        sheet.fact(term, shortened(fact, _LONGEST_FACT))
    if report.sites:
        _scores(sheet, report)
    if report.trend and not report.trend.entries:
        sheet.ln(2)
        sheet.words(report.trend.caption, 0.85, colour=QUIET)


def _advice(sheet: Sheet, report: Report) -> None:
    top, width_mm = sheet.y, sheet.epw - 9
    sheet.set_xy(sheet.l_margin + 6, top + 2)
    sheet.words(report.words.headline, 1.35, bold=True, width_mm=width_mm)
    sheet.words(report.words.action, width_mm=width_mm)
    sheet.bullets(report.reasons, width_mm)
    if report.safety_net:
        sheet.words(report.safety_net, 0.85, colour=QUIET, width_mm=width_mm)
    colour, height_mm = ADVICE_COLOURS.get(report.advice, QUIET), sheet.y + 2 - top
    if sheet.page == 1:
        with sheet.local_context(draw_color=colour, fill_color=colour, line_width=0.5):
            sheet.rect(sheet.l_margin, top, sheet.epw, height_mm)
            sheet.rect(sheet.l_margin, top, 3, height_mm, style="F")
    sheet.ln(5)


def _scores(sheet: Sheet, report: Report) -> None:
    sheet.heading("Sites" if report.exam else "Scores", needs_mm=55)
    map_mm = _MAP_MM if report.exam else 0
    bottom = _map(sheet, report) if report.exam else sheet.y
    rows = [cells for site in report.sites for cells in site.score_rows]
    widths_mm = (22, sheet.epw - map_mm - 108, 16, 17, 16, 18, 19)
    page = sheet.page
    sheet.grid(SCORE_COLUMNS, rows, widths_mm, "LLRRRRR")
    sheet.set_xy(sheet.l_margin + map_mm + 1, sheet.y + 1)
    sheet.words(SCORES_CAPTION, 0.8, colour=QUIET)
    sheet.set_y(max(sheet.y, bottom if sheet.page == page else 0) + 1)
    for sentence in report.patterns:
        sheet.words(sentence)
    # Sites with the same note share it, which keeps six sites to one page.
    places: dict[str, list[str]] = {}
    for site in report.recorded_sites:
        for note in site.notes:
            places.setdefault(note, []).append(site.label.lower())
    sheet.ln(1)
    for note, labels in places.items():
        sheet.words(f"{', '.join(labels).capitalize()}: {note}", 0.85, colour=QUIET)


def _map(sheet: Sheet, report: Report) -> float:
    """Returns where it ends. The position stays at its top."""
    left, top, scale = sheet.l_margin, sheet.y, (_MAP_MM - 3) / torso.WIDTH
    box = f'viewBox="0 0 {torso.WIDTH} {torso.HEIGHT}"'
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" {box}>{torso.OUTLINE}</svg>'
    sheet.image(
        svg.encode(), left, top, scale * torso.WIDTH, scale * torso.HEIGHT, alt_text=torso.DESCRIPTION
    )
    marks = list(torso.LABELS.items())
    for result in report.sites:
        if result.site is not None:
            x, y = torso.position(result.site)
            dashes = {"dash": 0 if result.listens else 0.6}
            with sheet.local_context(
                fill_color=torso.fill(result.code), draw_color=QUIET, dash_pattern=dashes
            ):
                sheet.circle(left + scale * x, top + scale * y, scale * torso.SITE_RADIUS, style="DF")
            marks.append((result.mark, (x, y)))
    sheet.set_font("body", "B", 7)
    for text, (x, y) in marks:
        sheet.text(left + scale * x - sheet.get_string_width(text) / 2, top + scale * y + 0.9, text)
    return top + scale * torso.HEIGHT


def _trend(sheet: Sheet, trend: Trend) -> None:
    chart = figures.trend_figure(trend)
    sheet.heading("Trend", sheet.picture_height_mm(chart) + 10)
    sheet.words(trend.caption, 0.85, colour=QUIET)
    sheet.picture(chart, figures.TREND_DESCRIPTION)
    rows = []
    for line in trend.lines:
        rows += [[Cell(line.change)]] if line.change else []
        rows.append([Cell(text) for text in line.cells])
    sheet.grid(TREND_COLUMNS, rows, (33, 24, 21, 27, 20, 22, 33), "LRRRRRR")


def _recordings(sheet: Sheet, site: SiteResult) -> None:
    for index, listen in enumerate(site.listens):
        charts = figures.listen_figures(listen)
        needs_mm = 10 + sum(map(sheet.picture_height_mm, charts.values()))
        if index == 0:
            sheet.heading(f"{site.label}: {site.status}", needs_mm + 8 * len(site.notes))
            for note in site.notes:
                sheet.words(note)
        if len(site.listens) > 1:
            sheet.keep_together(needs_mm)
            sheet.words(f"{site.label}, {listen.label.lower()}: {listen.result.lower()}", bold=True)
        sheet.words(listen.caption, 0.85, colour=QUIET)
        for description, chart in charts.items():
            sheet.picture(chart, description)
