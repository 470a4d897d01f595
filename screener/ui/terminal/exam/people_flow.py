"""The terminal's side of `people`: showing records, and saying what was done to them."""

from typing import Any

from rich.text import Text

from screener.core.text import printable
from screener.exam.standing import PersonStanding
from screener.exam.store import Store
from screener.export.history import plan_fields, standing_fields
from screener.ui.terminal.exam.text import ADVICE_STYLES, detail, print_blocks
from screener.ui.terminal.output import print_json, print_message
from screener.wording.advice import exam_words
from screener.wording.people import (
    closed_calls_sentence,
    exam_count,
    plan_facts,
    standing_label,
    standing_sentences,
)
from screener.wording.reasons import day_words
from screener.wording.sites import borderline_sentence
from screener.workflows.exam import people
from screener.workflows.exam.records import nobody_named


def show(store: Store, name: str | None, as_json: bool, *, must_exist: bool) -> None:
    found = people.list_people(store, name)
    for problem in store.problems:
        print_message(f"screener: {problem}")
    if as_json:
        for person in found:
            print_json(_person_line(person))
    elif found:
        print_blocks(map(_person, found))
        if any(person.standing.calls and not person.stay.discharged for person in found):
            print_message('To close a call: screener people NAME --acknowledge "what was done"')
    if not found and name is None:
        print_message(f"Nobody is named in {store.root}. `screener exam --person NAME` starts a record.")
    elif not found and name is not None and must_exist:
        with store.reading() as tables:
            raise nobody_named(name, tables)


def set_details(store: Store, name: str, details: people.Details) -> None:
    matches = people.set_details(store, name, details)
    if details != people.Details(record_number=details.record_number, exam_every=details.exam_every):
        print_message("The plan applies from the next exam.")
    for match in matches[:1]:
        print_message(f'"{name}" is a new person. If you meant "{match}", join them with --merge-into.')


def acknowledge(store: Store, name: str, text: str) -> None:
    print_message(closed_calls_sentence(people.acknowledge(store, name, text)))


def rename(store: Store, name: str, new_name: str) -> None:
    print_message(f'Renamed "{name}", with {exam_count(people.rename(store, name, new_name))}.')


def merge(store: Store, name: str, into: str) -> None:
    print_message(f'Moved {exam_count(people.merge(store, name, into))} from "{name}" to "{into}".')
    for person in people.list_people(store, into)[:1]:
        if (latest := person.standing.latest) and latest.advice.is_call and person.standing.calls:
            print_message(f"The latest exam's advice is now: {exam_words(latest).headline}")


def discharge(store: Store, name: str) -> None:
    count = exam_count(people.discharge(store, name))
    print_message(f'Discharged "{name}", with {count}. The next exam under this name starts a new record.')


def reopen(store: Store, name: str) -> None:
    print_message(f'Reopened "{name}", with {exam_count(people.reopen(store, name))}.')


def _person_line(person: people.Person) -> dict[str, Any]:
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


def _person(person: people.Person) -> Text:
    stay, latest = person.stay, person.standing.latest
    closed = f" (discharged {day_words(stay.discharged)})" if stay.discharged else ""
    text = Text.assemble(
        (printable(stay.label) + closed, "dim" if closed else "bold"), f"\n  {exam_count(person.exams)}"
    )
    if latest:
        text.append(f", the latest on {day_words(latest.time)}")
    if person.standing.advice:
        text.append(": ").append(standing_text(person.standing, person.overdue))
    if closed and person.standing.calls:  # the label may be the next patient's by now
        text.append(detail(f"To close: screener people {stay.person_id} --acknowledge TEXT"))
    if latest and (borderline := borderline_sentence(latest)):
        text.append(detail(borderline))
    for warning in latest.model_warnings if latest else ():
        text.append(detail(warning).plain, "bold")
    facts = {"Record number": stay.record_number, **plan_facts(stay.plan)}
    return Text.assemble(text, *(detail(f"{label}: {fact}") for label, fact in facts.items() if fact))
