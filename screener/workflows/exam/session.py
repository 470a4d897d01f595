"""An exam under way: whose it is, what it holds so far, and its advice. It is saved after every step."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Self

from screener.core.errors import ScreenerError
from screener.core.results import Reading, Summary
from screener.exam.advice import advise
from screener.exam.history import Entry
from screener.exam.names import near_matches, person_key
from screener.exam.plan import Plan
from screener.exam.plan_store import read_plan
from screener.exam.plausibility import is_implausible, is_surprising, last_weighing
from screener.exam.prompts import Notice
from screener.exam.record import Exam, ModelFacts, SiteRecord, Timeline
from screener.exam.sites import Site
from screener.exam.store import Store, read_exam, read_headings
from screener.exam.symptoms import is_emergency
from screener.exam.trend import Baselines, days_between
from screener.workflows.exam.past import Past
from screener.workflows.exam.people import discharge
from screener.workflows.exam.saving import Saver

if TYPE_CHECKING:
    from screener.models.protocol import Model

HOME_PERSON = "me"
_RESUMABLE = timedelta(hours=1)
_MOST_NAMES = 3


def lasting_name(device: str) -> str:
    """ALSA's card numbers change with the order of plugging in, which is no change of device."""
    return re.sub(r" \(hw:\d+,\d+\)$", "", device)


class Session:
    """The store is first read when a comparison needs it, and never for an emergency."""

    def __init__(self, exam: Exam, store: Store, folder: Path | None = None) -> None:
        self.exam, self.store = exam, store
        self.person_confirmed = False  # someone has ruled out the near matches, or chosen to give no name
        self.weight_confirmed = False
        self._named_at_start = exam.person is not None
        self._past = Past(store, exam)
        self._saver = Saver(exam, store, folder)
        self._plans: dict[str, Plan] = {}
        self._plan_problems: list[str] = []

    @classmethod
    def resume(cls, store: Store, person: str | None, replayed: bool = False) -> Self | None:
        """The person's latest exam, if it is unfinished, no emergency, and under an hour old."""
        now = datetime.now().astimezone()
        try:
            headings, _ = read_headings(store.folders(now.date() - timedelta(days=2)))
            key = person_key(person), replayed, None
            own = {f: h.time for f, h in headings.items() if person and h.record_key == key}
            if not own:
                return None
            stored = read_exam(max(own, key=lambda folder: own[folder]))
        except ScreenerError:
            return None
        exam = stored.exam
        if exam.finished or is_emergency(exam.symptoms) or not timedelta() <= now - exam.time <= _RESUMABLE:
            return None
        session = cls(exam, store, stored.folder)
        # The questions come before the sound, so an exam with sound has had its doubts settled.
        session.person_confirmed = bool(exam.sites)
        session.weight_confirmed = bool(exam.sites) and not exam.weight_doubted
        return session

    @property
    def saved(self) -> bool:
        return self._saver.saved

    @property
    def store_failure(self) -> str | None:
        """What is not on disk as things stand, and why."""
        return self._saver.failure

    @property
    def warnings(self) -> list[str]:
        problems = [*self._past.problems, *self._plan_problems]
        return [f"Left out of the comparison with earlier exams: {problem}" for problem in problems]

    @property
    def earlier(self) -> Sequence[Exam]:
        return self._past.exams_of(self.exam.person)

    @property
    def known_people(self) -> list[str]:
        return self._past.names()

    @property
    def is_new_person(self) -> bool:
        """An emergency is stored before its name can be checked, so it alone does not make someone known."""
        known = any(not is_emergency(other.symptoms) for other in self.earlier) or self._plan()
        return self.exam.person is not None and not known

    @property
    def matches(self) -> list[str]:
        """The people whom a new name may mean, until someone rules them out."""
        person = self.exam.person
        if person is None or self.person_confirmed or not self.is_new_person:
            return []
        names = self._past.names(at_home=person == HOME_PERSON)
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
        discharge(self.store, self.exam.person or "", but=self.exam.id)
        self._past, self._plans, self.person_confirmed = Past(self.store, self.exam), {}, True

    def conclude(self) -> Entry:
        """The exam with its advice brought up to date. Writes nothing."""
        exam = self.exam
        if is_emergency(exam.symptoms):
            exam.advice, exam.reasons = advise(exam)
            return Entry(exam)
        exam.plan = self._plan()
        exam.weight_doubted = not self.weight_confirmed and is_implausible(exam, self.earlier)
        unnamed = [o for o in self._past.unnamed if not self._named_at_start or (o.home and exam.home)]
        namesakes = [*map(self._past.exams_of, self._candidates())]
        namesakes += [[other] for other in self._stray_emergencies() if other.person]
        exam.advice, exam.reasons = advise(exam, self.earlier, unnamed, namesakes)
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
        for other in self._stray_emergencies()[-1:]:
            if other.person or "unnamed_emergency" not in exam.reason_codes:
                notices.append(
                    Notice("stray_emergency", (other.person,) if other.person else (), time=other.time)
                )
        last = last_weighing(self.earlier)
        if last and is_surprising(exam, self.earlier) and not self.weight_confirmed:
            notices.append(Notice("surprising_weight", last_weight=str(last.weight)))
        return notices

    def add_site(
        self, site: Site, readings: Iterable[Reading], summary: Summary, wav: bytes, *, second: bool = False
    ) -> None:
        """Record a site's first or second listen, in place of any earlier try at that listen."""
        if not self.saved:  # a folder with sound and no exam.json would count as damaged
            self.conclude()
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
        """An exam with no recording, no weight and no symptom present is not stored."""
        if self.saved or self.exam.sites or self.exam.weight or any(self.exam.symptoms.values()):
            self.conclude()
            self._saver.save()

    def _plan(self) -> Plan:
        key = person_key(self.exam.person)
        if key and key not in self._plans:
            try:
                self._plans[key] = read_plan(self.store, key)
            except ScreenerError as error:
                self._plans[key] = Plan()
                self._plan_problems.append(str(error))
        return self._plans.get(key, Plan())

    def _candidates(self) -> list[str]:
        """The near matches. For an exam with no name: the store's only person, if the weight fits."""
        if self.exam.person is not None or self.person_confirmed:
            return self.matches
        names = self.known_people
        return (
            names if len(names) == 1 and not is_implausible(self.exam, self._past.exams_of(names[0])) else []
        )

    def _stray_emergencies(self) -> list[Exam]:
        """Today's emergencies under no name, or under one that is near this person's."""
        exam = self.exam
        grave = [o for o in self._past.last_day if is_emergency(o.symptoms) and not days_between(o, exam)]
        ruled_out = self.person_confirmed and self.is_new_person
        near = [] if ruled_out else near_matches(exam.person or "", (o.person for o in grave if o.person))
        return [other for other in grave if other.person is None or any(map(other.is_of, near))]

    def _if_theirs(self) -> Exam | None:
        for name in self._candidates()[:1]:
            advice, reasons = advise(self.exam, self._past.exams_of(name))
            if advice.outranks(self.exam.advice):
                return replace(self.exam, advice=advice, reasons=reasons)
        return None
