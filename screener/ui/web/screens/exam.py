"""The screens of each site: where to hold the stethoscope, the countdown, and the listening."""

import math

from screener.exam.record import Exam
from screener.exam.steps import Step
from screener.ui.web.screens.parts import (
    ANOTHER_STETHOSCOPE,
    STOP_THE_CHECK,
    Button,
    Json,
    Picture,
    Screen,
    choice,
    primary,
)
from screener.wording import guide
from screener.wording.home import PLACING, READY_HINT, silent_input
from screener.wording.problems import problem_words
from screener.workflows.home import states

# About 13 breaths a minute. The measured rate follows this pacer, so it is not a resting rate.
_INHALE_S, _EXHALE_S = 2.0, 2.5
FRONT = Picture("front", "The front of the chest, with the stethoscope below the right collarbone")


def site(state: states.BeforeSite | states.Placing | states.AtSite, exam: Exam, device: str | None) -> Screen:
    title, _, count = guide.step_title(exam, state.step).removesuffix(")").partition(" (")
    screen = Screen("listening", title, place=count and f"Side {count}", picture=_picture(state.step))
    if isinstance(state, states.BeforeSite):
        return _before_site(screen, state, exam, device)
    if isinstance(state, states.Placing):
        screen.say, screen.extras = PLACING, {"ring_label": "Getting ready"}
        screen.buttons = [choice("It is in place", "in_place"), Button("Wait, I am not ready", "stop")]
        screen.moment = {
            "phase": "counting",
            "centre": str(math.ceil(state.seconds_left)),
            "coaching": PLACING,
        }
        return screen
    # Nothing is spoken now, since the stethoscope would hear it.
    screen.say, screen.extras = "", {"ring_label": "Usable sound so far"}
    screen.buttons = [choice("Stop and rest", "stop")]
    screen.small_print = "If you feel dizzy, stop and rest."
    coaching = guide.coaching(None, home=True, longer=state.longer)
    if state.problem is not None:
        coaching = problem_words(state.problem.reason_code, state.problem.reason, home=True)
        if state.problem.reason_code in states.SILENCES and device:
            coaching = f"Nothing is heard from “{device}”. Check that it is switched on."
    poor = state.problem is not None
    screen.moment = pacer(state.elapsed_s) | {"progress": state.progress, "coaching": coaching, "poor": poor}
    return screen


def pacer(elapsed_s: float) -> Json:
    if not elapsed_s:  # the device is still opening
        return {"centre": "Get ready"}
    if elapsed_s % (_INHALE_S + _EXHALE_S) < _INHALE_S:
        return {"phase": "inhale", "phase_s": _INHALE_S, "centre": "Breathe in"}
    return {"phase": "exhale", "phase_s": _EXHALE_S, "centre": "Breathe out"}


def _before_site(screen: Screen, state: states.BeforeSite, exam: Exam, device: str | None) -> Screen:
    screen.kind, screen.lines = "instruction", [guide.placement(exam, state.step)]
    screen.buttons = [
        primary("I am ready", "ready"),
        Button("Skip this", "skip"),
        Button("Change my answers", "back"),
        STOP_THE_CHECK,
    ]
    screen.small_print = READY_HINT
    if (news := state.news) is not None:
        words, screen.chime = guide.news_words(exam, news), news.chime
        screen.news, screen.notice = (None, words) if news.problem else (words, None)
    screen.explain(state.interrupted)
    if state.doubts_input and device:
        screen.notice = f"{screen.notice} {silent_input(device)}"
        screen.buttons.insert(1, ANOTHER_STETHOSCOPE)
    return screen


def _picture(step: Step) -> Picture:
    if step.site is None:
        return FRONT
    side = step.site.side
    return Picture("back", f"The back, with the stethoscope on the lowest ribs on the {side}", side)
