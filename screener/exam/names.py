"""When two names are one person's, and when they may be."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import SequenceMatcher

from screener.core.errors import UsageError

_LEAST_SIMILARITY = 0.8
_TITLES = ("mr", "mrs", "ms", "miss", "mx", "dr")
# Letters that Unicode does not split into a base and an accent.
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "\u0131": "i", "æ": "ae", "œ": "oe"})


def tidy_person(person: str | None) -> str | None:
    return unicodedata.normalize("NFC", " ".join((person or "").split())) or None


def checked_name(text: str) -> str:
    if name := tidy_person(text):
        return name
    raise UsageError("The name is empty. Give a name or a label.")


def person_key(person: str | None) -> str:
    """Names that differ only in case or spacing are one person's."""
    return (tidy_person(person) or "").casefold()


def near_matches(name: str, names: Iterable[str]) -> list[str]:
    """Those of `names` that are not `name` but may mean the same person, the likeliest first.

    Accents, punctuation, titles, the order of words, a missing word and a slip of the finger are
    allowed for. A different number is not: bed 4 is never bed 5.
    """
    others = {person_key(other): other for other in names if person_key(other) != person_key(name)}
    scores = {other: _similarity(name, other) for other in others.values()}
    return sorted((other for other in scores if scores[other] >= _LEAST_SIMILARITY), key=lambda o: -scores[o])


def _parts(name: str) -> tuple[list[str], list[str]]:
    """The words without their accents, and the numbers without leading zeros."""
    decomposed = unicodedata.normalize("NFKD", name.casefold()).translate(_PLAIN_LETTERS)
    plain = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    words = [word for word in re.findall(r"[^\W\d_]+", plain) if word not in _TITLES]
    return words, [number.lstrip("0") for number in re.findall(r"\d+", plain)]


def _similarity(first: str, second: str) -> float:
    (words, numbers), (other_words, other_numbers) = _parts(first), _parts(second)
    if numbers != other_numbers or not (words or numbers):
        return 0.0
    if "".join(words) == "".join(other_words) or sorted(words) == sorted(other_words):
        return 1.0
    fewer, more = sorted((set(words), set(other_words)), key=len)
    if (fewer or numbers) and fewer < more:
        return _LEAST_SIMILARITY
    differing = set(words) ^ set(other_words)
    if all(len(word) == 1 for word in differing):  # "bed A" and "bed B"
        return 0.0
    return SequenceMatcher(None, " ".join(sorted(words)), " ".join(sorted(other_words))).ratio()
