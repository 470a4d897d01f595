"""A person's exams, for other people and other programs."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

from screener.core.results import HEADS
from screener.core.text import spreadsheet_text
from screener.exam import trend
from screener.exam.advice import open_calls, own_verdict, urgency
from screener.exam.findings import standings
from screener.exam.history import Entry
from screener.exam.plan import Plan
from screener.exam.sites import Site
from screener.exam.standing import PersonStanding
from screener.wording.advice import event_sentences, exam_words
from screener.wording.reasons import reason_sentence
from screener.wording.sites import site_status
from screener.wording.trend import rise_sentences

_EXAM_COLUMNS = (
    "id", "time", "person", "setting", "advice", "reasons", "notices", "symptoms", "symptoms_not_asked",
    "lung_water", "crackles", "breaths_per_minute", "weight_kg", "note", "finished", "model", "device",
)  # fmt: skip
_REMARKS = ("older_open_call", "improving")  # they set no advice, so programs get them as notices
_SITE_COLUMNS = ("result", *HEADS)
# After the released columns, which programs may read by position.
_LATER_COLUMNS = ("reason_codes", "urgency", "headline", "weight_doubted", "replayed", "discharged")
_LAST_COLUMNS = ("person_id", "spo2_percent", "pulse_bpm", "advice_now", "call_open", "retracted", "events")


def exam_line(entry: Entry) -> dict[str, Any]:
    """The JSON line of `exam` and `history`."""
    exam = entry.exam
    remarks = [reason for reason in exam.reasons if reason.code in _REMARKS]
    reasons = [reason for reason in exam.reasons if reason.code not in _REMARKS]
    records = {site: exam.sites[site] for site in Site if site in exam.sites}
    return {
        "type": "exam",
        "id": exam.id,
        "time": exam.time.isoformat(timespec="seconds"),
        "person": exam.person,
        "setting": exam.setting,
        "advice": exam.advice.value,
        "urgency": urgency(exam),
        "headline": exam_words(exam).headline,
        "reasons": [reason_sentence(exam, reason) for reason in reasons],
        "reason_codes": [reason.code for reason in reasons],
        "notices": [
            *exam.model_warnings,
            *(reason_sentence(exam, one) for one in remarks),
            *rise_sentences(entry),
        ],
        "symptoms": [name for name, answer in exam.symptoms.items() if answer] if exam.symptoms else None,
        "symptoms_not_asked": exam.unasked,
        **{measure.name: measure.of(exam) for measure in (*trend.MEASURES, trend.BREATHING_RATE)},
        "weight_doubted": exam.weight_doubted,
        "note": exam.note,
        "notes": exam.notes,
        "person_id": (exam.stay and exam.stay.person_id) or None,
        "advice_now": None if exam.retracted else own_verdict(exam)[0].value,
        "call_open": bool(open_calls([exam])),
        "retracted": exam.retracted,
        "events": event_sentences(exam),
        "finished": exam.finished,
        "replayed": exam.replayed,
        "discharged": exam.discharged and exam.discharged.isoformat(timespec="seconds"),
        "plan": plan_fields(exam.plan) if exam.plan else None,
        "model": exam.model.name if exam.model else None,
        "device": exam.device,
        "changed": list(entry.changes),
        "sites": {site.value: record.summary.to_json() for site, record in records.items()},
        "second_listens": {s.value: one.second.summary.to_json() for s, one in records.items() if one.second},
        "site_statuses": {site.value: site_status(exam, site).code for site in records},
        "findings": {site.value: found for site in records if (found := standings(exam, site))},
        "heard": {site.value: list(exam.heard[site]) for site in records if site in exam.heard},
    }


def plan_fields(plan: Plan) -> dict[str, Any]:
    target_kg = plan.target_weight.kg if plan.target_weight else None
    fields = {"target_weight_kg": target_kg, "usual_findings": dict(plan.usual), "contact": plan.contact}
    later = {"spo2_limit_percent": plan.spo2_limit_percent, "expects_loss": plan.expects_loss}
    later["exam_every_days"] = plan.exam_every_days
    return fields | {name: value for name, value in later.items() if value}


def standing_fields(standing: PersonStanding) -> dict[str, Any]:
    advice = standing.advice
    return {"standing": advice and advice.value, "open_calls": [call.exam.id for call in standing.calls]}


def exam_table(entries: Sequence[Entry]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    site_columns = (f"{site} {column}" for site in Site for column in _SITE_COLUMNS)
    statuses, heard = ([f"{site} {column}" for site in Site] for column in ("status", "heard"))
    writer.writerow([*_EXAM_COLUMNS, *site_columns, *_LATER_COLUMNS, *statuses, *_LAST_COLUMNS, *heard])
    writer.writerows(_row(exam_line(entry)) for entry in entries)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel misreads accents


def _row(line: Mapping[str, Any]) -> list[object]:
    exam_cells = [line[column] for column in _EXAM_COLUMNS]
    site_cells = [line["sites"].get(site, {}).get(column) for site in Site for column in _SITE_COLUMNS]
    statuses = [line["site_statuses"].get(site) for site in Site]
    values = (
        *exam_cells,
        *site_cells,
        *(line[column] for column in _LATER_COLUMNS),
        *statuses,
        *(line[column] for column in _LAST_COLUMNS),
        *(line["heard"].get(site) for site in Site),
    )
    cells = ("; ".join(value) if isinstance(value, list) else value for value in values)
    return [spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in cells]
