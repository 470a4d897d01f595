"""Exams written out: as a table, as an archive that unpacks to a store, or as a manifest of marks."""

import csv
import io
import os
import shutil
import zipfile
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from screener.core.device_names import is_same_device
from screener.core.errors import ScreenerError, UsageError
from screener.core.storage import open_private, write_private
from screener.exam.folders import EXAM_FILE, STAYS_FOLDER, plan_name
from screener.exam.formats.writing import encode_exam, encode_plan, encode_stay
from screener.exam.heard import CLEAR, SOUNDS, UNUSABLE, Heard
from screener.exam.record import Exam
from screener.exam.sites import Site
from screener.export.history import exam_table
from screener.workflows.exam.records import Selection
from screener.workflows.exam.stored_sound import audio_path, listens_of, sound_faults, whole_audio_path


def export(selection: Selection, path: Path) -> tuple[int, list[str]]:
    """The count of exams, and a sentence about each sound that is missing or damaged."""
    if path.suffix.lower() not in (".zip", ".csv"):
        raise UsageError("--export takes a name that ends in .zip (everything) or .csv (the table alone).")
    if path.exists():
        raise ScreenerError(f"{path} already exists and will not be overwritten. Choose another name.")
    entries = [entry for shown, _ in selection.histories() for entry in shown]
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
            for site, second in listens_of(exam):
                with suppress(ScreenerError):
                    audio = audio_path(exam, site, second)
                    archive.writestr(f"{exam.id}/{audio.name}", audio.read_bytes())
            faults += sound_faults(exam)
        for stay in selection.stays:
            archive.writestr(f"{STAYS_FOLDER}/{stay.id}.json", encode_stay(stay))
            if stay.plan and not (stay.discharged or stay.replayed):
                archive.writestr(plan_name(stay.label), encode_plan(stay.label, stay.plan))
    return len(selection.chosen), faults


_COLUMNS = ("file", "subject", *SOUNDS, "abnormal", "site", "device")


@dataclass(slots=True)
class Manifest:
    sound_folder: Path
    marks: Counter[Heard] = field(default_factory=Counter)  # of its rows
    devices: dict[str, str] = field(default_factory=dict)  # the code of each, since a name may be a person's
    left_out: list[str] = field(default_factory=list)  # a sentence each

    def device_code(self, name: str) -> str:
        name = next((known for known in self.devices if is_same_device(name, known)), name)
        return self.devices.setdefault(name, f"stethoscope-{len(self.devices) + 1}")


def write_manifest(selection: Selection, path: Path) -> Manifest:
    """It names nobody. The sound is copied beside it, since a path into the store may hold a name."""
    if path.suffix.lower() != ".csv":
        raise UsageError("--manifest takes a name that ends in .csv.")
    manifest = Manifest(path.with_name(f"{path.stem}-sound"))
    for taken in filter(os.path.lexists, (path, manifest.sound_folder)):
        raise ScreenerError(f"{taken} already exists and will not be overwritten. Choose another name.")
    exams = [exam for exam in selection.chosen if exam.heard and not (exam.retracted or exam.replayed)]
    try:
        rows = [row for exam in exams for row in _rows(selection, exam, manifest)]
        if not rows:
            remedy = "Mark a site with `screener history --exam ID --heard SITE=LIST`."
            raise ScreenerError(f"There is nothing to write. {' '.join(manifest.left_out[:3]) or remedy}")
        text = io.StringIO()
        csv.writer(text).writerows([_COLUMNS, *rows])
        write_private(path, text.getvalue().encode("utf-8-sig"))
    except BaseException:
        shutil.rmtree(manifest.sound_folder, ignore_errors=True)
        raise
    return manifest


def _rows(selection: Selection, exam: Exam, manifest: Manifest) -> list[list[str]]:
    """A site's first listen stands for it: a second is made only when the model asks for one."""
    if exam.stay is None:
        manifest.left_out.append(f"{exam.id} has no name, and a row needs its person. Use --correct-person.")
        return []
    with selection.store.reading() as tables:
        whole = tables.whole(exam)
    rows = []
    for site in (site for site in Site if site in exam.heard):
        try:
            source = whole_audio_path(whole, site)
        except ScreenerError as error:
            manifest.left_out.append(f"{exam.id}: {error}")
            continue
        copy, heard = manifest.sound_folder / f"{exam.id}-{site}.wav", exam.heard[site]
        write_private(copy, source.read_bytes())
        manifest.marks[heard] += 1
        device = manifest.device_code(exam.device) if exam.device else ""
        # With "./", no name of the manifest's can make the cell a formula.
        rows.append([f"./{copy.parent.name}/{copy.name}", exam.stay.person_id, *_labels(heard), site, device])
    return rows


def _labels(heard: Heard) -> list[str]:
    """An unusable recording has none: empty means unknown, never no."""
    present = *(sound in heard for sound in SOUNDS), heard != CLEAR
    return ["" if heard == UNUSABLE else "yes" if one else "no" for one in present]
