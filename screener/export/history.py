"""A person's exams, for other people and other programs."""

import csv
import io
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from screener.core.errors import ScreenerError, UsageError
from screener.core.results import HEADS
from screener.core.storage import open_private, write_private
from screener.core.text import spreadsheet_text
from screener.exam import trend
from screener.exam.advice import urgency
from screener.exam.findings import standings
from screener.exam.history import Entry
from screener.exam.plan import Plan
from screener.exam.plan_store import PLANS_FOLDER, plan_path
from screener.exam.sites import Site
from screener.exam.store import EXAM_FILE, Store, StoredExam
from screener.wording.advice import exam_words
from screener.wording.reasons import reason_sentences
from screener.wording.sites import site_status
from screener.wording.trend import rise_sentences

_EXAM_COLUMNS = (
    "id", "time", "person", "setting", "advice", "reasons", "notices", "symptoms", "symptoms_not_asked",
    *(measure.name for measure in trend.MEASURES), "note", "finished", "model", "device",
)  # fmt: skip
_SITE_COLUMNS = ("result", *HEADS)
# After the released columns, which programs may read by position.
_LATER_COLUMNS = ("reason_codes", "urgency", "headline", "weight_doubted", "replayed", "discharged")


def exam_line(entry: Entry) -> dict[str, Any]:
    """The JSON line of `exam` and `history`."""
    exam = entry.exam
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
        "reasons": reason_sentences(exam),
        "reason_codes": exam.reason_codes,
        "notices": [*exam.model_warnings, *rise_sentences(entry)],
        "symptoms": [name for name, answer in exam.symptoms.items() if answer] if exam.symptoms else None,
        "symptoms_not_asked": exam.unasked,
        **{measure.name: measure.of(exam) for measure in trend.MEASURES},
        "weight_doubted": exam.weight_doubted,
        "note": exam.note,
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
    }


def plan_fields(plan: Plan) -> dict[str, Any]:
    target_kg = plan.target_weight.kg if plan.target_weight else None
    return {"target_weight_kg": target_kg, "usual_findings": dict(plan.usual), "contact": plan.contact}


def export_exams(store: Store, stored: Sequence[StoredExam], entries: Sequence[Entry], path: Path) -> None:
    """Write a CSV table, or a ZIP of it, the exams' folders and the plans. Missing sound is passed over."""
    if path.suffix.lower() not in (".zip", ".csv"):
        raise UsageError("--export takes a name that ends in .zip (everything) or .csv (the table alone).")
    if path.exists():
        raise ScreenerError(f"{path} already exists and will not be overwritten. Choose another name.")
    if path.suffix.lower() == ".csv":
        write_private(path, _table(entries))
        return
    with open_private(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("exams.csv", _table(entries))
        for one in stored:
            archive.writestr(f"{one.folder.name}/{EXAM_FILE}", (one.folder / EXAM_FILE).read_bytes())
            listens = [(s, index == 1) for s, r in one.exam.sites.items() for index in range(len(r.listens))]
            for site, second in listens:
                with suppress(ScreenerError):
                    audio = one.audio_path(site, second)
                    archive.writestr(f"{one.folder.name}/{audio.name}", audio.read_bytes())
        people = {one.exam.person for one in stored if one.exam.record_key[1:] == (False, None)}
        for plan in {plan_path(store, person) for person in people if person}:
            if plan.is_file() and not plan.is_symlink():
                archive.writestr(f"{PLANS_FOLDER}/{plan.name}", plan.read_bytes())


def _table(entries: Sequence[Entry]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    site_columns = (f"{site} {column}" for site in Site for column in _SITE_COLUMNS)
    writer.writerow([*_EXAM_COLUMNS, *site_columns, *_LATER_COLUMNS, *(f"{site} status" for site in Site)])
    writer.writerows(_row(exam_line(entry)) for entry in entries)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel misreads accents


def _row(line: Mapping[str, Any]) -> list[object]:
    exam_cells = [line[column] for column in _EXAM_COLUMNS]
    site_cells = [line["sites"].get(site, {}).get(column) for site in Site for column in _SITE_COLUMNS]
    statuses = [line["site_statuses"].get(site) for site in Site]
    values = (*exam_cells, *site_cells, *(line[column] for column in _LATER_COLUMNS), *statuses)
    cells = ("; ".join(value) if isinstance(value, list) else value for value in values)
    return [spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in cells]
