"""Describes the board, and one person with their time line."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timedelta

from screener.core.results import DISCLAIMER
from screener.exam.advice import own_verdict
from screener.exam.history import Entry
from screener.exam.record import Exam
from screener.exam.sites import BASES, Site
from screener.exam.trend import CRACKLES, LUNG_WATER, PULSE, SPO2, WEIGHT, Measure, weight_unit
from screener.exam.ward import Ward, WardRow
from screener.export.report.history import CHARTED_EXAMS, Trend
from screener.ui.web.screens.charts import PROBABILITY_TICKS, chart, weight_chart
from screener.ui.web.screens.parts import Json
from screener.wording import review, ward
from screener.wording.advice import UNREVIEWED, advice_label, event_sentences
from screener.wording.home import short_day
from screener.wording.people import plan_facts
from screener.wording.reasons import change_sentence, reason_sentence
from screener.wording.sites import site_status
from screener.wording.trend import MEASURE_LABELS, figure
from screener.workflows.review.record import Record
from screener.workflows.review.sound import LOW_CUTS_HZ

_SMALL_PRINT = f"{DISCLAIMER} {UNREVIEWED}"
_MOST_DAY_TICKS = 8


@dataclass(frozen=True, slots=True)
class _AtSite(Measure):
    site: Site = Site.LEFT_BASE

    def of(self, exam: Exam, sites: Iterable[Site] = ()) -> float | None:
        return self.at(exam, self.site)


def describe_board(board: Ward) -> Json:
    return {
        "time": _stamp(board.time),
        "summary": ward.ward_summary(board),
        "notices": ward.ward_notices(board),
        "columns": ward.COLUMNS,
        "rows": [_row(row, board.time) for row in board.rows],
        "caption": ward.CAPTION,
        "small_print": _SMALL_PRINT,
    }


def _row(row: WardRow, now: datetime) -> Json:
    bases = [
        [{"height": one.height, "mark": ward.base_trend([one], " ").strip()} for one in points]
        for points in row.bases.values()
    ]
    return {"stay": row.stay.id, "name": row.stay.label, "bases": bases} | asdict(ward.row_words(row, now))


def describe_person(record: Record) -> Json:
    row, entries = record.row, record.entries
    open_ids = {call.exam.id for call in row.standing.calls}
    log = sorted(
        (line for entry in entries for line in _log(entry, entry.exam.id in open_ids, record.time)),
        key=lambda line: line[0],
    )
    charted = sorted(entries[-CHARTED_EXAMS:], key=lambda entry: entry.exam.time)
    if charted:  # the target that is drawn is today's
        charted[-1] = replace(charted[-1], exam=replace(charted[-1].exam, plan=row.stay.plan))
    number = {"Record number": row.stay.record_number} if row.stay.record_number else {}
    return _row(row, record.time) | {
        "time": _stamp(record.time),
        "facts": number | plan_facts(row.stay.plan),
        "notices": record.problems,
        "calls": [f"{_stamp(one.exam.time)}: {_reasons(one.exam)}" for one in row.standing.calls],
        "calls_digest": record.calls_digest,
        "time_line": _time_line(charted, log, record.time) if charted else None,
        "log": [{"time": _stamp(time), "kind": kind, "text": text} for time, kind, text in reversed(log)],
        "sites": [one for site in Site if (one := _site(site, [entry.exam for entry in entries]))],
        "filters": [(low_cut_hz, review.FILTERS[low_cut_hz]) for low_cut_hz in LOW_CUTS_HZ],
        "level_matched": review.LEVEL_MATCHED,
        "small_print": _SMALL_PRINT,
    }


def _stamp(time: datetime) -> str:
    return f"{time:%a} {short_day(time)}, {time:%H:%M}"


def _reasons(exam: Exam) -> str:
    return " ".join(reason_sentence(exam, reason) for reason in own_verdict(exam)[1])


def _log(entry: Entry, is_open: bool, now: datetime) -> Iterator[tuple[datetime, str, str]]:
    """When, which kind of mark, and the words."""
    exam, advice = entry.exam, own_verdict(entry.exam)[0]
    unit = exam.weight.unit if exam.weight else None
    measured = ", ".join(
        f"{MEASURE_LABELS[one.name].lower()} {figure(one, value, unit)}"
        + " (doubted)" * (one is WEIGHT and exam.weight_doubted)
        for one in (WEIGHT, SPO2, PULSE)
        if (value := one.of(exam)) is not None
    )
    opened = f", call open for {ward.age_words(exam.time, now)}" * is_open
    words = (
        f"{advice_label(advice).capitalize()}{opened}.",
        _reasons(exam),
        measured and f"Measured: {measured}.",
        entry.changes and change_sentence(entry),
    )
    yield (
        exam.time,
        "open" if is_open else "call" if advice.is_call else "exam",
        " ".join(map(str, filter(None, words))),
    )
    if exam.note:
        yield exam.time, "note", f"Note: {exam.note}"
    for event, sentence in zip(exam.events, event_sentences(exam), strict=True):
        kind = {"acknowledgement": "answer", "heard": "heard"}.get(event.kind, "note")
        yield event.time, kind, f"{sentence} (Exam of {_stamp(exam.time)}.)"


def _time_line(entries: Sequence[Entry], log: Sequence[tuple[datetime, str, str]], now: datetime) -> Json:
    """Every panel runs up to now, so that days with no exam show as a gap."""
    trend = Trend("", entries, weight_unit=weight_unit([entry.exam for entry in entries]))
    first = entries[0].exam.time.astimezone(now.tzinfo).replace(hour=0, minute=0, second=0, microsecond=0)
    span = first, max(now, log[-1][0])
    panels = [
        chart(trend, site.label.capitalize(), measures, PROBABILITY_TICKS, span=span)
        for site in BASES
        for measures in [[_AtSite(one.name, site=site) for one in (LUNG_WATER, CRACKLES)]]
    ]
    panels.append(weight_chart(trend, span))
    for measure, title, step in ((SPO2, "Oxygen, %", 5), (PULSE, "Pulse, a minute", 20)):
        if values := [value / step for run in trend.runs(measure) for _, value in run]:
            levels = (step * (math.ceil(min(values)) - 1), step * math.ceil(max(values)))
            panels.append(chart(trend, title, [measure], [(n, str(n)) for n in levels], span=span))

    def place(time: datetime) -> float:
        return (time - first).total_seconds() / max((span[1] - first).total_seconds(), 1.0)

    count = (span[1] - first).days + 1
    days = [first + timedelta(days=n) for n in range(0, count, math.ceil(count / _MOST_DAY_TICKS))]
    return {
        "panels": list(filter(None, panels)),
        "days": [(place(day), short_day(day)) for day in days],
        "marks": [
            (place(time), kind, f"{_stamp(time)}: {text}") for time, kind, text in log if time >= first
        ],
    }


def _site(site: Site, exams: Sequence[Exam]) -> Json | None:
    """Its exams, the latest first. The one to set beside that is the last of an earlier day."""
    if not (recorded := [exam for exam in reversed(exams) if site in exam.sites]):
        return None
    earlier = [exam for exam in recorded if exam.time.date() < recorded[0].time.date()] or recorded[1:]
    status = site_status(exams[-1], site)
    return {
        "site": site.value,
        "label": site.label.capitalize(),
        "status": status.words,
        "code": status.code,
        "exams": [(exam.id, f"{_stamp(exam.time)}: {site_status(exam, site).words}") for exam in recorded],
        "earlier": earlier[0].id if earlier else None,
        "in_latest_exam": recorded[0] is exams[-1],
    }
