"""What an exam holds."""

import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Self

from screener.core.fitness import TRIAL_LIMIT, model_warnings
from screener.core.results import HEADS, Reading, Result, Summary
from screener.exam.names import person_key, tidy_person
from screener.exam.plan import Plan
from screener.exam.sites import BASES, Site
from screener.exam.symptoms import SYMPTOMS, Answers, unasked
from screener.exam.weight import Weight

if TYPE_CHECKING:
    from screener.models.protocol import Model

# Exams are compared within one record: one name, real or replayed, and open or closed by one discharge.
RecordKey = tuple[str, bool, datetime | None]


class Advice(StrEnum):
    """From the most urgent to the least."""

    EMERGENCY = "emergency"
    CONTACT_TODAY = "contact_today"
    REPEAT = "repeat"
    ROUTINE = "routine"

    def outranks(self, other: "Advice") -> bool:
        return list(Advice).index(self) < list(Advice).index(other)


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

    @property
    def listens(self) -> tuple["SiteRecord", ...]:
        return (self, self.second) if self.second else (self,)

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
        thresholds, borderline_from = (
            {head: float(at) for head, at in by_head.items()}
            for by_head in (model.thresholds, model.borderline_from)
        )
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
class Correction:
    """An entry that was changed afterwards, and the advice that stood until then."""

    time: datetime
    entry: str  # "weight" or "person"
    weight: Weight | None  # as it was; the former name is not kept, since it may be someone else's
    advice: Advice
    reasons: tuple[Reason, ...]


@dataclass(slots=True)
class Exam:
    id: str
    time: datetime  # local, with its offset from UTC
    person: str | None = None
    home: bool = False
    note: str | None = None
    symptoms: Answers = field(default_factory=dict)
    weight: Weight | None = None
    device: str | None = None
    model: ModelFacts | None = None
    sites: dict[Site, SiteRecord] = field(default_factory=dict)
    finished: bool = False  # every site was either recorded or skipped on purpose
    advice: Advice = Advice.REPEAT
    reasons: tuple[Reason, ...] = ()
    earlier_scorings: tuple[EarlierScoring, ...] = ()
    questions: tuple[str, ...] = SYMPTOMS  # the symptoms that exams asked about at the time
    plan: Plan = field(default_factory=Plan)  # as it stood at the time
    weight_doubted: bool = False  # implausible and not confirmed, so compared with no other
    replayed: bool = False  # a file stood in for the stethoscope, as a demonstration
    discharged: datetime | None = None  # when the record that it belongs to was closed
    corrections: tuple[Correction, ...] = ()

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
    def record_key(self) -> RecordKey:
        return person_key(self.person), self.replayed, self.discharged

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
        return [site for site in Site if site in self.sites and self.sites[site].summary.result is result]

    def is_of(self, person: str | None) -> bool:
        """Exams with no name belong to nobody: they may be of different people."""
        return self.person is not None and person_key(self.person) == person_key(person)
