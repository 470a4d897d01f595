"""exam.json, version 2, and a plan's file: their schemas. Parts that did not change are version 1's."""

from typing import Annotated, Literal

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

FINDINGS = ("lung_water", "crackles", "wheeze", "abnormal")

# Codes are open: one that a later release adds is shown by its name.
Code = Annotated[str, Meta(pattern=r"\A[a-z0-9_]{1,60}\Z")]
Figure = Annotated[float, Meta(ge=0, le=1000)]


class SummaryV2(SummaryV1):
    reason_code: Code | None = None
    borderline: tuple[Finding, ...] = ()
    masked_by: Code | None = None
    wheeze_pitch_hz: Annotated[float, Meta(ge=0, le=200_000)] | None = None
    crackle_timing: Code | None = None
    warnings: tuple[str, ...] = ()


class ModelV2(StoredModel, omit_defaults=True):
    borderline_from: dict[Finding, Probability] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if any(edge > self.thresholds.get(name, -1) for name, edge in self.borderline_from.items()):
            raise ValueError("its borderline zone is not under its thresholds")


class WeightV2(Struct):
    kg: Kilograms
    unit: Literal["kg", "lb", "st"]


class ReasonV2(Struct, omit_defaults=True):
    code: Code
    symptoms: tuple[SymptomName, ...] = ()
    findings: tuple[Finding, ...] = ()
    sites: tuple[SiteName, ...] = ()
    value: Figure | None = None
    reference: Figure | None = None
    since: Time | None = None
    text: str | None = None


class ListenV2(Struct):
    audio: WavName | None
    summary: SummaryV2
    timeline: StoredTimeline


class SiteV2(ListenV2):
    second: ListenV2 | None = None


class ScoringV2(Struct):
    replaced: Time
    model: ModelV2
    advice: AdviceName
    reasons: list[ReasonV2]
    summaries: dict[SiteName, SummaryV2]
    second_summaries: dict[SiteName, SummaryV2] = field(default_factory=dict)


class CorrectionV2(Struct):
    time: Time
    entry: Literal["weight", "person"]
    weight: WeightV2 | None
    advice: AdviceName
    reasons: list[ReasonV2]


class PlanV2(Struct):
    target_weight: WeightV2 | None = None
    usual: dict[Finding, tuple[SiteName, ...]] = field(default_factory=dict)
    contact: str | None = None


class ExamV2(ExamCore):
    model: ModelV2 | None
    questions: tuple[SymptomName, ...]
    weight: WeightV2 | None
    reasons: list[ReasonV2]
    sites: dict[SiteName, SiteV2]
    earlier_scorings: list[ScoringV2]
    plan: PlanV2 = field(default_factory=PlanV2)
    weight_doubted: bool = False
    replayed: bool = False
    discharged: Time | None = None
    corrections: list[CorrectionV2] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.sites and self.model is None:
            raise ValueError("it has scores but no model")


class PlanFile(Struct):
    format: Literal["screener-plan"]
    version: Literal[1]
    person: str
    plan: PlanV2
