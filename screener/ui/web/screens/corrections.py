"""The screens that put a stored check right, or close a call."""

from screener.exam.record import Exam
from screener.exam.symptoms import EMERGENCY_SYMPTOMS, reported
from screener.ui.web.screens.parts import GO_BACK, Screen, choice, primary
from screener.wording.home import full_time
from screener.wording.symptoms import symptom_labels
from screener.workflows.home import states


def correcting(exam: Exam) -> Screen:
    buttons = [
        choice("The weight is wrong" if exam.weight else "The weight is missing", "weight"),
        choice("It is someone else's check", "move"),
        choice("Take back the whole check", "retract"),
        GO_BACK,
    ]
    return Screen("menu", "What is wrong with this check?", [f"{full_time(exam.time)}."], buttons)


def confirming(state: states.Confirming, exam: Exam | None) -> Screen:
    """The answer that changes nothing comes first."""
    if state.calls is not None:
        whom = (
            "the emergency service or a doctor"
            if state.calls.how_soon == "emergency"
            else "a doctor or nurse"
        )
        title, yes, no = f"Have you spoken to {whom} about this?", "Yes, we have spoken", "Not yet"
        line = "If nobody answered, or you only left a message, press “Not yet”."
    elif state.what == "weight":
        title = f"Change the weight to {state.weight}?" if state.weight else "Remove the weight?"
        yes, no = "Yes, change it" if state.weight else "Yes, remove it", "No, go back"
        line = "The advice is then worked out again."
    elif state.what == "retract":
        title, yes, no = "Take back the whole check?", "Yes, take it back", "No, keep it"
        line = (
            "Only if it was wrong. It then counts for nothing. If you feel unwell, call your doctor or nurse."
        )
    else:
        signs = symptom_labels(reported(exam.symptoms, EMERGENCY_SYMPTOMS)) if exam else ""
        title, yes, no = (
            f"Was it a mistake to press “{signs}”?",
            "It was a mistake: I never had it",
            "I have it, or I had it",
        )
        line = "If you had it and it has passed, it is still an emergency."
    return Screen("menu", title, [line], [primary(no, "back"), choice(yes, "confirm")])
