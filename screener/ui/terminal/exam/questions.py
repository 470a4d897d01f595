"""The questions before a recording. Each answer is a typed line, so a key held down answers nothing."""

import sys
import textwrap
from collections.abc import Sequence

from screener.core.text import printable
from screener.exam.prompts import NEW_PERSON, Question, parse_yes_no
from screener.exam.symptoms import ALL_SYMPTOMS, EMERGENCY_SYMPTOMS, SYMPTOMS
from screener.ui.terminal.console import say
from screener.ui.terminal.exam.text import terminal_width
from screener.wording.questions import QuestionWords, question_words
from screener.wording.symptoms import read_back, symptom_label
from screener.workflows.exam.interview import Interview

_HOW = "Type y for yes or n for no. Then press Enter."


def can_ask() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def tell(text: str = "") -> None:
    say(textwrap.fill(printable(text), max(terminal_width() - 1, 20)), sys.stderr)


def ask(question: str) -> str:
    """The end of input stops the exam, as Ctrl-C does."""
    say(f"{printable(question)} ", sys.stderr, end="")
    try:
        line = sys.stdin.buffer.readline()
    except OSError:
        line = b""
    if not line:
        raise KeyboardInterrupt
    return line.decode(sys.stdin.encoding, "replace").strip()


def _answer(question: str) -> str:
    answer = ask(question)
    if answer.casefold() in ("q", "quit", "stop"):
        raise KeyboardInterrupt
    return answer


def ask_yes(question: str) -> bool:
    while (answer := parse_yes_no(_answer(f"{question} (y/n)"))) is None:
        tell(_HOW)
    return answer


def ask_choice(question: str, choices: Sequence[str]) -> int:
    """The index of the one chosen."""
    _list(question, choices)
    numbers = [str(number) for number in range(1, len(choices) + 1)]
    while (answer := _answer("Type its number, then press Enter:")) not in numbers:
        pass
    return numbers.index(answer)


def _list(heading: str, items: Sequence[str]) -> None:
    tell(heading)
    for number, item in enumerate(items, 1):
        say(f"{number:4}  {printable(item)}", sys.stderr)


def conduct(interview: Interview) -> None:
    listed = False
    while question := interview.question:
        words = question_words(question, home=interview.home)
        for line in filter(None, (words.emergency_line, words.problem)):
            tell(line)
        if question.kind == "symptom_list" and not listed:
            labels = (symptom_label(s) + " (emergency)" * (s in EMERGENCY_SYMPTOMS) for s in ALL_SYMPTOMS)
            _list(words.text, list(labels))
            listed = True
        interview.answer(_answer(_lead_up_to(question, words, bool(interview.answers))))
        if question.kind == "symptom_list" and interview.answers and not interview.emergency:
            tell(read_back(interview.answers))


def _lead_up_to(question: Question, words: QuestionWords, has_answers: bool) -> str:
    """Says whatever goes before the prompt, and returns the prompt."""
    if question.kind == "symptom":
        if question.problem:
            tell(_HOW)
        elif question.subject == SYMPTOMS[0]:
            tell("First, how do you feel today?")
            tell(f"{_HOW} To stop, type q.")
            tell()
        elif words.hint:
            tell(f"{words.hint} If you have one, type: heart attack")
        return f"{words.text} (y/n)"
    if question.kind == "symptom_list":
        return "Any others? " * has_answers + "Type their numbers, or 0 for none, then Enter:"
    if question.kind == "person":
        return f"{words.text} (Enter for none):"
    if question.kind == "same_person":
        _list(words.text, question.names)
        return "Type the number, or n for someone new:"
    if question.kind in ("weight", "spo2", "pulse"):
        tell()
        return f"{words.text} (Enter to leave it out)"
    if question.kind == "weight_check" and NEW_PERSON in question.choices:
        tell("If this is someone new under the same label, type new. That closes the earlier record.")
        return f"{words.text} (y/n/new)"
    return f"{words.text} (y/n)" if question.kind == "weight_check" else words.text
