"""A folder of healthy recordings: a subfolder for each person, or else a file for each."""

from collections.abc import Callable
from pathlib import Path

from screener.audio.files.reader import open_audio
from screener.core.errors import ScreenerError
from screener.core.results import HEADS
from screener.training.data.manifest import UNNAMED_DEVICE
from screener.training.data.manifest_copies import copies, fingerprint
from screener.training.data.recordings import Recording
from screener.workflows.batch.inputs import find_inputs

MOST_FILES = 500
_DATASET = "folder"


def _files(folder: Path) -> list[Path]:
    if not folder.exists():
        raise ScreenerError(f"{folder} does not exist. Name a folder of recordings of healthy people.")
    if not folder.is_dir():
        raise ScreenerError(
            f"{folder} is not a folder. Name a folder of recordings of healthy people, "
            "or give a CSV list with --manifest."
        )
    inputs = find_inputs([folder])
    for found in inputs:
        if found.fault:
            raise ScreenerError(f"{found.path}: {found.fault}")
    if len(inputs) > MOST_FILES:
        raise ScreenerError(
            f"{folder} holds {len(inputs):,} recordings, and all would be taken for healthy people on one "
            f"stethoscope. Name a folder of at most {MOST_FILES}, or list them with --manifest."
        )
    return [found.path for found in inputs]


def _assumed(folder: Path, files: list[Path]) -> str:
    subfolders = len({path.relative_to(folder).parts[0] for path in files if path.parent != folder})
    loose = sum(path.parent == folder for path in files)
    units = [f"each subfolder ({subfolders})"] * bool(subfolders)
    units += [f"each file{' outside them' * bool(subfolders)} ({loose})"] * bool(loose)
    remedy = " If someone has several files, put them in one subfolder." * bool(loose)
    return f"Taking {' and '.join(units)} for a different healthy person.{remedy}"


def load_folder(folder: Path, note: Callable[[str], None]) -> list[Recording]:
    """`note` is told what was assumed and what is left out, before any refusal that it may explain."""
    files, fingerprints, found = [], [], _files(folder)
    note(_assumed(folder, found))
    for path in found:
        try:
            with open_audio(path) as audio:
                fingerprints.append(fingerprint(audio))
                for warning in audio.warnings:
                    note(f"{path}: {warning}")
        except ScreenerError as error:
            note(f"Left out: {error}")
        else:
            files.append(path)
    people = [path.relative_to(folder).parts[0] for path in files]
    repeats = set()
    for earlier, later in copies(fingerprints):
        if later not in repeats:
            note(f"{files[later]} is the same sound as {files[earlier]}: one recording, of one person.")
        repeats.add(later)
        people = [people[earlier] if person == people[later] else person for person in people]
    return [
        Recording(path, person, _DATASET, UNNAMED_DEVICE, dict.fromkeys(HEADS, False))
        for index, (path, person) in enumerate(zip(files, people, strict=True))
        if index not in repeats
    ]
