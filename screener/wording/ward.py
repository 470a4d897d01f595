"""The words of the ward's board, the same in the terminal, on paper and on the page."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from screener.exam.advice import grounds, own_verdict
from screener.exam.heard import CLEAR
from screener.exam.record import Advice, Exam
from screener.exam.rules import causes_of
from screener.exam.ward import TREND_EXAMS, Course, Point, Ward, WardRow
from screener.exam.weight import format_change, format_weight
from screener.wording.advice import advice_label
from screener.wording.findings import UNKNOWN
from screener.wording.people import clock_sentence, standing_label, standing_sentences
from screener.wording.reasons import day_words, found_words, reason_sentence
from screener.wording.trend import BARS

COLUMNS = ("Person", "Standing", "Course", "Weight, to target", "Left", "Right", "Seen")
CAPTION = (
    f"Course is against the last day with an exam. Left and right are the bases in the last {TREND_EXAMS} "
    "exams: a bar is tall where the model's lung water or crackles reached its threshold. "
    "A clinician heard: c crackles, w wheeze, n none. ? Not judged."
)
COURSES = {
    Course.WORSE: "worse",
    Course.WETTER: "wetter",
    Course.TOO_DRY: "too dry?",
    Course.LOSING_WEIGHT: "fast loss",
    Course.NO_BETTER: "no better",
    Course.UNKNOWN: "not known",
    Course.BETTER: "better",
    Course.NO_CHANGE: "no change",
}
_MOST_CAUSES = 10  # in effect all: one that was left out could be the gravest


@dataclass(frozen=True, slots=True)
class RowWords:
    standing: str
    tone: Advice  # whose colour it takes
    course: str
    weight: str
    seen: str
    sentences: Sequence[str]  # why it stands so


def row_words(row: WardRow, now: datetime) -> RowWords:
    standing = row.standing
    label, tone = standing_label(standing), standing.advice or Advice.REPEAT
    if standing.advice is Advice.CONTACT_TODAY and row.urgency == "now":
        label = "contact now"
    elif row.overdue and standing.advice is Advice.ROUTINE:
        label, tone = "overdue", Advice.REPEAT
    days = row.days_unseen
    seen = {None: UNKNOWN, 0: "today", 1: "1 day"}.get(days, f"{days} days")
    return RowWords(label, tone, COURSES[row.course], _weight(row), seen, _sentences(row, now))


def _weight(row: WardRow) -> str:
    if not (row.weighed and (weight := row.weighed.weight)):
        return UNKNOWN
    over_kg = row.over_target_kg
    if over_kg is None:
        return str(weight)
    change = format_change(over_kg, weight.unit).partition(" ")[0]
    return f"{format_weight(weight.kg, weight.unit)} {'-' if over_kg < 0 and float(change) else '+'}{change}"


def age_words(time: datetime, now: datetime) -> str:
    minutes = max(int((now - time).total_seconds() // 60), 0)
    if minutes < 60:
        return f"{minutes} min"
    return f"{minutes // 60} h" if minutes < 2880 else f"{minutes // 1440} days"


def _sentences(row: WardRow, now: datetime) -> list[str]:
    standing, latest, sentences = row.standing, row.standing.latest, []
    if latest is None and standing.calls:  # of a former stay
        return [*standing_sentences(standing), "Overdue: no exam yet."]
    if latest is None:
        return ["The latest exam cannot be read." if standing.advice else "Overdue: no exam yet."]
    if row.overdue and row.days_unseen is not None:
        sentences.append(f"Overdue: no exam for {row.days_unseen} days.")
    calls = standing.calls
    if not (calls and calls[-1].exam.id == latest.id) and (found := _found(latest)):
        sentences.append(f"Last exam: {found}.")
    if not calls:
        sentences += [one if one.endswith(".") else f"{one}." for one in standing_sentences(standing)]
    else:
        # Older causes come apart from the latest, or a recovery would read as the admission did.
        newest, age = calls[-1], age_words(calls[0].exam.time, now)
        said = grounds(newest.reasons)
        older = [one for one in (causes_of(calls[:-1]) or {}).get("causes", ()) if grounds([one]) - said]
        several = f"{len(calls)} calls open, the first for {age}. Latest"
        opened = several if len(calls) > 1 else f"Call open for {age}"
        causes = found_words(newest.exam, newest.reasons, _MOST_CAUSES) or "see the history"
        sentences.insert(row.overdue and row.days_unseen is not None, f"{opened}: {causes}.")
        if before := found_words(newest.exam, older, _MOST_CAUSES):
            sentences.append(f"Earlier: {before}.")
        sentences += [clock_sentence(standing.future)] if standing.future else []
    if row.weighed and row.weighed.time.date() != latest.time.date():
        sentences.append(f"Last weighed on {day_words(row.weighed.time)}.")
    return [*sentences, *latest.model_warnings]


def _found(exam: Exam) -> str:
    reasons = [reason for reason in own_verdict(exam)[1] if reason.code != "improving"]
    sentences = (reason_sentence(exam, reason).removesuffix(".") for reason in reasons[:1])
    return found_words(exam, reasons, _MOST_CAUSES) or "".join(one[0].lower() + one[1:] for one in sentences)


def base_trend(points: Sequence[Point], bars: str = BARS) -> str:
    steps = bars[:3] + bars[-3:]  # the jump at the threshold shows without colour

    def character(point: Point) -> str:
        if point.heard and point.heard[0] != "unusable":
            return "n" if point.heard == CLEAR else point.heard[0][0]
        return "?" if point.height is None else steps[min(int(point.height * len(steps)), len(steps) - 1)]

    return "".join(map(character, points))


def ward_summary(ward: Ward) -> str:
    rows = ward.rows
    calls, overdue = sum(bool(row.standing.calls) for row in rows), sum(row.overdue for row in rows)
    people = "1 person" if len(rows) == 1 else f"{len(rows)} people"
    return f"{people}: {calls} with an open call, {overdue} overdue."


def ward_notices(ward: Ward) -> list[str]:
    """What belongs on no row, and must still be seen."""
    notices = []
    for exam in ward.stray_calls:
        whose = f"{exam.person}, who was discharged," if exam.person else "An exam with no name"
        advice, age = advice_label(own_verdict(exam)[0]), age_words(exam.time, ward.time)
        notices.append(f"{whose} has a call open for {age} ({advice}): {_found(exam)}. See exam {exam.id}.")
    return [*notices, *ward.problems]
