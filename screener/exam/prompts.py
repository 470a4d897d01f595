"""What an exam asks and points out, and how a typed yes or no is read. None of this is stored."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Literal

from screener.exam.record import Exam
from screener.exam.symptoms import EMERGENCY_SYMPTOMS
from screener.exam.typed.lexicon import Kind
from screener.exam.typed.parser import Doubt, parse_symptoms
from screener.exam.typed.passage import DENIALS, HEDGES
from screener.exam.typed.tokens import tokenize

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


_YES = re.compile(r"(y|yes+|yeah?|yeh|yep|yup|ya|aye)\b.*")
_SOME = re.compile(r"(a )?(little|bit|little bit|lot)|slightly|somewhat|sometimes|very|i am|i do|i have")
_CRY = re.compile(r".*\b(help|sos|911|999|112|000|ambulance|emergency)\b.*")
_NO = re.compile(
    r"(n|no|nope|nah|none|never|not (really|at all|today))"
    r"( (no|not|thanks|thank|you|im|i|am|do|dont|have|havent|really|at|all|today|fine|its|is))*"
)


def parse_yes_no(text: str, *, emergency: bool = False) -> bool | None:
    """Yes, no, or None if it is unclear. To a question about an `emergency`, a cry for help is a yes."""
    phrase = " ".join(re.findall(r"[^\W_]+|\?", re.sub("['\u2019]", "", text.casefold())))
    if _NO.fullmatch(phrase):  # not "no idea", nor "no, but at night"
        return False
    if _YES.fullmatch(phrase) or _SOME.fullmatch(phrase) or (emergency and _CRY.fullmatch(phrase)):
        is_taken_back = any(token.kind in DENIALS | HEDGES | {Kind.NONE} for token in tokenize(text))
        return None if is_taken_back else True
    return None


def parse_reply(text: str, symptom: str) -> bool | None:
    """The answer to one symptom's question: yes or no, or a sentence that names it."""
    answers, doubts = parse_symptoms(text)
    if answers.get(symptom) or (answers, doubts) == ({symptom: False}, []):
        return answers[symptom]
    return parse_yes_no(text, emergency=symptom in EMERGENCY_SYMPTOMS)
