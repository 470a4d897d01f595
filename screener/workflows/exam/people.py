"""The people in a store: how they stand, their plans, and changes to their stays. Each is one transaction."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from screener.core.errors import ScreenerError, UsageError
from screener.exam.advice import open_calls
from screener.exam.names import checked_name, near_matches, person_key, tidy_person
from screener.exam.oximetry import parse_spo2
from screener.exam.plan import Plan, parse_days, parse_usual
from screener.exam.record import Stay
from screener.exam.rules import Call
from screener.exam.standing import PersonStanding, as_it_stands, days_unseen, is_overdue, standing_of
from screener.exam.store import Store, local_now
from screener.exam.tables import Tables, by_stay
from screener.exam.weight import parse_weight
from screener.workflows.exam.correcting import reviewing, with_event
from screener.workflows.exam.records import nobody_named, standing_in

_Part = TypeVar("_Part")


@dataclass(frozen=True, slots=True)
class Person:
    stay: Stay
    exams: int
    standing: PersonStanding
    overdue: bool = False


@dataclass(frozen=True, slots=True)
class Details:
    """As typed. A part that is None stays as it is, and "none" clears one."""

    target: str | None = None
    usual: str | None = None
    contact: str | None = None
    spo2_limit: str | None = None
    expects_loss: bool | None = None
    record_number: str | None = None
    exam_every: str | None = None


def list_people(store: Store, name: str | None = None, replayed: bool = False) -> list[Person]:
    """Each stay, the open ones first."""
    now = local_now()
    with store.reading() as tables:
        stays = tables.stays("replayed = ?", replayed) if name is None else tables.stays_named(name, replayed)
        exams, counts = by_stay(tables.standing_exams(now)), tables.counts()
        people = []
        for stay in sorted(stays, key=lambda stay: (stay.discharged is not None, person_key(stay.label))):
            seen = [exam for exam in exams.get(stay.id, ()) if not exam.retracted]
            overdue = not stay.discharged and is_overdue(stay, days_unseen(seen, now))
            people.append(Person(stay, counts.get(stay.id, 0), standing_in(tables, stay, seen), overdue))
    return people


def set_details(store: Store, name: str, details: Details) -> list[str]:
    """Makes the person if need be, and then returns the near matches of their name."""
    name = checked_name(name)
    _planned(Plan(), replace(details, expects_loss=None))  # checked first, so that a slip makes no store
    with store.writing(create=True) as tables:
        known = tables.stay_at(name)
        matches = [] if known else near_matches(name, tables.labels())
        stay = known or tables.start_stay(name)
        stay = replace(stay, plan=_planned(stay.plan, details), registered=True)
        number = _part(stay.record_number, details.record_number, tidy_person)
        tables.put_stay(_numbered(tables, stay, number))
        tables.forget_people_with_no_stay()
    return matches


def _planned(plan: Plan, details: Details) -> Plan:
    target = _part(plan.target_weight, details.target, parse_weight)
    if details.expects_loss and target is None:
        raise UsageError("--expect-loss needs the weight at which the loss should end. Add --target-weight.")
    expects_loss = plan.expects_loss if details.expects_loss is None else details.expects_loss
    return Plan(
        target_weight=target,
        usual=plan.usual if details.usual is None else parse_usual(details.usual),
        contact=_part(plan.contact, details.contact, tidy_person),
        spo2_limit_percent=_part(plan.spo2_limit_percent, details.spo2_limit, parse_spo2),
        expects_loss=expects_loss and target is not None,
        exam_every_days=_part(plan.exam_every_days, details.exam_every, parse_days),
    )


def _numbered(tables: Tables, stay: Stay, number: str | None) -> Stay:
    """The number of someone who was discharged makes this a new stay of that person."""
    others = [one for one in tables.person_with(number or "") if one.person_id != stay.person_id]
    if others and not others[0].discharged:
        raise ScreenerError(
            f'That record number is "{others[0].label}"\'s. If they are one person, use --merge-into.'
        )
    if others:
        return replace(stay, person_id=others[0].person_id, record_number=others[0].record_number)
    changes = stay.record_number and person_key(stay.record_number) != person_key(number)
    if changes and len(tables.stays("person_id = ?", stay.person_id)) > 1:
        stay = replace(stay, person_id=str(uuid.uuid4()))  # the earlier stays were someone else's
    return replace(stay, record_number=number)


def rename(store: Store, name: str, new_name: str) -> int:
    """Returns the count of exams. A name that someone else has is refused: that would be a merge."""
    new_name = checked_name(new_name)
    with store.writing() as tables:
        stay, other = _open_stay(tables, name), tables.stay_at(new_name)
        if other and other.id != stay.id:
            raise ScreenerError(
                f'"{new_name}" already has a record. If they are one person, use --merge-into.'
            )
        tables.put_stay(replace(stay, label=new_name))
        return tables.counts().get(stay.id, 0)


def merge(store: Store, name: str, into: str) -> int:
    """Returns the count of exams moved. The joined record keeps the id of `into`."""
    with store.writing() as tables:
        stay, kept = _open_stay(tables, name), _open_stay(tables, into)
        if stay.id == kept.id:
            raise UsageError("A record cannot be merged into itself. Name two people.")
        if stay.plan and kept.plan and stay.plan != kept.plan:
            remedy = "Make them alike, or clear one's parts with none, then merge."
            raise ScreenerError(f'"{name}" and "{into}" have different plans. {remedy}')
        if stay.record_number and kept.record_number:
            raise ScreenerError("They have different record numbers. Clear one with --record-number none.")
        exams = tables.exams_of(stay)
        if len([exam for exam in exams if not exam.retracted]) != tables.counts().get(stay.id, 0):
            raise ScreenerError(f"Nothing was changed. {store.problems[-1]}")
        with reviewing(tables, stay, kept, may_close=False):
            for exam in exams:
                tables.put(replace(exam, stay=kept), local_now())
        joined = tables.exams_of(kept)
        if latest := standing_of(joined, local_now()).latest:
            restated = as_it_stands(latest, joined, local_now(), tables.other_calls(kept))
            if restated.advice.outranks(latest.advice):
                tables.put(replace(restated, reviewed=None), local_now())
        tables.sql("UPDATE path SET stay_id = ? WHERE stay_id = ?", (kept.id, stay.id))
        tables.delete_stay(stay)
        if stay.record_number:
            kept = _numbered(tables, kept, stay.record_number)
        registered = kept.registered or stay.registered
        tables.put_stay(replace(kept, plan=kept.plan or stay.plan, registered=registered))
        return len(exams)


def discharge(store: Store, name: str) -> int:
    """Close the stay. The next exam under this name starts afresh."""
    with store.writing() as tables:
        stay = _open_stay(tables, name)
        tables.discharge(stay, local_now())
        return tables.counts().get(stay.id, 0)


def reopen(store: Store, name: str) -> int:
    """Undo the last discharge under this name."""
    with store.writing() as tables:
        stay = next((stay for stay in tables.stays_named(checked_name(name)) if stay.discharged), None)
        if stay is None:
            raise ScreenerError(f'Nobody named "{name}" was discharged. `screener people` lists everyone.')
        if other := tables.stay_at(stay.label) or tables.stay_at(stay.person_id):
            raise ScreenerError(f'"{other.label}" has an open record. Rename or discharge that one first.')
        tables.put_stay(replace(stay, discharged=None))
        return tables.counts().get(stay.id, 0)


def acknowledge(store: Store, name: str, text: str, replayed: bool = False) -> list[Call]:
    """Close the open calls of whoever has this label, or else had it last, in all their stays."""
    if not text.strip():
        raise UsageError('Say what was done, such as --acknowledge "Seen by the doctor at 09:10".')
    with store.writing() as tables:
        if not (stays := tables.stays_named(checked_name(name), replayed)):
            raise nobody_named(name, tables)
        theirs = tables.stays("person_id = ?", stays[0].person_id)[::-1]
        calls = open_calls(exam for stay in theirs for exam in tables.exams_of(stay, most=0))
        for call in calls:
            tables.put(with_event(call.exam, "acknowledgement", text), local_now())
        return calls


def _open_stay(tables: Tables, name: str) -> Stay:
    if stay := tables.stay_at(checked_name(name)):
        return stay
    raise nobody_named(name, tables)


def _part(old: _Part | None, typed: str | None, parse: Callable[[str], _Part | None]) -> _Part | None:
    if typed is None:
        return old
    return None if typed.strip().casefold() in ("", "none") else parse(typed)
