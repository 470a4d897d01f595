"""The start screen, and the set-up of a person that it leads to."""

from screener.core.results import DISCLAIMER
from screener.ui.web.screens.parts import (
    BACK_TO_THE_START,
    GO_BACK,
    Button,
    Screen,
    choice,
    field_of,
    for_a_helper,
    i_am,
    primary,
    shown_name,
)
from screener.wording import home
from screener.wording.questions import WEIGHT_HINT
from screener.workflows.exam.session import HOME_PERSON
from screener.workflows.home import states

_EDITS = {  # the question, its hint, and the label of the box
    "name": ("What is the right name?", "All the checks so far stay with it.", "Name"),
    "contact": (
        "Whom should they call?",
        "Such as: Heart nurse, 01632 960123. Leave it empty for nobody.",
        "Name and number",
    ),
    "target": (
        "What target weight did the clinic give?",
        f"{WEIGHT_HINT} Leave it empty if they gave none.",
        "Target weight",
    ),
    "weight": ("What was the right weight?", WEIGHT_HINT, "Type the weight"),
}


def start(state: states.Start, person: str | None, replayed: bool) -> Screen:
    if person is None:
        title = "Welcome to Screener."
        lines = [
            "It asks how you feel, and then listens to your lungs.",
            "Do the first check with a helper. Nothing leaves this computer.",
        ]
    else:
        title = "Hello." if person == HOME_PERSON else f"Hello, {person}."
        lines = ["Weigh yourself. Turn off the television and the radio. Sit up, with your lower back bare."]
    buttons = [primary("Start my check", "begin")]
    if state.can_resume:
        lines = ["Your last check is not finished. What you did is saved."]
        buttons = [primary("Carry on with my check", "carry_on"), Button("Start again", "begin")]
    buttons += [Button("My last result", "last_result")] * state.has_result
    buttons += [Button(i_am(name), "turn_to", name) for name in state.others]
    buttons += [Button("I am someone else", "turn_to")] * bool(person or state.others)
    buttons.append(Button("Live view for a carer", "watch", style="helper"))
    if not replayed:
        buttons.append(Button("Set up the stethoscope", "set_up", style="helper"))
        buttons.append(Button("Name, number and target", "plan", style="helper"))
    screen = Screen(
        "start", title, lines, buttons, small_print=DISCLAIMER, news=state.done and home.DONE[state.done]
    )
    if state.is_unasked:  # or a page that is left open would greet the room every hour of the night
        screen.say = ""
    if state.fault:
        screen.notice, screen.small_print = home.NOT_READ, f"{for_a_helper(state.fault)} {DISCLAIMER}"
    return screen


def failed(state: states.Failed) -> Screen:
    buttons = [primary(BACK_TO_THE_START.label, "start")]
    lines = ["Nothing was changed."]
    return Screen(
        "start",
        "That could not be done.",
        lines,
        buttons,
        small_print=for_a_helper(state.error),
        chime="problem",
    )


def planning(state: states.Planning, person: str | None) -> Screen:
    plan = state.plan
    screen = Screen("menu", "Name, number and target", buttons=[choice(BACK_TO_THE_START.label, "start")])
    screen.list_answers(
        ("Name", shown_name(person), Button("Correct the name", "name")),
        ("Whom to call", plan.contact or "not set", Button("Set whom to call", "contact")),
        ("Target weight", str(plan.target_weight or "not set"), Button("Set the target weight", "target")),
    )
    return screen


def editing(state: states.Editing) -> Screen:
    title, hint, label = _EDITS[state.part]
    notice = (
        "Someone else here has that name. Add a surname or an initial." if state.is_taken else state.error
    )
    buttons = [Button("Remove the weight", "answer", "")] * (state.part == "weight") + [GO_BACK]
    extras = field_of(label, state.text, required=state.part in ("name", "weight"))
    return Screen("question typed", title, [hint], buttons, notice=notice, extras=extras)
