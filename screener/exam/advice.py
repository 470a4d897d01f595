"""The rules that turn an exam into advice. No clinician has reviewed them; docs/exams.md gives sources."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from screener.core.results import Result, Summary
from screener.exam import rules
from screener.exam.findings import Standing
from screener.exam.record import Advice, Exam, Reason
from screener.exam.rules import Case, Facts
from screener.exam.symptoms import EMERGENCY_SYMPTOMS, WARNING_SYMPTOMS, reported
from screener.exam.trend import CRACKLES, LUNG_WATER, WEIGHT
from screener.exam.weight import DAY_LIMIT, WEEK_LIMIT


@dataclass(frozen=True, slots=True)
class Rule:
    code: str  # public, in `reason_codes`, so it never changes
    advice: Advice
    facts: Callable[[Case], Facts]


_CONTACT = Advice.CONTACT_TODAY
_GAIN, _LOSS = partial(rules.weight_change, sign=1), partial(rules.weight_change, sign=-1)
_UNCONFIRMED = partial(rules.in_doubt, Standing.UNCONFIRMED)
_BORDERLINE = partial(rules.in_doubt, Standing.BORDERLINE)
# From the most urgent down. The first rule that holds gives the advice; if none does, it is routine.
RULES = (
    Rule("emergency_symptom",   Advice.EMERGENCY, partial(rules.symptoms, EMERGENCY_SYMPTOMS)),
    Rule("earlier_emergency",   _CONTACT,         rules.earlier_emergency),
    Rule("unnamed_emergency",   _CONTACT,         rules.unnamed_emergency),
    Rule("warning_symptom",     _CONTACT,         partial(rules.symptoms, WARNING_SYMPTOMS)),
    Rule("gain_in_a_day",       _CONTACT,         partial(_GAIN, limit=DAY_LIMIT, days=1)),
    Rule("gain_in_a_week",      _CONTACT,         partial(_GAIN, limit=WEEK_LIMIT, days=7)),
    Rule("loss_in_a_week",      _CONTACT,         partial(_LOSS, limit=WEEK_LIMIT, days=7)),
    Rule("over_target",         _CONTACT,         partial(rules.off_target, sign=1)),
    Rule("under_target",        _CONTACT,         partial(rules.off_target, sign=-1)),
    Rule("over_baseline",       _CONTACT,         partial(rules.rising, WEIGHT)),
    Rule("new_findings",        _CONTACT,         partial(rules.findings, heard_before=False)),
    Rule("findings",            _CONTACT,         partial(rules.findings, heard_before=None)),
    Rule("continuing_findings", _CONTACT,         partial(rules.findings, heard_before=True)),
    Rule("unconfirmed_again",   _CONTACT,         partial(_UNCONFIRMED, twice=True)),
    Rule("borderline_again",    _CONTACT,         partial(_BORDERLINE, twice=True)),
    Rule("lung_water_rising",   _CONTACT,         partial(rules.rising, LUNG_WATER)),
    Rule("crackles_rising",     _CONTACT,         partial(rules.rising, CRACKLES)),
    Rule("unconfirmed",         Advice.REPEAT,    partial(_UNCONFIRMED, twice=False)),
    Rule("borderline",          Advice.REPEAT,    partial(_BORDERLINE, twice=False)),
    Rule("doubted_weight",      Advice.REPEAT,    rules.doubted_weight),
    Rule("unfit_model",         Advice.REPEAT,    rules.unfit_model),
    Rule("poor_audio",          Advice.REPEAT,    rules.poor_audio),
    Rule("masked",              Advice.REPEAT,    rules.masked),
    Rule("missing_base",        Advice.REPEAT,    rules.missing_base),
    Rule("unfinished",          Advice.REPEAT,    rules.unfinished),
    Rule("symptoms_not_asked",  Advice.REPEAT,    rules.not_asked),
    Rule("usual_findings",      Advice.ROUTINE,   rules.usual_findings),
)  # fmt: skip
POSSIBLE_MATCH = "possible_match"
WEIGHT_GAINS = ("gain_in_a_day", "gain_in_a_week", "over_target", "over_baseline")
_OPEN_TO_A_SECOND_LISTEN = ("borderline_again", "lung_water_rising", "crackles_rising")
NEW_SOUNDS = ("new_findings", "findings", "unconfirmed_again", *_OPEN_TO_A_SECOND_LISTEN)
_SIGNS_FOR_NOW = 3


def advise(
    exam: Exam,
    earlier: Sequence[Exam] = (),
    unnamed: Sequence[Exam] = (),
    namesakes: Iterable[Sequence[Exam]] = (),
) -> tuple[Advice, tuple[Reason, ...]]:
    """The advice and its reasons.

    `earlier` holds the same record's earlier exams, oldest first, and `unnamed` those with no name.
    `namesakes` holds the exams of each near match that nobody has ruled out as the same person.
    """
    case = Case(exam, earlier, unnamed)
    held = [(rule, facts) for rule in RULES if (facts := rule.facts(case)) is not None]
    advice = held[0][0].advice if held else Advice.ROUTINE
    if advice is Advice.EMERGENCY:
        held = held[:1]  # nothing else may compete for attention
    reasons = tuple(Reason(rule.code, **facts) for rule, facts in held)
    if advice is Advice.ROUTINE and any(advise(exam, theirs)[0] is not advice for theirs in namesakes):
        return Advice.REPEAT, (Reason(POSSIBLE_MATCH), *reasons)
    return advice, reasons


def urgency(exam: Exam) -> Literal["now", "today"] | None:
    """How soon to call. Within `contact_today` it is now after an emergency, for palpitations, for a
    week's gain in one day, and for three signs together.
    """
    if exam.advice is not Advice.CONTACT_TODAY:
        return "now" if exam.advice is Advice.EMERGENCY else None
    held = {reason.code: reason for reason in exam.reasons}
    symptoms = set(reported(exam.symptoms))
    gained = "weight-gain" in symptoms or not held.keys().isdisjoint(WEIGHT_GAINS)
    signs = len(symptoms - {"weight-gain"}) + gained + (not held.keys().isdisjoint(NEW_SOUNDS))
    day = held.get("gain_in_a_day")
    gain_kg = day.value - day.reference if day and day.value and day.reference else 0.0
    pressing = (
        not held.keys().isdisjoint(("earlier_emergency", "unnamed_emergency"))
        or "palpitations" in symptoms
        or (exam.weight is not None and WEEK_LIMIT.reached_by(gain_kg, exam.weight.unit))
    )
    return "now" if pressing or signs >= _SIGNS_FOR_NOW else "today"


def is_settled(exam: Exam) -> bool:
    """Whether it advises a call, and as soon, whatever a second listen makes of a borderline finding."""
    calls = {rule.code for rule in RULES if rule.advice is _CONTACT}.difference(_OPEN_TO_A_SECOND_LISTEN)
    lasting = tuple(reason for reason in exam.reasons if reason.code in calls)
    cleared, confirmed = (replace(exam, reasons=one) for one in (lasting, (*lasting, Reason("findings"))))
    return bool(lasting) and urgency(cleared) == urgency(confirmed)


def advise_on_recording(summary: Summary) -> Advice | None:
    """The advice for one file alone. It is never routine, since no symptom was asked about."""
    return {Result.FINDINGS: Advice.CONTACT_TODAY, Result.INCONCLUSIVE: Advice.REPEAT}.get(summary.result)
