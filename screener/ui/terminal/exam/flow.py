"""The terminal's side of an exam: it asks, guides and shows, and decides nothing."""

import shlex
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from screener.audio.sources.inputs import Input
from screener.core.errors import UsageError
from screener.core.text import printable
from screener.exam.findings import needs_second_listen
from screener.exam.history import Entry
from screener.exam.prompts import Notice
from screener.exam.record import Advice
from screener.exam.standing import PersonStanding
from screener.exam.symptoms import Answers
from screener.export.history import exam_line, standing_fields
from screener.ui.terminal.console import can_draw, on_stop_signal, say, surviving_hang_up
from screener.ui.terminal.exam import questions
from screener.ui.terminal.exam.result import result_blocks
from screener.ui.terminal.exam.text import print_blocks, terminal_width
from screener.ui.terminal.output import print_json
from screener.wording.advice import SAFETY_NET, exam_words
from screener.wording.people import closed_stay_sentence
from screener.wording.questions import notice_sentence
from screener.wording.reasons import second_file_hint
from screener.wording.symptoms import read_back
from screener.workflows.exam.interview import Interview
from screener.workflows.exam.request import ExamRequest, run_exam
from screener.workflows.exam.session import Session

if TYPE_CHECKING:
    from screener.workflows.exam.stethoscope_models import ExamModels


def exam_in_terminal(request: ExamRequest, chosen: Input, as_json: bool) -> None:
    # Once stopped, the exam is saved and answered whatever else arrives: a closing terminal may signal twice.
    with on_stop_signal(lambda: None):
        session, failure = run_exam(request, TerminalAttendant(request, chosen, as_json))
        exam = session.exam
        unsettled = [site for site in exam.sites if needs_second_listen(exam, site)]
        if request.sites and unsettled and exam.advice is Advice.REPEAT:
            _say(second_file_hint(unsettled))
        if exam.discharged:
            _say(closed_stay_sentence(exam.id, exam.discharged))
        if session.saved and not as_json and exam.advice is not Advice.EMERGENCY:
            store = f" --store {shlex.quote(str(request.store))}" if request.store else ""
            _say(f"Saved. To hand over: screener report {exam.id}{store} -o report.pdf")
    if failure is not None:
        raise failure


class TerminalAttendant:
    def __init__(self, request: ExamRequest, chosen: Input, as_json: bool) -> None:
        self._input, self._as_json = chosen, as_json
        # A program that gives files and reads the output is never kept waiting by a question.
        scripted = bool(request.sites) and (as_json or not sys.stdout.isatty())
        self.can_ask = questions.can_ask() and not scripted

    def check_options(self, from_files: bool) -> None:
        if from_files and not self._input.is_sound_device:
            raise UsageError("--site takes files in place of a stethoscope. Leave out --serial and --raw.")
        self._input.validate()

    def stoppable(self) -> AbstractContextManager[None]:
        return on_stop_signal()

    def read_back(self, answers: Answers) -> None:
        if self.can_ask or sys.stderr.isatty():
            questions.tell(read_back(answers))

    def conduct(self, interview: Interview) -> None:
        questions.conduct(interview)

    def examine_live(self, session: Session, models: "ExamModels") -> None:
        from screener.ui.terminal.exam.live import examine_live

        examine_live(session, models, self._input, draw=not self._as_json and can_draw())

    def present(self, entry: Entry, notices: Sequence[Notice], standing: PersonStanding) -> None:
        exam = entry.exam
        sentences = [notice_sentence(exam, notice) for notice in notices]
        if not self._as_json:
            print_blocks(result_blocks(entry, terminal_width(), sentences))
            return
        for sentence in sentences:
            self.warn(sentence)
        line = exam_line(entry) | standing_fields(standing)
        line["notices"] += [notice_sentence(exam, notice) for notice in notices if notice.is_doubt]
        with surviving_hang_up(sys.stdout):
            print_json(line)
        if line["urgency"] == "now":  # whoever typed this must not have to read JSON
            _say(exam_words(exam).headline)
        if exam.advice is Advice.CONTACT_TODAY and any(exam.symptoms.values()):
            _say(SAFETY_NET)

    def warn(self, message: str) -> None:
        (questions.tell if self.can_ask else _say)(f"screener: {message}")


def _say(message: str) -> None:
    say(printable(message), sys.stderr)
