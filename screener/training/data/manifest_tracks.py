"""Turns the Audacity label tracks that a manifest names into rows with spans."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from screener.core.encodings import unicode_encoding
from screener.core.errors import ScreenerError
from screener.core.results import EVENT_KINDS, HEADS, READING_INTERVAL_S
from screener.training.data.manifest_cells import file_of, optional_text
from screener.training.data.manifest_table import ManifestRow, ManifestTable

_MAX_BYTES = 4 << 20
_TIME = r'"?(\d{1,9}(?:[.,]\d+)?(?:[eE][+-]\d\d)?)"?'
_LINE = re.compile(rf"{_TIME}[\s;]+{_TIME}(?:[\s;]+(.*))?")
_SOUND = re.compile(
    r"(?:(?P<no>no )|heard )?(?:(?P<crackles>(?:fine |coarse )?crackles?)|(?P<wheeze>wheez(?:es?|ing))"
    r"|(?P<lung_water>lung[ _]water)|(?P<abnormal>abnormal))"
)
_CLEAR = ("clear", "normal", "none")
_CHECKED = "checked"
_ROUNDING_S = 0.0006  # of a time to three decimals, or to a sample


def with_track_rows(table: ManifestTable) -> ManifestTable:
    """A row that names a track stays, as the row of the whole file. Each label follows it as a row."""
    rows, notes = [], list(table.notes)
    for row in table.rows:
        rows.append(row)
        if optional_text(row, "label_track") is not None:
            if optional_text(row, "start") or optional_text(row, "end"):
                raise row.refusal("it has both times and a label track. Give the track a row of its own.")
            rows += _rows_of_track(row, notes)
    return ManifestTable(rows, notes)


def _rows_of_track(row: ManifestRow, notes: list[str]) -> list[ManifestRow]:
    track = file_of(row, "label_track")
    labels = list(_labels(row, track))
    is_checked = any(text.casefold() == _CHECKED for _, text in labels)
    labels = [(label, text) for label, text in labels if text.casefold() != _CHECKED]
    untouched = [label for label, text in labels if _is_the_models(label, text)]
    if untouched and not is_checked:
        raise untouched[0].refusal(
            f"this label is as Screener wrote it ({len(untouched)} of {len(labels)} are), so it is the "
            f"model's guess. Listen to each, delete the wrong ones, and add a label that says {_CHECKED!r}."
        )
    name = row.cells["label_track"]
    if untouched:
        notes.append(
            f"{name} is marked {_CHECKED}, so the {len(untouched)} labels left from the model count."
        )
    if not labels:
        notes.append(f"{name} has no labels. That does not mean that the recording is clear.")
    return [replace(label, cells=label.cells | _findings(label, text)) for label, text in labels]


def _labels(row: ManifestRow, track: Path) -> Iterator[tuple[ManifestRow, str]]:
    """Each label's text, and a row with its times that is numbered as the track's line."""
    recording = str(row.manifest.absolute().parent / row.cells["file"])
    blank = ManifestRow(
        track, 0, row.cells | dict.fromkeys(HEADS, "") | {"file": recording}, {"start": "s", "end": "s"}
    )
    for number, line in enumerate(re.split(r"\r*\n|\r", _read(row, track)), 1):
        label, line = replace(blank, number=number), line.strip("\ufeff\x1a\0\xa0 \t;")
        if not line or line.startswith("\\"):  # there Audacity gives the frequencies of the label above
            continue
        if (parts := _LINE.fullmatch(line)) is None:
            raise label.refusal(
                f"{line[:60]!r} is not a start, an end and a label with tabs between. "
                "Save the track from Audacity with File > Export > Labels, as text."
            )
        times = {"start": parts[1].replace(",", "."), "end": parts[2].replace(",", ".")}
        if not (text := " ".join((parts[3] or "").strip('"').split())).startswith("#"):
            yield replace(label, cells=label.cells | times), text


def _read(row: ManifestRow, track: Path) -> str:
    try:
        if not track.is_file() or track.stat().st_size > _MAX_BYTES:
            raise row.refusal(f"{track} is no label track. Name the text file that Audacity exported.")
        content = track.read_bytes()
    except OSError as error:
        raise ScreenerError(f"{track}: cannot be read ({error.strerror}). Check its permissions.") from error
    return content.decode(unicode_encoding(content) or "cp1252", "replace")


def _is_the_models(label: ManifestRow, text: str) -> bool:
    """Its events begin and end on a reading, where a hand does not land. That outlasts any copy or export."""
    times_s = (float(label.cells[edge]) for edge in ("start", "end"))
    return text.casefold() in EVENT_KINDS and all(
        (time_s + _ROUNDING_S) % READING_INTERVAL_S < 2 * _ROUNDING_S for time_s in times_s
    )


def _findings(label: ManifestRow, text: str) -> dict[str, str]:
    if text.casefold() in _CLEAR:
        return dict.fromkeys((*EVENT_KINDS, "abnormal"), "no")
    findings: dict[str, str] = {}
    for part in re.split(r" ?[,+&] ?| and ", text.casefold()):
        sound = _SOUND.fullmatch(part)
        # "No crackles and wheeze" could deny one or both.
        if sound is None or sound.lastgroup in findings or ("no" in findings.values() and not sound["no"]):
            raise label.refusal(
                f"the label {text[:60]!r} is not understood. Write crackles, wheeze, clear, or such as "
                "'crackles, no wheeze'. Begin a remark with #."
            )
        findings[str(sound.lastgroup)] = "no" if sound["no"] else "yes"
    is_abnormal = any(findings.get(kind) == "yes" for kind in EVENT_KINDS)
    return {"abnormal": "yes"} | findings if is_abnormal else findings
