"""The open calls beside a screen."""

from dataclasses import asdict
from typing import Literal

from screener.exam.advice import urgency
from screener.ui.web.screens.parts import Button, Json, shown_name
from screener.wording.home import call_words
from screener.workflows.home import states
from screener.workflows.home.calls import OpenCalls


def call_boxes(view: states.View) -> list[Json]:
    """Every screen is sent them all, since the page shows them all if the server is lost."""
    return [_box(group, view.state) for group in view.calls]


def called_button(group: OpenCalls) -> Button:
    return Button("I have called", "called", group.gravest.id)


def _place(group: OpenCalls, state: states.State) -> Literal["first", "last"] | None:
    """None beside a result that itself tells the call, or a question about someone else's."""
    if isinstance(state, states.Confirming) and state.calls:
        return "first" if group.person == state.calls.person else None
    exam = state.entry.exam if isinstance(state, states.Concluded) else None
    if exam is group.gravest and group.how_soon in ("emergency", urgency(exam)):
        return None
    return "last" if group.is_anothers else "first"


def _box(group: OpenCalls, state: states.State) -> Json:
    buttons = [called_button(group), Button("See that check", "look_up", group.gravest.id)]
    return {
        "text": call_words(
            group.person and shown_name(group.person), group.calls, group.how_soon, group.contact
        ),
        "tone": "emergency" if group.how_soon == "emergency" else "contact_today",
        "buttons": [asdict(button) for button in buttons if isinstance(state, states.Start)],
        "place": _place(group, state),
    }
