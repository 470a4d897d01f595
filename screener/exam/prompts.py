"""What an exam asks, and what it points out to whoever is doing it. None of this is stored."""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Literal

from screener.exam.record import Exam
from screener.exam.typed.parser import Doubt

if TYPE_CHECKING:
    from screener.audio.sources.devices import Device

YES, NO, NEW_PERSON = "yes", "no", "new"

QuestionKind = Literal[
    "symptom", "symptom_list", "person", "same_person", "weight", "weight_unit", "weight_check",
    "spo2", "pulse",
]  # fmt: skip


@dataclass(frozen=True, slots=True)
class Question:
    kind: QuestionKind
    choices: tuple[str, ...] = ()  # the answers to send back; with none, any text
    subject: str | None = None  # the symptom, the new name, the usual unit, or the weight to check
    names: tuple[str, ...] = ()  # known people: all of them for "person", near matches for "same_person"
    last_weight: str | None = None
    problem: Literal["unclear", "bad_figure"] | None = None  # with the last answer
    doubts: tuple[Doubt, ...] = ()
    error: str | None = None  # the cause and remedy of "bad_figure"


@dataclass(frozen=True, slots=True)
class Notice:
    """These can name other people, so they go into no report or export."""

    code: Literal["new_person", "no_person", "stray_emergency", "surprising_weight", "clock"]
    names: tuple[str, ...] = ()
    if_theirs: Exam | None = None  # the exam as it would be advised under the first of `names`
    time: datetime | None = None
    last_weight: str | None = None

    @property
    def is_doubt(self) -> bool:
        """False when it only says that there was nothing to compare with."""
        return bool(self.names) or self.code not in ("new_person", "no_person")


@dataclass(frozen=True, slots=True)
class DeviceChoice:
    code: Literal["usual", "only", "ask", "missing", "confirm"]
    device: "Device | None" = None  # the one to use, or to confirm
    choices: tuple["Device", ...] = ()
    usual: str | None = None
