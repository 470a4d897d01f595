"""Describes each state of the check at home as a screen."""

from dataclasses import asdict
from typing import assert_never

from screener.ui.web.screens import exam, live, result, setup
from screener.ui.web.screens.parts import Json, Screen
from screener.wording.advice import SAFETY_NET, banner
from screener.wording.guide import standing_advice
from screener.workflows.home import states


def describe(view: states.View, column: int = 0) -> Json:
    """`column` is the first column of the spectrogram that the page has yet to draw."""
    screen = _screen(view, column)
    # Whoever gives up on the stethoscope must already have seen what their symptoms call for.
    if view.exam and isinstance(
        view.state, states.ChoosingDevice | states.ModelUnusable | states.BeforeCheckStage | states.BeforeSite
    ):
        screen.standing = standing_advice(view.exam)
    if isinstance(view.state, states.BeforeSite | states.Checked):
        screen.small_print = setup.with_calibration_note(screen.small_print, view)
    if screen.say is None:
        said = (
            screen.alarm,
            None if screen.chime else screen.standing,
            screen.news,
            screen.notice,
            screen.title,
            *screen.lines,
        )
        screen.say = " ".join(text if text[-1] in ".?" else f"{text}." for text in said if text)
    described = asdict(screen)
    shared = {"turn": view.turn, "version": view.version, "safety_net": SAFETY_NET}
    extras: Json = described.pop("extras")
    state = view.state  # a result may be an earlier model's
    warnings = state.entry.exam.model_warnings if isinstance(state, states.Concluded) else view.model_warnings
    return described | extras | shared | {"banner": banner(view.replayed, warnings)}


def _screen(view: states.View, column: int) -> Screen:
    match state := view.state:
        case states.Start():
            return exam.start(state, view.replayed)
        case states.Asking():
            return exam.asking(state)
        case states.BeforeSite() | states.Placing() | states.AtSite():
            assert view.exam is not None
            return exam.site(state, view.exam)
        case states.ChoosingDevice():
            return setup.choosing_device(state, in_exam=view.exam is not None)
        case states.ModelUnusable():
            return setup.model_unusable(state, in_exam=view.exam is not None)
        case states.BeforeCheckStage():
            return setup.before_stage(state)
        case states.InCheckStage():
            return setup.in_stage(state)
        case states.Checked():
            return setup.verdict(state)
        case states.OfferingShortcut():
            return setup.shortcut(state)
        case states.Concluded():
            return result.result(state)
        case states.Watching():
            return live.watching(state, column)
        case states.WatchEnded():
            return live.ended(state)
    assert_never(state)
