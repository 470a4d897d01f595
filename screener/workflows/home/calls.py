"""Open calls as the page shows them, one person's together, and "I have called"."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from screener.exam.advice import grounds, open_calls, urgency
from screener.exam.names import person_key
from screener.exam.plan import Plan
from screener.exam.record import Advice, Exam, Reason
from screener.exam.rules import Call
from screener.exam.store import Store, local_now
from screener.workflows.exam.correcting import with_event

_ANSWER = 'Pressed "I have called" on the page at home.'


@dataclass(frozen=True, slots=True)
class OpenCalls:
    person: str | None
    calls: Sequence[Call]  # the oldest first
    contact: str | None
    is_anothers: bool = False  # than the person whose check is on the screen

    @property
    def gravest(self) -> Exam:
        """The latest emergency, or else the latest."""
        return min(reversed(self.calls), key=lambda call: call.advice is not Advice.EMERGENCY).exam

    @property
    def how_soon(self) -> Literal["emergency", "now", "today"]:
        *earlier, last = self.calls
        if any(call.advice is Advice.EMERGENCY for call in self.calls):
            return "emergency"
        recalled = Reason("open_call", causes=tuple(reason for call in earlier for reason in call.reasons))
        return urgency(replace(last.exam, advice=last.advice, reasons=(*last.reasons, recalled))) or "today"


def by_person(exams: Iterable[Exam], plans: Mapping[str, Plan]) -> list[OpenCalls]:
    """`plans` are by the key of the name. A number that was set after the check is the one to call."""
    groups: dict[str, list[Call]] = {}
    for call in open_calls(sorted(exams, key=lambda exam: exam.time)):
        groups.setdefault(person_key(call.exam.person), []).append(call)
    return [
        OpenCalls(calls[-1].exam.person, calls, plans.get(key, Plan()).contact)
        for key, calls in groups.items()
    ]


def nameless_calls(store: Store, replayed: bool) -> list[Exam]:
    with store.reading() as tables:
        exams = tables.exams("stay_id IS NULL AND home AND open_call IS NOT NULL")
    return [exam for exam in exams if exam.replayed == replayed]


def answer_calls(store: Store, shown: Sequence[Call], text: str = _ANSWER) -> None:
    """Only what was on the screen is answered: a call that arose or grew elsewhere meanwhile stays open."""
    with store.writing() as tables:
        for call in shown:
            for stored in open_calls(filter(None, [tables.exam(call.exam.id)])):
                if grounds(stored.reasons) <= grounds(call.reasons):
                    tables.put(with_event(stored.exam, "acknowledgement", text), local_now())
