"""What the cells of a manifest's row mean."""

import re
import unicodedata
from pathlib import Path

from screener.core.results import HEADS
from screener.training.data.manifest_table import ManifestRow

# With the words that spreadsheets in other languages write for TRUE and FALSE.
_YES = {"yes", "y", "true", "t", "present", "positive", "ja", "oui", "si", "sí", "sì", "sim",
        "wahr", "waar", "vrai", "vero", "verdadero", "verdadeiro"}  # fmt: skip
_NO = {"no", "n", "false", "f", "absent", "negative", "nein", "nee", "non", "não",
       "falsch", "onwaar", "faux", "falso"}  # fmt: skip
_UNKNOWN = {"", "?", "na", "n/a", "#n/a", "nan", "null", "unknown"}
_WHOLE_NUMBER = re.compile(r"0*(\d+?)(?:[.,]0+)?")
_ROUNDED_NUMBER = re.compile(r"\d[.,]\d+e\+\d+")
_FORMULA_ERROR = re.compile(r"#[^\W\d]\S*[!?]|#{3,}|err:5\d\d")
_DECIMAL = r"(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,2})?"
_CLOCK = re.compile(rf"(?:(\d{{1,3}}):)?(\d{{1,4}}):({_DECIMAL}) ?(?:s|sec)?")
_NUMBER = re.compile(rf"({_DECIMAL}) ?(s|sec|ms|min)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_PER_SECOND = {"ms": 1000, "min": 1 / 60}
_HOW_TO_WRITE = {
    "s": "seconds from the start of the file, such as 12.5",
    "ms": "milliseconds, as its heading says, such as 12500",
    "min": "minutes, as its heading says, such as 1.5",
    "mm:ss": "minutes and seconds, as its heading says, such as 1:02.5",
    "hh:mm:ss": "hours, minutes and seconds, as its heading says, such as 0:01:02.5",
}
_END_TOLERANCE_S = 0.5  # an end that was rounded up
_MAX_SHOWN_CHARACTERS = 200


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _value(row: ManifestRow, column: str) -> str:
    """The cell without its letter case, odd spaces, or the marks that make a spreadsheet keep it as text."""
    text = _folded(row.cells[column][:_MAX_SHOWN_CHARACTERS])
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def _shown(row: ManifestRow, column: str) -> str:
    return f"{column} is {row.cells[column][:_MAX_SHOWN_CHARACTERS]!r}"


def optional_text(row: ManifestRow, column: str) -> str | None:
    text = _value(row, column)
    return None if text in _UNKNOWN else text


def subject_of(row: ManifestRow) -> str:
    """Spellings that a spreadsheet confuses, such as 007, 7 and 7.0, are one subject."""
    subject = optional_text(row, "subject")
    if subject is None:
        raise row.refusal("the subject is missing. Give every row the code of the person recorded.")
    if _ROUNDED_NUMBER.fullmatch(subject):
        raise row.refusal(f"{_shown(row, 'subject')}: the spreadsheet rounded it. Enter it again as text.")
    if _FORMULA_ERROR.fullmatch(subject):
        raise row.refusal(f"{_shown(row, 'subject')}, a spreadsheet's error. Enter the person's code.")
    number = _WHOLE_NUMBER.fullmatch(subject)
    return number[1] if number else subject


def labels_of(row: ManifestRow) -> dict[str, bool]:
    labels = {}
    for head in HEADS:
        if (text := optional_text(row, head)) is None:
            continue
        digit = number[1] if (number := _WHOLE_NUMBER.fullmatch(text)) else None
        if text not in _YES | _NO and digit not in ("0", "1"):
            raise row.refusal(f"{_shown(row, head)}. Write yes, no, 1 or 0, or leave it empty if unknown.")
        labels[head] = text in _YES or digit == "1"
    return labels


def times_of(row: ManifestRow, duration_s: float) -> tuple[float, float] | None:
    """The start and end in seconds, or None if the row is about the whole file."""
    start_s, end_s = _seconds(row, "start", duration_s), _seconds(row, "end", duration_s)
    if start_s is None and end_s is None:
        return None
    if start_s is None or end_s is None:
        raise row.refusal("only one of start and end is given. Give both, or neither for the whole file.")
    if end_s <= start_s:
        raise row.refusal(
            f"the end, {end_s:g} s, is not after the start, {start_s:g} s. Correct one of them."
        )
    if start_s >= duration_s or end_s > duration_s + _END_TOLERANCE_S:
        raise row.refusal(
            f"{start_s:g} to {end_s:g} s runs past the file's {duration_s:.1f} s. "
            "Give times from the start of the file, in seconds or in the unit that their heading states."
        )
    return start_s, min(end_s, duration_s)


def _seconds(row: ManifestRow, column: str, duration_s: float) -> float | None:
    if (text := optional_text(row, column)) is None:
        return None
    unit = row.units[column] or "s"
    if unit not in ("ms", "min") and (clock := _CLOCK.fullmatch(text)):
        hours, minutes, seconds = (float(field.replace(",", ".")) for field in clock.groups("0"))
        if unit == "mm:ss" and clock[1] and hours + minutes and not seconds:
            raise row.refusal(
                f"{_shown(row, column)}: the spreadsheet may have taken minutes and seconds for hours and "
                "minutes. Format the column as text, and enter its times again as mm:ss."
            )
        return 3600 * hours + 60 * minutes + seconds
    number = _NUMBER.fullmatch(text)
    if number is None or (":" in unit and not number[2] and text != "0"):
        raise row.refusal(f"{_shown(row, column)}. Write {_HOW_TO_WRITE[unit]}.")
    digits, cell_unit = number[1], number[2] or unit
    per_second = _PER_SECOND.get(cell_unit, 1)
    # Nobody means thousandths of a millisecond, so there a point can mark thousands too.
    if _THOUSANDS.fullmatch(digits) and ("," in digits or cell_unit == "ms"):
        thousands = digits[:-4] + digits[-3:]
        if int(thousands) / per_second <= duration_s:
            remedy = "Write whole milliseconds, in digits." if cell_unit == "ms" else "Write one of those."
            either = f"{digits.replace(',', '.')} or {thousands} {cell_unit}"
            raise row.refusal(f"{_shown(row, column)}, which could be {either}. {remedy}")
    return float(digits.replace(",", ".")) / per_second


def file_of(row: ManifestRow, column: str = "file") -> Path:
    """The file that a cell names, even if the manifest was written on a system with other rules for names."""
    name = row.cells[column]
    if not name:
        raise row.refusal("the file is missing. Name the recording, or delete the row.")
    folder = row.manifest.parent
    try:
        path = folder / name
        if not path.exists():
            path = _find_ignoring_case(folder, Path(name.replace("\\", "/")))
        return path.resolve(strict=True)
    except (OSError, ValueError, RuntimeError) as error:
        accents = "" if name.isascii() else " If its letters look wrong, save the manifest as CSV UTF-8."
        raise row.refusal(
            f"{_shown(row, column)}, which was not found. Give its path from the manifest's folder.{accents}"
        ) from error


def _find_ignoring_case(folder: Path, relative: Path) -> Path:
    path = folder
    for part in relative.parts:
        alike = (
            [] if (path / part).exists() else [p for p in path.iterdir() if _folded(p.name) == _folded(part)]
        )
        path = alike[0] if len(alike) == 1 else path / part
    return path
