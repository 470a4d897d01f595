"""Where a person stands now, and what a change to one exam does to the others. Every view asks here."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from screener.exam.advice import (
    POSSIBLE_MATCH,
    RECALLS,
    SOUND_CALLS,
    calls_for_contact,
    open_calls,
    own_verdict,
    reasons_in,
    weigh,
)
from screener.exam.plausibility import is_implausible
from screener.exam.record import Advice, Exam, ExamEvent, Reason, Stay
from screener.exam.rules import NO_OTHER_CALLS, Call, Case, OtherCalls
from screener.exam.trend import Baselines

CLOCK_SLACK = timedelta(minutes=10)

Judgements = dict[str, dict[str, Reason]]  # by exam and code


@dataclass(frozen=True, slots=True)
class PersonStanding:
    advice: Advice | None = None  # None with no exam
    calls: Sequence[Call] = ()
    latest: Exam | None = None
    future: datetime | None = None  # the time of an exam that the clock has not reached


def standing_of(exams: Iterable[Exam], now: datetime, other: OtherCalls = NO_OTHER_CALLS) -> PersonStanding:
    """`exams` are one stay's, in order. An open call holds, whatever came after it.

    It is never routine while something unreadable may hold a call.
    """
    counted = [exam for exam in exams if not exam.retracted]
    calls = open_calls((*other.carried, *counted))
    gravest = min((call.advice for call in calls), key=list(Advice).index, default=None)
    if not counted:
        return PersonStanding(gravest or (Advice.REPEAT if other.unreadable else None), calls)
    advice, reasons = own_verdict(counted[-1])
    if gravest:
        advice = gravest
    elif advice is Advice.EMERGENCY:  # answered, but the chest has not been heard since
        advice = Advice.REPEAT
    elif advice.is_call:
        advice, _ = weigh(reason for reason in reasons if not calls_for_contact(reason))
    if other.unreadable and advice is Advice.ROUTINE:
        advice = Advice.REPEAT
    future = max((exam.time for exam in counted if exam.time > now + CLOCK_SLACK), default=None)
    return PersonStanding(advice, calls, counted[-1], future)


def days_unseen(exams: Iterable[Exam], now: datetime) -> int | None:
    """Calendar days since the latest of these. None if the clock has reached none of them."""
    seen = max((exam.time for exam in exams if exam.time <= now + CLOCK_SLACK), default=None)
    return max((now.date() - seen.astimezone(now.tzinfo).date()).days, 0) if seen else None


def is_overdue(stay: Stay, days: int | None) -> bool:
    return days is None or days > (stay.plan.exam_every_days or 1)


def split_at(exam: Exam, exams: Sequence[Exam], now: datetime) -> tuple[list[Exam], list[Exam]]:
    """The stay's other exams that count, before it and after it.

    One that is not among them goes before the first that is later and that the clock has reached.
    """
    places = [index for index, other in enumerate(exams) if other.id == exam.id]
    places += [index for index, other in enumerate(exams) if exam.time < other.time <= now]
    place = places[0] if places else len(exams)
    earlier = [other for other in exams[:place] if not other.retracted]
    return earlier, [other for other in exams[place:] if other.id != exam.id and not other.retracted]


def as_it_stands(exam: Exam, exams: Sequence[Exam], now: datetime, other: OtherCalls) -> Exam:
    """A copy whose advice is its own as things stand, with whichever of the person's calls are still open."""
    earlier, later = split_at(exam, exams, now)
    calls = open_calls((*other.carried, *earlier, *later))
    case = Case(exam, earlier, Baselines(), calls, other_calls=other)
    advice, reasons = own_verdict(exam)
    if recalled := reasons_in(case, RECALLS):
        advice, reasons = weigh((*reasons, *recalled))
    return replace(exam, advice=advice, reasons=reasons)


def judgements(exams: Sequence[Exam], since: int = 0) -> Judgements:
    """What the rules make of each exam from this index on, open calls aside."""
    found, earlier, baselines = {}, list[Exam](), Baselines()
    for index, exam in enumerate(exams):
        if not exam.retracted:
            if index >= since:
                found[exam.id] = {one.code: one for one in reasons_in(Case(exam, earlier, baselines))}
            earlier.append(exam)
            baselines.add(exam)
    return found


def revised(exam: Exam, before: Judgements, after: Judgements, *, may_close: bool) -> tuple[Reason, ...]:
    """Its own reasons, changed only where the rules now give something else than they did before.

    So what an older release or model said is kept. A call loses a reason only if `may_close`.
    """
    old, new = before.get(exam.id, {}), after[exam.id]
    reasons = {reason.code: reason for reason in own_verdict(exam)[1]}
    if "emergency_symptom" in old:  # it kept the other reasons unsaid
        return weigh(new.values())[1]
    reasons |= {code: reason for code, reason in new.items() if old.get(code) != reason}
    gone = (old.keys() - new.keys()) | ({POSSIBLE_MATCH} if old != new else set())
    gone |= {code for code, reason in reasons.items() if code not in new and _is_overruled(reason, exam)}
    replaced = any(calls_for_contact(reason) for reason in new.values())
    if not (may_close or replaced):
        gone -= {code for code, reason in reasons.items() if calls_for_contact(reason)}
    return weigh(reason for code, reason in reasons.items() if code not in gone)[1]


def _is_overruled(reason: Reason, exam: Exam) -> bool:
    """A sound that an earlier model found, where a clinician has since marked every site in question."""
    sites = reason.sites or exam.sites
    return reason.code in SOUND_CALLS and exam.heard.keys() >= set(sites) > set()


def review(
    before: Judgements, exams: Sequence[Exam], since: int, now: datetime, *, may_close: bool
) -> list[Exam]:
    """Copies of the exams in `before` that are judged otherwise now. The advice that was given stays."""
    exams, changed = list(exams), {}
    for index, exam in enumerate(exams):
        if exam.weight_doubted and exam.id in before and index >= since:
            earlier, _ = split_at(exam, exams, now)
            if not is_implausible(exam, earlier):
                exams[index] = changed[exam.id] = replace(exam, weight_doubted=False)
    after = judgements(exams, since)
    for exam in exams:
        if exam.id in before and exam.id in after and before[exam.id] != after[exam.id]:
            advice, reasons = own_verdict(exam)
            new = revised(exam, before, after, may_close=may_close)
            events = (ExamEvent(now, "review", advice, reasons),) * (weigh(new)[0] is not advice)
            changed[exam.id] = replace(exam, reviewed=new, events=exam.events + events)
    return list(changed.values())
