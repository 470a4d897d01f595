"""From a stored document of any version to an exam, a plan or a stay."""

import json
from datetime import datetime
from typing import TypeVar

import msgspec

from screener.core.errors import ScreenerError
from screener.core.results import HEADS, Summary
from screener.exam.formats import version1, version3
from screener.exam.formats.writing import FORMAT, VERSION
from screener.exam.names import tidy_person
from screener.exam.plan import Plan
from screener.exam.record import (
    Advice,
    EarlierScoring,
    Exam,
    ExamEvent,
    Mark,
    ModelFacts,
    Reason,
    SiteRecord,
    Stay,
    Timeline,
)
from screener.exam.sites import Site
from screener.exam.weight import Weight

_Schema = TypeVar("_Schema")


class UnreadableError(ScreenerError):
    """The message completes a sentence such as "The exam ..."."""


class _Stamp(msgspec.Struct):
    format: str
    version: int


def _parse(content: bytes, schema: type[_Schema]) -> _Schema:
    try:
        return msgspec.json.decode(content, type=schema)
    except msgspec.ValidationError:
        raise
    except ValueError:  # an editor's byte-order mark or UTF-16, or a name with bytes that did not decode
        return msgspec.convert(json.loads(content), schema)


def _damaged(error: Exception) -> UnreadableError:
    return UnreadableError(f"is damaged ({str(error)[:200]}). Restore it from a backup, or delete it.")


def decode_exam(content: bytes) -> Exam:
    """A named exam of version 1 or 2 gets a stay with no id, which holds what it knew of its record."""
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
            stored = msgspec.convert(version1.upgrade(_parse(content, version1.ExamV1)), version3.ExamV3)
        else:
            stored = _parse(content, version3.ExamV3)
        return _exam(stored)
    except (ValueError, RecursionError) as error:
        raise _damaged(error) from None


def decode_stay(content: bytes) -> Stay:
    """A plan's file gives a stay with no id."""
    try:
        if _parse(content, _Stamp).format == "screener-stay":
            return _stay(_parse(content, version3.StayFile).stay)
        stored = _parse(content, version3.PlanFile)
        if (label := tidy_person(stored.person)) is None:
            raise ValueError("it names nobody")
        return Stay("", "", label, plan=_plan(stored.plan))
    except (ValueError, RecursionError) as error:
        raise _damaged(error) from None


def _rebuilt(kind: type[_Schema], stored: msgspec.Struct, **changed: object) -> _Schema:
    """A dataclass with the stored fields of the same names, and these in place of or beside them."""
    names = kind.__dataclass_fields__  # type: ignore[attr-defined]
    same = {name: getattr(stored, name) for name in stored.__struct_fields__ if name in names}
    return kind(**same | changed)


def _stay(stored: version3.StayV3) -> Stay:
    return _rebuilt(Stay, stored, discharged=_time(stored.discharged), plan=_plan(stored.plan))


def _exam(stored: version3.ExamV3) -> Exam:
    stay = _stay(stored.stay) if stored.stay else None
    if stay is None and (label := tidy_person(stored.person)):
        stay = Stay("", "", label, stored.replayed, _time(stored.discharged))
    return _rebuilt(
        Exam,
        stored,
        time=_time(stored.time),
        home=stored.setting == "home",
        weight=_weight(stored.weight),
        model=_rebuilt(ModelFacts, stored.model) if stored.model else None,
        sites={Site(name): _listen(site, site.second) for name, site in stored.sites.items()},
        advice=Advice(stored.advice),
        reasons=_reasons(stored.reasons),
        earlier_scorings=tuple(map(_scoring, stored.earlier_scorings)),
        plan=_plan(stored.plan),
        events=tuple(map(_event, stored.corrections)),
        reviewed=None if stored.reviewed is None else _reasons(stored.reviewed),
        stay=stay,
    )


def _time(text: str | None) -> datetime | None:
    return datetime.fromisoformat(text) if text else None


def _weight(stored: version3.WeightV3 | None) -> Weight | None:
    return Weight(stored.kg, stored.unit) if stored else None


def _plan(stored: version3.PlanV3) -> Plan:
    usual = {finding: tuple(map(Site, sites)) for finding, sites in stored.usual.items()}
    return _rebuilt(Plan, stored, target_weight=_weight(stored.target_weight), usual=usual)


def _reasons(stored: list[version3.ReasonV3]) -> tuple[Reason, ...]:
    return tuple(map(_reason, stored))


def _reason(stored: version3.ReasonV3) -> Reason:
    sites = tuple(map(Site, stored.sites))
    return _rebuilt(Reason, stored, sites=sites, since=_time(stored.since), causes=_reasons(stored.causes))


def _summary(stored: version3.SummaryV3) -> Summary:
    return Summary.from_json(msgspec.to_builtins(stored))


def _listen(stored: version3.ListenV3, second: version3.ListenV3 | None = None) -> SiteRecord:
    columns = stored.timeline
    unknown = (None,) * len(columns.time)
    by_head = {head: getattr(columns, head, unknown) for head in HEADS}
    timeline = Timeline(columns.time, columns.quality, by_head)
    again = _listen(second) if second else None
    return _rebuilt(SiteRecord, stored, summary=_summary(stored.summary), timeline=timeline, second=again)


def _scoring(stored: version3.ScoringV3) -> EarlierScoring:
    first = {Site(name): _summary(summary) for name, summary in stored.summaries.items()}
    second = {Site(name): _summary(summary) for name, summary in stored.second_summaries.items()}
    replaced, advice = datetime.fromisoformat(stored.replaced), Advice(stored.advice)
    model = _rebuilt(ModelFacts, stored.model)
    return EarlierScoring(replaced, model, advice, _reasons(stored.reasons), first, second)


def _event(stored: version3.EventV3) -> ExamEvent:
    mark = _rebuilt(Mark, stored.mark, site=Site(stored.mark.site)) if stored.mark else None
    before = Advice(stored.advice), _reasons(stored.reasons), _weight(stored.weight), stored.symptoms
    return ExamEvent(datetime.fromisoformat(stored.time), stored.entry, *before, stored.text, mark)
