"""The result of a check, new or looked up, and the doctor's PDF of it."""

import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from screener.core.errors import ScreenerError
from screener.exam.findings import needs_second_listen
from screener.exam.history import Entry
from screener.exam.record import Exam
from screener.exam.store import Store
from screener.exam.symptoms import WARNING_SYMPTOMS, reported
from screener.export.report.history import CHARTED_EXAMS, trend_of
from screener.workflows.exam.records import entries_up_to
from screener.workflows.exam.session import Session
from screener.workflows.home.states import Concluded
from screener.workflows.report import render, report_on_exam

_MOST_NAME_LETTERS = 40


def holds_anything(exam: Exam) -> bool:
    """Besides an emergency: a warning sign, a figure or a sound, any of which may call for a doctor."""
    signs = reported(exam.symptoms, WARNING_SYMPTOMS)
    return any((signs, exam.weight, exam.spo2_percent, exam.pulse_bpm, exam.sites))


def advised_so_far(session: Session) -> Exam:
    """A copy of the exam with its advice. One flag is no advice until it has been listened to again."""
    exam, recorded = session.exam, session.exam.sites
    exam.sites = {
        site: recorded[site] for site in recorded if not needs_second_listen(exam, site, for_borderline=False)
    }
    copy = replace(session.conclude().exam)
    exam.sites = recorded
    return copy


def new_result(session: Session) -> Concluded:
    session.save()
    entry, store = session.conclude(), session.store
    if session.is_stale:  # the stored exam went further, and may be the graver
        with suppress(ScreenerError):
            stored = stored_result(store, entry.exam.id)
            if not entry.exam.advice.outranks(stored.entry.exam.advice):
                return replace(stored, is_new=True, store_failure=session.store_failure)
    result = Concluded(entry, store_failure=session.store_failure, warnings=session.warnings)
    with suppress(ScreenerError):  # the session's warnings name it
        return _with_history(result, *entries_up_to(store, session.exam))
    return result


def stored_result(store: Store, exam_id: str) -> Concluded:
    with store.reading() as tables:
        if (exam := tables.exam(exam_id)) is None:
            raise ScreenerError("That check has been deleted.")
        exam = tables.whole(exam)
    entries, unreadable = entries_up_to(store, exam)
    return _with_history(Concluded(entries[-1], is_new=False), entries, unreadable)


def _with_history(result: Concluded, entries: Sequence[Entry], unreadable: int) -> Concluded:
    earlier_id = entries[-2].exam.id if entries[1:] else None
    return replace(result, trend=trend_of(entries, unreadable, CHARTED_EXAMS), earlier_id=earlier_id)


def result_pdf(store: Store, entry: Entry) -> tuple[str, bytes]:
    """A name for the file, and its content. It is made from the exam as shown, even if that was not saved."""
    exam = entry.exam
    report, _ = report_on_exam(store, exam)
    parts = (
        "lung-check",
        "demonstration" * exam.replayed,
        _file_words(exam.person or ""),
        f"{exam.time:%Y-%m-%d}",
    )
    return f"{'-'.join(filter(None, parts))}.pdf", render(report, ".pdf")


def _file_words(name: str) -> str:
    """Letters and digits alone, in any script, so that a name can be neither a path nor a header."""
    plain = "".join(letter if unicodedata.category(letter)[0] in "LMN" else " " for letter in name)
    return "-".join(plain[:_MOST_NAME_LETTERS].split())
