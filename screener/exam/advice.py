"""The rules that turn an exam into advice. No clinician has reviewed them; docs/exams.md gives sources."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile
from typing import Literal

from screener.core.results import Result, Summary
from screener.exam import rules
from screener.exam.findings import Standing
from screener.exam.heard import UNUSABLE
from screener.exam.record import Advice, Exam, Reason
from screener.exam.rules import NO_OTHER_CALLS, Call, Case, Facts, OtherCalls
from screener.exam.sites import BASES, Site
from screener.exam.symptoms import EMERGENCY_SYMPTOMS, WARNING_SYMPTOMS, is_emergency, reported
from screener.exam.trend import CRACKLES, LUNG_WATER, WEIGHT, Baselines
from screener.exam.weight import DAY_LIMIT, WEEK_LIMIT


@dataclass(frozen=True, slots=True)
class Rule:
    code: str  # public, in `reason_codes`, so it never changes
    advice: Advice
    facts: Callable[[Case], Facts]


_CONTACT = Advice.CONTACT_TODAY
_UNCONFIRMED = partial(rules.in_doubt, Standing.UNCONFIRMED)
_BORDERLINE = partial(rules.in_doubt, Standing.BORDERLINE)
# From the most urgent down. The first rule that holds gives the advice; if none does, it is routine.
RULES = (
    Rule("emergency_symptom",   Advice.EMERGENCY, partial(rules.symptoms, EMERGENCY_SYMPTOMS)),
    Rule("earlier_emergency",   _CONTACT,         rules.earlier_emergency),
    Rule("unnamed_emergency",   _CONTACT,         rules.unnamed_emergency),
    Rule("low_oxygen",          _CONTACT,         rules.low_oxygen),
    Rule("pulse_out_of_range",  _CONTACT,         rules.pulse_out_of_range),
    Rule("warning_symptom",     _CONTACT,         partial(rules.symptoms, WARNING_SYMPTOMS)),
    Rule("gain_in_a_day",       _CONTACT,         partial(rules.weight_gain, limit=DAY_LIMIT, days=1)),
    Rule("gain_in_a_week",      _CONTACT,         partial(rules.weight_gain, limit=WEEK_LIMIT, days=7)),
    Rule("loss_in_a_week",      _CONTACT,         rules.weight_loss),
    Rule("over_target",         _CONTACT,         rules.over_target),
    Rule("under_target",        _CONTACT,         rules.under_target),
    Rule("over_baseline",       _CONTACT,         partial(rules.rising, WEIGHT)),
    Rule("clinician_findings",  _CONTACT,         rules.clinician_findings),
    Rule("new_findings",        _CONTACT,         partial(rules.findings, "new")),
    Rule("findings",            _CONTACT,         partial(rules.findings, "first")),
    Rule("continuing_findings", _CONTACT,         partial(rules.findings, "continuing")),
    Rule("unconfirmed_again",   _CONTACT,         partial(_UNCONFIRMED, twice=True)),
    Rule("borderline_again",    _CONTACT,         partial(_BORDERLINE, twice=True)),
    Rule("lung_water_rising",   _CONTACT,         partial(rules.rising, LUNG_WATER)),
    Rule("crackles_rising",     _CONTACT,         partial(rules.rising, CRACKLES)),
    Rule("open_call",           _CONTACT,         rules.open_call),
    Rule("unreadable_call",     Advice.REPEAT,    rules.unreadable_call),
    Rule("unconfirmed",         Advice.REPEAT,    partial(_UNCONFIRMED, twice=False)),
    Rule("borderline",          Advice.REPEAT,    partial(_BORDERLINE, twice=False)),
    Rule("doubted_weight",      Advice.REPEAT,    rules.doubted_weight),
    Rule("unfit_model",         Advice.REPEAT,    rules.unfit_model),
    Rule("poor_audio",          Advice.REPEAT,    rules.poor_audio),
    Rule("marked_unusable",     Advice.REPEAT,    rules.marked_unusable),
    Rule("masked",              Advice.REPEAT,    rules.masked),
    Rule("missing_base",        Advice.REPEAT,    rules.missing_base),
    Rule("unfinished",          Advice.REPEAT,    rules.unfinished),
    Rule("symptoms_not_asked",  Advice.REPEAT,    rules.not_asked),
    Rule("older_open_call",     Advice.ROUTINE,   rules.older_open_call),
    Rule("usual_findings",      Advice.ROUTINE,   rules.usual_findings),
    Rule("improving",           Advice.ROUTINE,   rules.improving),
)  # fmt: skip
POSSIBLE_MATCH = "possible_match"
WEIGHT_GAINS = ("gain_in_a_day", "gain_in_a_week", "over_target", "over_baseline")
_RECHECKED = ("borderline_again", "lung_water_rising", "crackles_rising")  # a second listen can undo
NEW_SOUNDS = ("clinician_findings", "new_findings", "findings", "unconfirmed_again", *_RECHECKED)
SOUND_CALLS = (*NEW_SOUNDS, "continuing_findings")
RECALLS = ("earlier_emergency", "open_call", "older_open_call", "unreadable_call")  # of other exams' calls
_PRESSING = ("earlier_emergency", "unnamed_emergency", "low_oxygen", "pulse_out_of_range")
_BESIDE_IMPROVING = ("loss_in_a_week", "over_target", "over_baseline", "continuing_findings", "open_call")
_SIGNS_FOR_NOW = 3
_ADVICE = {rule.code: rule.advice for rule in RULES} | {POSSIBLE_MATCH: Advice.REPEAT}
_RANKS = {
    code: rank for rank, code in enumerate(sorted(_ADVICE, key=lambda c: list(Advice).index(_ADVICE[c])))
}

Verdict = tuple[Advice, tuple[Reason, ...]]


def weigh(reasons: Iterable[Reason]) -> Verdict:
    """The advice that these reasons give, and those of them that may be said with it."""
    held = sorted(reasons, key=lambda reason: _RANKS.get(reason.code, len(_RANKS)))
    advice = _ADVICE.get(held[0].code, Advice.REPEAT) if held else Advice.ROUTINE
    if advice is Advice.EMERGENCY:
        return advice, (held[0],)  # nothing else may compete for attention
    worse = any(calls_for_contact(one) and one.code not in _BESIDE_IMPROVING for one in held)
    return advice, tuple(one for one in held if not (worse and one.code == "improving"))


def calls_for_contact(reason: Reason) -> bool:
    return _ADVICE.get(reason.code, Advice.REPEAT).is_call


def reasons_in(case: Case, codes: Container[str] = _ADVICE) -> list[Reason]:
    found = ((rule.code, rule.facts(case)) for rule in RULES if rule.code in codes)
    held = {code: Reason(code, **facts) for code, facts in found if facts is not None}
    kept = {one.code: one for one in _on_unusable_sound(case.exam) if one.code in codes}
    return list((kept | held).values())


def _on_unusable_sound(exam: Exam) -> Iterator[Reason]:
    """The calls that rested on a site when it was marked unusable. That mark rules nothing out."""
    unusable = [site for site, heard in exam.heard.items() if heard == UNUSABLE]
    for event in exam.events:
        if (mark := event.mark) and mark.heard == UNUSABLE and mark.site in unusable:
            for reason in event.reasons:
                if reason.code in SOUND_CALLS and mark.site in (reason.sites or BASES):
                    yield _narrowed(reason, exam, unusable)


def _narrowed(reason: Reason, exam: Exam, among: Container[Site]) -> Reason:
    """To these sites, without the findings that the model raised only at its other sites."""

    def raised(sites: Iterable[Site]) -> set[str]:
        listens = (one for site in sites if site in exam.sites for one in exam.sites[site].listens)
        return {name for one in listens for name in (*one.summary.flags, *one.summary.borderline)}

    kept = tuple(site for site in reason.sites if site in among)
    elsewhere = set() if reason.code == "clinician_findings" else raised(reason.sites) - raised(kept)
    findings = tuple(name for name in reason.findings if name not in elsewhere)
    return replace(reason, sites=kept, findings=findings or reason.findings)


def advise(
    exam: Exam,
    earlier: Sequence[Exam] = (),
    unnamed: Sequence[Exam] = (),
    namesakes: Iterable[Sequence[Exam]] = (),
    later: Sequence[Exam] = (),
    other_calls: OtherCalls = NO_OTHER_CALLS,
) -> Verdict:
    """`earlier` and `later` hold the stay's other exams in order, and `unnamed` emergencies with no name.

    `namesakes` holds the exams of each near match that nobody has ruled out as the same person.
    """
    earlier = [other for other in earlier if not other.retracted]
    calls = open_calls((*other_calls.carried, *earlier, *later))
    case = Case(exam, earlier, Baselines(earlier), calls, unnamed, other_calls)
    advice, reasons = weigh(reasons_in(case))
    if advice is Advice.ROUTINE and any(advise(exam, theirs)[0] is not advice for theirs in namesakes):
        return Advice.REPEAT, (Reason(POSSIBLE_MATCH), *reasons)
    return advice, reasons


def own_verdict(exam: Exam) -> Verdict:
    """What an exam calls for by itself, as the record stands now."""
    if is_emergency(exam.symptoms):
        return Advice.EMERGENCY, (Reason("emergency_symptom", reported(exam.symptoms, EMERGENCY_SYMPTOMS)),)
    if exam.reviewed is not None:
        return weigh(exam.reviewed)
    direct = tuple(reason for reason in exam.reasons if reason.code not in RECALLS)
    return (exam.advice, direct) if direct == exam.reasons else weigh(direct)


def open_calls(exams: Iterable[Exam]) -> list[Call]:
    """An acknowledgement answers what the exam said then, and of whom. A change in either opens it again."""
    calls = []
    for exam in exams:
        advice, reasons = own_verdict(exam)
        if advice.is_call and not exam.retracted:
            as_theirs = takewhile(lambda event: event.kind != "person", reversed(exam.events))
            answers = [event for event in as_theirs if event.kind == "acknowledgement"]
            if not answers or grounds(reasons) - grounds(r for one in answers for r in one.reasons):
                calls.append(Call(exam, advice, tuple(filter(calls_for_contact, reasons))))
    return calls


def grounds(reasons: Iterable[Reason]) -> set[str]:
    calling = filter(calls_for_contact, reasons)
    return {ground for one in calling for ground in (*one.symptoms, *one.findings) or (one.code,)}


def urgency(exam: Exam) -> Literal["now", "today"] | None:
    """How soon to call. docs/exams.md lists what makes `contact_today` a call now."""
    if exam.advice is not Advice.CONTACT_TODAY:
        return "now" if exam.advice is Advice.EMERGENCY else None
    recalled = [cause for reason in exam.reasons if reason.code == "open_call" for cause in reason.causes]
    reasons = (*recalled, *exam.reasons)
    codes = {reason.code for reason in reasons}
    symptoms = {*reported(exam.symptoms), *(name for cause in recalled for name in cause.symptoms)}
    gained = "weight-gain" in symptoms or not codes.isdisjoint(WEIGHT_GAINS)
    signs = len(symptoms - {"weight-gain"}) + gained + (not codes.isdisjoint(NEW_SOUNDS))
    gains_kg = ((one.value or 0) - (one.reference or 0) for one in reasons if one.code == "gain_in_a_day")
    pressing = (
        not codes.isdisjoint(_PRESSING)
        or "palpitations" in symptoms
        or WEEK_LIMIT.reached_by(max(gains_kg, default=0), exam.weight.unit if exam.weight else "kg")
    )
    return "now" if pressing or signs >= _SIGNS_FOR_NOW else "today"


def is_settled(exam: Exam) -> bool:
    """Whether it advises a call, and as soon, whatever a second listen makes of a borderline finding."""
    lasting = tuple(one for one in exam.reasons if calls_for_contact(one) and one.code not in _RECHECKED)
    cleared, confirmed = (replace(exam, reasons=one) for one in (lasting, (*lasting, Reason("findings"))))
    return bool(lasting) and urgency(cleared) == urgency(confirmed)


def advise_on_recording(summary: Summary) -> Advice | None:
    """The advice for one file alone. It is never routine, since no symptom was asked about."""
    return {Result.FINDINGS: Advice.CONTACT_TODAY, Result.INCONCLUSIVE: Advice.REPEAT}.get(summary.result)
