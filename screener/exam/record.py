"""What a record holds: a person's stay, its exams, and what was done to each afterwards."""

import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

from screener.core.fitness import TRIAL_LIMIT, model_warnings
from screener.core.results import HEADS, Reading, Result, Summary
from screener.exam.heard import CLEAR, UNUSABLE, Heard
from screener.exam.names import tidy_person
from screener.exam.plan import Plan
from screener.exam.sites import BASES, Site
from screener.exam.symptoms import SYMPTOMS, Answers, unasked
from screener.exam.weight import Weight

if TYPE_CHECKING:
    from screener.models.protocol import Model

EventKind = Literal[
    "weight", "person", "symptoms", "retraction", "note", "acknowledgement", "review", "heard"
]


class Advice(StrEnum):
    """From the most urgent to the least."""

    EMERGENCY = "emergency"
    CONTACT_TODAY = "contact_today"
    REPEAT = "repeat"
    ROUTINE = "routine"

    def outranks(self, other: "Advice") -> bool:
        return list(Advice).index(self) < list(Advice).index(other)

    @property
    def is_call(self) -> bool:
        return self in (Advice.EMERGENCY, Advice.CONTACT_TODAY)


@dataclass(frozen=True, slots=True)
class Stay:
    """One person under one label, such as a name or a bed. Exams are compared within a stay."""

    id: str
    person_id: str
    label: str
    replayed: bool = False
    discharged: datetime | None = None
    plan: Plan = field(default_factory=Plan)
    record_number: str | None = None
    registered: bool = False  # made on purpose, and so kept while it has no exam


@dataclass(frozen=True, slots=True)
class Reason:
    """A rule of advice that held, with the facts that its sentence needs."""

    code: str
    symptoms: tuple[str, ...] = ()
    findings: tuple[str, ...] = ()
    sites: tuple[Site, ...] = ()
    value: float | None = None  # a weight in kg, or a probability
    reference: float | None = None  # what `value` was compared with
    since: datetime | None = None  # the time of the earlier exam that it refers to
    text: str | None = None  # format 1 stored a sentence in place of the facts
    causes: tuple["Reason", ...] = ()  # of the open calls that it recalls


@dataclass(frozen=True, slots=True)
class Timeline:
    """The readings of one recording, a column for each field."""

    times_s: tuple[float, ...]
    qualities: tuple[str, ...]
    probabilities: Mapping[str, tuple[float | None, ...]]

    @classmethod
    def of(cls, readings: Iterable[Reading]) -> Self:
        lines = [reading.to_json() for reading in readings]
        return cls(
            tuple(line["time"] for line in lines),
            tuple(line["quality"] for line in lines),
            {head: tuple(line[head] for line in lines) for head in HEADS},
        )


@dataclass(frozen=True, slots=True)
class SiteRecord:
    summary: Summary
    timeline: Timeline
    audio: str | None = None  # a file in the exam's folder; None when it could not be written
    second: "SiteRecord | None" = None  # the second listen, after a flag or a borderline finding
    audio_bytes: int | None = None  # formats 1 and 2 have neither this nor the hash
    audio_sha256: str | None = None

    @property
    def listens(self) -> tuple["SiteRecord", ...]:
        return (self, self.second) if self.second else (self,)

    @property
    def audio_names(self) -> tuple[str | None, ...]:
        return tuple(listen.audio for listen in self.listens)

    @property
    def usable(self) -> bool:
        return self.summary.result is not Result.INCONCLUSIVE


@dataclass(frozen=True, slots=True)
class ModelFacts:
    """Enough about a model to explain its scores after the model itself is gone."""

    name: str
    thresholds: Mapping[str, float]
    limits: tuple[str, ...]
    borderline_from: Mapping[str, float] = field(default_factory=dict)  # empty with no fitted zone

    @classmethod
    def of(cls, model: "Model") -> Self:
        thresholds = {head: float(at) for head, at in model.thresholds.items()}
        borderline_from = {head: float(at) for head, at in model.borderline_from.items()}
        return cls(model.name, thresholds, model.limits, borderline_from)

    @property
    def warnings(self) -> tuple[str, ...]:
        return model_warnings(self.limits, self.thresholds)

    @property
    def can_reassure(self) -> bool:
        return TRIAL_LIMIT not in self.limits and "lung_water" in self.thresholds


@dataclass(frozen=True, slots=True)
class EarlierScoring:
    """What an exam said before its audio was scored again."""

    replaced: datetime
    model: ModelFacts
    advice: Advice
    reasons: tuple[Reason, ...]
    summaries: Mapping[Site, Summary]
    second_summaries: Mapping[Site, Summary] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Mark:
    """What a clinician heard at a site, and which recordings it had by then."""

    site: Site
    heard: Heard
    audio: tuple[str | None, ...]


@dataclass(frozen=True, slots=True)
class ExamEvent:
    """Something done to an exam afterwards, and the advice that stood until then.

    A "review" follows a change to an earlier exam. A correction of the person keeps no former name, which
    may be someone else's.
    """

    time: datetime
    kind: EventKind
    advice: Advice
    reasons: tuple[Reason, ...]
    weight: Weight | None = None  # before its correction
    symptoms: tuple[str, ...] = ()  # before their correction
    text: str | None = None
    mark: Mark | None = None


@dataclass(slots=True)
class Exam:
    id: str
    time: datetime  # local, with its offset from UTC
    person: str | None = None  # the label of its stay, or a name that is still to be looked up
    home: bool = False
    note: str | None = None
    symptoms: Answers = field(default_factory=dict)
    weight: Weight | None = None
    device: str | None = None
    model: ModelFacts | None = None
    sites: dict[Site, SiteRecord] = field(default_factory=dict)
    finished: bool = False  # every site was either recorded or skipped on purpose
    advice: Advice = Advice.REPEAT  # as it was given
    reasons: tuple[Reason, ...] = ()
    earlier_scorings: tuple[EarlierScoring, ...] = ()
    questions: tuple[str, ...] = SYMPTOMS  # the symptoms that exams asked about at the time
    plan: Plan = field(default_factory=Plan)  # as it stood at the time
    weight_doubted: bool = False  # implausible and not confirmed, so compared with no other
    replayed: bool = False  # a file stood in for the stethoscope, as a demonstration
    spo2_percent: int | None = None
    pulse_bpm: int | None = None
    events: tuple[ExamEvent, ...] = ()
    reviewed: tuple[Reason, ...] | None = None  # its own reasons, since an earlier exam was changed
    stay: Stay | None = field(default=None, compare=False)  # none with no name
    folder: Path | None = field(default=None, compare=False)  # of its sound
    revision: int = field(default=0, compare=False)  # counts the saves of its sound and scores

    @classmethod
    def begin(
        cls,
        person: str | None = None,
        *,
        home: bool = False,
        note: str | None = None,
        time: datetime | None = None,
        replayed: bool = False,
    ) -> Self:
        time = time or datetime.now().astimezone()
        exam_id = f"{time:%Y%m%d-%H%M%S}-{secrets.token_hex(4)}"
        return cls(exam_id, time, tidy_person(person), home, note or None, replayed=replayed)

    @property
    def reason_codes(self) -> list[str]:
        return [reason.code for reason in self.reasons]

    @property
    def model_warnings(self) -> tuple[str, ...]:
        return self.model.warnings if self.model and self.sites else ()

    @property
    def borderline_from(self) -> Mapping[str, float]:
        return self.model.borderline_from if self.model else {}

    @property
    def unasked(self) -> list[str]:
        return unasked(self.symptoms, self.questions)

    @property
    def trusted_weight(self) -> Weight | None:
        return None if self.weight_doubted else self.weight

    @property
    def discharged(self) -> datetime | None:
        return self.stay.discharged if self.stay else None

    @property
    def retracted(self) -> bool:
        return any(event.kind == "retraction" for event in self.events)

    @property
    def notes(self) -> list[str]:
        return list(filter(None, (self.note, *(one.text for one in self.events if one.kind == "note"))))

    @property
    def heard(self) -> dict[Site, Heard]:
        """A clinician's last word on each site. "None" and "unusable" say nothing of a later recording."""
        marks = {one.mark.site: one.mark for one in self.events if one.mark and one.mark.site in self.sites}
        return {
            site: mark.heard
            for site, mark in marks.items()
            if mark.heard
            and (mark.heard not in (CLEAR, UNUSABLE) or mark.audio == self.sites[site].audio_names)
        }

    @property
    def setting(self) -> str:
        return "home" if self.home else "bedside"

    @property
    def planned_sites(self) -> tuple[Site, ...]:
        """The sites of this kind of exam, and any others that it holds."""
        return tuple(site for site in Site if not self.home or site in BASES or site in self.sites)

    def site_name(self, site: Site) -> str:
        """At home the two bases are all there is, and they are called sides."""
        return f"{site.side} side" if self.home and site in BASES else site.label

    def sites_with(self, result: Result) -> list[Site]:
        """By the model's first listen, where no clinician has overruled it."""
        unmarked = self.sites.keys() - self.heard.keys()
        return [site for site in Site if site in unmarked and self.sites[site].summary.result is result]
