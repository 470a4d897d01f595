"""Where the check at home stands. Each state is one screen, and holds codes and facts but no words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from screener.core.check import CheckResult
from screener.core.headline import Headline
from screener.core.results import Reading
from screener.exam.history import Entry
from screener.exam.plan import Plan
from screener.exam.prompts import DeviceChoice
from screener.exam.record import Exam
from screener.exam.steps import News, Step
from screener.exam.weight import Weight
from screener.export.report.history import Trend
from screener.workflows.check.stages import Stage
from screener.workflows.home.calls import OpenCalls
from screener.workflows.home.spectrogram import Spectrogram

SILENCES = ("zeros", "faint")  # the codes of poor sound that an input with nothing on it gives


@dataclass(frozen=True, slots=True)
class Interrupted:
    code: Literal["stopped", "page_closed", "slept", "device", "silent", "ended"]
    error: str | None = None


Whom = Literal["user", "checked", "planned"]  # who is at the page, or whose a finished check or a plan is
Done = Literal["called", "retracted", "mistake", "weight", "moved"]


@dataclass(frozen=True, slots=True)
class Start:
    others: Sequence[str] = ()  # who else uses the page
    can_resume: bool = False
    has_result: bool = False
    done: Done | None = None  # what led back here
    fault: str | None = None  # why some records cannot be read
    is_unasked: bool = False  # no press led here


@dataclass(frozen=True, slots=True)
class Failed:
    """What was asked for could not be done, and nothing was changed."""

    error: str


@dataclass(frozen=True, slots=True)
class Naming:
    names: Sequence[str]
    whom: Whom
    is_empty: bool = False  # the last answer had no name in it


@dataclass(frozen=True, slots=True)
class SamePerson:
    name: str
    matches: Sequence[str]


@dataclass(frozen=True, slots=True)
class EmergencySigns:
    names: Sequence[str]


@dataclass(frozen=True, slots=True)
class WarningSigns:
    names: Sequence[str]
    ticked: Sequence[str]
    changed: str | None = None  # by the last press


@dataclass(frozen=True, slots=True)
class OneSign:
    name: str


@dataclass(frozen=True, slots=True)
class Measuring:
    unit: str | None  # that of a bare number
    typed: Sequence[str]  # the weight, and the oxygen and the pulse if they are asked for
    error: str | None = None


@dataclass(frozen=True, slots=True)
class ChoosingUnit:
    number: str


@dataclass(frozen=True, slots=True)
class UnlikelyWeight:
    weight: Weight
    last: Weight
    others: Sequence[str]


@dataclass(frozen=True, slots=True)
class WhoseAnswers:
    """Someone has said that they are not the person whose name the answers so far are under."""

    answers: Exam
    newcomer: str | None


@dataclass(frozen=True, slots=True)
class Reviewing:
    answers: Exam
    asks_oximeter: bool


@dataclass(frozen=True, slots=True)
class Correcting:
    """The choice of what to put right in a stored check."""


@dataclass(frozen=True, slots=True)
class Confirming:
    """A second look before a call is closed or a stored check is changed."""

    what: Literal["called", "retract", "mistake", "weight"]
    weight: Weight | None = None
    calls: OpenCalls | None = None


@dataclass(frozen=True, slots=True)
class Planning:
    plan: Plan


@dataclass(frozen=True, slots=True)
class Editing:
    part: Literal["name", "contact", "target", "weight"]
    text: str = ""
    error: str | None = None
    is_taken: bool = False  # the name is someone else's


@dataclass(frozen=True, slots=True)
class ChoosingDevice:
    choice: DeviceChoice
    names: Sequence[str]  # the lasting names of its choices
    error: str | None = None  # why there is no list of inputs


@dataclass(frozen=True, slots=True)
class ModelUnusable:
    """The model that is remembered for the stethoscope cannot be read."""

    error: str


@dataclass(frozen=True, slots=True)
class ReplacingDevice:
    """An input that has not passed the test is about to take the place of the usual one."""

    usual: str
    device: str


@dataclass(frozen=True, slots=True)
class BeforeCheckStage:
    stage: Stage
    device: str
    interrupted: Interrupted | None = None


@dataclass(frozen=True, slots=True)
class InCheckStage:
    stage: Stage
    elapsed_s: float = 0.0
    total_s: float = 1.0
    is_lead_in: bool = True


@dataclass(frozen=True, slots=True)
class Checked:
    result: CheckResult

    @property
    def passed(self) -> bool:
        return self.result.verdict in ("fit", "fit_with_cautions")


@dataclass(frozen=True, slots=True)
class OfferingShortcut:
    made: Path | None = None
    error: str | None = None


@dataclass(frozen=True, slots=True)
class BeforeSite:
    step: Step
    news: News | None = None
    interrupted: Interrupted | None = None

    @property
    def doubts_input(self) -> bool:
        """Whether the wrong input may have been chosen."""
        problem = self.news.problem if self.news else None
        is_silent = problem is not None and problem.reason_code in SILENCES
        return is_silent or (self.interrupted is not None and self.interrupted.code == "device")


@dataclass(frozen=True, slots=True)
class Placing:
    """The countdown while the chest piece is put in place. The microphone is still closed."""

    step: Step
    seconds_left: float


@dataclass(frozen=True, slots=True)
class AtSite:
    step: Step
    elapsed_s: float = 0.0
    progress: float = 0.0
    problem: Headline | None = None  # one that has lasted long enough to coach on
    longer: bool = False


@dataclass(frozen=True, slots=True)
class Concluded:
    entry: Entry
    trend: Trend | None = None
    is_new: bool = True  # False when an earlier result is looked up
    store_failure: str | None = None
    warnings: Sequence[str] = ()
    earlier_id: str | None = None  # of the check before it
    dropped_weight: bool = False  # one was typed, and not confirmed
    done: Done | None = None  # what was just put right


@dataclass(frozen=True, slots=True)
class Watching:
    """The carer's live view. Nothing of it is stored."""

    thresholds: Mapping[str, float]
    headline: Headline | None = None
    readings: Sequence[Reading] = ()  # the recent ones; none when they no longer tell of the present
    spectrogram: Spectrogram | None = None


@dataclass(frozen=True, slots=True)
class WatchEnded:
    interrupted: Interrupted


Question = (
    Naming
    | SamePerson
    | EmergencySigns
    | WarningSigns
    | OneSign
    | Measuring
    | ChoosingUnit
    | UnlikelyWeight
    | WhoseAnswers
    | Reviewing
)
Busy = InCheckStage | Placing | AtSite | Watching
State = (
    Start | Failed | Question | Correcting | Confirming | Planning | Editing | ChoosingDevice
    | ReplacingDevice | BeforeCheckStage | Checked | OfferingShortcut | BeforeSite | Concluded | WatchEnded
    | ModelUnusable | Busy
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class View:
    state: State
    exam: Exam | None  # the one under way, with the advice that is certain so far, or the one looked at
    replayed: bool
    turn: int  # counts screens
    version: int  # counts every change, within a screen too
    model_warnings: tuple[str, ...] = ()
    calibrated_for: str | None = None  # the stethoscope, if the model is the one remembered for it
    person: str | None = None  # whose screen it is
    calls: Sequence[OpenCalls] = ()
    device: str | None = None  # the input last chosen
