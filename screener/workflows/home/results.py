"""The result of a check, new or looked up, and the doctor's PDF of it."""

from contextlib import suppress
from dataclasses import replace

from screener.core.errors import ScreenerError
from screener.exam.history import Entry
from screener.exam.record import Exam
from screener.exam.store import Store
from screener.export.report.history import trend_of
from screener.workflows.exam.records import entries_up_to, latest_exam
from screener.workflows.exam.session import Session
from screener.workflows.home.states import Concluded
from screener.workflows.report import render, report_on_exam


def before_any_sound(session: Session) -> Exam:
    """A copy of the exam, with the advice that its symptoms and weight alone call for."""
    exam = session.exam
    recorded, exam.sites = exam.sites, {}
    copy = replace(session.conclude().exam)
    exam.sites = recorded
    return copy


def new_result(session: Session) -> Concluded:
    session.save()
    entry, store = session.conclude(), session.store
    if session.is_stale:  # the stored exam went further, and may be the graver
        with suppress(ScreenerError):
            stored = last_result(store, entry.exam.person, entry.exam.replayed)
            if not entry.exam.advice.outranks(stored.entry.exam.advice):
                return replace(stored, is_new=True, store_failure=session.store_failure)
    try:
        trend = trend_of(*entries_up_to(store, session.exam))
    except ScreenerError:  # the session's warnings name it
        trend = None
    return Concluded(entry, trend, store_failure=session.store_failure, warnings=session.warnings)


def last_result(store: Store, person: str | None, replayed: bool) -> Concluded:
    store.look_again()
    entries, unreadable = entries_up_to(store, latest_exam(store, person, replayed))
    return Concluded(entries[-1], trend_of(entries, unreadable), is_new=False)


def result_pdf(store: Store, entry: Entry) -> tuple[str, bytes]:
    """A name for the file, and its content. It is made from the exam as shown, even if that was not saved."""
    exam = entry.exam
    report, _ = report_on_exam(store, exam)
    return f"lung-check-{'demonstration-' * exam.replayed}{exam.time:%Y-%m-%d}.pdf", render(report, ".pdf")
