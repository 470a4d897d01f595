"""From a stored file of any version to an exam or a plan."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar

import msgspec

from screener.core.errors import ScreenerError
from screener.core.results import HEADS, Summary
from screener.exam.formats import version1, version2
from screener.exam.formats.writing import FORMAT, VERSION
from screener.exam.names import person_key
from screener.exam.plan import Plan
from screener.exam.record import (
    Advice,
    Correction,
    EarlierScoring,
    Exam,
    ModelFacts,
    Reason,
    RecordKey,
    SiteRecord,
    Timeline,
)
from screener.exam.sites import Site
from screener.exam.weight import Weight

_Schema = TypeVar("_Schema")
_NO_TIMELINE = Timeline.of([])


class UnreadableError(ScreenerError):
    """The message completes a sentence such as "The exam ..."."""


@dataclass(frozen=True, slots=True)
class Heading:
    """Whose exam a file holds. Reading this much costs a tenth of reading it all."""

    person: str | None
    time: datetime
    home: bool
    record_key: RecordKey


class _Stamp(msgspec.Struct):
    format: str
    version: int


class _Heading(msgspec.Struct):
    person: str | None
    time: version1.Time
    setting: str
    replayed: bool = False
    discharged: version1.Time | None = None


def _parse(content: bytes, schema: type[_Schema]) -> _Schema:
    try:
        return msgspec.json.decode(content, type=schema)
    except msgspec.ValidationError:
        raise
    except ValueError:  # an editor's byte-order mark or UTF-16, or a name with bytes that did not decode
        return msgspec.convert(json.loads(content), schema)


def _damaged(error: Exception) -> UnreadableError:
    return UnreadableError(f"is damaged ({str(error)[:200]}). Restore it from a backup, or delete it.")


def decode_heading(content: bytes) -> Heading:
    try:
        heading = _parse(content, _Heading)
        key = person_key(heading.person), heading.replayed, _time(heading.discharged)
        return Heading(heading.person, datetime.fromisoformat(heading.time), heading.setting == "home", key)
    except (ValueError, RecursionError) as error:
        decode_exam(content)  # raises its own error for a newer version
        raise _damaged(error) from None


def decode_exam(content: bytes, *, timelines: bool = True) -> Exam:
    """Without `timelines` they are checked and left empty: they are most of an exam's memory."""
    try:
        stamp = _parse(content, _Stamp)
        if stamp.format != FORMAT or stamp.version < 1:
            raise ValueError("it is not a Screener exam")
        if stamp.version > VERSION:
            raise UnreadableError(
                f"was stored by a newer Screener (format version {stamp.version}; "
                f"this one reads up to {VERSION}). Upgrade Screener to open it."
            )
        if stamp.version == 1:
            stored = msgspec.convert(version1.upgrade(_parse(content, version1.ExamV1)), version2.ExamV2)
        else:
            stored = _parse(content, version2.ExamV2)
        return _exam(stored, timelines)
    except (ValueError, RecursionError) as error:
        raise _damaged(error) from None


def decode_plan(content: bytes) -> tuple[str, Plan]:
    """The person's name, and their plan."""
    try:
        stored = _parse(content, version2.PlanFile)
    except (ValueError, RecursionError) as error:
        raise _damaged(error) from None
    return stored.person, _plan(stored.plan)


def _exam(stored: version2.ExamV2, timelines: bool) -> Exam:
    return Exam(
        id=stored.id,
        time=datetime.fromisoformat(stored.time),
        person=stored.person,
        home=stored.setting == "home",
        note=stored.note,
        symptoms=stored.symptoms,
        weight=_weight(stored.weight),
        device=stored.device,
        model=_model(stored.model) if stored.model else None,
        sites={Site(name): _listen(site, site.second, timelines) for name, site in stored.sites.items()},
        finished=stored.finished,
        advice=Advice(stored.advice),
        reasons=_reasons(stored.reasons),
        earlier_scorings=tuple(map(_scoring, stored.earlier_scorings)),
        questions=stored.questions,
        plan=_plan(stored.plan),
        weight_doubted=stored.weight_doubted,
        replayed=stored.replayed,
        discharged=_time(stored.discharged),
        corrections=tuple(map(_correction, stored.corrections)),
    )


def _time(text: str | None) -> datetime | None:
    return datetime.fromisoformat(text) if text else None


def _weight(stored: version2.WeightV2 | None) -> Weight | None:
    return Weight(stored.kg, stored.unit) if stored else None


def _plan(stored: version2.PlanV2) -> Plan:
    usual = {str(finding): tuple(map(Site, sites)) for finding, sites in stored.usual.items()}
    return Plan(_weight(stored.target_weight), usual, stored.contact)


def _model(stored: version2.ModelV2) -> ModelFacts:
    thresholds, borderline_from = (
        {str(name): at for name, at in by_name.items()}
        for by_name in (stored.thresholds, stored.borderline_from)
    )
    return ModelFacts(stored.name, thresholds, stored.limits, borderline_from)


def _reasons(stored: list[version2.ReasonV2]) -> tuple[Reason, ...]:
    return tuple(map(_reason, stored))


def _reason(stored: version2.ReasonV2) -> Reason:
    fields = msgspec.structs.asdict(stored)
    fields.update(sites=tuple(map(Site, stored.sites)), since=_time(stored.since))
    return Reason(**fields)


def _summary(stored: version2.SummaryV2) -> Summary:
    return Summary.from_json(msgspec.to_builtins(stored))


def _listen(stored: version2.ListenV2, second: version2.ListenV2 | None, timelines: bool) -> SiteRecord:
    columns, timeline = stored.timeline, _NO_TIMELINE
    if timelines:
        unknown = (None,) * len(columns.time)
        probabilities = {head: getattr(columns, head, unknown) for head in HEADS}
        timeline = Timeline(columns.time, columns.quality, probabilities)
    again = _listen(second, None, timelines) if second else None
    return SiteRecord(_summary(stored.summary), timeline, stored.audio, again)


def _scoring(stored: version2.ScoringV2) -> EarlierScoring:
    first, second = (
        {Site(name): _summary(summary) for name, summary in summaries.items()}
        for summaries in (stored.summaries, stored.second_summaries)
    )
    replaced, advice = datetime.fromisoformat(stored.replaced), Advice(stored.advice)
    return EarlierScoring(replaced, _model(stored.model), advice, _reasons(stored.reasons), first, second)


def _correction(stored: version2.CorrectionV2) -> Correction:
    time, advice = datetime.fromisoformat(stored.time), Advice(stored.advice)
    return Correction(time, stored.entry, _weight(stored.weight), advice, _reasons(stored.reasons))
