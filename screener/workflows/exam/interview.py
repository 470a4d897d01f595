"""The questions before a recording, in order: symptoms, whose exam it is, and the measurements."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Literal

from screener.core.errors import ScreenerError, UsageError
from screener.exam.names import person_key, tidy_person
from screener.exam.oximetry import parse_pulse, parse_spo2
from screener.exam.plausibility import is_implausible, is_surprising, last_weighing
from screener.exam.prompts import NEW_PERSON, NO, YES, Question, parse_reply, parse_yes_no
from screener.exam.symptoms import (
    ALL_SYMPTOMS,
    EMERGENCY_SYMPTOMS,
    HEART_ATTACK_SIGNS,
    Answers,
    is_emergency,
    reported,
)
from screener.exam.trend import weight_unit
from screener.exam.typed.parser import Doubt, parse_symptoms
from screener.exam.typed.tokens import tokenize
from screener.exam.weight import MissingUnitError, parse_weight
from screener.workflows.exam.session import Session

Topic = Literal["symptoms", "person", "weight", "spo2", "pulse"]

_MOST_TRIES = 3  # then a symptom is left without an answer, which rules out routine advice
_NUMBERS = re.compile(r"(?:[\s.+&]|and|[0-9])+")


class Interview:
    """Gives one question at a time and takes its answer as typed.

    Besides its `topics`, it asks about a name with near matches and about a surprising weight.
    The symptoms that `doubts` name are asked about first, one at a time.
    With `save_emergency` off, the caller saves an emergency after it has shown the advice.
    """

    def __init__(
        self,
        session: Session,
        topics: Collection[Topic] | None = None,
        *,
        doubts: Sequence[Doubt] = (),
        save_emergency: bool = True,
    ) -> None:
        self._session, self._exam = session, session.exam
        usual = ("symptoms", "person", "weight") if self._exam.home else ("symptoms", "person")
        self._open: set[str] = set() if self._exam.sites else set(usual if topics is None else topics)
        if "symptoms" in self._open:
            self._open.update(ALL_SYMPTOMS)
        self._save_emergency = save_emergency
        self._pending: Question | None = None  # asked again, or arising from the last answer
        self._tries = 0
        self._doubted: list[str] = []
        self._doubt(doubts)

    @property
    def home(self) -> bool:
        return self._exam.home

    @property
    def answers(self) -> Answers:
        return self._exam.symptoms

    @property
    def emergency(self) -> bool:
        return is_emergency(self._exam.symptoms)

    @property
    def question(self) -> Question | None:
        """None at the end, which an emergency brings at once."""
        if self.emergency:
            return None
        first = self._pending or self._about_symptoms() or self._about_person()
        return first or self._about_weight() or self._about_oximeter()

    def answer(self, text: str) -> None:
        """An answer that is not understood brings the same question back, with its `problem` set."""
        session, question = self._session, self.question
        if question is None:
            return
        take = {
            "symptom": self._take_symptom,
            "symptom_list": self._take_list,
            "person": self._take_person,
            "same_person": self._take_match,
            "weight": self._take_weight,
            "weight_unit": self._take_weight,
            "weight_check": self._take_check,
            "spo2": self._take_oximeter,
            "pulse": self._take_oximeter,
        }[question.kind]
        # An emergency counts whatever was asked, unless it may be a name: "CP", or "Mrs Faint".
        said = parse_symptoms(text)[0]
        is_about_name = question.kind in ("person", "same_person")
        if is_emergency(said) and not (is_about_name and _may_be_a_name(text)):
            self._exam.symptoms = {**self._exam.symptoms, **dict.fromkeys(reported(said), True)}
        if not (is_about_name and self.emergency):
            self._pending = take(replace(question, problem=None, doubts=(), error=None), text.strip())
        if self._save_emergency or not self.emergency:
            session.save()

    def _doubt(self, doubts: Sequence[Doubt]) -> None:
        """A symptom in doubt becomes one of this exam's questions, which routine advice needs answered."""
        self._doubted = [doubt.nearest for doubt in doubts if doubt.nearest]
        self._exam.questions = tuple(dict.fromkeys((*self._exam.questions, *self._doubted)))

    def _about_symptoms(self) -> Question | None:
        still_open = self._open - self._exam.symptoms.keys()
        if doubted := [name for name in self._doubted if name in still_open]:
            return Question("symptom", (YES, NO), doubted[0])
        names = [name for name in self._exam.unasked if name in still_open]
        if not (names and self._exam.home):
            return Question("symptom_list") if names else None
        return Question("symptom", (YES, NO, *[HEART_ATTACK_SIGNS] * (names[0] == "chest-pain")), names[0])

    def _about_person(self) -> Question | None:
        session = self._session
        if self._exam.person is None and "person" in self._open:
            return Question("person", names=tuple(session.known_people))
        if matches := tuple(session.matches):
            numbers = tuple(str(number) for number in range(1, len(matches) + 1))
            return Question("same_person", (*numbers, NEW_PERSON), self._exam.person, matches)
        return None

    def _about_weight(self) -> Question | None:
        exam, earlier = self._exam, self._session.earlier
        if exam.weight is None:
            return Question("weight", subject=weight_unit(earlier)) if "weight" in self._open else None
        last = last_weighing(earlier)
        if last is None or self._session.weight_confirmed or not is_surprising(exam, earlier):
            return None
        may_be_new = not exam.home and not exam.replayed and is_implausible(exam, earlier)
        choices = (YES, NO, NEW_PERSON) if may_be_new else (YES, NO)
        return Question("weight_check", choices, str(exam.weight), last_weight=str(last.weight))

    def _about_oximeter(self) -> Question | None:
        if "spo2" in self._open and self._exam.spo2_percent is None:
            return Question("spo2")
        return Question("pulse") if "pulse" in self._open and self._exam.pulse_bpm is None else None

    def _take_oximeter(self, question: Question, text: str) -> Question | None:
        try:
            if text and question.kind == "spo2":
                self._exam.spo2_percent = parse_spo2(text)
            elif text:
                self._exam.pulse_bpm = parse_pulse(text)
        except UsageError as error:
            return replace(question, problem="bad_figure", error=str(error))
        self._open.discard(question.kind)
        return None

    def _take_symptom(self, question: Question, text: str) -> Question | None:
        name = question.subject or ""
        present = parse_reply(text, name)
        self._tries += 1
        if present is None and self._tries < _MOST_TRIES:
            doubts = [doubt for doubt in parse_symptoms(text)[1] if doubt.is_grave]
            return replace(question, problem="unclear", doubts=tuple(doubts))
        if present is not None:
            self._exam.symptoms = {**self._exam.symptoms, name: present}
        self._open.discard(name)
        self._tries = 0
        return None

    def _take_list(self, _: Question, text: str) -> Question | None:
        answers, doubts = parse_symptoms(re.sub("[^,;]+", lambda item: _named(item[0]), text))
        before = self._exam.symptoms
        self._exam.symptoms = {**before, **answers, **dict.fromkeys(reported(before), True)}
        self._doubt(doubts)
        following = self._about_symptoms()
        return replace(following, problem="unclear", doubts=tuple(doubts)) if doubts and following else None

    def _take_person(self, _: Question, text: str) -> None:
        self._exam.person = tidy_person(text)
        self._session.person_confirmed = self._exam.person is None
        self._open.discard("person")

    def _take_match(self, question: Question, text: str) -> Question | None:
        by_answer = {person_key(name): name for name in question.names}
        by_answer |= dict(zip(question.choices, question.names, strict=False))
        said = parse_yes_no(text)
        only = question.names[0] if said and len(question.names) == 1 else None
        if name := by_answer.get(person_key(text), only):
            self._exam.person = name
        elif said is not False and text.casefold() not in (NEW_PERSON, "0"):
            return replace(question, problem="unclear")
        self._session.person_confirmed = True
        return None

    def _take_weight(self, question: Question, text: str) -> Question | None:
        unit = weight_unit(self._session.earlier)
        if not text:
            self._open.discard("weight")
            return None
        try:
            typed = f"{question.subject} {text}" if question.kind == "weight_unit" else text
            self._exam.weight = parse_weight(typed, unit)
        except MissingUnitError:
            return Question("weight_unit", ("kg", "lb"), text)
        except UsageError as error:
            return Question("weight", subject=unit, problem="bad_figure", error=str(error))
        return None

    def _take_check(self, question: Question, text: str) -> Question | None:
        if text.casefold() == NEW_PERSON and NEW_PERSON in question.choices:
            try:
                self._session.close_earlier_record()
            except ScreenerError as error:
                return replace(question, problem="bad_figure", error=str(error))
        elif (right := parse_yes_no(text)) is None:
            return replace(question, problem="unclear")
        elif right:
            self._session.weight_confirmed = True
        else:
            self._exam.weight = None
            self._open.add("weight")
        return None


def _may_be_a_name(text: str) -> bool:
    """It is none if it names an emergency in a phrase, and not in one word or in initials."""
    phrases = (token.words for token in tokenize(text) if token.symptom in EMERGENCY_SYMPTOMS)
    return all(len(words) == 1 or words == ("c", "p") for words in phrases)


def _named(item: str) -> str:
    """Numbers from the bedside list as names. Among words a number is no choice: "swelling for 2 days"."""
    if not _NUMBERS.fullmatch(item):
        return item
    names = {str(number): name for number, name in enumerate(("none", *ALL_SYMPTOMS))}
    return ",".join(names.get(number, number) for number in re.findall(r"[0-9]+", item))
