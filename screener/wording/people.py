"""The words for a person's record and plan."""

from collections.abc import Sequence
from datetime import datetime

from screener.exam.advice import own_verdict
from screener.exam.plan import Plan
from screener.exam.record import Advice, Exam
from screener.exam.rules import Call, causes_of
from screener.exam.sites import BASES, Site
from screener.exam.standing import PersonStanding
from screener.wording.advice import advice_label, event_sentences
from screener.wording.findings import findings
from screener.wording.reasons import day_words, found_words, reason_sentence


def plan_facts(plan: Plan) -> dict[str, str]:
    """The parts that are set, by their labels."""
    usual = "; ".join(f"{findings([name]).lower()} at {_places(sites)}" for name, sites in plan.usual.items())
    facts = {"Target weight": plan.target_weight, "Usual findings": usual, "Whom to call": plan.contact}
    facts["Oxygen limit"] = f"{plan.spo2_limit_percent}%" if plan.spo2_limit_percent else None
    facts["Expected"] = "a loss of weight, down to the target" if plan.expects_loss else None
    facts["Exams"] = {None: None, 1: "daily"}.get(plan.exam_every_days, f"every {plan.exam_every_days} days")
    return {label: str(fact) for label, fact in facts.items() if fact}


def standing_label(standing: PersonStanding) -> str:
    """An answered call is not called routine: what was found still stands."""
    if standing.advice is Advice.ROUTINE and standing.latest and own_verdict(standing.latest)[0].is_call:
        return "call answered"
    return advice_label(standing.advice) if standing.advice else "no exam yet"


def standing_sentences(standing: PersonStanding) -> list[str]:
    """Since when and why a call is open, the answer to one, or that things are improving."""
    sentences, latest = [], standing.latest
    if count := len(standing.calls):
        calls = "A call is open" if count == 1 else f"{count} calls are open"
        sentences.append(f"{calls}, {_since_and_why(standing.calls)}.")
    elif latest:
        sentences += [
            words
            for one, words in zip(latest.events, event_sentences(latest), strict=True)
            if one.kind == "acknowledgement"
        ][-1:]
    if latest:
        sentences += [
            reason_sentence(latest, one) for one in own_verdict(latest)[1] if one.code == "improving"
        ]
    return sentences + ([clock_sentence(standing.future)] if standing.future else [])


def closed_calls_sentence(calls: Sequence[Call]) -> str:
    """It names them, since one may be news to whoever answered another."""
    if not calls:
        return "No call was open, so nothing was recorded."
    count = "1 call" if len(calls) == 1 else f"{len(calls)} calls"
    return f'Closed {count} of "{calls[-1].exam.person}", open {_since_and_why(calls)}.'


def _since_and_why(calls: Sequence[Call]) -> str:
    since, causes = calls[0].exam.time, (causes_of(calls) or {}).get("causes", ())
    why = found_words(calls[-1].exam, causes, most=4) or "see the history"
    return f"since {day_words(since)} at {since:%H:%M}: {why}"


def clock_sentence(future: datetime) -> str:
    dated = f"{day_words(future)} at {future:%H:%M}"
    return f"An exam is dated {dated}, which is in the future. It still counts. Check this computer's clock."


def closed_stay_sentence(exam_id: str, discharged: datetime) -> str:
    return (
        f"This exam joined the stay that was closed on {day_words(discharged)} at {discharged:%H:%M}. "
        f"If it is the next patient's: screener history --exam {exam_id} --correct-person LABEL"
    )


def record_title(exam: Exam) -> str:
    title = exam.person or "No name (these are not compared)"
    if exam.discharged:
        title += f" (discharged {day_words(exam.discharged)})"
    return f"{title} (demonstration, from a replayed recording)" if exam.replayed else title


def _places(sites: tuple[Site, ...]) -> str:
    return {BASES: "both bases", tuple(Site): "any site"}.get(sites, ", ".join(site.label for site in sites))


def exam_count(exams: int) -> str:
    return "1 exam" if exams == 1 else f"{exams} exams"
