"""A user's own labelled recordings, listed in a CSV file. docs/manifest.md gives the format."""

import os
from collections import defaultdict
from collections.abc import Callable
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from screener.audio.files.reader import open_audio
from screener.core.errors import ScreenerError
from screener.core.results import HEADS
from screener.training.data.manifest_cells import file_of, labels_of, optional_text, subject_of, times_of
from screener.training.data.manifest_conflicts import Claim, contradictions
from screener.training.data.manifest_copies import copies, fingerprint
from screener.training.data.manifest_encoding import read_table
from screener.training.data.manifest_table import ManifestRow
from screener.training.data.recordings import Recording, Span

DATASET = "manifest"
UNNAMED_DEVICE = "unnamed"

Note = Callable[[str], None]


def load_manifest(path: str | os.PathLike[str], note: Note = lambda _: None) -> list[Recording]:
    """One recording for each file named, in an order that does not depend on the order of the rows.

    `note` is given a line about whatever is not used or is in doubt, before any refusal that it may explain.
    """
    table = read_table(Path(path))
    for sentence in table.notes:
        note(f"{path}: {sentence}")
    rows_by_file: dict[Path, list[ManifestRow]] = defaultdict(list)
    labelled = False
    for row in table.rows:  # faults in the text come to light before any audio is decoded
        rows_by_file[file_of(row)].append(row)
        subject_of(row)
        labelled |= bool(labels_of(row))
    if not labelled:
        raise ScreenerError(f"{path}: no row has a label. Add a row for each recording, with yes or no.")

    recordings, fingerprints = [], []
    for file, rows in rows_by_file.items():
        duration_s, sound = _measure(file, rows[0], note)
        recordings.append(recording_of(file, rows, duration_s, note))
        fingerprints.append(sound)
    for earlier, later in copies(fingerprints):
        _require_one_subject(*(rows_by_file[recordings[index].path][0] for index in (earlier, later)))
    return sorted(recordings, key=lambda recording: (recording.subject, recording.path))


def _measure(file: Path, row: ManifestRow, note: Note) -> tuple[float, NDArray[np.float32]]:
    try:
        with open_audio(file) as audio:
            if not audio.is_whole:  # its labels may be of the sound that is missing
                raise ScreenerError(f"{file}: {audio.warnings[0]}")
            for warning in audio.warnings:
                note(row.remark(f"{file}: {warning}"))
            return audio.frames / audio.rate_hz, fingerprint(audio)
    except ScreenerError as error:
        raise row.refusal(str(error)) from error


def _require_one_subject(earlier: ManifestRow, later: ManifestRow) -> None:
    if subject_of(earlier) != subject_of(later):
        raise later.refusal(
            f"{later.cells['file']} (subject {later.cells['subject']}) is the same audio as "
            f"{earlier.cells['file']} (subject {earlier.cells['subject']}) in row {earlier.number}. "
            "A model would be tested on sound it had learnt. Remove the duplicate, or correct the subject."
        )


def recording_of(file: Path, rows: list[ManifestRow], duration_s: float, note: Note) -> Recording:
    claims = []
    for row in rows:
        _require_one_subject(rows[0], row)
        times = times_of(row, duration_s)
        claims.append(Claim(row, *(times or (0.0, duration_s)), labels_of(row), is_whole_file=times is None))
    _require_agreement(claims, note)
    spans_only = not any(claim.is_whole_file for claim in claims)
    labels: dict[str, bool] = {}
    span_labels: dict[tuple[float, float], dict[str, bool]] = defaultdict(dict)
    for claim in claims:
        if not claim.is_whole_file:
            span_labels[claim.start_s, claim.end_s].update(claim.labels)
        for head, present in claim.labels.items():
            # A span without a sound says nothing of the rest of the file, unless the rest is not used.
            if present or claim.is_whole_file or spans_only:
                labels[head] = labels.get(head, False) or present
    return Recording(
        file,
        f"{DATASET}-{subject_of(rows[0])}",
        DATASET,
        _agreed_text(rows, "device") or UNNAMED_DEVICE,
        labels,
        tuple(Span(*times, span_labels[times]) for times in sorted(span_labels)),
        site=_agreed_text(rows, "site"),
        spans_only=spans_only,
    )


def _require_agreement(claims: list[Claim], note: Note) -> None:
    for head in HEADS:
        for row, fault in contradictions(claims, head, head):
            raise row.refusal(f"{fault} Correct the labels or the times.")
    # Not refused: each label is learnt by itself, and a user may mean something narrower by abnormal.
    for head in ("crackles", "wheeze"):
        for row, fault in islice(contradictions(claims, head, "abnormal"), 1):
            note(row.remark(f"{fault} Both are used as written, but abnormal should include {head}."))


def _agreed_text(rows: list[ManifestRow], column: str) -> str | None:
    """What the rows of a file say, unless they differ: one recording may move from site to site."""
    values = {optional_text(row, column) for row in rows} - {None}
    return values.pop() if len(values) == 1 else None
