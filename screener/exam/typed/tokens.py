"""From typed text to tokens: at each word, the longest phrase of the lexicon."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain
from typing import Literal, NamedTuple

from screener.exam.typed import lexicon
from screener.exam.typed.lexicon import Kind

_WORD = re.compile(
    r"""
      (?<![^\W_])(?: [chr]/o | w/o | w/out | a/w | b/l | n[/&+]v | n/a | [-+\u2212]ve )(?![^\W_])
    | (?<![^\W_])w/ | \([-+]\)
    | (?<![^\W_])(?:[a-z]\.){2,}(?:[a-z]\b)?  # s.o.b.
    | \d+/\d+ | \d+(?:[.:-]\d+)? | [^\W\d_]+ | \++ | \S
    """,
    re.VERBOSE,
)
_REWRITES = (
    (r"(?<=\w)['\u2019]s\b", ""),
    (r"['\u2019\u2018`\u00b4\"\u201c\u201d\u200b-\u200f\ufeff]", ""),
    (r"(?m)^[ \t]*(?:[-*\u2022\u2013]|\d{1,2}[.)])[ \t]+(?=[^\W\d])", ""),  # a list's bullets
    (r"(?<=[^\W_])[-_\u2010\u2011](?=[^\W\d_])(?!ve\b)", " "),
    (r"(?<=\S)(?:\s+-+\s+|-+\s+(?=\w)|\s*(?:--|[\u2013\u2014])\s*)(?=[^\s,.;])", " \u2013 "),
    (r"(?<=[a-z]{2})\+(?=[a-z]{2})(?!ve\b)", " and "),
    (r"\s/\s|\|", ", "),
    (r"(?<![^\s(,])\?+(?=[^\W\d])|^\s*\?+(?=\s*[^\W\d])", " query "),
    (r"\.{2,}", ","),
    (r"\b(?:though|tho|however|only)\s*(?=[.,;!\n]|$)", ""),
    (r"[!\u3002]+", "."),
    (r"(,|\b(?:or|nor|and))\s*[\r\n]+", r"\1 "),
    (r"\s*[\r\n]+", f" {lexicon.NEW_LINE} "),
)
_SHORTEST_JOINED, _LONGEST_JOINED = 11, 40  # letters, in several phrases that are typed with no spaces
_DENIAL_SPELLINGS = ("denies", "denied", "without", "negative", "never", "nil", "dont", "doesnt", "hasnt")


@dataclass(frozen=True, slots=True)
class Token:
    kind: Kind
    words: tuple[str, ...] = ()
    typed: str = ""
    symptom: str | None = None
    sense: Literal["plain", "vague", "other"] = "plain"  # of a mention
    is_lifted: bool = False  # from within the phrase that now follows it


class _Word(NamedTuple):
    form: str
    typed: str


class _Slot(NamedTuple):
    choices: frozenset[str]
    optional: bool


_Phrase = tuple[tuple[_Slot, ...], Token]


def tokenize(text: str) -> list[Token]:
    return _tokens(_words(text))


def respelt(tokens: Sequence[Token], cutoff: float) -> list[Token]:
    """The tokens again, with each unknown word replaced by one of a symptom's that is spelt much like it."""
    words = [
        _Word(form if form in _vocabulary() else _nearest(form, _symptom_words(), cutoff) or form, form)
        for token in tokens
        for form in token.words
    ]
    return _tokens(words)


def _nearest(word: str, among: Sequence[str], cutoff: float) -> str | None:
    alike = [other for other in among if other[0] == word[0] and abs(len(other) - len(word)) <= 1]
    swapped = (other for other in alike if sorted(other) == sorted(word))
    return next(chain(swapped, difflib.get_close_matches(word, alike, 1, cutoff)), None)


def _words(text: str) -> list[_Word]:
    text = unicodedata.normalize("NFKC", text.replace("\u00b4", "'")).casefold().strip()
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return [
        _Word(form, "" if index else typed)
        for typed in _WORD.findall(text)
        for index, form in enumerate(_forms(typed))
    ]


def _forms(typed: str) -> Sequence[str]:
    if match := re.fullmatch(r"0*(\d+)/(7|12|24|52|10)", typed):  # 2/7 is two days, and 8/10 a score
        return ["#/7" if match[2] != "10" else "0/10" if match[1] == "0" else "#/10"]
    if re.fullmatch(r"\d+(?:[.:-]\d+)?", typed):
        return ["#" if typed.strip("0.") else "0"]
    if typed == "#":
        return ["number"]
    word = typed.replace(".", "") or typed
    if word in lexicon.SHORT_FORMS:
        return lexicon.SHORT_FORMS[word].split()
    if word in _vocabulary() or len(word) > _LONGEST_JOINED:
        return [word]
    return next(filter(_is_symptom, _splits(word)), [word])


def _splits(word: str) -> Iterator[list[str]]:
    """Each way to read "chestpain" as known words."""
    if not word:
        yield []
    for end in range(len(word), 1, -1):
        form = lexicon.SHORT_FORMS.get(word[:end], word[:end])
        if form in _vocabulary():
            yield from ([form, *rest] for rest in _splits(word[end:]))


def _is_symptom(forms: Sequence[str]) -> bool:
    tokens = [token for token in _tokens([_Word(form, form) for form in forms]) if not token.is_lifted]
    if len(tokens) > 1 and len("".join(forms)) < _SHORTEST_JOINED:  # "beams" is not "be AMS"
        return False
    is_known = all(token.kind is not Kind.UNKNOWN and token.sense == "plain" for token in tokens)
    return is_known and any(token.symptom or token.kind is Kind.NONE for token in tokens)


def _tokens(words: Sequence[_Word]) -> list[Token]:
    forms = [word.form for word in words]
    tokens: list[Token] = []
    start = 0
    while start < len(words):
        token, used = _longest(forms, start)
        span = range(start, used[-1] + 1)
        phrase = tuple(forms[index] for index in used)
        # The words that a phrase passed over go before it: "lips are not blue" reads "are not, blue lips".
        passed = [_Word(forms[index], "") for index in span if index not in used and forms[index] != "gone"]
        tokens += (replace(one, is_lifted=True) for one in _tokens(passed))
        if token.kind is Kind.MENTION and not lexicon.VERBS.isdisjoint(phrase):
            tokens.append(Token(Kind.REPORTS, is_lifted=True))
        if phrase[0] not in _vocabulary() and _nearest(phrase[0], _DENIAL_SPELLINGS, 0.72):
            token = Token(Kind.HEDGE)  # a denial with a slip in it
        typed = " ".join(filter(None, (words[index].typed for index in span)))
        tokens.append(replace(token, words=phrase, typed=typed))
        start = span.stop
    return tokens


def _longest(forms: Sequence[str], start: int) -> tuple[Token, tuple[int, ...]]:
    """The token of the phrase that reaches furthest, and the places of its words."""
    best: tuple[Token, tuple[int, ...]] = Token(Kind.UNKNOWN), ()
    for slots, token in _phrases().get(forms[start], ()):
        for used in _matches(slots, forms, start, (), token.kind is Kind.MENTION):
            if used and (not best[1] or (used[-1], len(used)) > (best[1][-1], len(best[1]))):
                best = token, used
    return best[0], best[1] or (start,)


def _matches(
    slots: Sequence[_Slot], forms: Sequence[str], at: int, used: tuple[int, ...], glued: bool
) -> Iterator[tuple[int, ...]]:
    if not slots:
        yield used
        return
    if slots[0].optional:
        yield from _matches(slots[1:], forms, at, used, glued)
    for index in range(at, len(forms)):
        if forms[index] in slots[0].choices:
            yield from _matches(slots[1:], forms, index + 1, (*used, index), glued)
        # A denial may part "lips" from "blue", but not a symptom from words that it does not need.
        is_needed = not all(slot.optional for slot in slots)
        if not (glued and used and is_needed and forms[index] in lexicon.GLUE):
            break


@cache
def _phrases() -> dict[str, list[_Phrase]]:
    """By each word that can begin them. Of two that match equally, the earlier wins."""
    mention = Token(Kind.MENTION)
    tables = [
        *((text, replace(mention, symptom=name)) for name, text in lexicon.SYMPTOM_PHRASES.items()),
        *((text, replace(mention, symptom=n, sense="vague")) for n, text in lexicon.VAGUE_PHRASES.items()),
        (lexicon.OTHER_PHRASES, replace(mention, sense="other")),
        *((text, Token(kind)) for kind, text in lexicon.PHRASES.items()),
    ]
    by_word = defaultdict(list)
    for text, token in tables:
        for phrase in re.split(r",\s", re.sub(r"\|\s+", "|", text)):
            slots = tuple(_Slot(frozenset(w.rstrip("~").split("|")), w.endswith("~")) for w in phrase.split())
            first_needed = next(index for index, slot in enumerate(slots) if not slot.optional)
            for word in frozenset().union(*(slot.choices for slot in slots[: first_needed + 1])):
                by_word[word].append((slots, token))
    return dict(by_word)


def _words_of(phrases: Iterator[_Phrase]) -> frozenset[str]:
    return frozenset().union(*{slot.choices for slots, _ in phrases for slot in slots})


@cache
def _vocabulary() -> frozenset[str]:
    return _words_of(phrase for group in _phrases().values() for phrase in group)


@cache
def _symptom_words() -> list[str]:
    return sorted(_words_of(phrase for group in _phrases().values() for phrase in group if phrase[1].symptom))
