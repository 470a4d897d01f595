"""The screens of the first run: which stethoscope, its check, and the desktop shortcut."""

import math

from screener.ui.web.screens.exam import FRONT, pacer
from screener.ui.web.screens.parts import (
    ANOTHER_STETHOSCOPE,
    GO_BACK,
    Button,
    Listing,
    Picture,
    Screen,
    choice,
    for_a_helper,
    primary,
)
from screener.wording import check as words
from screener.wording.home import ON_A_HELPER, silent_input, without_commands
from screener.wording.questions import device_question
from screener.workflows.check.stages import Stage
from screener.workflows.home import states

_PICTURES = {
    Stage.TAP: Picture("tap", "A finger tapping the flat face of the stethoscope"),
    Stage.HOLD: FRONT,
    Stage.BREATHE: FRONT,
}


def _give_up(in_exam: bool) -> Button:
    return Button("Finish without listening" if in_exam else "Back to the start", "give_up")


def choosing_device(state: states.ChoosingDevice, *, in_exam: bool) -> Screen:
    give_up = _give_up(in_exam)
    if state.choice.code != "missing" and state.names:
        buttons = [choice(name, "choose", name) for name in state.names]
        lines = ["If you are not sure, pick one. The next step tests it."]
        return Screen(
            "device",
            device_question(state.choice),
            lines,
            [*buttons, Button("Look again", "look_again"), give_up],
        )
    usual = [f"Last time it was “{state.choice.usual}”."] if state.choice.usual else []
    return Screen(
        "device",
        "Plug in your stethoscope, and switch it on.",
        ["The computer cannot find it.", *usual],
        [primary("Look again", "look_again"), *[ANOTHER_STETHOSCOPE] * bool(state.names), give_up],
        small_print=state.error and for_a_helper(state.error),
    )


def replacing_device(state: states.ReplacingDevice) -> Screen:
    return Screen(
        "device",
        f"Use “{state.device}” in place of “{state.usual}”?",
        ["It has not passed the test. If it is not your stethoscope, your lungs will not be heard."],
        [
            primary(f"No, keep “{state.usual}”", "keep"),
            choice(f"Yes, use “{state.device}”", "accept"),
            GO_BACK,
        ],
    )


def model_unusable(state: states.ModelUnusable, *, in_exam: bool) -> Screen:
    return Screen(
        "device",
        "The settings for this stethoscope cannot be read.",
        ["It cannot be used until they are put right. Ask whoever set it up."],
        [_give_up(in_exam), ANOTHER_STETHOSCOPE],
        small_print=for_a_helper(state.error),
        chime="problem",
    )


def with_calibration_note(small_print: str | None, view: states.View) -> str | None:
    """Says that the stethoscope's own model is in use, or after a check that it passed, offers one."""
    note = None
    if view.calibrated_for:
        note = f"Using the model calibrated for “{view.calibrated_for}”."
    elif isinstance(view.state, states.Checked) and words.offers_calibration(view.state.result):
        note = for_a_helper(words.CALIBRATION_HINT)
    return " ".join(filter(None, (small_print, note))) or None


def before_stage(state: states.BeforeCheckStage, *, in_exam: bool) -> Screen:
    screen = _stage_screen("instruction", state.stage)
    screen.lines = [words.INSTRUCTIONS[state.stage]]
    screen.buttons = [primary("I am ready", "ready"), Button("Skip the test", "accept"), ANOTHER_STETHOSCOPE]
    screen.buttons.append(_give_up(in_exam))
    screen.small_print = f"Testing “{state.device}”."
    if state.stage is next(iter(Stage)):
        screen.news = None if state.interrupted else words.INTRODUCTION
    else:
        screen.chime = "next"
    if state.stage in (Stage.HOLD, Stage.BREATHE):
        screen.news = ON_A_HELPER
    screen.explain(state.interrupted)
    if state.interrupted and state.interrupted.code in ("silent", "device"):
        screen.notice = f"{screen.notice} {silent_input(state.device)}"
    return screen


def in_stage(state: states.InCheckStage) -> Screen:
    screen = _stage_screen("listening", state.stage)
    screen.say, screen.buttons = "", [choice("Stop", "stop")]
    screen.extras = {"ring_label": "This part of the test"}
    screen.moment = {"progress": state.elapsed_s / state.total_s, "coaching": words.INSTRUCTIONS[state.stage]}
    if state.is_lead_in:
        screen.moment["centre"] = "Get ready"
    elif state.stage is Stage.BREATHE:
        screen.moment |= pacer(state.elapsed_s)
    else:
        screen.moment |= {"phase": "counting", "centre": str(math.ceil(state.total_s - state.elapsed_s))}
    return screen


def verdict(state: states.Checked, *, in_exam: bool) -> Screen:
    remedies = [without_commands(row.advice) for row in words.rows(state.result) if row.advice]
    remedies = list(dict.fromkeys((*remedies, *state.result.warnings)))
    buttons = [primary("Go on", "accept"), Button("Test it again", "again")]
    if not state.passed:
        buttons = [primary("Test it again", "again"), ANOTHER_STETHOSCOPE, Button("Use it anyway", "accept")]
    return Screen(
        "verdict",
        words.VERDICTS[state.result.verdict],
        [f"This was “{state.result.source}”."],
        [*buttons, _give_up(in_exam)],
        lists=[Listing("What to put right", remedies)] if remedies else [],
        small_print=words.LIMITS,
        chime="done" if state.passed else "problem",
    )


def shortcut(state: states.OfferingShortcut) -> Screen:
    if state.made is not None:
        lines = ["From now on, double-click it to start your check."]
        return Screen("start", "Screener is on your desktop.", lines, [primary("Go on", "go_on")])
    if state.error is not None:
        lines = [for_a_helper(state.error)]
        return Screen("start", "The icon could not be made.", lines, [primary("Go on", "go_on")])
    return Screen(
        "question",
        "Shall Screener put an icon on your desktop?",
        ["Then one double-click starts your check each day."],
        [choice("Yes", "make"), choice("No", "go_on")],
    )


def _stage_screen(kind: str, stage: Stage) -> Screen:
    place = f"Testing the stethoscope: part {list(Stage).index(stage) + 1} of {len(Stage)}"
    return Screen(kind, words.TITLES[stage], place=place, picture=_PICTURES.get(stage))
