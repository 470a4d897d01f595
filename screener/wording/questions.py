"""The words of an exam's questions and notices."""

from dataclasses import dataclass

from screener.exam.prompts import NEW_PERSON, DeviceChoice, Notice, Question
from screener.exam.record import Exam
from screener.exam.symptoms import EMERGENCY_SYMPTOMS, HEART_ATTACK_SIGNS
from screener.wording.advice import exam_words
from screener.wording.people import clock_sentence
from screener.wording.symptoms import OTHER_SIGNS, SAFETY_NET, doubt_sentences, symptom_question

_OXIMETER = {"spo2": "Oxygen saturation, in percent?", "pulse": "Pulse, in beats a minute?"}
WEIGHT_HINT = "Such as 80.5 kg, 177 lb or 12 st 6."
_UNITS = {None: "kg, lb or stones", "st": "stones and pounds"}


@dataclass(frozen=True, slots=True)
class QuestionWords:
    text: str
    hint: str | None = None
    problem: str | None = None  # with the last answer
    emergency_line: str | None = None  # shown at once beside any doubt about a symptom


def question_words(question: Question, *, home: bool) -> QuestionWords:
    subject = question.subject
    problem = question.error or ("That was not understood." if question.problem else None)
    problem = " ".join(doubt_sentences(question.doubts)[:-1]) or problem
    if question.kind == "symptom":
        line = SAFETY_NET
        if subject in EMERGENCY_SYMPTOMS:
            line = "If so, or if you are not sure, call your emergency number now."
        hint = OTHER_SIGNS if HEART_ATTACK_SIGNS in question.choices else None
        return QuestionWords(symptom_question(subject or ""), hint, problem, problem and line)
    if question.kind == "symptom_list":
        text = "Symptoms come first. Which of these does the person have now?"
        return QuestionWords(text, None, problem, problem and SAFETY_NET)
    if question.kind == "person":
        text = "What is your name?" if home else "Name or label, for the history"
        return QuestionWords(text, hint="With no name, nothing is compared with earlier exams.")
    if question.kind == "same_person":
        whom = "one of these people" if question.names[1:] else "this person"
        text = f'There is no record of "{subject}". Is it {whom}?'
        return QuestionWords(text, problem=problem)
    if question.kind == "weight":
        return QuestionWords(weight_question(subject, home=home), hint=WEIGHT_HINT, problem=problem)
    if question.kind in _OXIMETER:
        return QuestionWords(_OXIMETER[question.kind], problem=problem)
    if question.kind == "weight_unit":
        return QuestionWords("Is that kg or lb?", problem=problem)
    hint = (
        "Someone new under this label closes the earlier record." if NEW_PERSON in question.choices else None
    )
    return QuestionWords(f"Last time it was {question.last_weight}. Is {subject} right?", hint, problem)


def weight_question(unit: str | None, *, home: bool) -> str:
    return f"{'Your weight' if home else 'The weight'} today, in {_UNITS.get(unit, unit)}?"


def device_question(choice: DeviceChoice) -> str:
    if choice.code == "missing":
        return (
            f'The stethoscope used last time, "{choice.usual}", is not connected. Plug it in and start again.'
        )
    if choice.code == "confirm" and choice.device:
        return f'The default input is "{choice.device.name}". Is that the stethoscope?'
    return "Which of these is your stethoscope?"


def notice_sentence(exam: Exam, notice: Notice) -> str:
    names = " or ".join(f'"{name}"' for name in notice.names)
    theirs = f' As "{notice.names[0]}": {exam_words(notice.if_theirs).headline}' if notice.if_theirs else ""
    if notice.code == "new_person":
        news = f'"{exam.person}" is a new person, with no earlier exam to compare.'
        remedy = f" If so, join them with `screener people NAME --merge-into NAME`.{theirs}"
        return f"{news} Is it {names}?{remedy}" if names else news
    if notice.code == "no_person":
        news = "Without --person, nothing was compared with earlier exams."
        remedy = f"If so: `screener history --exam {exam.id} --correct-person NAME`."
        return f"{news} Is it {names}? {remedy}{theirs}" if names else news
    if notice.code == "clock" and notice.time:
        return clock_sentence(notice.time)
    if notice.code == "stray_emergency" and notice.time:
        at = notice.time.astimezone(exam.time.tzinfo)
        whose = f"under the name {names}" if names else "with no name"
        return f"An exam {whose} reported an emergency at {at:%H:%M}. If it was this person's, act on it."
    someone_new = " For someone new under this label, discharge the earlier record with `screener people`."
    return (
        f"The last weight was {notice.last_weight}. If {exam.weight} is wrong: "
        f"`screener history --exam {exam.id} --correct-weight WEIGHT`."
        + someone_new
        * (exam.weight_doubted and not exam.home)
    )
