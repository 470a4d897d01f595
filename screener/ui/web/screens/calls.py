"""The open calls that head a screen."""

from dataclasses import asdict

from screener.exam.advice import urgency
from screener.ui.web.screens.parts import Button, Json, shown_name
from screener.wording.home import call_words
from screener.workflows.home import states
from screener.workflows.home.calls import OpenCalls


def call_boxes(view: states.View) -> list[Json]:
    """One that the result itself tells `is_said`: the page shows it only when the server is lost."""
    state = view.state
    about = state.calls if isinstance(state, states.Confirming) else None
    return [_box(group, view) for group in ([about] if about else view.calls)]


def called_button(group: OpenCalls) -> Button:
    return Button("I have called", "called", group.gravest.id)


def _box(group: OpenCalls, view: states.View) -> Json:
    state = view.state
    buttons = [called_button(group), Button("See that check", "look_up", group.gravest.id)]
    exam = state.entry.exam if isinstance(state, states.Concluded) else None
    is_said = exam is not None and exam is group.gravest and group.how_soon in ("emergency", urgency(exam))
    return {
        "text": call_words(
            group.person and shown_name(group.person), group.calls, group.how_soon, group.contact
        ),
        "tone": "emergency" if group.how_soon == "emergency" else "contact_today",
        "buttons": [asdict(button) for button in buttons if isinstance(state, states.Start)],
        "is_said": is_said,
    }
