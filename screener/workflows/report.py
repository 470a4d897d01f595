"""Finds the exam or the file that a report is about, gathers what it says, and writes it."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from screener.core.errors import ScreenerError, UsageError
from screener.core.storage import write_private
from screener.exam.advice import advise_on_recording
from screener.exam.database import DATABASE_FILE
from screener.exam.folders import EXAM_FILE, read_folder
from screener.exam.formats.version1 import ID_PATTERN
from screener.exam.history import Entry
from screener.exam.record import Exam, ModelFacts, Timeline
from screener.exam.sites import Site
from screener.exam.standing import standing_of
from screener.exam.store import Store, local_now
from screener.export.report.content import Listen, Report, exam_report, file_report
from screener.export.report.excerpt import Excerpt, read_excerpt
from screener.models.loader import load_model
from screener.wording.people import clock_sentence
from screener.workflows.exam.records import entries_up_to, latest_exam
from screener.workflows.exam.stored_sound import listens_of, whole_audio_path
from screener.workflows.screening import screen_file


def write_report(
    subject: str | None,
    output: Path,
    store: Store,
    person: str | None = None,
    model_path: Path | None = None,
    *,
    transaction: bool = False,
) -> tuple[Report, list[str]]:
    """Returns the report, and a sentence about each part that it had to do without.

    `subject` is an exam's id or folder, or a sound file. With None it is the latest exam of `person`.
    """
    if transaction and output.suffix.lower() != ".json":
        raise UsageError("--transaction is a form of FHIR bundle. Give --output a name that ends in .json.")
    _check_replaceable(output)
    store, exam = _find_exam(subject, store, person)
    if exam is None:
        report, problems = report_on_file(Path(subject or ""), model_path), list[str]()
    elif model_path is not None:
        raise UsageError("An exam is reported as it was scored. Use `screener history --rescore --model`.")
    else:
        report, problems = report_on_exam(store, exam)
    write_private(output, render(report, output.suffix, transaction=transaction))
    return report, problems


def render(report: Report, ending: str, *, transaction: bool = False) -> bytes:
    """A PDF for ".pdf", a FHIR bundle for ".json", and a page for any other ending."""
    if ending.lower() == ".pdf":
        from screener.export.report.pdf import pdf_bytes

        return pdf_bytes(report)
    if ending.lower() == ".json":
        from screener.export.report.fhir import fhir_bytes

        return fhir_bytes(report, transaction=transaction)
    from screener.export.report.html import html_bytes

    return html_bytes(report)


def report_on_exam(store: Store, exam: Exam) -> tuple[Report, list[str]]:
    problems = []
    excerpts: dict[Site, list[Excerpt | None]] = {site: [] for site in exam.sites}
    for site, second in listens_of(exam):
        try:
            summary = exam.sites[site].listens[second].summary
            excerpts[site].append(read_excerpt(whole_audio_path(exam, site, second), summary))
        except ScreenerError as error:
            excerpts[site].append(None)
            problems.append(str(error))
    try:
        entries, unreadable = entries_up_to(store, exam)
    except ScreenerError as error:
        entries, unreadable = [Entry(exam)], 1
        problems.append(str(error))
    report = exam_report(entries, excerpts, unreadable)
    if future := standing_of((entry.exam for entry in entries), local_now()).future:
        report = replace(report, reasons=[*report.reasons, clock_sentence(future)])
    return report, problems


def report_on_file(path: Path, model_path: Path | None = None) -> Report:
    model = load_model(model_path)
    readings, summary = screen_file(path, model)
    listen = Listen("Whole file", summary, Timeline.of(readings), read_excerpt(path, summary))
    return file_report(path.name, listen, ModelFacts.of(model), advise_on_recording(summary))


def _check_replaceable(output: Path) -> None:
    """A slip in --output must not cost a recording, a stored exam or a plan."""
    ending = output.suffix.lower()
    if ending == ".json" and output.is_file():
        with output.open("rb") as existing:
            is_report = re.match(rb'\s*($|\{\s*"resourceType":\s*"Bundle")', existing.read(200)) is not None
    else:
        is_report = ending in (".html", ".htm", ".pdf") or not output.is_file()
    if output.is_dir() or not is_report:
        raise UsageError(
            f"{output} exists and is not a report. Give --output a new name ending in .pdf, .html or .json."
        )


def _find_exam(subject: str | None, store: Store, person: str | None) -> tuple[Store, Exam | None]:
    """The store that has its history, and the exam. It is None for a sound file."""
    if subject is None:
        return store, latest_exam(store, person)
    if person is not None:
        raise UsageError("Give an exam or a file, or --person for someone's latest exam, but not both.")
    path = Path(subject)
    if path.is_file() and path.name != EXAM_FILE:
        return store, None
    folder = (path.parent if path.is_file() else path).resolve()
    if folder.is_dir() and (folder.parent / DATABASE_FILE).exists():
        store, subject = Store(folder.parent), folder.name
    elif (folder / EXAM_FILE).exists():
        exam = read_folder(folder)
        with suppress(ScreenerError), store.reading() as tables:  # the report names a store that fails
            if stored := tables.exam(exam.id):
                exam = replace(tables.whole(stored), folder=folder)
        return store, exam
    with store.reading() as tables:
        if stored := tables.exam(subject):
            return store, tables.whole(stored)
    if subject in store.damage:
        raise ScreenerError(store.damage[subject].sentence)
    if re.fullmatch(ID_PATTERN, folder.name) or not (path.suffix or path.exists()):
        raise ScreenerError(
            f"{path} is no file, and no exam in {store.root}. See `screener history`, or use --person."
        )
    return store, None
