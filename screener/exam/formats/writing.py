"""From an exam, a plan or a stay to its document, in the newest version. Its schema checks it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from datetime import datetime
from typing import Any

import msgspec

from screener.core.results import Summary
from screener.exam.formats.version3 import FINDINGS, ExamV3, PlanFile, StayFile
from screener.exam.plan import Plan
from screener.exam.record import EarlierScoring, Exam, ExamEvent, ModelFacts, Reason, SiteRecord, Stay
from screener.exam.sites import Site

FORMAT = "screener-exam"
VERSION = 3

Document = dict[str, Any]


def encode_exam(exam: Exam) -> bytes:
    document = {
        "id": exam.id,
        "time": exam.time.isoformat(),
        "person": exam.person,
        "setting": exam.setting,
        "note": exam.note,
        "symptoms": dict(exam.symptoms),
        "questions": exam.questions,
        "weight": exam.weight and asdict(exam.weight),
        "weight_doubted": exam.weight_doubted,
        "device": exam.device,
        "model": exam.model and _model(exam.model),
        "finished": exam.finished,
        "advice": exam.advice.value,
        "reasons": _reasons(exam.reasons),
        "sites": {site.value: _listen(record) for site, record in exam.sites.items()},
        "earlier_scorings": [_scoring(scoring) for scoring in exam.earlier_scorings],
        "plan": _plan(exam.plan),
        "replayed": exam.replayed,
        "discharged": _time(exam.discharged),
        "corrections": [_event(event) for event in exam.events],
        "spo2_percent": exam.spo2_percent,
        "pulse_bpm": exam.pulse_bpm,
        "reviewed": None if exam.reviewed is None else _reasons(exam.reviewed),
        "stay": _stay(exam.stay) if exam.stay and exam.stay.id else None,
    }
    return _lines({"format": FORMAT, "version": VERSION} | _checked(document, ExamV3))


def encode_plan(person: str, plan: Plan) -> bytes:
    document = {"format": "screener-plan", "version": 1, "person": person, "plan": _plan(plan)}
    return _lines(_checked(document, PlanFile))


def encode_stay(stay: Stay) -> bytes:
    return _lines(_checked({"format": "screener-stay", "version": 1, "stay": _stay(stay)}, StayFile))


def _stay(stay: Stay) -> Document:
    return asdict(stay) | {"discharged": _time(stay.discharged), "plan": _plan(stay.plan)}


def _checked(document: Document, schema: type[msgspec.Struct]) -> Document:
    """The fields that the schema names, and no others."""
    checked: Document = msgspec.to_builtins(msgspec.convert(document, schema))
    return checked


def _lines(document: Document) -> bytes:
    lines = (f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in document.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def _time(time: datetime | None) -> str | None:
    return time.isoformat() if time else None


def _known(findings: Iterable[str]) -> list[str]:
    """A finding that this format has no name for is still stored as a flag."""
    return list(dict.fromkeys(name if name in FINDINGS else "abnormal" for name in findings))


def _names(sites: Iterable[Site]) -> list[str]:
    return [site.value for site in sites]


def _plan(plan: Plan) -> Document:
    usual = {finding: _names(sites) for finding, sites in plan.usual.items() if finding in FINDINGS}
    return asdict(plan) | {"usual": usual}


def _model(model: ModelFacts) -> Document:
    thresholds = {name: at for name, at in model.thresholds.items() if name in FINDINGS}
    zone = {name: at for name, at in model.borderline_from.items() if name in FINDINGS}
    return {"name": model.name, "thresholds": thresholds, "limits": model.limits, "borderline_from": zone}


def _reasons(reasons: Iterable[Reason]) -> list[Document]:
    return [
        asdict(one)
        | {"findings": _known(one.findings), "sites": _names(one.sites), "since": _time(one.since)}
        | {"causes": _reasons(one.causes)}
        for one in reasons
    ]


def _summary(summary: Summary) -> Document:
    # Through JSON text, which turns NumPy's floats into plain ones.
    line: Document = json.loads(json.dumps(summary.to_json()))
    return line | {"flags": _known(summary.flags), "borderline": _known(summary.borderline)}


def _summaries(summaries: Mapping[Site, Summary]) -> Document:
    return {site.value: _summary(summary) for site, summary in summaries.items()}


def _listen(record: SiteRecord) -> Document:
    timeline = record.timeline
    columns = {"time": timeline.times_s, "quality": timeline.qualities, **timeline.probabilities}
    return {
        "audio": record.audio,
        "audio_bytes": record.audio_bytes,
        "audio_sha256": record.audio_sha256,
        "summary": _summary(record.summary),
        "timeline": json.loads(json.dumps(columns)),
        "second": record.second and _listen(record.second),
    }


def _scoring(scoring: EarlierScoring) -> Document:
    return {
        "replaced": scoring.replaced.isoformat(),
        "model": _model(scoring.model),
        "advice": scoring.advice.value,
        "reasons": _reasons(scoring.reasons),
        "summaries": _summaries(scoring.summaries),
        "second_summaries": _summaries(scoring.second_summaries),
    }


def _event(event: ExamEvent) -> Document:
    return {
        "time": event.time.isoformat(),
        "entry": event.kind,
        "weight": event.weight and asdict(event.weight),
        "advice": event.advice.value,
        "reasons": _reasons(event.reasons),
        "symptoms": event.symptoms,
        "text": event.text,
        "mark": event.mark and asdict(event.mark) | {"site": event.mark.site.value},
    }
