"""exam.json, version 1: its schema, and its upgrade."""

from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

Finding = Literal["lung_water", "crackles", "wheeze", "abnormal"]
QUESTIONS = (
    "struggling-to-breathe", "chest-pain", "confusion", "fainting", "pink-froth", "blue-lips",
    "breathless-lying-flat", "more-breathless", "ankle-swelling", "weight-gain",
)  # fmt: skip
ID_PATTERN = r"[0-9]{8}-[0-9]{6}-[0-9a-f]{8}"

SiteName = Literal["left-base", "right-base", "left-mid", "right-mid", "left-upper", "right-upper"]
AdviceName = Literal["emergency", "contact_today", "repeat", "routine"]
QualityName = Literal["good", "warming_up", "silent", "clipping", "noisy", "no_breathing", "dropout"]
Probability = Annotated[float, Meta(ge=0, le=1)]
Seconds = Annotated[float, Meta(ge=0, le=86_400)]
Kilograms = Annotated[float, Meta(ge=20, le=400)]
SymptomName = Annotated[str, Meta(pattern=r"\A[a-z-]{1,60}\Z")]
# Text, since ISO 8601 as Python writes it allows offsets with seconds, which RFC 3339 does not.
Time = Annotated[str, Meta(pattern=r"\A(19|2[0-9])[0-9]{2}-[0-9]{2}-[0-9]{2}T[0-9:.]+(Z|[+-][0-9:]+)\Z")]
# A bare file name, so that an exam from elsewhere cannot point outside its folder.
WavName = Annotated[str, Meta(pattern=r"\A[a-z0-9-]{1,40}\.wav\Z")]


class StoredEvent(Struct):
    kind: Literal["crackles", "wheeze"]
    start: Seconds
    end: Seconds
    probability: Probability


class SummaryV1(Struct):
    source: str
    model: str
    duration: Seconds
    usable_seconds: Seconds
    result: Literal["findings", "no_findings", "inconclusive"]
    reason: str | None
    flags: list[Finding]
    breaths_per_minute: Annotated[float, Meta(ge=0, le=1000)] | None
    lung_water: Probability | None
    crackles: Probability | None
    wheeze: Probability | None
    abnormal: Probability | None
    events: list[StoredEvent]


class StoredTimeline(Struct):
    time: tuple[Seconds, ...]
    quality: tuple[QualityName, ...]
    lung_water: tuple[Probability | None, ...]
    crackles: tuple[Probability | None, ...]
    wheeze: tuple[Probability | None, ...]
    abnormal: tuple[Probability | None, ...]

    def __post_init__(self) -> None:
        if len(set(map(len, msgspec.structs.astuple(self)))) > 1:
            raise ValueError("the columns of a timeline differ in length")


class StoredModel(Struct):
    name: str
    thresholds: dict[Finding, Probability]
    limits: tuple[str, ...]


class WeightV1(Struct):
    kg: Kilograms
    unit: Literal["kg", "lb"]


class SiteV1(Struct):
    audio: WavName | None
    summary: SummaryV1
    timeline: StoredTimeline


class ScoringV1(Struct):
    replaced: Time
    model: StoredModel
    advice: AdviceName
    reasons: list[str]
    summaries: dict[SiteName, SummaryV1]


class ExamCore(Struct):
    """The fields that later versions kept as they were."""

    id: Annotated[str, Meta(pattern=rf"\A{ID_PATTERN}\Z")]
    time: Time
    person: str | None
    setting: Literal["bedside", "home"]
    note: str | None
    symptoms: dict[SymptomName, bool]
    device: str | None
    model: StoredModel | None
    finished: bool
    advice: AdviceName


class ExamV1(ExamCore):
    weight: WeightV1 | None
    reasons: list[str]
    sites: dict[SiteName, SiteV1]
    earlier_scorings: list[ScoringV1]


# Version 1 stored sentences. Each rule's sentence had a part that no other had.
_CODES = {
    "Reported:": "warning_symptom",
    "within a day": "gain_in_a_day",
    "within 7 days": "gain_in_a_week",
    "Sounds that need checking": "findings",
    "The lung water reading rose": "lung_water_rising",
    "The crackles reading rose": "crackles_rising",
    "too poor to judge": "poor_audio",
    "Needed, but not recorded": "missing_base",
    "stopped before its end": "unfinished",
    "asked about": "symptoms_not_asked",
}


def upgrade(exam: ExamV1) -> dict[str, Any]:
    """The same exam as a later version's document. Its sentences are kept, each with the code of its rule."""
    document: dict[str, Any] = msgspec.to_builtins(exam)
    for scoring in (document, *document["earlier_scorings"]):
        scoring["reasons"] = [_coded(text, scoring["advice"]) for text in scoring["reasons"]]
    return document | {"questions": QUESTIONS}


def _coded(text: str, advice: str) -> dict[str, str]:
    code = next((code for part, code in _CODES.items() if part in text.partition(": ")[0] + ":"), "other")
    return {"code": "emergency_symptom" if advice == "emergency" else code, "text": text}
