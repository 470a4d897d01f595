"""Asking who someone is."""

from collections.abc import Callable
from dataclasses import dataclass

from screener.exam.names import near_matches, person_key, tidy_person
from screener.workflows.home import states
from screener.workflows.home.board import Board

_MOST_NAMES, _MOST_MATCHES = 6, 3


@dataclass(frozen=True, slots=True)
class Naming:
    """Ends in `done`, with the household turned to that person, or in `back`."""

    board: Board
    done: Callable[[], None]
    back: Callable[[], None]
    of_a_check: bool = False

    def ask(self, is_empty: bool = False) -> None:
        household = self.board.household
        self.board.show(
            states.Naming(household.names[:_MOST_NAMES], self.of_a_check, is_empty),
            answer=self._take,
            no_name=lambda _: self._finish(household.unused_name()),
            back=lambda _: self.back(),
        )

    def _take(self, text: str) -> None:
        name, known = tidy_person(text), self.board.household.names
        if name is None:
            self.ask(is_empty=True)
        elif person_key(name) in map(person_key, known) or not (matches := near_matches(name, known)):
            self._finish(name)
        else:
            self.board.show(
                states.SamePerson(name, matches[:_MOST_MATCHES]),
                answer=lambda chosen: self._finish(chosen) if chosen in (name, *matches) else None,
                back=lambda _: self.ask(),
            )

    def _finish(self, name: str) -> None:
        self.board.household.turn_to(name)
        self.done()
