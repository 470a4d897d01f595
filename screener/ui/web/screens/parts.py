"""The description of a screen, which static/screen.js draws."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from screener.wording.home import INTERRUPTIONS
from screener.workflows.exam.session import HOME_PERSON
from screener.workflows.home.states import Interrupted

Json = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Button:
    label: str
    action: str = ""
    value: str = ""
    style: Literal["primary", "choice", "sign", "minor", "helper"] = "minor"
    href: str | None = None  # a download, in place of an action
    ticked: bool | None = None  # of one that is switched on and off


@dataclass(frozen=True, slots=True)
class Picture:
    view: Literal["back", "front", "tap"]
    description: str
    side: str | None = None


@dataclass(frozen=True, slots=True)
class Listing:
    heading: str
    items: Sequence[str]


@dataclass(slots=True)
class Screen:
    kind: str  # programs switch on it
    title: str
    lines: Sequence[str] = ()
    buttons: list[Button] = field(default_factory=list)
    layout: str = ""  # classes for the style sheet, beside the kind
    place: str | None = None  # how far the check has come
    alarm: str | None = None
    news: str | None = None
    notice: str | None = None
    small_print: str | None = None
    picture: Picture | None = None
    lists: Sequence[Listing] = ()
    say: str | None = None  # None for the screen's own words
    also_said: Sequence[str] = ()  # after its own words
    chime: str | None = None
    moment: Json | None = None  # what changes while the screen stays
    extras: Json = field(default_factory=dict)  # what only this kind of screen has

    def list_answers(self, *rows: tuple[str, str, Button]) -> None:
        """Each is a label, what was answered, and the button that changes it."""
        self.extras["answers"] = [
            {"label": label, "text": text, "button": asdict(one)} for label, text, one in rows
        ]
        self.also_said = [f"{label}: {text}" for label, text, _ in rows]

    def explain(self, interrupted: Interrupted | None) -> None:
        if interrupted is None:
            return
        if interrupted.code == "stopped":
            self.news = INTERRUPTIONS[interrupted.code]
        else:
            self.notice, self.chime = INTERRUPTIONS[interrupted.code], "problem"
        if interrupted.error:
            self.small_print = for_a_helper(interrupted.error)


def primary(label: str, action: str, value: str = "") -> Button:
    return Button(label, action, value, "primary")


def choice(label: str, action: str, value: str = "") -> Button:
    return Button(label, action, value, "choice")


def field_of(label: str, text: str = "", more: Sequence[tuple[str, str]] = (), required: bool = True) -> Json:
    """The boxes to type in. They are sent as the action "answer", a line each."""
    others = [{"label": other, "text": filled} for other, filled in more]
    return {"field": {"label": label, "text": text, "more": others, "required": required, "submit": "Next"}}


def shown_name(person: str | None) -> str:
    """The terminal keeps a check with no name under "me", which reads badly on a button."""
    return "the person with no name" if person in (None, HOME_PERSON) else str(person)


def i_am(name: str) -> str:
    return f"I am {shown_name(name)}"


def for_a_helper(error: str) -> str:
    return f"For whoever set this up: {error}"


ANOTHER_STETHOSCOPE = Button("Choose another stethoscope", "choose_another")
BACK_TO_THE_START = Button("Back to the start", "start")
GO_BACK = Button("Go back", "back")
STOP_THE_CHECK = Button("Stop the check", "give_up")
