"""Typed symptoms as answers. Every word is accounted for, or the text is in doubt and denies nothing."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from screener.exam.symptoms import EMERGENCY_SYMPTOMS, SYMPTOMS, Answers
from screener.exam.typed.claims import Claim, read_claims
from screener.exam.typed.lexicon import TELLTALES, Kind
from screener.exam.typed.passage import DENIALS, HEDGES, QUALIFIERS, SAYS_NOTHING, SEPARATORS, Passage
from screener.exam.typed.scope import Scopes, Status
from screener.exam.typed.tokens import Token, respelt, tokenize

_DENY_THE_REST = frozenset({Kind.NONE, Kind.WELL})
_HARMLESS = SAYS_NOTHING | {Kind.NORMAL, Kind.YES}
# How alike a misspelt word must be, to be offered as an emergency and as a warning symptom.
_NEAR_EMERGENCY, _NEAR_WARNING = 0.75, 0.8


@dataclass(frozen=True, slots=True)
class Doubt:
    code: Literal["empty", "unknown", "unclear", "ambiguous", "none_among_others", "contradicted"]
    phrase: str = ""
    nearest: str | None = None  # the symptom to ask about

    @property
    def is_grave(self) -> bool:
        return self.nearest in EMERGENCY_SYMPTOMS


def parse_symptoms(typed: str) -> tuple[Answers, list[Doubt]]:
    """The answers in typed text, and what is in doubt, gravest first.

    A list of the symptoms that are present denies the others. Text that only denies some says nothing of the
    others. Text in doubt still yields what it plainly reports, so a slip hides no emergency.
    """
    draft = Passage(tokenize(typed))
    text = Passage([replace(token, kind=_settled(draft, at)) for at, token in enumerate(draft.tokens)])
    scopes = Scopes(text)
    claims = read_claims(text, scopes)
    present = {claim.symptom: True for claim in claims if claim.symptom and claim.status is Status.REPORTED}
    doubts = [*_claim_doubts(text, claims, present), *_item_doubts(text, scopes, present)]
    denies_the_rest = bool(present) or not _DENY_THE_REST.isdisjoint(text.kinds)
    if present and Kind.NONE in text.kinds:
        doubts.append(Doubt("none_among_others"))
    if not (doubts or claims or denies_the_rest):
        is_empty = SEPARATORS.issuperset(text.kinds)
        doubts.append(Doubt("empty") if is_empty else Doubt("unknown", typed.strip()))
    if doubts:
        return present, _gravest_first(doubts)
    if denies_the_rest:
        return dict.fromkeys(SYMPTOMS, False) | present, []
    return {c.symptom: False for c in claims if c.symptom and text.tokens[c.at].sense == "plain"}, []


def _settled(text: Passage, at: int) -> Kind:
    """The kind of a word that can say "no symptoms" and can also deny one."""
    kind, phrase, after = text.kinds[at], text.phrase(at), text.kind(at + 1)
    following, follows_a_mention = text.skip(at, SAYS_NOTHING), Kind.MENTION in text.kinds[:at]
    if phrase in ("no", "0", "nope", "negative", "none reported", "none noted"):
        others = {*text.kinds[:at], *text.kinds[at + 1 :]}
        return Kind.NONE if others <= SAYS_NOTHING | SEPARATORS else kind
    if kind is Kind.WELL and phrase.startswith(("no ", "nil ", "denies ")) and after is Kind.MENTION:
        return Kind.HEDGE  # "nil further chest pain"
    is_bare = text.kind(following) in SEPARATORS and (len(text.item(at)) == 1 or not follows_a_mention)
    if not (kind is Kind.NONE or (phrase in ("none", "nil") and is_bare)):
        return kind
    if text.kind(following) is Kind.BUT:  # "nothing but a cough"
        return Kind.WELL
    is_an_answer = text.kind(text.skip(at, {Kind.LINK}, -1)) is Kind.MENTION
    if is_an_answer and text.kind(text.skip(at)) is Kind.MENTION:
        return Kind.MARK
    if text.kind(following) is Kind.MENTION:  # "no symptoms (chest pain)"
        return Kind.NONE if Kind.REPORTS in text.kinds[at:following] else Kind.HEDGE
    is_an_answer |= follows_a_mention and (after is Kind.NOW or phrase.startswith(("all", "none of")))
    return Kind.HEDGE if is_an_answer else Kind.NONE  # "chest pain: nothing new"


def _claim_doubts(text: Passage, claims: Sequence[Claim], present: Collection[str]) -> Iterator[Doubt]:
    reported_phrases = {text.phrase(claim.at) for claim in claims if claim.status is Status.REPORTED}
    for at, symptom, status in claims:
        item = text.typed(text.item(at))
        if status is Status.DENIED and text.phrase(at) in reported_phrases and symptom in present:
            yield Doubt("contradicted", item, symptom)
        elif status is Status.UNCLEAR and symptom is None:
            yield Doubt("unknown", item)
        elif status is Status.UNCLEAR and symptom not in present:
            yield Doubt("ambiguous", item, symptom)


def _item_doubts(text: Passage, scopes: Scopes, present: Collection[str]) -> Iterator[Doubt]:
    """Unknown words, and known ones that bear on no symptom."""
    end = len(text.kinds)
    starts = (at for at in range(end) if text.kind(at - 1) in SEPARATORS and text.kind(at) not in SEPARATORS)
    for item in map(text.item, starts):
        kinds = {text.kinds[at] for at in item}
        if kinds & _DENY_THE_REST:  # "no symptoms yesterday"
            is_stray = bool(kinds & ((QUALIFIERS - {Kind.VERY}) | HEDGES | DENIALS | {Kind.NEWER}))
        else:
            is_stray = Kind.MENTION not in text.kinds[: item[0]] and not kinds <= _HARMLESS
        is_stray &= Kind.MENTION not in kinds
        if is_stray or Kind.UNKNOWN in kinds or scopes.loose.intersection(item):
            guess = _guess([text.tokens[at] for at in item])
            nearest = None if guess in present else guess
            is_unknown = Kind.UNKNOWN in kinds and Kind.MENTION not in kinds
            yield Doubt("unknown" if is_unknown else "unclear", text.typed(item), nearest)
    if text.kind(end - 1) in (Kind.AND, Kind.OR, Kind.BUT):  # cut off: "no chest pain but"
        yield Doubt("unclear", text.typed(range(max(end - 2, 0), end)))


def _guess(item: Sequence[Token]) -> str | None:
    """A symptom that unknown words may hide. A milder one is offered only if it explains every word."""
    known = {token.symptom for token in item if token.sense == "plain"}
    found = {token.symptom for token in respelt(item, _NEAR_EMERGENCY) if token.sense == "plain"} - known
    if emergency := next((name for name in EMERGENCY_SYMPTOMS if name in found), None):
        return emergency
    unread = (word for token in item if token.kind is not Kind.MENTION for word in token.words)
    if telltale := next((TELLTALES[word] for word in unread if word in TELLTALES), None):
        return telltale
    again = respelt(item, _NEAR_WARNING)
    if any(token.kind is Kind.UNKNOWN or token.sense != "plain" for token in again):
        return None
    return next((token.symptom for token in again if token.symptom not in {*known, None}), None)


def _gravest_first(doubts: Sequence[Doubt]) -> list[Doubt]:
    """A doubt that names nothing is left out where another is about the same words."""
    kept: dict[Doubt, None] = {}
    for doubt in sorted(doubts, key=lambda doubt: (not doubt.is_grave, doubt.nearest is None)):
        if doubt.nearest or all(doubt.phrase != other.phrase for other in kept):
            kept[doubt] = None
    return list(kept)
