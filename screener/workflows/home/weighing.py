"""Reading a typed weight, whose unit may have to be asked for."""

from collections.abc import Callable

from screener.core.errors import UsageError
from screener.exam.weight import MissingUnitError, Weight, parse_weight
from screener.workflows.home import states
from screener.workflows.home.board import Board


def take_weight(
    board: Board,
    text: str,
    usual_unit: str | None,
    done: Callable[[Weight | None], None],
    ask_again: Callable[[str | None], None],
) -> None:
    """No text is no weight. `ask_again` is given what was wrong, or None if they went back."""
    try:
        weight = parse_weight(text, usual_unit) if text.strip() else None
    except MissingUnitError:
        board.show(
            states.ChoosingUnit(text.strip()),
            answer=lambda unit: take_weight(board, f"{text} {unit}", None, done, ask_again),
            back=lambda _: ask_again(None),
        )
    except UsageError as error:
        ask_again(str(error))
    else:
        done(weight)
