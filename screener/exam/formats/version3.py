"""The schemas of an exam in version 3, of a plan and of a stay. Unchanged parts are version 1's.

Version 3 only added fields with defaults, so these read version 2 as well. That had no stay, oximeter,
hash or review, and corrected only the weight and the person.
"""

from typing import Annotated, Literal, get_args

from msgspec import Meta, Struct, field

from screener.exam.formats.version1 import (
    AdviceName,
    ExamCore,
    Finding,
    Kilograms,
    Probability,
    SiteName,
    StoredModel,
    StoredTimeline,
    SummaryV1,
    SymptomName,
    Time,
    WavName,
)

FINDINGS = get_args(Finding)

# Codes are open: one that a later release adds is shown by its name.
Code = Annotated[str, Meta(pattern=r"\A[a-z0-9_]{1,60}\Z")]
Uuid = Annotated[str, Meta(pattern=r"\A[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\Z")]
Percent = Annotated[int, Meta(ge=0, le=100)]
Figure = Annotated[float, Meta(ge=0, le=1000)]


class SummaryV3(SummaryV1):
    reason_code: Code | None = None
    borderline: tuple[Finding, ...] = ()
    masked_by: Code | None = None
    wheeze_pitch_hz: Annotated[float, Meta(ge=0, le=200_000)] | None = None
    crackle_timing: Code | None = None
    warnings: tuple[str, ...] = ()


class ModelV3(StoredModel, omit_defaults=True):
    borderline_from: dict[Finding, Probability] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if any(edge > self.thresholds.get(name, -1) for name, edge in self.borderline_from.items()):
            raise ValueError("its borderline zone is not under its thresholds")


class WeightV3(Struct):
    kg: Kilograms
    unit: Literal["kg", "lb", "st"]


class ReasonV3(Struct, omit_defaults=True):
    code: Code
    symptoms: tuple[SymptomName, ...] = ()
    findings: tuple[Finding, ...] = ()
    sites: tuple[SiteName, ...] = ()
    value: Figure | None = None
    reference: Figure | None = None
    since: Time | None = None
    text: str | None = None
    causes: list["ReasonV3"] = field(default_factory=list)  # of the calls that it recalls


class ListenV3(Struct):
    audio: WavName | None
    summary: SummaryV3
    timeline: StoredTimeline
    audio_bytes: Annotated[int, Meta(ge=0)] | None = None
    audio_sha256: Annotated[str, Meta(pattern=r"\A[0-9a-f]{64}\Z")] | None = None


class SiteV3(ListenV3):
    second: ListenV3 | None = None


class ScoringV3(Struct):
    replaced: Time
    model: ModelV3
    advice: AdviceName
    reasons: list[ReasonV3]
    summaries: dict[SiteName, SummaryV3]
    second_summaries: dict[SiteName, SummaryV3] = field(default_factory=dict)


class MarkV3(Struct):
    site: SiteName
    heard: tuple[Literal["crackles", "wheeze", "none", "unusable"], ...]
    audio: tuple[WavName | None, ...]


class EventV3(Struct, omit_defaults=True):
    time: Time
    entry: Literal["weight", "person", "symptoms", "retraction", "note", "acknowledgement", "review", "heard"]
    weight: WeightV3 | None  # this and the next three are as they stood until then
    advice: AdviceName
    reasons: list[ReasonV3]
    symptoms: tuple[SymptomName, ...] = ()
    text: str | None = None
    mark: MarkV3 | None = None


class PlanV3(Struct):
    target_weight: WeightV3 | None = None
    usual: dict[Finding, tuple[SiteName, ...]] = field(default_factory=dict)
    contact: str | None = None
    spo2_limit_percent: Percent | None = None
    expects_loss: bool = False
    exam_every_days: Annotated[int, Meta(ge=1, le=365)] | None = None


class StayV3(Struct):
    id: Uuid
    person_id: Uuid
    label: Annotated[str, Meta(pattern=r"\S")]
    replayed: bool
    discharged: Time | None
    plan: PlanV3
    record_number: str | None
    registered: bool


class ExamV3(ExamCore):
    model: ModelV3 | None
    questions: tuple[SymptomName, ...]
    weight: WeightV3 | None
    reasons: list[ReasonV3]
    sites: dict[SiteName, SiteV3]
    earlier_scorings: list[ScoringV3]
    plan: PlanV3 = field(default_factory=PlanV3)
    weight_doubted: bool = False
    replayed: bool = False
    discharged: Time | None = None
    corrections: list[EventV3] = field(default_factory=list)
    spo2_percent: Percent | None = None
    pulse_bpm: Annotated[int, Meta(ge=0, le=1000)] | None = None
    reviewed: list[ReasonV3] | None = None  # its reasons, if it has been judged again
    stay: StayV3 | None = None

    def __post_init__(self) -> None:
        if self.sites and self.model is None:
            raise ValueError("it has scores but no model")


class PlanFile(Struct):
    format: Literal["screener-plan"]
    version: Literal[1]
    person: str
    plan: PlanV3


class StayFile(Struct):
    format: Literal["screener-stay"]
    version: Literal[1]
    stay: StayV3
