"""Exams in the light of the same person's earlier ones."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from screener.exam.record import Exam
from screener.exam.trend import MEASURES, Baselines, Rise


@dataclass(frozen=True, slots=True)
class Entry:
    exam: Exam
    changes: Sequence[str] = ()  # of "model" and "device", since the last recording
    rises: Sequence[Rise] = ()

    @classmethod
    def against(cls, exam: Exam, baselines: Baselines) -> Self:
        rises = [rise for measure in MEASURES if (rise := baselines.rise(measure, exam))]
        return cls(exam, baselines.changes(exam), rises)


def history_of(exams: Iterable[Exam]) -> list[Entry]:
    """An entry for each exam of one stay. Those with no name, and retracted ones, are compared with none."""
    baselines, entries = Baselines(), []
    for exam in exams:
        entries.append(Entry(exam) if exam.retracted else Entry.against(exam, baselines))
        if exam.person and not exam.retracted:
            baselines.add(exam)
    return entries
