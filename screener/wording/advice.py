"""What each advice says. None of it may be an all-clear, a diagnosis or advice on medicine."""

from collections.abc import Sequence
from dataclasses import dataclass

from screener.exam.advice import WEIGHT_GAINS, urgency
from screener.exam.record import Advice, Exam
from screener.wording.reasons import day_words, reason_fields
from screener.wording.symptoms import SAFETY_NET

__all__ = [
    "BORDERLINE_RECORDING", "ONE_RECORDING", "REPLAYED", "SAFETY_NET", "UNREVIEWED",
    "AdviceWords", "advice_label", "advice_words", "banner", "correction_sentences", "exam_words",
]  # fmt: skip

REPLAYED = "Demonstration: a recording stood in for the stethoscope. This is not a real exam."
UNREVIEWED = "Screener is not a medical device. No clinician has reviewed its rules of advice."


@dataclass(frozen=True, slots=True)
class AdviceWords:
    headline: str
    action: str
    found: str = ""  # the part of the headline that comes before what to do


_AT_HOME = {
    Advice.EMERGENCY: AdviceWords(
        "EMERGENCY: call your emergency number now.",
        "Do not wait. Do not drive yourself. If someone is near, call them to you.",
    ),
    Advice.CONTACT_TODAY: AdviceWords(
        "Call your doctor or nurse today.",
        "Tell them what this check says. If they are closed, call the out-of-hours service.",
    ),
    Advice.REPEAT: AdviceWords(
        "No answer yet. Please do the check again.",
        "If it fails again, or you feel unwell, call your doctor or nurse today.",
    ),
    Advice.ROUTINE: AdviceWords(
        "Keep up your regular checks.",
        "This check can miss illness. If you feel worse, call your doctor or nurse.",
    ),
}
_AT_THE_BEDSIDE = {
    Advice.EMERGENCY: AdviceWords(
        "EMERGENCY: get emergency help now.",
        "Call the emergency team or your emergency number. Do not wait for a recording.",
    ),
    Advice.CONTACT_TODAY: AdviceWords(
        "Contact the doctor or care team today.", "Do so sooner if the person is getting worse."
    ),
    Advice.REPEAT: AdviceWords(
        "No answer yet. Repeat the exam.",
        "If it fails again, or the person seems unwell, contact the doctor today.",
    ),
    Advice.ROUTINE: AdviceWords(
        "Continue routine checks.",
        "This exam can miss illness. If the person seems worse, contact the doctor.",
    ),
}
# One recording with nothing flagged is too little for routine advice, and no cause for any other.
ONE_RECORDING = AdviceWords(
    "One recording cannot rule out illness.",
    "A guided exam also asks about symptoms. If the person seems unwell, contact the doctor.",
)
BORDERLINE_RECORDING = AdviceWords("Borderline. Record again, after a cough.", ONE_RECORDING.action)


# What was found, for the reasons that belong in a headline, in the order in which they are named.
_FOUND = {
    "earlier_emergency": "emergency reported {at} ({symptoms})",
    "unnamed_emergency": "emergency reported {at} under no name ({symptoms})",
    "gain_in_a_day": "weight up {change} in a day",
    "gain_in_a_week": "weight up {change} in a week",
    "over_target": "weight {change} over target",
    "over_baseline": "weight {change} over its baseline",
    "loss_in_a_week": "weight down {change} in a week",
    "under_target": "weight {change} under target",
    "warning_symptom": "{symptoms}",
    "new_findings": "new: possible {findings}",
    "findings": "possible {findings}",
    "continuing_findings": "possible {findings}, not new",
    "unconfirmed_again": "possible {findings}, coming and going",
    "borderline_again": "borderline again for {findings}",
    "lung_water_rising": "lung water reading rising",
    "crackles_rising": "crackles reading rising",
    "unconfirmed": "possible {findings}, unconfirmed",
    "borderline": "borderline for {findings}",
    "doubted_weight": "weight in doubt",
    "unfit_model": "model not fit to screen with",
    "possible_match": "name in doubt",
    "usual_findings": "usual findings only ({findings})",
}
# A headline names one of each group.
_GROUPS = (
    WEIGHT_GAINS,
    ("loss_in_a_week", "under_target"),
    tuple(_FOUND)[tuple(_FOUND).index("new_findings") : tuple(_FOUND).index("doubted_weight")],
)
_MOST_FOUND = 3


def exam_words(exam: Exam) -> AdviceWords:
    """The headline says what was found, whether it is new, and how soon to call. The action says whom."""
    words, found = advice_words(exam.advice, home=exam.home), _found(exam)
    step, action = words.headline, words.action
    codes = set(exam.reason_codes)
    if exam.advice is Advice.CONTACT_TODAY:
        if urgency(exam) == "now":
            step = step.replace("today", "now")
            action = "Do not wait until later. If nobody answers, call the out-of-hours service."
        if codes & {"earlier_emergency", "unnamed_emergency"}:
            action = "If no clinician has dealt with that emergency yet, call your emergency number now."
        elif codes - {"usual_findings", "borderline", "borderline_again"} == {"continuing_findings"}:
            action = "If they already know of it, ask whether it belongs in the plan as a usual finding."
    elif exam.advice is Advice.REPEAT and found:
        step = step.removeprefix("No answer yet. ")
        if "borderline" in codes:
            action = action.replace("If it fails again", "If it is borderline again")
        if codes & {"unconfirmed", "borderline"}:
            step = step.replace(".", " today.")
        elif "unfit_model" in codes:
            step = step.replace(".", " with another model.")
        elif codes - {"usual_findings"} <= {"doubted_weight", "possible_match"}:
            step = f"Check it, then {step[0].lower()}{step[1:]}".replace("please ", "")
    if exam.plan.contact and exam.advice is not Advice.EMERGENCY:
        action += f" Whom to call: {exam.plan.contact}"
    found = f"{found[0].upper()}{found[1:]}." if found else ""
    return AdviceWords(f"{found} {step}".strip(), action, found)


def _found(exam: Exam) -> str:
    held = {reason.code: reason for reason in exam.reasons if reason.text is None}
    if exam.advice is not Advice.ROUTINE:
        held.pop("usual_findings", None)
    codes = [code for code in _FOUND if code in held]
    for group in _GROUPS:
        for code in [code for code in codes if code in group][1:]:
            codes.remove(code)
    parts = []
    for code in codes[:_MOST_FOUND]:
        reason = held[code]
        if code == "warning_symptom" and len(reason.symptoms) > 1:
            parts.append(f"{len(reason.symptoms)} new or worse symptoms")
        elif reason.symptoms == ("weight-gain",):
            parts.append("weight gain reported")
        else:
            parts.append(_FOUND[code].format(**reason_fields(exam, reason)))
    return "; ".join(parts)


def banner(replayed: bool, model_warnings: Sequence[str]) -> str | None:
    """What stands above a result that must not be taken at its word."""
    return " ".join((*[REPLAYED] * replayed, *model_warnings)) or None


def correction_sentences(exam: Exam) -> list[str]:
    return [
        f"The {one.entry} was corrected on {day_words(one.time)}"
        + (f", from {one.weight or 'none'}" if one.entry == "weight" else "")
        + f". The advice until then was: {advice_label(one.advice)}."
        for one in exam.corrections
    ]


def advice_words(advice: Advice, *, home: bool) -> AdviceWords:
    """The words for an advice alone, with no exam to draw on."""
    return (_AT_HOME if home else _AT_THE_BEDSIDE)[advice]


def advice_label(advice: Advice) -> str:
    return advice.value.replace("_", " ")
