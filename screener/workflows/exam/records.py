"""Finding stored exams: those of one person, one by its id, or the latest."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace

from screener.core.errors import ScreenerError, UsageError
from screener.exam.formats.version1 import ID_PATTERN
from screener.exam.history import Entry, history_of
from screener.exam.names import near_matches, person_key
from screener.exam.record import Exam, Stay
from screener.exam.standing import PersonStanding, as_it_stands, split_at, standing_of
from screener.exam.store import Store, local_now
from screener.exam.tables import Damage, Tables, by_stay
from screener.workflows.exam.correcting import reviewing


def nobody_named(person: str, tables: Tables) -> ScreenerError:
    matches = " or ".join(f'"{name}"' for name in near_matches(person, tables.labels())[:3])
    remedy = f"Did you mean {matches}?" if matches else "`screener people` lists everyone."
    return ScreenerError(f'There is no open record of "{person}" in {tables.root}. {remedy}')


def _later_damage(tables: Tables, stay: Stay | None, latest: Exam | None) -> list[Damage]:
    """The unreadable exams that may be this stay's, and after its `latest`. An id begins with its time."""
    return [
        damage
        for damage in tables.damage.values()
        if damage.exam_id
        and (damage.label is None or damage.is_of(stay))
        and not (latest and re.match(ID_PATTERN, damage.exam_id) and damage.exam_id[:15] < latest.id[:15])
    ]


def standing_in(tables: Tables, stay: Stay, exams: Sequence[Exam]) -> PersonStanding:
    """From these exams of the stay, and whatever was found damaged in reading them."""
    other = tables.other_calls(stay)
    if any(damage.is_of(stay) for damage in _later_damage(tables, stay, _last_counted(exams))):
        other = replace(other, unreadable=True)
    return standing_of(exams, local_now(), other)


def _last_counted(exams: Sequence[Exam]) -> Exam | None:
    return next((exam for exam in reversed(exams) if not exam.retracted), None)


def latest_exam(store: Store, person: str | None = None, replayed: bool = False) -> Exam:
    """That of a person's open stay, or else of the last one closed. With no name, there must be only one."""
    with store.reading() as tables:
        if person is None:
            current, counts = tables.stays("discharged_s IS NULL AND replayed = ?", replayed), tables.counts()
            stays = [stay for stay in current if counts.get(stay.id)]
        else:
            stays = tables.stays_named(person, replayed)[:1]
        unnamed = [] if person else [e for e in tables.exams("stay_id IS NULL") if e.replayed == replayed]
        if len(stays) + any(not exam.retracted for exam in unnamed) > 1:
            raise UsageError("The store holds several people. Name one with --person; see `screener people`.")
        stay = stays[0] if stays else None
        latest = _last_counted(tables.exams_of(stay) or unnamed)
        for damage in _later_damage(tables, stay, latest)[:1]:
            earlier = f" The latest that can be read is {latest.id}." if latest else ""
            raise ScreenerError(f"The latest exam may be one that cannot be read. {damage.sentence}{earlier}")
        if latest is None and person is not None and stay is None:
            raise nobody_named(person, tables)
        if latest is None:
            whose = stay.label if stay else "an open stay"
            raise ScreenerError(f"There is no exam of {whose} in {store.root}. See `screener people`.")
        return tables.whole(latest)


def entries_up_to(store: Store, exam: Exam) -> tuple[list[Entry], int]:
    """The stay up to this exam, which comes last and as it stands now; and how many exams cannot be read."""
    with store.reading() as tables:
        stay = exam.stay
        if stay and not stay.id:  # from an older release's folder, outside the store
            stay = tables.stay_at(stay.label, stay.replayed, exam.time)
        exams, other_calls = tables.exams_of(stay), tables.other_calls(stay)
    earlier, _ = split_at(exam, exams, local_now())
    unreadable = sum(damage.exam_id is not None for damage in store.damage.values())
    latest = as_it_stands(exam, exams, local_now(), other_calls)
    return history_of([*earlier, latest]), unreadable


class Selection:
    """The exams of one person, one exam, or all.

    A person's are those of their open stay, unless `everything` adds the discharged and the replayed:
    a bed's label stands for one patient after another. Retracted exams are chosen, but not always shown.
    """

    def __init__(
        self, store: Store, person: str | None, exam_id: str | None, everything: bool = False
    ) -> None:
        if person is not None and not person_key(person):
            raise UsageError("--person is empty. Give a name, or leave the option out.")
        self.store, self.person, self.exam_id = store, person, exam_id
        self.shows_retracted = everything or exam_id is not None
        with store.reading() as tables:
            self.labels = tables.labels()
            both = (stay for replayed in (False, True) for stay in tables.stays_named(person or "", replayed))
            named = tables.stays() if person is None else list(both)
            if exam_id is not None:
                exam = tables.exam(exam_id)
                self.chosen = [exam] if exam and (person is None or exam.stay in named) else []
                self.stays = [exam.stay for exam in self.chosen if exam.stay]
                self.all = [one for stay in self.stays for one in tables.exams_of(stay)] or self.chosen
            else:
                takes_closed = everything or person is None
                self.stays = [one for one in named if takes_closed or not (one.discharged or one.replayed)]
                self.chosen = self.all = [one for stay in self.stays for one in tables.exams_of(stay)]
                if person is None:
                    self.all += tables.exams("stay_id IS NULL")
            counts = {} if exam_id else tables.counts()
            exams = by_stay(self.all)
            self._standings = {s.id: standing_in(tables, s, exams.get(s.id, ())) for s in self.stays}
        self.left_out = sum(counts.get(stay.id, 0) for stay in named if stay not in self.stays)

    def histories(self) -> list[tuple[list[Entry], PersonStanding | None]]:
        """Each stay's chosen entries, in order of name and then of age. The nameless have no standing."""
        ids = {exam.id for exam in self.chosen if self.shows_retracted or not exam.retracted}
        stays = list(by_stay(self.all).values())
        stays.sort(key=lambda exams: (person_key(exams[0].person), exams[0].replayed, exams[0].time))
        found = (([e for e in history_of(exams) if e.exam.id in ids], exams[0].stay) for exams in stays)
        return [(entries, self._standings[stay.id] if stay else None) for entries, stay in found if entries]

    @property
    def damaged(self) -> list[str]:
        """The unreadable exam that was asked for by its id."""
        damage = self.store.damage.get(self.exam_id or "")
        return [damage.exam_id] if damage and damage.exam_id and self.person is None else []

    def delete(self) -> None:
        """The rows go first. Whatever a kill leaves on the disk is removed at the next opening."""
        with self.store.writing(create=True) as tables:
            if self.exam_id is None:
                for stay in self.stays:
                    tables.delete_stay(stay)
            else:
                with reviewing(tables, *self.stays, may_close=True):
                    for name in (*(exam.id for exam in self.chosen), *self.damaged):
                        if not tables.sql("DELETE FROM exam WHERE id = ?", (name,)).rowcount:
                            tables.claim_path(os.fsencode(name))
                for stay in self.stays:
                    tables.prune(stay)
        self.store.finish_deleting()
