"""A person's row on the ward's board: better or worse, overdue or not, and its place in the order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum
from itertools import takewhile
from typing import Literal

from screener.core.device_names import is_same_device
from screener.exam.advice import WEIGHT_GAINS, calls_for_contact, own_verdict, urgency
from screener.exam.findings import ALARMING, HEARD_AS_CRACKLES, Standing, standings, was_judged
from screener.exam.heard import Heard
from screener.exam.names import person_key
from screener.exam.oximetry import FASTEST_PULSE_BPM, SLOWEST_PULSE_BPM
from screener.exam.record import Advice, Exam, Reason, Stay
from screener.exam.sites import BASES, Site
from screener.exam.standing import PersonStanding, days_unseen, is_overdue
from screener.exam.symptoms import reported
from screener.exam.trend import CRACKLES, LUNG_WATER, days_before
from screener.exam.weight import DRY_LIMIT, Weight

_WOBBLE_KG, _WOBBLE_PERCENT, _WOBBLE_BPM = 0.4, 1, 5  # a change between two readings that means nothing
_AT_TARGET_KG = 0.5  # more than a pound, the step of many scales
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


_WARNINGS = (Course.WORSE, Course.WETTER, Course.TOO_DRY, Course.LOSING_WEIGHT)


def course_of(exams: Sequence[Exam], target: Weight | None) -> Course:
    """`exams` are a stay's latest that count, in order.

    A warning from earlier that day holds unless the latest exam measured all that the earlier one did.
    """
    if not exams:
        return Course.UNKNOWN
    latest = exams[-1]
    unrepeated = (
        _course_at(exams[:count], target)
        for count, exam in enumerate(exams[:-1], 1)
        if not days_before(exam.time, latest) and _measured(exam) - _measured(latest)
    )
    warnings = [course for course in unrepeated if course in _WARNINGS]
    return min([_course_at(exams, target), *warnings], key=list(Course).index)


def _measured(exam: Exam) -> set[str]:
    values = {"weight": exam.trusted_weight, "oxygen": exam.spo2_percent, "pulse": exam.pulse_bpm}
    judged = (site for site in exam.sites if was_judged(exam, site, "crackles"))
    return {*judged, *(name for name, value in values.items() if value)}


def _course_at(exams: Sequence[Exam], target: Weight | None) -> Course:
    """Of the last of these. Any sign of worsening outweighs all others."""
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

    if advice is Advice.EMERGENCY or _vitals_worsened(latest, before) or (earlier and fresh & vitals.keys()):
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
    if went and not _is_alike(next(exam for exam in reversed(earlier) if exam.sites), latest):
        return Course.UNKNOWN  # the new model or stethoscope may only hear less
    nearer = last and target and gain_kg < -_WOBBLE_KG and last.kg - target.kg > _AT_TARGET_KG
    eased = any(latest.symptoms.get(name) is False for name in had) or before.keys() & vitals.keys()
    lighter = nearer or ("improving" in codes and gain_kg < 0)
    if (went or lighter or eased) and gain_kg <= _WOBBLE_KG and not codes & vitals.keys():
        return Course.BETTER
    return Course.NO_BETTER if advice.is_call else Course.NO_CHANGE


def _vitals_worsened(latest: Exam, before: Mapping[str, Reason]) -> bool:
    """Whether an oxygen or a pulse that was out of range is further out."""

    def excess_bpm(pulse: float) -> float:
        return max(pulse - FASTEST_PULSE_BPM, SLOWEST_PULSE_BPM - pulse)

    was_percent, was_bpm = (
        before[code].value if code in before else None for code in ("low_oxygen", "pulse_out_of_range")
    )
    percent, bpm = latest.spo2_percent, latest.pulse_bpm
    return bool(
        (was_percent and percent and was_percent - percent > _WOBBLE_PERCENT)
        or (was_bpm and bpm and excess_bpm(bpm) - excess_bpm(was_bpm) > _WOBBLE_BPM)
    )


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
    height: float | None  # from 0 to 1, with each finding's threshold at a half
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
    recorded = [exam for exam in recent if exam.sites]
    alike = list(takewhile(lambda exam: _is_alike(exam, recorded[-1]), reversed(recorded)))[::-1]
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


def _is_alike(exam: Exam, other: Exam) -> bool:
    """Scores compare only under one model and one device."""
    same_model = (exam.model and exam.model.name) == (other.model and other.model.name)
    return same_model and (
        exam.device == other.device or is_same_device(exam.device or "", other.device or "")
    )


def _point(exam: Exam, site: Site) -> Point:
    """The thresholds differ: a normal chest's crackles can score more than flagged lung water does."""
    thresholds = exam.model.thresholds if exam.model else {}
    levels = {one.name: level for one in (LUNG_WATER, CRACKLES) if (level := one.at(exam, site)) is not None}
    heights = [_height(level, thresholds.get(name, 0.5)) for name, level in levels.items()]
    if heights and exam.sites[site].second and "crackles" in _sounds(standings(exam, site), *ALARMING):
        heights.append(0.5)  # the lower of two listens can be under the threshold of a confirmed finding
    if any(name in thresholds and name not in levels for name in HEARD_AS_CRACKLES):
        heights = [height for height in heights if height >= 0.5]  # the masked one may be high
    height = max(heights, default=None)
    return Point(exam.time, max(levels.values(), default=None), height, exam.heard.get(site, ()))


def _height(level: float, threshold: float) -> float:
    return level / threshold / 2 if level < threshold else 1 - (1 - level) / max(1 - threshold, 1e-9) / 2
