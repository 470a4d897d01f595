"""The people in a store, for the terminal and for programs."""

from collections.abc import Sequence
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from screener.core.text import printable
from screener.exam.standing import PersonStanding
from screener.export.history import plan_fields, standing_fields
from screener.ui.terminal.exam.text import ADVICE_STYLES, detail
from screener.wording.people import exam_count, plan_facts, standing_label, standing_sentences
from screener.wording.reasons import day_words
from screener.wording.sites import borderline_sentence
from screener.workflows.exam.people import Person


def person_line(person: Person) -> dict[str, Any]:
    stay, latest = person.stay, person.standing.latest
    return {
        "type": "person",
        "id": stay.person_id,
        "person": stay.label,
        "record_number": stay.record_number,
        **standing_fields(person.standing),
        "overdue": person.overdue,
        "notices": standing_sentences(person.standing),
        "exams": person.exams,
        "latest_exam": latest and latest.id,
        "latest_time": latest and latest.time.isoformat(timespec="seconds"),
        "latest_advice": latest and latest.advice.value,
        "warnings": list(latest.model_warnings) if latest else [],
        "discharged": stay.discharged and stay.discharged.isoformat(timespec="seconds"),
        "plan": plan_fields(stay.plan) if stay.plan else None,
    }


def standing_text(standing: PersonStanding, overdue: bool = False) -> Text:
    label = standing_label(standing), ADVICE_STYLES[standing.advice] if standing.advice else ""
    late = " (an exam is overdue)" * overdue, "bold"
    return Text.assemble(label, late, *map(detail, standing_sentences(standing)))


def people_blocks(people: Sequence[Person]) -> list[RenderableType]:
    return [_person(person) for person in people]


def _person(person: Person) -> Text:
    stay, latest = person.stay, person.standing.latest
    closed = f" (discharged {day_words(stay.discharged)})" if stay.discharged else ""
    text = Text.assemble(
        (printable(stay.label) + closed, "dim" if closed else "bold"), f"\n  {exam_count(person.exams)}"
    )
    if latest:
        text.append(f", the latest on {day_words(latest.time)}")
    if person.standing.advice:
        text.append(": ").append(standing_text(person.standing, person.overdue))
    if latest and (borderline := borderline_sentence(latest)):
        text.append(detail(borderline))
    for warning in latest.model_warnings if latest else ():
        text.append(detail(warning).plain, "bold")
    facts = {"Record number": stay.record_number, **plan_facts(stay.plan)}
    return Text.assemble(text, *(detail(f"{label}: {fact}") for label, fact in facts.items() if fact))
