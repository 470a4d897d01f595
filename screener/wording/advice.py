"""What each advice says. None of it may be an all-clear, a diagnosis or advice on medicine."""

from collections.abc import Sequence
from dataclasses import dataclass

from screener.exam.advice import RECALLS, own_verdict, urgency
from screener.exam.record import Advice, Exam
from screener.wording.findings import heard_words
from screener.wording.reasons import day_words, found_words
from screener.wording.symptoms import SAFETY_NET, symptom_labels

__all__ = [
    "BORDERLINE_RECORDING", "ONE_RECORDING", "REPLAYED", "SAFETY_NET", "UNREVIEWED",
    "AdviceWords", "advice_change", "advice_label", "advice_words", "banner", "event_sentences",
    "exam_words", "row_advice", "tone",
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
        "Contact the doctor in charge today.",
        "Take a full set of observations, and escalate sooner if the patient deteriorates.",
    ),
    Advice.REPEAT: AdviceWords(
        "No answer yet. Repeat the exam.",
        "If it fails again, listen yourself. Escalate any concern to the doctor today.",
    ),
    Advice.ROUTINE: AdviceWords(
        "Continue routine checks.",
        "This exam can miss illness. Your own assessment comes first: escalate any concern to the doctor.",
    ),
}
# One recording with nothing flagged is too little for routine advice, and no cause for any other.
ONE_RECORDING = AdviceWords(
    "One recording cannot rule out illness.",
    "A guided exam also asks about symptoms. If the person seems unwell, contact the doctor.",
)
BORDERLINE_RECORDING = AdviceWords("Borderline. Record again, after a cough.", ONE_RECORDING.action)


_MOST_FOUND = 3


def exam_words(exam: Exam) -> AdviceWords:
    """The headline says what was found, whether it is new, and how soon to call. The action says whom."""
    words, found = advice_words(exam.advice, home=exam.home), _found(exam)
    step, action = words.headline, words.action
    codes = set(exam.reason_codes) - ({"older_open_call"} if exam.advice.is_call else set())
    emergency = (
        "call your emergency number" if exam.home else "call the emergency team or your emergency number"
    )
    if exam.advice is Advice.CONTACT_TODAY:
        if urgency(exam) == "now":
            step = step.replace("today", "now")
            otherwise = "call the out-of-hours service" if exam.home else "go to the next senior clinician"
            action = f"Do not wait until later. If nobody answers, {otherwise}."
        if codes & {"low_oxygen", "pulse_out_of_range"}:
            action = (
                f"Check the reading on a warm finger. If it holds and nobody answers at once, {emergency}."
            )
        if codes & {"earlier_emergency", "unnamed_emergency"}:
            action = f"If no clinician has dealt with that emergency yet, {emergency} now."
        elif codes - {"usual_findings", "borderline", "borderline_again", "improving"} == {
            "continuing_findings"
        }:
            action = "If they already know of it, ask whether it belongs in the plan as a usual finding."
        elif "improving" in codes and codes <= {
            "improving",
            "loss_in_a_week",
            "over_target",
            "usual_findings",
        }:
            action = "If this loss is intended, the plan can expect it, down to a target weight."
    elif exam.advice is Advice.ROUTINE and "older_open_call" in codes:
        step = (
            "Make that call today, if nobody has."
            if exam.home
            else "Escalate it today, or record its answer."
        )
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
    if exam.retracted:
        return AdviceWords("Retracted: this exam was entered in error.", "It counts for nothing.")
    if exam.plan.contact and exam.advice is not Advice.EMERGENCY:
        action += f" Whom to call: {exam.plan.contact}"
    found = f"{found[0].upper()}{found[1:]}." if found else ""
    return AdviceWords(f"{found} {step}".strip(), action, found)


def _found(exam: Exam) -> str:
    unsaid = ("emergency_symptom", *["usual_findings"] * (exam.advice is not Advice.ROUTINE))
    unsaid += ("older_open_call",) * exam.advice.is_call
    return found_words(
        exam, [r for r in exam.reasons if r.text is None and r.code not in unsaid], _MOST_FOUND
    )


def tone(exam: Exam) -> Advice:
    """The advice whose colour and label it takes. With any call open, that is never the routine one."""
    mentions = "older_open_call" in exam.reason_codes and not exam.advice.is_call
    return Advice.CONTACT_TODAY if mentions else exam.advice


def banner(replayed: bool, model_warnings: Sequence[str]) -> str | None:
    """What stands above a result that must not be taken at its word."""
    return " ".join((*[REPLAYED] * replayed, *model_warnings)) or None


def event_sentences(exam: Exam) -> list[str]:
    sentences = []
    for one in exam.events:
        on = f"on {day_words(one.time)} at {one.time:%H:%M}"
        symptoms = symptom_labels(one.symptoms) or "none"
        until = f"The advice until then was: {advice_label(one.advice)}."
        site, heard = (one.mark.site.label, one.mark.heard) if one.mark else ("", ())
        marked = f"a clinician {heard_words(heard)}" if heard else "the mark was taken back"
        sentences.append(
            {
                "weight": f"The weight was corrected {on}, from {one.weight or 'none'}. {until}",
                "person": f"The person was corrected {on}. {until}",
                "symptoms": f"The symptoms were corrected {on}, from {symptoms}. {until}",
                "retraction": f"Retracted {on}, as entered in error. {until}",
                "review": f"Judged again {on}, after a change to another exam. {until}",
                "heard": f"The {site} was marked {on}: {marked}. {until}",
                "note": f"Note added {on}: {one.text}",
                "acknowledgement": f"The call was answered {on}: {one.text}",
            }[one.kind]
        )
    return sentences


def advice_words(advice: Advice, *, home: bool) -> AdviceWords:
    """The words for an advice alone, with no exam to draw on."""
    return (_AT_HOME if home else _AT_THE_BEDSIDE)[advice]


def advice_label(advice: Advice) -> str:
    return advice.value.replace("_", " ")


def advice_change(old: Exam, new: Exam) -> str:
    before, after = own_verdict(old)[0], own_verdict(new)[0]
    if before is after:
        return f"The advice stays at {advice_label(after)}."
    verb = "raises" if after.outranks(before) else "lowers"
    return f"That {verb} the advice from {advice_label(before)} to {advice_label(after)}."


def row_advice(exam: Exam, any_open: bool) -> str:
    """For a table of exams. One that recalled another's call is not called routine while a call is open."""
    advice, _ = own_verdict(exam)
    if exam.retracted:
        return "retracted"
    recalls = any_open and not advice.is_call and not set(RECALLS).isdisjoint(exam.reason_codes)
    return "other call" if recalls else advice_label(advice)
