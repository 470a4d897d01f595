"""Whether a person is better or worse than on the last day they were examined. It sets no advice."""

from collections.abc import Mapping, Sequence
from enum import StrEnum

from screener.exam.advice import WEIGHT_GAINS, calls_for_contact, own_verdict
from screener.exam.findings import ALARMING, Standing, standings, was_judged
from screener.exam.record import Advice, Exam
from screener.exam.symptoms import reported
from screener.exam.trend import days_before
from screener.exam.weight import DRY_LIMIT, Weight

_WOBBLE_KG, _WOBBLE_PERCENT = 0.4, 1  # a change from one reading to the next that means nothing
_RISES = {"lung_water_rising", "crackles_rising"}
_DOUBTS = {"unconfirmed_again", "borderline_again"}
_REMARKS = {"usual_findings", "improving"}


class Course(StrEnum):
    """From the most worrying to the least."""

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
