"""Who uses this computer, who is at the page now, and whose calls are open."""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from screener.core.errors import ScreenerError
from screener.exam.database import DATABASE_FILE
from screener.exam.names import person_key
from screener.exam.plan import Plan
from screener.exam.record import Exam
from screener.exam.store import Store
from screener.workflows.exam.people import Details, Person, list_people, set_details
from screener.workflows.home.calls import OpenCalls, answer_calls, by_person, nameless_calls
from screener.workflows.home.preferences import load_preferences, save_preferences

_MOST_OTHERS = 3


class Household:
    """Holds what `look` last read, so that showing a screen touches no file."""

    def __init__(self, store: Store, replayed: bool) -> None:
        self.store, self.replayed = store, replayed
        preferences = load_preferences(store)
        self.person, self.device = preferences.person, preferences.device
        self.fault: str | None = None  # why the records could not be read
        self._people: list[Person] = []
        self._calling: list[Exam] = []
        self._unsaved: dict[str, Exam] = {}
        self._is_unstored = False  # the name was given here, and has no record yet
        self._written_ns: int | None = None

    @property
    def names(self) -> list[str]:
        return [one.stay.label for one in self._people]

    @property
    def others(self) -> list[str]:
        """Those who may well be at the page instead: not the patients of a ward in the same store."""
        others = [one.stay.label for one in self._people if one is not self.record and _is_at_home(one)]
        return others[:_MOST_OTHERS]

    @property
    def record(self) -> Person | None:
        return self._named(self.person)

    @property
    def plan(self) -> Plan:
        return self.record.stay.plan if self.record else Plan()

    @property
    def has_changed(self) -> bool:
        return self._last_written_ns() != self._written_ns

    def look(self) -> None:
        """Follows a change of name. Someone who was merged, discharged or deleted is asked for again."""
        before, self._written_ns = self.record, self._last_written_ns()
        self.store.look_again()
        try:
            people = list_people(self.store, replayed=self.replayed)
            nameless = nameless_calls(self.store, self.replayed)
        except ScreenerError as error:
            self.fault = str(error)
            return
        self._people = sorted((p for p in people if not p.stay.discharged), key=lambda p: not _is_at_home(p))
        self._calling = [*nameless, *(call.exam for one in self._people for call in one.standing.calls)]
        self.fault = next(iter(self.store.problems), None)
        now = next((p for p in self._people if p.stay.id == before.stay.id), None) if before else self.record
        if now is not None:
            self.person, self._is_unstored = now.stay.label, False
            if before and before.stay.label != self.person:
                self._remember(person=self.person)
        elif not self._is_unstored:
            self.person = None

    def turn_to(self, name: str) -> None:
        """A new name gets its record at once, so that it is kept even if no check follows."""
        if self._named(name) is None and not self.replayed:
            with suppress(ScreenerError):  # the exam's own saving reports a store that cannot be written
                set_details(self.store, name, Details())
        self.person, self._is_unstored = name, True
        self.look()
        self._remember(person=self.person)

    def unused_name(self) -> str:
        self.look()
        taken = set(map(person_key, (*self.names, self.person, *(e.person for e in self._unsaved.values()))))
        return next(name for n in itertools.count(1) if person_key(name := f"Person {n}") not in taken)

    def use_device(self, device: str) -> None:
        self.device = device
        self._remember(device=device)

    def calls(self, shown: Exam | None) -> Sequence[OpenCalls]:
        """Those of everyone at home. `shown` stands in for its stored self, unless that has gone further."""
        here = self._unsaved | ({shown.id: shown} if shown else {})
        stored = [one for one in self._calling if one.id not in here or one.revision > here[one.id].revision]
        shown_key = person_key(shown.person if shown else self.person)
        keys = (shown_key, "")  # a call with no name may be anyone's
        plans = {person_key(one.stay.label): one.stay.plan for one in self._people}
        groups = [
            replace(group, is_anothers=shown is not None and person_key(group.person) not in keys)
            for group in by_person((*stored, *here.values()), plans)
            if person_key(group.person) in keys or any(call.exam.home for call in group.calls)
        ]
        return sorted(
            groups, key=lambda one: (one.how_soon != "emergency", person_key(one.person) != shown_key)
        )

    def hold(self, exam: Exam) -> None:
        """Keep the call of a check that could not be saved, for as long as the server runs."""
        self._unsaved[exam.id] = exam

    def release(self, exam: Exam) -> None:
        self._unsaved.pop(exam.id, None)

    def unsaved(self, exam_id: str) -> Exam | None:
        return self._unsaved.get(exam_id)

    def answer(self, group: OpenCalls) -> None:
        if stored := [call for call in group.calls if call.exam.revision]:
            answer_calls(self.store, stored)
        for call in group.calls:
            self.release(call.exam)

    def _named(self, name: str | None) -> Person | None:
        return next((one for one in self._people if person_key(one.stay.label) == person_key(name)), None)

    def _last_written_ns(self) -> int | None:
        try:
            return (self.store.root / DATABASE_FILE).stat().st_mtime_ns
        except OSError:
            return None

    def _remember(self, **changes: str | None) -> None:
        """Only what changed is written over, since another server may have changed the rest."""
        stored = load_preferences(self.store)
        if not self.replayed and (wanted := replace(stored, **changes)) != stored:
            with suppress(ScreenerError):
                save_preferences(self.store, wanted)


def _is_at_home(person: Person) -> bool:
    return person.standing.latest is None or person.standing.latest.home
