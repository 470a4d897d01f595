"""From an exam, a plan or a stay to its document, in the newest version. Its schema checks it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import fields
from datetime import datetime
from typing import Any

import msgspec

from screener.core.results import Summary
from screener.exam.formats.version3 import FINDINGS, ExamV3, PlanFile, StayFile
from screener.exam.plan import Plan
from screener.exam.record import Exam, ExamEvent, ModelFacts, Reason, Stay, Timeline

FORMAT = "screener-exam"
VERSION = 3

Document = dict[str, Any]


def encode_exam(exam: Exam) -> bytes:
    stay = exam.stay if exam.stay and exam.stay.id else None
    derived = {"setting": exam.setting, "discharged": exam.discharged, "corrections": exam.events}
    document = _fields(exam) | derived | {"stay": stay, "events": None, "folder": None}
    return _lines({"format": FORMAT, "version": VERSION} | _checked(document, ExamV3))


def encode_plan(person: str, plan: Plan) -> bytes:
    document = {"format": "screener-plan", "version": 1, "person": person, "plan": plan}
    return _lines(_checked(document, PlanFile))


def encode_stay(stay: Stay) -> bytes:
    return _lines(_checked({"format": "screener-stay", "version": 1, "stay": stay}, StayFile))


def _checked(document: Document, schema: type[msgspec.Struct]) -> Document:
    """The fields that the schema names, and no others. JSON text also makes NumPy's floats plain."""
    plain = json.loads(json.dumps(document, default=_as_stored))
    checked: Document = msgspec.to_builtins(msgspec.convert(plain, schema))
    return checked


def _lines(document: Document) -> bytes:
    lines = (f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in document.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def _as_stored(part: object) -> object:
    """A dataclass is stored under its fields' names, but for what is listed here."""
    match part:
        case datetime():
            return part.isoformat()
        case Mapping():
            return dict(part)
        case Summary():
            return part.to_json() | {"flags": _known(part.flags), "borderline": _known(part.borderline)}
        case Timeline():
            return {"time": part.times_s, "quality": part.qualities, **part.probabilities}
        case Reason():
            return _fields(part) | {"findings": _known(part.findings)}
        case ExamEvent():
            return _fields(part) | {"entry": part.kind}
        case Plan():
            return _fields(part) | {"usual": _of_known(part.usual)}
        case ModelFacts():
            edges = {"thresholds": part.thresholds, "borderline_from": part.borderline_from}
            return _fields(part) | {name: _of_known(by_finding) for name, by_finding in edges.items()}
    return _fields(part)


def _fields(part: Any) -> Document:
    return {field.name: getattr(part, field.name) for field in fields(part)}


def _known(findings: Iterable[str]) -> list[str]:
    """A finding that this format has no name for is still stored as a flag."""
    return list(dict.fromkeys(name if name in FINDINGS else "abnormal" for name in findings))


def _of_known(by_finding: Mapping[str, object]) -> Document:
    return {name: value for name, value in by_finding.items() if name in FINDINGS}
