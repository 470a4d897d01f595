"""The people in a store, for the terminal and for programs."""

from collections.abc import Sequence
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from screener.core.text import printable
from screener.export.history import plan_fields
from screener.ui.terminal.exam.text import ADVICE_STYLES
from screener.wording.advice import advice_label
from screener.wording.people import exam_count, plan_facts
from screener.wording.reasons import day_words
from screener.wording.sites import borderline_sentence
from screener.workflows.exam.people import Person


def person_line(person: Person) -> dict[str, Any]:
    latest, discharged = person.latest, person.discharged
    return {
        "type": "person",
        "person": person.name,
        "exams": person.exams,
        "latest_exam": latest and latest.id,
        "latest_time": latest and latest.time.isoformat(timespec="seconds"),
        "latest_advice": latest and latest.advice.value,
        "warnings": list(latest.model_warnings) if latest else [],
        "discharged": discharged and discharged.isoformat(timespec="seconds"),
        "plan": plan_fields(person.plan) if person.plan else None,
    }


def people_blocks(people: Sequence[Person]) -> list[RenderableType]:
    blocks: list[RenderableType] = []
    for person in people:
        closed = f" (discharged {day_words(person.discharged)})" if person.discharged else ""
        blocks.append(Text(printable(person.name) + closed, "dim" if closed else "bold"))
        exams = Text(f"  {exam_count(person.exams)}")
        if latest := person.latest:
            exams.append(f", the latest on {day_words(latest.time)}: ")
            exams.append(advice_label(latest.advice), ADVICE_STYLES[latest.advice])
            if borderline := borderline_sentence(latest):
                exams.append(f"\n  {borderline}")
        warnings = (Text(f"  {warning}", "bold") for warning in (latest.model_warnings if latest else ()))
        facts = plan_facts(person.plan)
        blocks += [
            exams,
            *warnings,
            *(Text(printable(f"  {label}: {fact}")) for label, fact in facts.items()),
        ]
    return blocks
