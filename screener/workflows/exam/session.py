"""An exam under way: whose it is, what it holds so far, and its advice. It is saved after every step."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import TYPE_CHECKING, Self, TypeVar

from screener.core.errors import ScreenerError
from screener.core.results import Reading, Summary
from screener.exam.advice import advise
from screener.exam.history import Entry
from screener.exam.names import near_matches, person_key
from screener.exam.plan import Plan
from screener.exam.plausibility import is_implausible, is_surprising, last_weighing
from screener.exam.prompts import Notice
from screener.exam.record import Exam, ModelFacts, SiteRecord, Stay, Timeline
from screener.exam.rules import NO_OTHER_CALLS, OtherCalls
from screener.exam.sites import Site
from screener.exam.standing import PersonStanding, split_at, standing_of
from screener.exam.store import Store, local_now
from screener.exam.symptoms import is_emergency
from screener.exam.tables import Tables
from screener.exam.trend import Baselines, days_before
from screener.workflows.exam.records import latest_exam
from screener.workflows.exam.saving import Saver

if TYPE_CHECKING:
    from screener.models.protocol import Model

HOME_PERSON = "me"
_RESUMABLE = timedelta(hours=1)
_MOST_NAMES = 3
_MOST_EXAMS = 800  # a year's baseline of weight, at two exams a day
_Found = TypeVar("_Found")


def lasting_name(device: str) -> str:
    """ALSA's card numbers change with the order of plugging in, which is no change of device."""
    return re.sub(r" \(hw:\d+,\d+\)$", "", device)


@dataclass(frozen=True, slots=True)
class _Record:
    stay: Stay | None = None
    earlier: Sequence[Exam] = ()
    later: Sequence[Exam] = ()
    other_calls: OtherCalls = NO_OTHER_CALLS

    @property
    def is_established(self) -> bool:
        """An emergency is stored before its name can be checked, so it alone does not make someone known."""
        examined = any(not is_emergency(exam.symptoms) for exam in (*self.earlier, *self.later))
        return examined or (self.stay is not None and self.stay.registered)


class Session:
    """The store is first read when a comparison needs it, and never before an emergency is answered."""

    def __init__(self, exam: Exam, store: Store, *, backdated: bool = False) -> None:
        """A `backdated` exam may belong to a stay that has since been closed."""
        self.exam, self.store, self._backdated = exam, store, backdated
        self.person_confirmed = False  # someone has ruled out the near matches, or chosen to give no name
        self.weight_confirmed = False
        self._named_at_start = exam.person is not None
        self._saver = Saver(exam, store, self._stay, self._conclude_afresh)
        self._records: dict[str, _Record] = {}
        self._faults: dict[str, None] = {}
        store.look_again()

    @classmethod
    def resume(cls, store: Store, person: str | None, replayed: bool = False) -> Self | None:
        """The person's latest exam, if it is unfinished, no emergency, and under an hour old."""
        try:
            exam = latest_exam(store, person, replayed) if person else None
        except ScreenerError:
            return None
        if exam is None or exam.finished or exam.discharged or is_emergency(exam.symptoms):
            return None
        if not timedelta() <= local_now() - exam.time <= _RESUMABLE:
            return None
        session = cls(exam, store)
        # The questions come before the sound, so an exam with sound has had its doubts settled.
        session.person_confirmed = bool(exam.sites)
        session.weight_confirmed = bool(exam.sites) and not exam.weight_doubted
        return session

    @property
    def saved(self) -> bool:
        return self._saver.saved

    @property
    def is_stale(self) -> bool:
        return self._saver.is_stale

    @property
    def store_failure(self) -> str | None:
        """What is not on disk as things stand, and why."""
        return self._saver.failure

    @property
    def warnings(self) -> list[str]:
        problems = [*self._faults, *self.store.problems]
        return [f"Left out of the comparison with earlier exams: {problem}" for problem in problems]

    @property
    def earlier(self) -> Sequence[Exam]:
        return self._record(self.exam.person).earlier

    @property
    def standing(self) -> PersonStanding:
        record = self._record(self.exam.person)
        exams = (*record.earlier, self.exam, *record.later)
        return standing_of(exams, local_now(), record.other_calls)

    @property
    def known_people(self) -> list[str]:
        return self._labels(at_home=False)

    @property
    def is_new_person(self) -> bool:
        return self.exam.person is not None and not self._record(self.exam.person).is_established

    @property
    def matches(self) -> list[str]:
        """The people whom a new name may mean, until someone rules them out."""
        person = self.exam.person
        if person is None or self.person_confirmed or not self.is_new_person:
            return []
        names = self._labels(at_home=person == HOME_PERSON)
        if person == HOME_PERSON:  # the name that a home exam gets when none is given
            return [name for name in names if person_key(name) != HOME_PERSON][:_MOST_NAMES]
        return near_matches(person, names)[:_MOST_NAMES]

    def use_model(self, model: "Model") -> None:
        facts = ModelFacts.of(model)
        if self.exam.sites and self.exam.model and self.exam.model.name != facts.name:
            raise ScreenerError("This exam was begun with another model. Start a new exam.")
        self.exam.model = facts

    def use_device(self, name: str | None) -> None:
        self.exam.device = name and lasting_name(name)

    def close_earlier_record(self) -> None:
        """The label now stands for someone else: discharge whoever had it before."""
        try:
            self._saver.save_in_new_stay()
        finally:
            self._records.clear()
        self.person_confirmed = True

    def conclude(self) -> Entry:
        """The exam with its advice brought up to date. Writes nothing."""
        exam = self.exam
        if is_emergency(exam.symptoms):
            exam.advice, exam.reasons = advise(exam)
            return Entry(exam)
        record = self._record(exam.person)
        exam.plan = record.stay.plan if record.stay else Plan()
        confirmed = self.weight_confirmed or any(event.kind == "weight" for event in exam.events)
        exam.weight_doubted = not confirmed and is_implausible(exam, record.earlier)
        strays = self._emergencies()
        unnamed = [o for o in strays if not o.person and (not self._named_at_start or (o.home and exam.home))]
        namesakes = [self._record(name).earlier for name in self._candidates()]
        misspelt = (o for o in self._near(strays) if o.person and not self._record(o.person).is_established)
        namesakes += [[other] for other in misspelt]
        exam.advice, exam.reasons = advise(
            exam, record.earlier, unnamed, namesakes, record.later, record.other_calls
        )
        return Entry.against(exam, Baselines(self.earlier))

    def notices(self) -> list[Notice]:
        """What could not be asked about, or is worth knowing though it sets no advice."""
        exam, notices = self.conclude().exam, []
        if is_emergency(exam.symptoms):
            return []
        if self.is_new_person and (self.matches or not self.earlier):
            notices.append(Notice("new_person", tuple(self.matches), self._if_theirs()))
        elif exam.person is None and not self.person_confirmed:
            notices.append(Notice("no_person", tuple(self.known_people[:_MOST_NAMES]), self._if_theirs()))
        for other in self._near(self._emergencies())[-1:]:
            if other.person or "unnamed_emergency" not in exam.reason_codes:
                names = (other.person,) if other.person else ()
                notices.append(Notice("stray_emergency", names, time=other.time))
        if future := self.standing.future:
            notices.append(Notice("clock", time=future))
        last = last_weighing(self.earlier)
        if last and is_surprising(exam, self.earlier) and not self.weight_confirmed:
            notices.append(Notice("surprising_weight", last_weight=str(last.weight)))
        return notices

    def add_site(
        self, site: Site, readings: Iterable[Reading], summary: Summary, wav: bytes, *, second: bool = False
    ) -> None:
        """Record a site's first or second listen, in place of any earlier try at that listen."""
        if not self.saved:  # so that no kill leaves a site without its sound
            self._saver.save()
        # Rounded as it will be stored, so that a figure reads the same now and later.
        listen = SiteRecord(Summary.from_json(summary.to_json()), Timeline.of(readings))
        before = self.exam.sites.get(site)
        if second and before and before.second and before.second.summary.flags and not before.summary.flags:
            # The only listen with a flag becomes the first, so that no redo can erase it.
            self.exam.sites[site] = before.second
            self._saver.make_second_first(site)
        self.exam.sites[site] = replace(self.exam.sites[site], second=listen) if second else listen
        self._saver.add_audio(site, second, wav)
        self.save()

    def save(self) -> None:
        """An exam with no recording, no measurement and no symptom present is not stored."""
        exam = self.exam
        measured = exam.sites or exam.weight or exam.spo2_percent or exam.pulse_bpm
        if self.saved or measured or any(exam.symptoms.values()):
            self._saver.save()
            self._records.clear()

    def _conclude_afresh(self) -> None:
        self._records.clear()
        self.conclude()

    def _read(self, query: Callable[[Tables], _Found], failed: _Found) -> _Found:
        try:
            with self.store.reading() as tables:
                return query(tables)
        except ScreenerError as error:
            self._faults[str(error)] = None
            return failed

    def _stay(self, tables: Tables, name: str | None) -> Stay | None:
        """The stay that was found before is kept, though it may have been renamed or closed since."""
        exam = self.exam
        if exam.stay and person_key(exam.stay.label) == person_key(name):
            for kept in tables.stays("id = ?", exam.stay.id):
                return kept
        return tables.stay_at(name, exam.replayed, exam.time if self._backdated else None) if name else None

    def _record(self, name: str | None) -> _Record:
        def query(tables: Tables) -> _Record:
            stay = self._stay(tables, name)
            is_label = stay and person_key(stay.label) == person_key(name)
            if is_label and name == self.exam.person and not self.saved:
                self.exam.stay = stay
            earlier, later = split_at(self.exam, tables.exams_of(stay, _MOST_EXAMS), local_now())
            calls = tables.other_calls(stay)
            carried = [other for other in calls.carried if other.id != self.exam.id]
            return _Record(stay, earlier, later, OtherCalls(carried, calls.unreadable))

        if not (key := person_key(name)):
            return _Record()
        if key not in self._records:
            exists = os.path.isdir(self.store.root)  # noqa: PTH112 (Path's raises if a parent is shut)
            self._records[key] = self._read(query, _Record(other_calls=OtherCalls(unreadable=exists)))
        return self._records[key]

    def _labels(self, at_home: bool) -> list[str]:
        return self._read(lambda tables: tables.labels(self.exam.replayed, at_home, self.exam.id), [])

    def _emergencies(self) -> list[Exam]:
        """Other stays' unanswered ones, of the 24 hours before."""
        exam, stay = self.exam, self._record(self.exam.person).stay
        where = "open_call = 'emergency' AND time_s BETWEEN ?1 - 86400 AND ?1 AND exam.id != ?2"
        found: list[Exam] = self._read(lambda tables: tables.exams(where, exam.time.timestamp(), exam.id), [])
        others = [one for one in found if not (one.stay and stay and one.stay.id == stay.id)]
        current = (one for one in others if one.replayed == exam.replayed and not one.discharged)
        return sorted(current, key=lambda one: one.time)

    def _candidates(self) -> list[str]:
        """The near matches. For an exam with no name: the store's only person, if the weight fits."""
        if self.exam.person is not None or self.person_confirmed:
            return self.matches
        names = self.known_people
        fits = len(names) == 1 and not is_implausible(self.exam, self._record(names[0]).earlier)
        return names if fits else []

    def _near(self, emergencies: Sequence[Exam]) -> list[Exam]:
        """Today's under no name, or under one that is near this person's."""
        exam = self.exam
        grave = [other for other in emergencies if not days_before(other.time, exam)]
        ruled_out = self.person_confirmed and self.is_new_person
        near = [] if ruled_out else near_matches(exam.person or "", (o.person for o in grave if o.person))
        return [other for other in grave if other.person is None or other.person in near]

    def _if_theirs(self) -> Exam | None:
        for name in self._candidates()[:1]:
            advice, reasons = advise(self.exam, self._record(name).earlier)
            if advice.outranks(self.exam.advice):
                return replace(self.exam, advice=advice, reasons=reasons)
        return None
