"""A text's tokens, and ways to look about in them. An item is a stretch between two separators."""

from collections.abc import Collection, Sequence

from screener.exam.typed.lexicon import Kind
from screener.exam.typed.tokens import Token

DENIALS = frozenset({Kind.NO, Kind.NOT, Kind.DENIES, Kind.ABSENT})
HEDGES = frozenset({Kind.HEDGE, Kind.IF, Kind.PAST, Kind.OVER, Kind.QUESTION, Kind.MARK})
OCCASIONS = frozenset({Kind.AT_REST, Kind.LYING, Kind.EXERTION})
QUALIFIERS = OCCASIONS | {Kind.QUALIFIER, Kind.SEVERE, Kind.VERY, Kind.WORST, Kind.AGAIN}
DETAILS = QUALIFIERS | {Kind.DURATION, Kind.NEWER}
ENDS = frozenset({Kind.STOP, Kind.BUT})
JOINS = frozenset({Kind.COMMA, Kind.AND, Kind.OR})
SEPARATORS = ENDS | JOINS
OBJECTS = frozenset({Kind.MENTION, Kind.UNKNOWN, Kind.NONE, Kind.WELL, Kind.NORMAL})  # of a cue
SAYS_NOTHING = frozenset({Kind.FILLER, Kind.REPORTS, Kind.RELATIVE, Kind.NOW, Kind.LINK})
PASSED_OVER = DETAILS | SAYS_NOTHING


class Passage:
    def __init__(self, tokens: Sequence[Token]) -> None:
        self.tokens = tokens
        self.kinds = [token.kind for token in tokens]
        self.mentions = [at for at, kind in enumerate(self.kinds) if kind is Kind.MENTION]

    def kind(self, at: int) -> Kind:
        """Beyond either end there is a full stop."""
        return self.kinds[at] if 0 <= at < len(self.kinds) else Kind.STOP

    def phrase(self, at: int) -> str:
        return " ".join(self.tokens[at].words) if 0 <= at < len(self.kinds) else ""

    def words(self, start: int, stop: int) -> set[str]:
        """Without those that came from within a symptom's phrase, as "my" does from "pain in my chest"."""
        return {word for token in self.tokens[start:stop] if not token.is_lifted for word in token.words}

    def find(self, at: int, kinds: Collection[Kind], step: int = 1) -> int:
        """The next place of one of these kinds, or the place just outside the text."""
        at += step
        while 0 <= at < len(self.kinds) and self.kinds[at] not in kinds:
            at += step
        return at

    def skip(self, at: int, kinds: Collection[Kind] = PASSED_OVER, step: int = 1) -> int:
        """The next place of any other kind."""
        at += step
        while 0 <= at < len(self.kinds) and self.kinds[at] in kinds:
            at += step
        return at

    def item(self, at: int) -> range:
        return range(self.find(at, SEPARATORS, -1) + 1, self.find(at, SEPARATORS))

    def typed(self, places: Sequence[int]) -> str:
        return " ".join(filter(None, (self.tokens[at].typed for at in places)))
