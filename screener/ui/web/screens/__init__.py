"""Describes each state of the check at home as a screen."""

from dataclasses import asdict
from typing import assert_never

from screener.ui.web.screens import corrections, exam, live, questions, result, setup, start
from screener.ui.web.screens.calls import call_boxes
from screener.ui.web.screens.parts import Json, Screen, shown_name
from screener.wording.advice import SAFETY_NET, banner
from screener.workflows.home import states


def describe(view: states.View, column: int = 0) -> Json:
    """`column` is the first column of the spectrogram that the page has yet to draw."""
    screen, state, calls = _screen(view, column), view.state, call_boxes(view)
    leading = [call["text"] for call in calls if call["place"] == "first"]
    if isinstance(state, states.BeforeSite | states.Checked):
        screen.small_print = setup.with_calibration_note(screen.small_print, view)
    if screen.say is None:
        # A call is shown on every screen, and spoken where someone may well leave.
        may_leave = isinstance(state, states.Start | states.Reviewing | states.ChoosingDevice)
        said = (
            *leading * may_leave,
            screen.alarm, screen.news, screen.notice, screen.title, *screen.lines, *screen.also_said,
        )  # fmt: skip
        screen.say = " ".join(text if text[-1] in ".?" else f"{text}." for text in said if text)
    described = asdict(screen)
    del described["also_said"]
    extras: Json = described.pop("extras")
    # A result may be an earlier model's.
    warnings = state.entry.exam.model_warnings if isinstance(state, states.Concluded) else view.model_warnings
    return described | extras | {
        "turn": view.turn,
        "version": view.version,
        "safety_net": SAFETY_NET,
        "banner": banner(view.replayed, warnings),
        "person": f"For {shown_name(view.person)}" if view.person else "No name yet",
        "calls": calls,
        "standing": next(iter(leading), None),
    }  # fmt: skip


def _screen(view: states.View, column: int) -> Screen:
    state, in_exam = view.state, view.exam is not None
    if isinstance(state, states.Question):
        return questions.asking(state, view.person, view.exam is not None and bool(view.exam.symptoms))
    match state:
        case states.Start():
            return start.start(state, view.person, view.replayed)
        case states.Failed():
            return start.failed(state)
        case states.Planning():
            return start.planning(state, view.person)
        case states.Editing():
            return start.editing(state)
        case states.BeforeSite() | states.Placing() | states.AtSite():
            assert view.exam is not None
            return exam.site(state, view.exam, view.device)
        case states.ChoosingDevice():
            return setup.choosing_device(state, in_exam=in_exam)
        case states.ReplacingDevice():
            return setup.replacing_device(state)
        case states.ModelUnusable():
            return setup.model_unusable(state, in_exam=in_exam)
        case states.BeforeCheckStage():
            return setup.before_stage(state, in_exam=in_exam)
        case states.InCheckStage():
            return setup.in_stage(state)
        case states.Checked():
            return setup.verdict(state, in_exam=in_exam)
        case states.OfferingShortcut():
            return setup.shortcut(state)
        case states.Concluded():
            return result.result(state, view.calls)
        case states.Correcting():
            assert view.exam is not None
            return corrections.correcting(view.exam)
        case states.Confirming():
            return corrections.confirming(state, view.exam)
        case states.Watching():
            return live.watching(state, column, view.device)
        case states.WatchEnded():
            return live.ended(state, view.device)
    assert_never(state)
