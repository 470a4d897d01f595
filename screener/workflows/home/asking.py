"""A name and a weight, as the check, its corrections and the set-up all ask for them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from screener.core.errors import UsageError
from screener.exam.names import near_matches, person_key, tidy_person
from screener.exam.prompts import NEW_PERSON, NO, YES
from screener.exam.weight import MissingUnitError, Weight, parse_weight
from screener.workflows.home import states
from screener.workflows.home.board import Action, Board

_MOST_NAMES, _MOST_MATCHES = 6, 3


@dataclass(frozen=True, slots=True)
class Naming:
    """Ends in `done`, with the household turned to that person, or in `back`."""

    board: Board
    done: Callable[[], None]
    back: Callable[[], None]
    whom: states.Whom = "user"
    actions: Mapping[str, Action] = field(default_factory=dict)  # more, for each of its screens

    def ask(self, is_empty: bool = False) -> None:
        household = self.board.household
        self.board.show(
            states.Naming(household.names[:_MOST_NAMES], self.whom, is_empty),
            answer=self._take,
            no_name=lambda _: self._finish(household.unused_name()),
            back=lambda _: self.back(),
            **self.actions,
        )

    def _take(self, text: str) -> None:
        household = self.board.household
        name, known = tidy_person(text or household.unused_name()), household.names
        if name is None:
            self.ask(is_empty=True)
        elif person_key(name) in map(person_key, known) or not (matches := near_matches(name, known)):
            self._finish(name)
        else:
            self._ask_if_same(name, matches[:_MOST_MATCHES])

    def _ask_if_same(self, name: str, matches: list[str]) -> None:
        meant = {match: match for match in matches} | {NEW_PERSON: name, NO: name}
        meant |= {str(number): match for number, match in enumerate(matches, 1)}
        meant |= {} if matches[1:] else {YES: matches[0]}
        self.board.show(
            states.SamePerson(name, matches),
            answer=lambda text: self._finish(meant[text]) if text in meant else None,
            back=lambda _: self.ask(),
            **self.actions,
        )

    def _finish(self, name: str) -> None:
        self.board.household.turn_to(name)
        self.done()


def take_weight(
    board: Board,
    text: str,
    usual_unit: str | None,
    done: Callable[[Weight | None], None],
    ask_again: Callable[[str | None], None],
    **actions: Action,
) -> None:
    """No text is no weight. `ask_again` is given what was wrong, or None if they went back."""
    try:
        weight = parse_weight(text, usual_unit) if text.strip() else None
    except MissingUnitError:
        board.show(
            states.ChoosingUnit(text.strip()),
            answer=lambda unit: take_weight(board, f"{text} {unit}", None, done, ask_again, **actions),
            back=lambda _: ask_again(None),
            **actions,
        )
    except UsageError as error:
        ask_again(str(error))
    else:
        done(weight)
