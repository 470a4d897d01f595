"""What each mention says, given the cues that reach it and the words that describe it."""

from collections.abc import Iterator, Sequence, Set
from typing import NamedTuple

from screener.exam.symptoms import EMERGENCY_SYMPTOMS
from screener.exam.typed.lexicon import ONLY_ALONE, Kind
from screener.exam.typed.passage import (
    DENIALS,
    OBJECTS,
    OCCASIONS,
    PASSED_OVER,
    QUALIFIERS,
    SEPARATORS,
    Passage,
)
from screener.exam.typed.scope import Scopes, Status

_STRUGGLING, _BREATHLESS, _LYING_FLAT = "struggling-to-breathe", "more-breathless", "breathless-lying-flat"
_LEADING = frozenset({Kind.SEVERE, Kind.VERY, Kind.NEWER, Kind.USUAL, Kind.QUALIFIER, Kind.FILLER})
_NEGATIVES = frozenset({"cant", "barely", "hardly", "scarcely", "no", "not", "never"})


class Claim(NamedTuple):
    at: int  # the place of its mention
    symptom: str | None
    status: Status


def read_claims(text: Passage, scopes: Scopes) -> list[Claim]:
    claims = [claim for at in text.mentions for claim in _claims(text, scopes, at)]
    return [
        claim._replace(status=Status.UNCLEAR)
        if claim.status is Status.REPORTED
        and (_is_taken_back(text, scopes, claim, claims) or _is_anothers(text, claim))
        else claim
        for claim in claims
    ]


def _claims(text: Passage, scopes: Scopes, at: int) -> Iterator[Claim]:
    described = _described(text, scopes, at)
    around, named = {text.kinds[place] for place in described}, text.tokens[at].symptom
    symptoms = _kinds_of_breathlessness(around) if named == _BREATHLESS else [named]
    status = _status(text, scopes, at, described, symptoms[0] in EMERGENCY_SYMPTOMS)
    if symptoms == [_STRUGGLING] and status is Status.REPORTED and _may_be_milder(text, at, described):
        status = Status.UNCLEAR
    yield from (Claim(at, symptom, status) for symptom in symptoms)
    if named == _BREATHLESS and symptoms == [_STRUGGLING] and status is Status.UNCLEAR:
        yield Claim(at, _BREATHLESS, status)
    is_milder = symptoms[0] in (_BREATHLESS, _LYING_FLAT)
    if is_milder and status is Status.REPORTED and _may_be_graver(text, scopes, around):
        yield Claim(at, _STRUGGLING, Status.UNCLEAR)


def _kinds_of_breathlessness(around: Set[Kind]) -> list[str | None]:
    """It is one of three symptoms, by when it comes and how bad it is."""
    if around & {Kind.AT_REST, Kind.SEVERE}:
        return [_STRUGGLING]
    if Kind.LYING not in around:
        return [_BREATHLESS]
    return [_LYING_FLAT, _BREATHLESS] if Kind.EXERTION in around else [_LYING_FLAT]


def _may_be_milder(text: Passage, at: int, described: Sequence[int]) -> bool:
    """As "cannot breathe lying down" and "SOB lessens at rest" may."""
    after = [text.kinds[place] for place in described if place > at]
    if Kind.AT_REST in after:
        between = {*after[: after.index(Kind.AT_REST)]}
        return text.tokens[at].symptom == _BREATHLESS and bool(between & {Kind.UNKNOWN, Kind.EASING})
    return text.tokens[at].symptom == _STRUGGLING and bool(OCCASIONS & {*after}) and Kind.NOW not in after


def _may_be_graver(text: Passage, scopes: Scopes, around: Set[Kind]) -> bool:
    """As "very breathless" may, and "SOB and cough, both severe", where a word may belong to it."""
    if Kind.WORST in around or (Kind.VERY in around and Kind.EXERTION not in around):
        return True
    is_only = sum(token.symptom in (_BREATHLESS, _STRUGGLING) for token in text.tokens) <= 1
    return is_only and any(
        kind is Kind.AT_REST
        or (kind is Kind.SEVERE and (text.kind(at - 1) is Kind.MENTION or text.kind(at + 1) in SEPARATORS))
        for at, kind in enumerate(text.kinds)
        if at not in scopes.void
    )


def _described(text: Passage, scopes: Scopes, at: int) -> list[int]:
    """The places around a mention that describe it, with any later items that have no object."""

    def border(first: int, second: int) -> int:
        """Where the words of the second of two mentions begin: "SOB at rest | with severe cough"."""
        denials = (i for i in range(first, second) if text.kinds[i] in DENIALS and i not in scopes.answers)
        return next(denials, text.skip(second, _LEADING, -1) + 1)

    before, stop = (text.find(at, SEPARATORS | {Kind.MENTION}, step) for step in (-1, 1))
    start = border(before, at) if text.kind(before) is Kind.MENTION else before + 1
    if text.kind(stop) is Kind.MENTION:
        stop = border(at, stop)
    while stop < len(text.kinds) and text.kinds[stop] in SEPARATORS:
        if not OBJECTS.isdisjoint(text.kinds[stop : (end := text.find(stop, SEPARATORS))]):
            break
        stop = end
    return [place for place in range(start, stop) if place != at and place not in scopes.void]


def _status(text: Passage, scopes: Scopes, at: int, described: Sequence[int], is_emergency: bool) -> Status:
    token, around = text.tokens[at], {text.kinds[place] for place in described}
    if scopes.effects[at] == [Status.DENIED]:
        item = text.item(at)
        if Kind.WORST in around and "never" in text.words(item.start, at) and token.sense == "plain":
            return Status.REPORTED
        return Status.DENIED if _is_wholly_denied(text, at, described) else Status.UNCLEAR
    is_usual = Kind.USUAL in around and Kind.NEWER not in around
    if scopes.effects[at] or is_usual or token.sense != "plain" or _may_mean_otherwise(text, at):
        return Status.UNCLEAR
    if is_emergency or Kind.NEWER in around:
        return Status.REPORTED
    if Kind.NO_WORSE in around:  # a warning symptom counts only if it is new or worse
        return Status.DENIED
    return Status.UNCLEAR if Kind.EASING in around else Status.REPORTED


def _is_wholly_denied(text: Passage, at: int, described: Sequence[int]) -> bool:
    symptom, item = text.tokens[at].symptom, text.item(at)
    partial = QUALIFIERS | {Kind.USUAL, Kind.EASING, Kind.NO_WORSE}
    if symptom == _BREATHLESS:
        partial -= OCCASIONS  # they choose the symptom
    if symptom in EMERGENCY_SYMPTOMS or any(text.phrase(place) == "never" for place in item):
        partial |= {Kind.NEWER}  # "no new chest pain" leaves the old; "never been more tired"
    before = text.words(item.start, at)
    if "without" in before and before & _NEGATIVES:  # "cannot lie flat without chest pain"
        return False
    later = {text.kinds[place] for place in described if place > item.stop}
    return (
        partial.isdisjoint(text.kinds[place] for place in described)
        and Kind.UNKNOWN not in text.kinds[item.start : item.stop]  # "cannot walk without chest pain"
        and later <= SEPARATORS | {Kind.FILLER}  # "no chest pain, but I do now"
    )


def _may_mean_otherwise(text: Passage, at: int) -> bool:
    verdict = text.skip(at, {Kind.LINK, Kind.REPORTS})
    is_alone = text.kind(text.skip(at, {Kind.FILLER}, -1)) is not Kind.UNKNOWN
    is_alone &= text.kind(at + 1) not in (Kind.UNKNOWN, Kind.MENTION, Kind.LYING, Kind.NEWER)
    return (
        text.phrase(at - 1) == "any"
        or (text.kind(at + 1) is Kind.LINK and text.kind(at + 2) in SEPARATORS)  # a form left blank
        or (text.kind(verdict) in (Kind.WELL, Kind.NONE) and " " not in text.phrase(verdict))  # "CP ok"
        or (text.phrase(at) in ONLY_ALONE and not is_alone)
    )


def _is_taken_back(text: Passage, scopes: Scopes, claim: Claim, claims: Sequence[Claim]) -> bool:
    """As by "chest pain earlier, no pain now"."""
    return any(
        other.at in scopes.ended
        or (other.status is Status.DENIED and any(text.kinds[at] is Kind.NOW for at in text.item(other.at)))
        for other in claims
        if other.symptom == claim.symptom and other.at > claim.at
    )


def _is_anothers(text: Passage, claim: Claim) -> bool:
    """A relative is taken for the patient, unless the writer or "the patient" has an answer of their own."""
    if Kind.RELATIVE not in text.kinds[text.item(claim.at).start : claim.at]:
        return False
    subjects = (at for at in range(len(text.kinds)) if text.phrase(at) in ("i", "pt", "patient"))
    answers = (text.skip(at, PASSED_OVER | DENIALS | {Kind.BUT}) for at in subjects)
    return any(at != claim.at and text.kind(at) in (Kind.MENTION, Kind.WELL, Kind.NONE) for at in answers)
