"""The terminal's side of `people`: showing records, and saying what was done to them."""

from screener.exam.store import Store
from screener.ui.terminal.exam.people_table import people_blocks, person_line
from screener.ui.terminal.exam.text import print_blocks
from screener.ui.terminal.output import print_json, print_message
from screener.wording.advice import exam_words
from screener.wording.people import exam_count
from screener.workflows.exam import people
from screener.workflows.exam.records import nobody_named


def show(store: Store, name: str | None, as_json: bool, *, must_exist: bool) -> None:
    found = people.list_people(store, name)
    for problem in store.problems:
        print_message(f"screener: {problem}")
    if as_json:
        for person in found:
            print_json(person_line(person))
    elif found:
        print_blocks(people_blocks(found))
        if any(person.standing.calls for person in found):
            print_message('When a call has been answered: screener people NAME --acknowledge "what was done"')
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
    count = people.acknowledge(store, name, text)
    print_message(
        f"Closed {count} call{'s' * (count > 1)}." if count else "No call was open, so nothing was recorded."
    )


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
