"""One person's record, and the two things that a clinician adds. Both hold only for what was on screen."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from screener.core.errors import ScreenerError, UsageError
from screener.exam.history import Entry, history_of
from screener.exam.record import Exam
from screener.exam.sites import Site
from screener.exam.store import Store
from screener.exam.ward import WardRow
from screener.workflows.exam.correcting import mark_heard
from screener.workflows.home.calls import answer_calls
from screener.workflows.ward import read_ward


@dataclass(frozen=True, slots=True)
class Record:
    time: datetime
    row: WardRow
    entries: Sequence[Entry]  # those that count, oldest first
    problems: Sequence[str]

    @property
    def calls_digest(self) -> str:
        """Changes whenever the open calls or their reasons do."""
        calls = [(call.exam.id, call.reasons) for call in self.row.standing.calls]
        return hashlib.sha256(ascii(calls).encode()).hexdigest()[:16]


def read_record(store: Store, stay_id: str) -> Record:
    """By the stay, since a bed's label may have passed to the next patient."""
    with store.reading() as tables:
        ward = read_ward(store)
        if (row := next((row for row in ward.rows if row.stay.id == stay_id), None)) is None:
            raise ScreenerError("That record has been discharged, merged or deleted. Go back to the ward.")
        exams = [exam for exam in tables.exams_of(row.stay) if not exam.retracted]
    return Record(ward.time, row, history_of(exams), store.problems)


def read_exam(store: Store, exam_id: str, site: Site) -> Exam:
    with store.reading() as tables:
        if (exam := tables.exam(exam_id)) is None or exam.retracted or site not in exam.sites:
            raise ScreenerError("That recording has been retracted or deleted. Load the page again.")
        return tables.whole(exam)


def acknowledge_shown(store: Store, stay_id: str, calls_digest: str, text: str) -> None:
    if not text.strip():
        raise UsageError("Say what was done, such as: Seen by the doctor at 09:10.")
    record = read_record(store, stay_id)
    if record.calls_digest != calls_digest:
        raise ScreenerError("The calls changed meanwhile, so none was closed. Read them, and press again.")
    answer_calls(store, record.row.standing.calls, text.strip())


def mark_shown(store: Store, exam_id: str, revision: str, site: Site, was: str, heard: str) -> None:
    """`was` is the mark that was on screen. A mark does not change the revision."""
    with store.writing():
        exam = read_exam(store, exam_id, site)
        if str(exam.revision) != revision:
            raise ScreenerError("This exam changed meanwhile, so nothing was saved. Listen to it again.")
        if ",".join(exam.heard.get(site, ())) != was:
            raise ScreenerError("This site was marked meanwhile, so nothing was saved. Read the mark first.")
        mark_heard(store, exam_id, site, heard)
