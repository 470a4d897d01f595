"""A person's row on the ward's board: better or worse, overdue or not, and its place in the order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum
from itertools import takewhile
from typing import Literal

from screener.core.device_names import is_same_device
from screener.exam.advice import WEIGHT_GAINS, calls_for_contact, own_verdict, urgency
from screener.exam.findings import ALARMING, Standing, standings, was_judged
from screener.exam.heard import Heard
from screener.exam.names import person_key
from screener.exam.record import Advice, Exam, Stay
from screener.exam.sites import BASES, Site
from screener.exam.standing import PersonStanding, days_unseen, is_overdue
from screener.exam.symptoms import reported
from screener.exam.trend import CRACKLES, LUNG_WATER, days_before
from screener.exam.weight import DRY_LIMIT, Weight

_WOBBLE_KG, _WOBBLE_PERCENT = 0.4, 1  # a change from one reading to the next that means nothing
_RISES = {"lung_water_rising", "crackles_rising"}
_DOUBTS = {"unconfirmed_again", "borderline_again"}
_REMARKS = {"usual_findings", "improving"}


class Course(StrEnum):
    """Against the last day with an exam, from the most worrying to the least. It sets no advice."""

    WORSE = "worse"
    WETTER = "wetter"
    TOO_DRY = "too_dry"
    LOSING_WEIGHT = "losing_weight"  # fast, and with no target to say whether that is meant
    NO_BETTER = "no_better"
    UNKNOWN = "unknown"
    BETTER = "better"
    NO_CHANGE = "no_change"


def course_of(exams: Sequence[Exam], target: Weight | None) -> Course:
    """`exams` are a stay's latest that count, in order. Any sign of worsening outweighs all others."""
    if not exams:
        return Course.UNKNOWN
    *earlier, latest = exams
    # A repeat is set against the day before, or it would hide what the day's first exam found.
    earlier = [exam for exam in earlier if days_before(exam.time, latest) > 0] or earlier[:1]
    advice, reasons = own_verdict(latest)
    codes = {reason.code for reason in reasons}
    before = {reason.code: reason for exam in earlier[-1:] for reason in own_verdict(exam)[1]}
    fresh = codes - before.keys()
    came, went = _sounds_changed(latest, earlier)
    had = {name for exam in earlier[-1:] for name in reported(exam.symptoms)}
    weight = latest.trusted_weight
    last = next((exam.trusted_weight for exam in reversed(earlier) if exam.trusted_weight), None)
    gain_kg = round(weight.kg - last.kg, 2) if weight and last else 0.0
    dry = bool(weight and target and DRY_LIMIT.reached_by(target.kg - weight.kg, weight.unit))
    vitals = {"low_oxygen": latest.spo2_percent, "pulse_out_of_range": latest.pulse_bpm}
    was_percent = before["low_oxygen"].value if "low_oxygen" in before else None
    sinking = was_percent and latest.spo2_percent and was_percent - latest.spo2_percent > _WOBBLE_PERCENT

    if advice is Advice.EMERGENCY or sinking or (earlier and fresh & vitals.keys()):
        return Course.WORSE
    if "crackles" in came or fresh & _RISES or (gain_kg > _WOBBLE_KG and codes & {*WEIGHT_GAINS} and not dry):
        return Course.WETTER
    if dry:
        return Course.TOO_DRY
    if not earlier:
        return Course.UNKNOWN
    if came or set(reported(latest.symptoms)) - had:
        return Course.WORSE
    if "loss_in_a_week" in codes and not target and "improving" not in codes:
        return Course.LOSING_WEIGHT
    unanswered = any(not calls_for_contact(reason) and reason.code not in _REMARKS for reason in reasons)
    if unanswered or codes & _DOUBTS or any(code in before and vitals[code] is None for code in vitals):
        return Course.UNKNOWN
    nearer = last and target and gain_kg < -_WOBBLE_KG and last.kg - target.kg > _WOBBLE_KG
    eased = any(latest.symptoms.get(name) is False for name in had) or before.keys() & vitals.keys()
    lighter = nearer or ("improving" in codes and gain_kg < 0)
    if (went or lighter or eased) and gain_kg <= _WOBBLE_KG and not codes & vitals.keys():
        return Course.BETTER
    return Course.NO_BETTER if advice.is_call else Course.NO_CHANGE


def _sounds_changed(latest: Exam, earlier: Sequence[Exam]) -> tuple[set[str], set[str]]:
    """The sounds that came to a site, and those that left one, since it was last judged."""
    came, went = set(), set()
    for site in latest.sites:
        before = next((exam for exam in reversed(earlier) if was_judged(exam, site, "crackles")), None)
        if before is None:
            continue
        now, then = standings(latest, site), standings(before, site)
        came |= _sounds(now, *ALARMING) - _sounds(then, *ALARMING, Standing.USUAL)
        if not now and was_judged(latest, site, "crackles"):
            went |= _sounds(then, *ALARMING)
    return came, went


def _sounds(found: Mapping[str, Standing], *among: Standing) -> set[str]:
    """Lung water is heard as crackles."""
    return {"crackles" if name == "lung_water" else name for name, one in found.items() if one in among}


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
