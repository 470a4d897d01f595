"""What the headings of a manifest mean. A heading is understood as a whole, or its column is not used."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from screener.core.errors import ScreenerError
from screener.core.results import HEADS

TimeUnit = Literal["s", "ms", "min", "mm:ss", "hh:mm:ss"]

# Headings without their case, spaces and punctuation.
_SPELLINGS = {
    "file": "file|filename|filepath|path",
    "subject": "subject|subjectid|patient|patientid",
    "lung_water": "lungwater",
    "crackles": "crackles?",
    "wheeze": "wheezes?|wheezing",
    "abnormal": "abnormal",
    "site": "site",
    "device": "device|stethoscope",
    "start": "start(s|sec|seconds|times?)?",
    "end": "end(s|sec|seconds|times?)?",
    "label_track": "(audacity)?labels?track|audacity(track|labels)",
}
COLUMNS = tuple(_SPELLINGS)
_TIMES = ("start", "end")
_LONGEST_HEADING = 100

# Around a finding, only words that are known to leave its sense alone. These keep their / and =.
_YES, _NO = "(yes|y|true|t|present|positive|1)", "(no|n|false|f|absent|negative|0)"
_CHOICE = f"({_YES}(/|or){_NO}|{_NO}(/|or){_YES}|yesno|yn)(/(unknown|n/?a|blank)?)*"
_CODES = f"(({_YES}={_YES}|{_NO}={_NO}|(blank|empty)=unknown)/?)+"
_BEFORE = "(has|any|is|are|presenceof)?"
_AFTER = "(sounds?|breathsounds)?(present|presence|heard|audible|detected|found|label|flag)?"
_MINUS = "-\u2212\u2013"
_NEGATING_MARK = re.compile(rf"^\W*[{_MINUS}!~]|^[^+]*[{_MINUS}][^\w+]*$|[¬∅✗✘❌]")

_UNITS: dict[TimeUnit, str] = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis|milliseconds?",
    "min": "mins?|minutes?",
    "mm:ss": "(mm?|mins?|minutes):(s+|secs?|seconds)(ms|f+|0+)?|mmss|minsec",
    "hh:mm:ss": "hh?:mm?:s+(ms|f+|0+)?|hhmmss",
}
_TIMED = re.compile(r"(?:span|segment|cycle|breath|event|time|t)?(start|end)(?:time)?:?(?:in)?(.*)")
_LOOKS_TIMED = re.compile("start|begin|onset|^from|^end|^stop|offset")


@dataclass(frozen=True)
class Meaning:
    column: str
    is_plain: bool = True  # one of _SPELLINGS, which wins over a longer heading for the same column
    unit: TimeUnit | None = None


@dataclass(frozen=True)
class Layout:
    positions: dict[str, int]
    units: dict[str, TimeUnit | None]  # as the heading of each column states it
    notes: list[str]  # sentences that name every other heading


def meaning_of(heading: str) -> Meaning | None:
    if len(heading) > _LONGEST_HEADING:
        return None
    key = _key(heading)
    timed = _TIMED.fullmatch(_key(heading, keeping=":").strip(":"))
    units = (unit for unit, spelling in _UNITS.items() if timed and re.fullmatch(spelling, timed[2]))
    unit = next(units, None)
    for column, spelling in _SPELLINGS.items():
        if column in HEADS and _NEGATING_MARK.search(_folded(heading)):
            continue
        if re.fullmatch(spelling, key):
            return Meaning(column, unit=unit)
        worded = f"{_BEFORE}({spelling}){_AFTER}({_CHOICE}|{_CODES})?"
        if column in HEADS and re.fullmatch(worded, _key(heading, keeping="/=")):
            return Meaning(column, is_plain=False)
    return Meaning(timed[1], is_plain=False, unit=unit) if timed and (unit or not timed[2]) else None


def layout_of(headings: Sequence[str]) -> Layout:
    """Raises ScreenerError, whose message is the cause and the remedy."""
    meanings = {place: meaning for place, heading in enumerate(headings) if (meaning := meaning_of(heading))}
    positions: dict[str, int] = {}
    for place, meaning in sorted(meanings.items(), key=lambda entry: not entry[1].is_plain):
        first = positions.setdefault(meaning.column, place)
        if first != place and meanings[first].is_plain == meaning.is_plain:
            raise ScreenerError(
                f"{headings[first]!r} and {headings[place]!r} both mean {meaning.column}. Rename one."
            )
    times = [positions[column] for column in _TIMES if column in positions]
    if len(times) == 1 and not meanings[times[0]].is_plain:  # it may be the time of day of the recording
        del positions[meanings[times[0]].column]
    if len(times) == 2 and {meanings[place].unit for place in times} in ({None, "ms"}, {None, "min"}):
        start, end = (headings[place] for place in times)
        raise ScreenerError(f"only one of {start!r} and {end!r} states its unit. State it in both.")

    absent = [column for column in COLUMNS if column not in positions]
    unused = (h[:_LONGEST_HEADING] for place, h in enumerate(headings) if place not in positions.values())
    reasons = {heading: _why_unused(heading, absent) for heading in unused if heading}
    notes = [reason for reason in reasons.values() if reason]
    if others := [repr(heading) for heading, reason in reasons.items() if not reason]:
        notes.append(f"Columns that are not used: {', '.join(others)}.")
    for column in ("file", "subject"):
        if column in absent:
            raise ScreenerError(" ".join([f"there is no column {column!r}. Add it.", *notes]))
    if not positions.keys() & {*HEADS, "label_track"}:
        remedy = f"there is no column of labels. Add one or more of {', '.join(HEADS)}."
        raise ScreenerError(" ".join([remedy, *notes]))
    return Layout(positions, {column: meanings[place].unit for column, place in positions.items()}, notes)


def _why_unused(heading: str, absent: Sequence[str]) -> str | None:
    """A sentence for a heading that may hold what is missing. A likely slip is refused."""
    key = _key(heading)
    for head in HEADS:
        if head in absent and re.search("normal" if head == "abnormal" else _SPELLINGS[head], key):
            return (
                f"{heading!r} is not used: it could mean something other than {head}, or the opposite. "
                f"To use it, head it {head!r} and write yes where that is present."
            )
    timed = _TIMED.fullmatch(key)
    if timed and timed[1] in absent and re.fullmatch("samples?|frames?", timed[2]):
        raise ScreenerError(f"{heading!r} is not in seconds. Give start and end in seconds.")
    if meaning_of(heading) is None and (meant := difflib.get_close_matches(key, absent, 1, 0.8)):
        raise ScreenerError(
            f"is {heading!r} meant to be {meant[0]!r}? If so call it that, and if not something unlike it."
        )
    if set(_TIMES) <= set(absent) and _LOOKS_TIMED.search(key):
        return (
            f"{heading!r} is not used, so each row labels its whole file. For stretches of a file, "
            "head two columns 'start' and 'end', with (s), (ms), (min) or (mm:ss)."
        )
    return None


def _folded(heading: str) -> str:
    return unicodedata.normalize("NFKC", heading).casefold()


def _key(heading: str, keeping: str = "") -> str:
    return "".join(letter for letter in _folded(heading) if letter.isalnum() or letter in keeping)
