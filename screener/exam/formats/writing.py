"""From an exam or a plan to its file, in the newest version. The schema checks all that is written."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from datetime import datetime
from typing import Any

import msgspec

from screener.core.results import Summary
from screener.exam.formats.version2 import FINDINGS, ExamV2, PlanFile
from screener.exam.plan import Plan
from screener.exam.record import Correction, EarlierScoring, Exam, ModelFacts, Reason, SiteRecord
from screener.exam.sites import Site

FORMAT = "screener-exam"
VERSION = 2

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
        "corrections": [_correction(correction) for correction in exam.corrections],
    }
    return _lines({"format": FORMAT, "version": VERSION} | _checked(document, ExamV2))


def encode_plan(person: str, plan: Plan) -> bytes:
    document = {"format": "screener-plan", "version": 1, "person": person, "plan": _plan(plan)}
    return _lines(_checked(document, PlanFile))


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


def _correction(correction: Correction) -> Document:
    return {
        "time": correction.time.isoformat(),
        "entry": correction.entry,
        "weight": correction.weight and asdict(correction.weight),
        "advice": correction.advice.value,
        "reasons": _reasons(correction.reasons),
    }
