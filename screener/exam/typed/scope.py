"""How far each cue reaches. A cue is a denial or a hedge.

A mention is denied only where the grammar leaves no choice. Where a cue may or may not reach, it is unclear.
"""

from collections.abc import Iterator
from enum import Enum, auto
from itertools import takewhile

from screener.exam.symptoms import EMERGENCY_SYMPTOMS
from screener.exam.typed import lexicon
from screener.exam.typed.lexicon import Kind
from screener.exam.typed.passage import (
    DENIALS,
    DETAILS,
    ENDS,
    HEDGES,
    JOINS,
    OBJECTS,
    OCCASIONS,
    PASSED_OVER,
    QUALIFIERS,
    SEPARATORS,
    Passage,
)

_ENDS_OF_A_CUE = SEPARATORS | {Kind.QUESTION}
_BOUNDS = SEPARATORS | {Kind.MENTION}


class Status(Enum):
    REPORTED = auto()
    DENIED = auto()
    UNCLEAR = auto()


_Reached = Iterator[tuple[int, Status]]  # the place of each mention, and what the cue makes of it


class Scopes:
    def __init__(self, text: Passage) -> None:
        self._text = text
        self.effects: dict[int, list[Status]] = {at: [] for at in text.mentions}
        self.answers: set[int] = set()  # denials that follow what they deny
        self.loose: set[int] = set()  # cues that bear on no mention
        self.void: set[int] = set()  # words that change nothing: "breathless, but not at rest"
        self.ended: set[int] = set()  # mentions that are said to be over
        # From the end, since whether a denial is an answer depends on the next one: "CP: no SOB: no".
        for at, kind in reversed(list(enumerate(text.kinds))):
            if kind in DENIALS | HEDGES:
                reached = list(self._deny(at) if kind in DENIALS else self._hedge(at))
                for mention, status in reached:
                    self.effects[mention].append(status)
                if not reached and at not in self.void:
                    self.loose.add(at)

    def _deny(self, cue: int) -> _Reached:
        text = self._text
        kind, following, owner = text.kinds[cue], text.skip(cue), text.find(cue, _BOUNDS, -1)
        if kind in (Kind.NO, Kind.ABSENT) and text.words(cue + 1, following) & lexicon.CLAUSE_WORDS:
            yield from self._deny_what_precedes(cue, cue + 1, owner)  # "no I have chest pain"
        elif text.kind(following) in _ENDS_OF_A_CUE and not self._heads_a_list(cue):
            yield from self._deny_what_precedes(cue, following, owner)
        elif (
            text.kind(owner) is Kind.MENTION and self._is_answered(following) and " " not in text.phrase(cue)
        ):
            self.answers.add(cue)
            if {Kind.LINK, Kind.QUESTION} & {*text.kinds[owner:cue]}:
                yield owner, Status.DENIED
            else:  # "CP no SOB yes"
                yield from ((owner, Status.UNCLEAR), (following, Status.UNCLEAR))
        else:
            yield from self._deny_what_follows(cue, following, owner)

    def _deny_what_follows(self, cue: int, following: int, owner: int) -> _Reached:
        text, may_be_an_answer = self._text, False
        kind, before, after = text.kinds[cue], text.words(owner + 1, cue), text.kind(following)
        if text.kind(owner) is Kind.MENTION:
            is_linked = bool(before & {":", "=", "?"})
            is_linked |= Kind.LINK in text.kinds[owner:cue] and after is Kind.UNKNOWN
            may_be_an_answer = kind is Kind.ABSENT or is_linked or text.phrase(owner - 1) in ("yes", "y")
            # "Chest pain does not happen" is about the pain, and "chest pain I did not sleep" is not.
            is_about_it = kind is Kind.NOT and after is Kind.UNKNOWN and not before & lexicon.SUBJECTS
            is_about_it &= Kind.UNKNOWN not in text.kinds[owner:cue] and not self._is_statement(owner)
            if may_be_an_answer or is_about_it or after in DENIALS | HEDGES:
                yield owner, Status.UNCLEAR
        passed = {
            text.phrase(at)
            for at in range(cue + 1, following)
            if not text.tokens[at].is_lifted and text.kinds[at] not in DETAILS
        }
        allowed = lexicon.AFTER_A_DENIAL | (lexicon.CLAUSE_WORDS | {":"} if kind is Kind.DENIES else set())
        is_sure = passed <= allowed and not may_be_an_answer and text.phrase(cue) not in lexicon.ONLY_AFTER
        if after is Kind.MENTION and text.tokens[cue].is_lifted:  # "confused not with it"
            is_sure &= text.tokens[following].sense == "plain"
        elif after is Kind.MENTION and kind is Kind.NO:  # "no can't breathe"
            symptom = text.tokens[following].symptom
            is_its_name = text.phrase(following).replace(" ", "-") == symptom
            is_sure &= is_its_name or not (symptom in EMERGENCY_SYMPTOMS and self._is_statement(following))
        for mention, status in self._forward(cue):
            yield mention, status if is_sure else Status.UNCLEAR

    def _deny_what_precedes(self, cue: int, following: int, owner: int) -> _Reached:
        text = self._text
        self.answers.add(cue)
        details = QUALIFIERS if text.kinds[cue] is Kind.NOT else OCCASIONS
        if not details.isdisjoint(text.kinds[cue:following]):
            self.void.update(range(cue, following))
        elif text.kind(owner) is Kind.MENTION:
            rest = {text.phrase(at) for at in range(cue + 1, following)}
            is_sure = rest <= lexicon.AFTER_AN_ANSWER and OBJECTS.isdisjoint(text.kinds[owner + 1 : cue])
            is_cut_off = text.kinds[cue] is Kind.NO and " " in text.phrase(cue)  # "no sign of"
            is_sure &= not is_cut_off
            yield from self._backward(owner, cue, Status.DENIED if is_sure else Status.UNCLEAR)
        elif OBJECTS.isdisjoint(text.kinds[owner + 1 : cue]):  # "pharmacy: no" has an object of its own
            before, after = text.find(cue, OBJECTS, -1), text.find(cue, OBJECTS)
            if text.kind(before) is Kind.MENTION:
                yield from self._backward(before, cue, Status.UNCLEAR)
            if text.kind(after) is Kind.MENTION and PASSED_OVER.isdisjoint(text.kinds[cue:after]):
                yield after, Status.UNCLEAR

    def _is_answered(self, at: int) -> bool:
        text = self._text
        answer = text.skip(at, {Kind.LINK, Kind.QUESTION})
        is_yes = text.kind(answer) is Kind.YES and text.phrase(answer) != "present"
        return text.kind(at) in (Kind.MENTION, Kind.QUESTION) and (is_yes or answer in self.answers)

    def _heads_a_list(self, cue: int) -> bool:
        """As in "Denies:", whose list may run over several lines."""
        text = self._text
        is_first = OBJECTS.isdisjoint(text.kinds[text.item(cue).start : cue])
        return is_first and text.phrase(text.skip(cue, {Kind.FILLER})) == ":"

    def _hedge(self, cue: int) -> _Reached:
        text = self._text
        kind, item = text.kinds[cue], text.item(cue)
        looks_back = kind in (Kind.PAST, Kind.OVER)
        is_trailing = kind is Kind.HEDGE and text.kind(text.skip(cue)) in _ENDS_OF_A_CUE
        if kind is Kind.MARK:
            yield from ((mention, Status.UNCLEAR) for mention in item if mention in self.effects)
        elif kind is Kind.QUESTION:
            if self._is_answered(cue):
                self.void.add(cue)
            elif text.kind(owner := text.find(cue, SEPARATORS | OBJECTS, -1)) is Kind.MENTION:
                yield owner, Status.UNCLEAR
        elif (looks_back or is_trailing) and (owner := self._owner(cue)) >= 0:
            is_back = looks_back and text.kind(text.find(cue, DENIALS | {Kind.AGAIN})) is Kind.AGAIN
            if is_back or (kind is Kind.OVER and text.tokens[owner].symptom == "fainting"):  # all faints end
                self.void.add(cue)
            else:
                self.ended.add(owner)
                yield from self._backward(owner, cue, Status.UNCLEAR)
        else:
            yield from ((at, Status.UNCLEAR) for at, _ in self._forward(cue) if at in item or not looks_back)

    def _owner(self, cue: int) -> int:
        """The mention before a cue in its item, or in an earlier item if its own has no object. Else -1."""
        text = self._text
        bound = text.find(cue, _BOUNDS, -1)
        has_object = text.kind(text.skip(cue)) is Kind.MENTION or OBJECTS & {*text.kinds[bound + 1 : cue]}
        if has_object and text.kind(bound) is not Kind.MENTION:
            return -1
        return text.find(cue, {Kind.MENTION}, -1)

    def _backward(self, owner: int, cue: int, status: Status) -> _Reached:
        """The mention that a cue follows, and the bare list that this mention may end."""
        text = self._text
        yield owner, status
        earlier, joins, at = [], [], owner
        while text.kind(before := text.skip(at, JOINS | {Kind.FILLER}, -1)) is Kind.MENTION:
            joins.append(JOINS.intersection(text.kinds[before:at]))
            earlier.append(at := before)
        for count, mention in enumerate(earlier, 1):
            if all(join == {Kind.OR} for join in joins[:count]):
                yield mention, status
            elif joins != [{Kind.COMMA}] or text.words(owner, cue) & {"all", "both"}:
                yield mention, Status.UNCLEAR

    def _forward(self, cue: int) -> _Reached:
        has_object = False
        for at, kind in enumerate(self._text.kinds[cue + 1 :], cue + 1):
            is_the_end = kind in ENDS and not self._continues_a_list(cue, at)
            if is_the_end or (has_object and self._begins_anew(cue, at)):
                return
            if kind is Kind.MENTION and (status := self._in_list(cue, at) if has_object else Status.DENIED):
                yield at, status
            has_object |= kind in OBJECTS | JOINS

    def _continues_a_list(self, cue: int, at: int) -> bool:
        text = self._text
        if self._heads_a_list(cue):
            return text.phrase(at) in (";", lexicon.NEW_LINE)
        is_in_a_run = text.phrase(at) == ";" and ";" in (text.phrase(at - 2), text.phrase(at + 2))
        return text.kinds[cue] is Kind.DENIES and is_in_a_run

    def _begins_anew(self, cue: int, at: int) -> bool:
        text = self._text
        kind, follows_or = text.kinds[at], text.kind(text.skip(at, {Kind.REPORTS}, -1)) is Kind.OR
        if kind is Kind.NOW:
            return text.kind(text.skip(at)) is Kind.MENTION and not follows_or
        if text.kinds[cue] is Kind.IF:
            return False
        if kind in DENIALS:
            return at not in self.answers
        if kind not in (Kind.REPORTS, Kind.YES) or follows_or:
            return False
        if text.phrase(at) in ("feeling", "having") and self._is_in_or_list(text.skip(at)):
            return False
        # "No fever has chest pain" begins anew, and "never said he has chest pain" does not.
        return text.kinds[cue] is Kind.NO or not (JOINS | {Kind.MENTION}).isdisjoint(text.kinds[cue:at])

    def _is_in_or_list(self, at: int) -> bool:
        """Whether "or" comes just before this item, or closes a list that it is in."""
        text, listed = self._text, DETAILS | {Kind.COMMA, Kind.MENTION, Kind.UNKNOWN, Kind.FILLER}
        return Kind.OR in (text.kind(text.item(at).start - 1), text.kind(text.skip(at, listed)))

    def _in_list(self, cue: int, at: int) -> Status | None:
        """What a cue does to a mention that is not its first object. None if it does not reach it."""
        text = self._text
        kind, passed = text.kinds[cue], text.kinds[cue + 1 : at]
        joins = [one for one in passed if one in JOINS]
        after = [text.kinds[place] for place in text.item(at) if place > cue]
        has_details = not DETAILS.isdisjoint(after) or (kind is Kind.HEDGE and Kind.NOW in after)
        if kind is not Kind.IF and text.phrase(text.skip(at, {Kind.LINK, Kind.QUESTION})) in ("yes", "y"):
            return None  # "no cough, chest pain: yes"
        if kind is Kind.IF or not joins or after.count(Kind.MENTION) > 1:
            return Status.UNCLEAR
        if self._is_in_or_list(at):
            may_be_new = Kind.COMMA in joins and (has_details or self._may_start_a_report(cue, at))
            return Status.UNCLEAR if may_be_new or Kind.AND in joins else Status.DENIED
        if kind is Kind.DENIES:
            is_pair = text.phrase(cue) == "denies" and joins == [Kind.AND] and after == [Kind.MENTION]
            return Status.DENIED if is_pair else Status.UNCLEAR
        if kind is Kind.NOT and Kind.MENTION not in takewhile(lambda one: one not in JOINS, passed):
            return None  # "did not sleep, chest pain"
        is_statement = self._is_statement(at) and kind is not Kind.NOT
        follows_a_whole = joins[-1] is Kind.COMMA and joins[-2:-1] in ([], [Kind.OR])
        return None if is_statement or (has_details and follows_a_whole) else Status.UNCLEAR

    def _may_start_a_report(self, cue: int, at: int) -> bool:
        """Whether the "or" of a list may only join two names for one thing: "no cough, CP/tightness"."""
        text = self._text
        start = text.find(at, {Kind.COMMA}, -1)
        run = range(start + 1, text.find(start, ENDS | {Kind.AND}))
        named = [name for place in run if (name := text.tokens[place].symptom) in EMERGENCY_SYMPTOMS]
        is_statement = text.kinds[cue] is Kind.NO and self._is_statement(at)
        return is_statement or len(set(named)) < len(named) or any(text.phrase(place) == "/" for place in run)

    def _is_statement(self, at: int) -> bool:
        """Whether a mention is no noun, and so cannot follow "no": "fainted", "lips are blue"."""
        text, words = self._text, self._text.tokens[at].words
        lifted = takewhile(lambda token: token.is_lifted, reversed(text.tokens[:at]))
        return (
            not lexicon.PREDICATES.isdisjoint(words)
            or (len(words) > 1 and words[-1] in lexicon.COMPLEMENTS)
            or any(token.kind is Kind.REPORTS for token in lifted)
        )
