"""Where the check at home stands. Each state is one screen, and holds codes and facts but no words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from screener.core.check import CheckResult
from screener.core.headline import Headline
from screener.core.results import Reading
from screener.exam.history import Entry
from screener.exam.prompts import DeviceChoice, Question
from screener.exam.record import Exam
from screener.exam.steps import News, Step
from screener.export.report.history import Trend
from screener.workflows.check.stages import Stage
from screener.workflows.home.spectrogram import Spectrogram


@dataclass(frozen=True, slots=True)
class Interrupted:
    code: Literal["stopped", "page_closed", "slept", "device", "ended"]
    error: str | None = None


@dataclass(frozen=True, slots=True)
class Start:
    person: str | None  # None on the first run
    can_resume: bool = False
    has_result: bool = False


@dataclass(frozen=True, slots=True)
class Asking:
    question: Question
    position: tuple[int, int]
    can_go_back: bool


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
class BeforeCheckStage:
    stage: Stage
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


Busy = InCheckStage | Placing | AtSite | Watching
State = (
    Start | Asking | ChoosingDevice | BeforeCheckStage | Checked | OfferingShortcut | BeforeSite | Concluded
    | WatchEnded | ModelUnusable | Busy
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class View:
    state: State
    exam: Exam | None  # the one under way, as it stood before any sound
    replayed: bool
    turn: int  # counts screens
    version: int  # counts every change, within a screen too
    model_warnings: tuple[str, ...] = ()
    calibrated_for: str | None = None  # the stethoscope, if the model is the one remembered for it
