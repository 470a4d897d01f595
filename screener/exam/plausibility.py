"""Whether a weight is likely to be mistyped, or someone else's."""

from collections.abc import Sequence

from screener.exam.record import Exam
from screener.exam.trend import days_before
from screener.exam.weight import WEEK_LIMIT

_SURPRISING_KG = 5.0
_IMPLAUSIBLE_KG, _AND_FOR_EACH_DAY_KG = 10.0, 0.5


def last_weighing(earlier: Sequence[Exam]) -> Exam | None:
    return next((exam for exam in reversed(earlier) if exam.trusted_weight), None)


def is_surprising(exam: Exam, earlier: Sequence[Exam]) -> bool:
    """Worth a question, though water alone could explain it."""
    return _change_kg(exam, last_weighing(earlier)) > _SURPRISING_KG


def is_implausible(exam: Exam, earlier: Sequence[Exam]) -> bool:
    """More than water could explain. A weight that repeats the last doubted one is believed."""
    last = last_weighing(earlier)
    if last is None or exam.weight is None:
        return False
    latest = next(other for other in reversed(earlier) if other.weight)
    if not WEEK_LIMIT.reached_by(_change_kg(exam, latest), exam.weight.unit):
        return False
    days = max(days_before(last.time, exam), 0)
    return _change_kg(exam, last) > _IMPLAUSIBLE_KG + _AND_FOR_EACH_DAY_KG * days


def _change_kg(exam: Exam, other: Exam | None) -> float:
    return abs(exam.weight.kg - other.weight.kg) if exam.weight and other and other.weight else 0.0
