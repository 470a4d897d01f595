"""Exams written out as a table, or as an archive that is a store once it is unpacked."""

import zipfile
from contextlib import suppress
from pathlib import Path

from screener.core.errors import ScreenerError, UsageError
from screener.core.storage import open_private, write_private
from screener.exam.folders import EXAM_FILE, STAYS_FOLDER, plan_name
from screener.exam.formats.writing import encode_exam, encode_plan, encode_stay
from screener.export.history import exam_table
from screener.workflows.exam.records import Selection
from screener.workflows.exam.stored_sound import audio_path, sound_faults


def export(selection: Selection, path: Path) -> tuple[int, list[str]]:
    """The count of exams, and a sentence about each sound that is missing or damaged."""
    if path.suffix.lower() not in (".zip", ".csv"):
        raise UsageError("--export takes a name that ends in .zip (everything) or .csv (the table alone).")
    if path.exists():
        raise ScreenerError(f"{path} already exists and will not be overwritten. Choose another name.")
    entries = [entry for own, _ in selection.histories() for entry in own]
    if path.suffix.lower() == ".csv":
        write_private(path, exam_table(entries))
        return len(entries), []
    faults: list[str] = []
    with open_private(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("exams.csv", exam_table(entries))
        for exam in selection.chosen:
            with selection.store.reading() as tables:
                exam = tables.whole(exam)
            archive.writestr(f"{exam.id}/{EXAM_FILE}", encode_exam(exam))
            for site, second in (
                (s, i == 1) for s, record in exam.sites.items() for i in range(len(record.listens))
            ):
                with suppress(ScreenerError):
                    audio = audio_path(exam, site, second)
                    archive.writestr(f"{exam.id}/{audio.name}", audio.read_bytes())
            faults += sound_faults(exam)
        for stay in selection.stays:
            archive.writestr(f"{STAYS_FOLDER}/{stay.id}.json", encode_stay(stay))
            if stay.plan and not (stay.discharged or stay.replayed):
                archive.writestr(plan_name(stay.label), encode_plan(stay.label, stay.plan))
    return len(selection.chosen), faults
