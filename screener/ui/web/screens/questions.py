"""The screens that ask: who, which signs, the measurements, and whether the answers are right."""

from collections.abc import Sequence

from screener.exam.prompts import NEW_PERSON, NO, YES
from screener.exam.symptoms import reported
from screener.ui.web.screens.parts import (
    GO_BACK,
    STOP_THE_CHECK,
    Button,
    Screen,
    choice,
    field_of,
    i_am,
    primary,
    shown_name,
)
from screener.wording.home import SIGNS, oximeter_sentences
from screener.wording.questions import WEIGHT_HINT, weight_question
from screener.wording.symptoms import symptom_labels, symptom_question
from screener.workflows.home import states
from screener.workflows.home.questions import NO_OTHERS

_LEAVE = (GO_BACK, STOP_THE_CHECK)
_WHO = {  # the question, and the label of the box
    "user": ("What is your name?", "Type your name"),
    "checked": ("Whose check is this?", "Type their name"),
    "planned": ("Whose checks are you setting up?", "Type their name"),
}


def asking(state: states.Question, person: str | None, signs_answered: bool) -> Screen:
    match state:
        case states.Naming():
            return _naming(state, signs_answered)
        case states.SamePerson():
            buttons = [
                choice(f"Yes, {shown_name(name)}", "answer", str(n))
                for n, name in enumerate(state.matches, 1)
            ]
            buttons += [choice(f"No, {state.name} is someone new", "answer", NEW_PERSON), GO_BACK]
            title = f"Is {state.name} already here, under another spelling?"
            return Screen("question", title, (), buttons, layout="names")
        case states.EmergencySigns():
            return _emergency_signs(state, person)
        case states.WarningSigns():
            return _warning_signs(state)
        case states.OneSign():
            buttons = [choice("Yes", "answer", YES), choice("No", "answer", NO), *_LEAVE]
            return Screen("question", symptom_question(state.name), (), buttons)
        case states.Measuring():
            return _measuring(state)
        case states.ChoosingUnit():
            buttons = [choice(f"{state.number} {unit}", "answer", unit) for unit in ("kg", "lb")]
            return Screen("question", "Is that kg or lb?", (), [*buttons, GO_BACK])
        case states.UnlikelyWeight():
            return _unlikely_weight(state, shown_name(person))
        case states.WhoseAnswers():
            return _whose_answers(state)
        case states.Reviewing():
            return _reviewing(state)


def _place(number: int) -> str:
    return f"Step {number} of 4"


def _naming(state: states.Naming, signs_answered: bool) -> Screen:
    title, label = _WHO[state.whom]
    buttons = [choice(shown_name(name), "answer", name) for name in state.names]
    buttons += [Button("Go on without a name", "no_name"), GO_BACK]
    screen = Screen("question typed", title, (), buttons, layout="names")
    screen.notice = "Type a name first." if state.is_empty else None
    if not signs_answered:
        screen.alarm = "In an emergency, do not go on. Call your emergency number now."
    screen.extras = field_of("Or type another name" if state.names else label)
    return screen


def _spoken(names: Sequence[str]) -> list[str]:
    return [*(SIGNS[name] for name in names), "Or none of these"]


def _emergency_signs(state: states.EmergencySigns, person: str | None) -> Screen:
    title = "Do you have any of these today?"
    buttons = [Button(SIGNS[name], "answer", name, "sign") for name in state.names]
    buttons.append(primary("None of these", "answer", NO_OTHERS))
    if person is not None:
        buttons.append(Button(f"I am not {shown_name(person)}", "someone_else"))
    return Screen(
        "question", title, ["Press one if you have it."], [*buttons, STOP_THE_CHECK],
        layout="signs grave", place=_place(1), also_said=_spoken(state.names),
    )  # fmt: skip


def _warning_signs(state: states.WarningSigns) -> Screen:
    title = "Are any of these new, or worse than usual?"
    buttons = [
        Button(
            SIGNS[name],
            "untick" if name in state.ticked else "tick",
            name,
            "sign",
            ticked=name in state.ticked,
        )
        for name in state.names
    ]
    buttons += [primary("That is all" if state.ticked else "None of these", "answer", NO_OTHERS), *_LEAVE]
    screen = Screen("question", title, ["Press each one that you have."], buttons, layout="signs")
    screen.place, screen.also_said = _place(2), _spoken(state.names)
    if state.changed is not None:
        screen.say = f"{SIGNS[state.changed]}: {'yes' if state.changed in state.ticked else 'no'}."
        screen.extras = {"in_place": True}
    return screen


def _measuring(state: states.Measuring) -> Screen:
    weight, *figures = state.typed
    title, lines = weight_question(state.unit, home=True), [WEIGHT_HINT]
    screen = Screen("question typed", title, lines, [*_LEAVE], place=_place(3), notice=state.error)
    if figures:
        screen.title = f"{title.removesuffix('?')}, and your oxygen and pulse?".replace(" today", "")
        screen.lines = ["Leave a box empty if you have not measured it."]
        more = list(zip(("Oxygen, in percent", "Pulse, in beats a minute"), figures, strict=True))
        screen.extras = field_of("Weight", weight, more, required=False)
    else:
        screen.buttons.insert(0, Button("I have not weighed myself", "answer", ""))
        screen.extras = field_of("Type your weight", weight)
    return screen


def _unlikely_weight(state: states.UnlikelyWeight, name: str) -> Screen:
    buttons = [choice("I typed it wrongly", "answer", NO)]
    buttons += [choice(i_am(other), "turn_to", other) for other in state.others]
    buttons += [choice("I am someone else", "someone_else")]
    buttons += [choice(f"I am {name}, and {state.weight} is right", "answer", YES), STOP_THE_CHECK]
    lines = [f"Last time {name} weighed {state.last}. You typed {state.weight}."]
    title = f"Is this {name}'s weight?"
    return Screen("question", title, lines, buttons, layout="names", place=_place(3), chime="again")


def _whose_answers(state: states.WhoseAnswers) -> Screen:
    """The answer that changes nothing comes first."""
    exam = state.answers
    first, second = shown_name(exam.person), shown_name(state.newcomer)
    signs = symptom_labels(reported(exam.symptoms))
    given = [f"Warning signs: {signs}."] * bool(signs) + [f"Weight: {exam.weight}."] * bool(exam.weight)
    given += oximeter_sentences(exam) + ["The lungs were listened to."] * bool(exam.sites)
    buttons = [
        primary(f"It is {first}'s: leave it as it is", "leave"),
        choice(f"It is mine: move it to {second}", "move"),
        GO_BACK,
    ]
    return Screen("menu", f"Whose is the check that was begun at {exam.time:%H:%M}?", given, buttons)


def _reviewing(state: states.Reviewing) -> Screen:
    exam = state.answers
    signs = symptom_labels(reported(exam.symptoms)) or "none"
    oximeter = " ".join(oximeter_sentences(exam)) or "not given"
    buttons = [primary("Yes, they are right", "confirm"), STOP_THE_CHECK]
    screen = Screen("menu", "Are these answers right?", (), buttons, place=_place(4))
    screen.list_answers(
        ("Name", shown_name(exam.person), Button("Change the person", "someone_else")),
        ("Emergency signs", "none", Button("Change emergency signs", "change_emergency")),
        ("Warning signs", signs, Button("Change what is new", "change_warnings")),
        ("Weight", str(exam.weight or "not given"), Button("Change the weight", "change_measurements")),
        *[("Oximeter", oximeter, Button("Change the figures", "change_measurements"))] * state.asks_oximeter,
    )
    return screen
