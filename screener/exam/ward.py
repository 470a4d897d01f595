"""A person's row on the ward's board, and the order of the rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import takewhile
from typing import Literal

from screener.core.device_names import is_same_device
from screener.exam.advice import urgency
from screener.exam.course import Course, course_of
from screener.exam.heard import Heard
from screener.exam.names import person_key
from screener.exam.record import Advice, Exam, Stay
from screener.exam.sites import BASES, Site
from screener.exam.standing import PersonStanding, days_unseen, is_overdue
from screener.exam.trend import CRACKLES, LUNG_WATER

TREND_EXAMS = 6


@dataclass(frozen=True, slots=True)
class Point:
    """One base in one exam."""

    time: datetime
    level: float | None  # the higher of the model's lung water and crackles
    heard: Heard  # by a clinician


@dataclass(frozen=True, slots=True)
class WardRow:
    stay: Stay
    standing: PersonStanding
    urgency: Literal["now", "today"] | None  # of the most pressing open call
    course: Course
    days_unseen: int | None  # calendar days; None with no exam that the clock has reached
    overdue: bool
    weighed: Exam | None  # the latest with a weight that is believed
    bases: Mapping[Site, Sequence[Point]]  # oldest first

    @property
    def over_target_kg(self) -> float | None:
        weight, target = self.weighed and self.weighed.weight, self.stay.plan.target_weight
        return round(weight.kg - target.kg, 3) if weight and target else None


@dataclass(frozen=True, slots=True)
class Ward:
    time: datetime
    rows: Sequence[WardRow]  # the most urgent first
    stray_calls: Sequence[Exam] = ()  # open, but on no row: they have no name, or their stay is closed
    problems: Sequence[str] = ()  # what could not be read


def ward_row(stay: Stay, standing: PersonStanding, recent: Sequence[Exam], now: datetime) -> WardRow:
    """`recent` are the stay's latest exams that count, in order."""
    days = days_unseen(recent, now)
    overdue = is_overdue(stay, days)
    course = course_of(recent, stay.plan.target_weight)
    if course in (Course.BETTER, Course.NO_CHANGE) and (
        overdue or standing.future or standing.advice in (Advice.EMERGENCY, Advice.REPEAT)
    ):
        course = Course.UNKNOWN  # good news that is stale, or that something unanswered may overturn
    soon = {urgency(replace(call.exam, advice=call.advice, reasons=call.reasons)) for call in standing.calls}
    weighed = next((exam for exam in reversed(recent) if exam.trusted_weight), None)
    alike = _comparable([exam for exam in recent if exam.sites])
    bases = {site: [_point(exam, site) for exam in alike] for site in BASES}
    pressing: Literal["now", "today"] | None = "now" if "now" in soon else "today" if soon else None
    return WardRow(stay, standing, pressing, course, days, overdue, weighed, bases)


def rank(row: WardRow) -> tuple[object, ...]:
    """Emergencies, other calls, the overdue, then the rest."""
    standing = row.standing
    return (
        standing.advice is not Advice.EMERGENCY,
        not standing.calls,
        row.urgency != "now",
        not (row.overdue or standing.calls),
        standing.advice is not Advice.REPEAT,
        list(Course).index(row.course),
        standing.calls[0].exam.time.timestamp() if standing.calls else -(row.days_unseen or 0),
        person_key(row.stay.label),
    )


def _comparable(exams: Sequence[Exam]) -> list[Exam]:
    """Those since the model or the device last changed."""

    def is_alike(exam: Exam) -> bool:
        last = exams[-1]
        same_model = (exam.model and exam.model.name) == (last.model and last.model.name)
        return same_model and (
            exam.device == last.device or is_same_device(exam.device or "", last.device or "")
        )

    return list(takewhile(is_alike, reversed(exams)))[::-1]


def _point(exam: Exam, site: Site) -> Point:
    levels = [level for one in (LUNG_WATER, CRACKLES) if (level := one.at(exam, site)) is not None]
    return Point(exam.time, max(levels, default=None), exam.heard.get(site, ()))
