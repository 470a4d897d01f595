"""The files that `evaluate --model` screens. Unlike training, it goes on past one that cannot be read."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from screener.audio.files.reader import open_audio
from screener.core.errors import ScreenerError, UsageError
from screener.training.data.datasets import LOADERS, load_set
from screener.training.data.manifest import DATASET, Note, recording_of
from screener.training.data.manifest_cells import file_of, subject_of
from screener.training.data.manifest_encoding import read_table
from screener.training.data.manifest_table import ManifestRow
from screener.training.data.recordings import Recording


@dataclass(frozen=True)
class Listed:
    recording: Recording
    file: str  # as the source spells it
    subject: str
    fault: str | None = None  # why the file was not found


def _duration_s(file: Path, rows: Sequence[ManifestRow]) -> float:
    """What the rows' times must lie within. Screening reports a file that is damaged."""
    if any(row.cells["start"] or row.cells["end"] for row in rows):
        with suppress(ScreenerError), open_audio(file) as audio:
            return audio.frames / audio.rate_hz if audio.is_whole else math.inf
    return math.inf


def _of_manifest(path: Path, dataset: str, note: Note) -> Iterator[Listed]:
    table = read_table(path)
    for sentence in table.notes:
        note(f"{path}: {sentence}")
    rows_by_file: dict[Path, list[ManifestRow]] = defaultdict(list)
    faults = {}
    for row in table.rows:
        subject_of(row)
        try:
            file = file_of(row)
        except ScreenerError as error:
            if not row.cells["file"]:
                raise
            file = path.absolute().parent / row.cells["file"]
            faults[file] = str(error)
        rows_by_file[file].append(row)
    if not rows_by_file:
        raise ScreenerError(f"{path}: no recording is listed. Add a row for each, below the headings.")
    for file, rows in rows_by_file.items():
        recording = recording_of(file, rows, _duration_s(file, rows), note)
        # The whole file is screened, so rows with times label all of it.
        recording = replace(recording, dataset=dataset, spans_only=False)
        yield Listed(recording, rows[0].cells["file"], rows[0].cells["subject"], faults.get(file))


def _of_public_sets(folder: Path) -> list[Listed]:
    recordings = [recording for name in LOADERS for recording in load_set(name, folder.resolve())]
    if not recordings:
        raise ScreenerError(
            f"No known data set is in {folder}. "
            "docs/training.md says what to download, and how to list your own files."
        )
    return [Listed(r, r.path.name, r.subject.removeprefix(f"{r.dataset}-")) for r in recordings]


def list_files(sources: Sequence[Path], note: Note) -> list[Listed]:
    """From folders of the public sets, and from manifests. Several manifests are numbered, as sets apart."""
    if not sources:
        raise UsageError(
            "Name the data: --data DIR for the public sets, or --manifest FILE.csv for your own."
        )
    manifests = [source for source in sources if not source.is_dir()]
    listed: list[Listed] = []
    for source in sources:
        if not source.exists():
            raise ScreenerError(
                f"{source} does not exist. Name a CSV manifest, or a folder of the public sets."
            )
        if source in manifests:
            dataset = f"{DATASET} {manifests.index(source) + 1}" if len(manifests) > 1 else DATASET
            more = list(_of_manifest(source, dataset, note))
        else:
            more = _of_public_sets(source)
        if {item.recording.path for item in more} & {item.recording.path for item in listed}:
            raise ScreenerError(f"{source} repeats recordings from another source. Name each once.")
        listed += more
    return listed
