"""The result of an exam, in the terminal. The advice comes last, where the eye lands."""

import textwrap
from collections.abc import Sequence

from rich.console import RenderableType
from rich.text import Text

from screener.core.results import Summary
from screener.core.text import printable
from screener.exam.history import Entry
from screener.exam.record import Advice, Exam
from screener.exam.sites import SIDES, Site
from screener.ui.terminal.exam.text import (
    ADVICE_STYLES,
    STATUS_STYLES,
    TORSO_WIDTH,
    torso,
    torso_row,
    wrapped,
)
from screener.wording.advice import SAFETY_NET, banner, exam_words, tone
from screener.wording.findings import percent
from screener.wording.pattern import pattern_lines
from screener.wording.reasons import explanations
from screener.wording.sites import site_notes, site_status

_SIDE_WIDTH = 28
_HEAD_ROWS = (("lung_water", "crackles"), ("wheeze", "abnormal"))
_SHORT_NAMES = {"lung_water": "water"}


def result_blocks(entry: Entry, width: int, notices: Sequence[str] = ()) -> list[RenderableType]:
    exam = entry.exam
    caution = banner(exam.replayed, exam.model_warnings)
    blocks: list[RenderableType] = [Text(caution, "bold")] if caution else []
    if exam.sites and not exam.home:
        blocks += _map(exam) if width >= TORSO_WIDTH + 2 * _SIDE_WIDTH else _list(exam)
        blocks += [wrapped(line, width) for line in pattern_lines(exam)]
    blocks += [wrapped(f"{name.capitalize()}: {' '.join(notes)}", width) for name, notes in _notes(exam)]
    blocks += [wrapped(f"Notice: {notice}", width) for notice in notices]
    words = exam_words(exam)
    parts = words.found, words.headline.removeprefix(words.found).strip()
    headline = [line for part in parts for line in textwrap.wrap(part, max(width - 2, 20))]
    blocks += [Text(), *(Text(f" {line} ", ADVICE_STYLES[tone(exam)]) for line in headline)]
    blocks.append(Text(printable(words.action)))
    blocks += [wrapped(f"- {reason}", width) for reason in explanations(entry)]
    if exam.advice is not Advice.EMERGENCY:
        blocks += [Text()] * exam.home + [Text(SAFETY_NET)]
    return blocks


def _notes(exam: Exam) -> list[tuple[str, list[str]]]:
    """At home only what bears on trusting the result; the rest is in the report."""
    notes = ((site, site_notes(exam, site, brief=exam.home)) for site in exam.planned_sites)
    return [(exam.site_name(site), some) for site, some in notes if some]


def _site_lines(exam: Exam, site: Site) -> list[Text]:
    status = site_status(exam, site)
    lines = [Text(f"{site.label}: {status.words}", STATUS_STYLES[status.code])]
    if site not in exam.sites or not exam.sites[site].usable:
        return lines
    summary, style = exam.sites[site].summary, STATUS_STYLES[status.code]
    return lines + [Text(" ").join(_figure(summary, head, style) for head in heads) for heads in _HEAD_ROWS]


def _figure(summary: Summary, head: str, flagged_style: str) -> Text:
    flagged = head in summary.flags
    mark = "!" if flagged else "~" * (head in summary.borderline)
    figure = f"{_SHORT_NAMES.get(head, head)} {percent(summary.probabilities[head])}{mark}"
    return Text(figure, flagged_style if flagged else "")


def _map(exam: Exam) -> list[Text]:
    statuses = {site: site_status(exam, site) for site in exam.planned_sites}
    rows = torso({site: Text(f"({one.mark})", STATUS_STYLES[one.code]) for site, one in statuses.items()})
    beside = {side: [Text() for _ in rows] for side in SIDES}
    for site in statuses:
        for row, line in enumerate(_site_lines(exam, site), torso_row(site) - 1):
            beside[site.side][row] = line
    for line in beside["left"]:
        line.align("right", _SIDE_WIDTH)
    return [Text.assemble(*parts) for parts in zip(beside["left"], rows, beside["right"], strict=True)]


def _list(exam: Exam) -> list[Text]:
    return [Text("\n  ").join(_site_lines(exam, site)) for site in exam.planned_sites]
