"""Exams made as the command makes them, but with known scores in place of sound."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from exam_makers import exam, json_lines, run_here

from screener.exam.formats.writing import encode_exam
from screener.exam.store import Store
from screener.workflows.exam.session import Session

FIRST_MORNING = datetime(2026, 3, 1, 8, tzinfo=UTC)
MINUTE = timedelta(minutes=1) / timedelta(days=1)  # in days


def examined(root, day=0.0, backdated=False, **details):
    """Stores it through a session, and returns it with its advice."""
    session = Session(exam(day, **details), Store(root), backdated=backdated)
    session.save()
    assert session.store_failure is None
    return session.conclude().exam


def person(root, name="bed-4"):
    return json_lines(run_here("people", name, "--store", root, "--json"))[0]


def as_folder(root, one, name=None, **changes):
    """As an unpacked export or an older release leaves it."""
    folder = root / (name or one.id)
    folder.mkdir(parents=True)
    (folder / "exam.json").write_bytes(encode_exam(replace(one, stay=None, **changes)))
    return folder
