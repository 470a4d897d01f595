"""What a check of a stethoscope reports, and its JSON form."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from enum import Enum, StrEnum
from typing import Any

from screener.core.results import Summary


class Stage(StrEnum):
    TAP = "tap"
    TAP_COMPUTER = "tap_computer"
    HOLD = "hold"
    BREATHE = "breathe"


class Aspect(StrEnum):
    INPUT = "input"
    LEVEL = "level"
    HUM = "hum"
    NOISE_FLOOR = "noise_floor"
    BITS = "bits"
    BAND = "band"
    NOISE_SUPPRESSION = "noise_suppression"
    AUTOMATIC_GAIN = "automatic_gain"
    SCREENING = "screening"


class Grade(StrEnum):
    OK = "ok"
    CAUTION = "caution"
    FAIL = "fail"
    NOT_TESTED = "not_tested"


class CheckVerdict(StrEnum):
    FIT = "fit"
    FIT_WITH_CAUTIONS = "fit_with_cautions"
    UNFIT = "unfit"
    INCONCLUSIVE = "inconclusive"


class Defect(Enum):
    """Its public code, which never changes, and what it does to the grade of an aspect."""

    NO_TAP = "no_tap", Aspect.INPUT, Grade.FAIL
    WRONG_INPUT = "wrong_input", Aspect.INPUT, Grade.FAIL
    HEARS_COMPUTER = "hears_computer", Aspect.INPUT, Grade.CAUTION
    SILENT = "silent", Aspect.LEVEL, Grade.FAIL
    CLIPPING = "clipping", Aspect.LEVEL, Grade.FAIL
    LOUD = "loud", Aspect.LEVEL, Grade.CAUTION
    FAINT = "faint", Aspect.LEVEL, Grade.CAUTION
    LOUD_HUM = "loud_hum", Aspect.HUM, Grade.FAIL
    HUM = "hum", Aspect.HUM, Grade.CAUTION
    BREATHING_UNHEARD = "breathing_unheard", Aspect.NOISE_FLOOR, Grade.FAIL
    NOISY = "noisy", Aspect.NOISE_FLOOR, Grade.CAUTION
    TOO_FEW_BITS = "too_few_bits", Aspect.BITS, Grade.FAIL
    FEW_BITS = "few_bits", Aspect.BITS, Grade.CAUTION
    NO_LOW_PITCHES = "no_low_pitches", Aspect.BAND, Grade.FAIL
    NO_HIGH_PITCHES = "no_high_pitches", Aspect.BAND, Grade.CAUTION
    GATED = "gated", Aspect.NOISE_SUPPRESSION, Grade.FAIL
    SUPPRESSED = "suppressed", Aspect.NOISE_SUPPRESSION, Grade.CAUTION
    GAIN_MOVES = "gain_moves", Aspect.AUTOMATIC_GAIN, Grade.CAUTION
    NOT_SCORED = "not_scored", Aspect.SCREENING, Grade.CAUTION
    FLAGGED = "flagged", Aspect.SCREENING, Grade.CAUTION

    def __init__(self, code: str, aspect: Aspect, grade: Grade) -> None:
        self.code = code
        self.aspect = aspect
        self.grade = grade


@dataclass(frozen=True, slots=True)
class Measurements:
    """None is what could not be measured.

    "The breathing" is the power at 100-1,000 Hz in the louder part of each breath, without heartbeats or hum.
    """

    tap_db: float | None = None  # a tap on the chest piece, over the background
    computer_tap_db: float | None = None  # a tap on the computer, likewise
    peak_dbfs: float | None = None
    clipped_share: float | None = None  # of quarter seconds
    mains_hz: float | None = None
    hum_db: float | None = None  # the harmonics of `mains_hz`, over the breathing
    noise_floor_dbfs: float | None = None  # in the held breath, or in a file's pauses
    breath_over_floor_db: float | None = None
    effective_bits: float | None = None  # the range used over the quietest band's noise, at 4 kHz
    breath_over_rounding_db: float | None = None  # at 200-500 Hz; this grades the bits
    band_low_hz: float | None = None  # where breathing is heard, which depends on the chest too
    band_high_hz: float | None = None
    muted_share: float | None = None  # of the time, as by a noise gate
    flicker: float | None = None  # unevenness of faint sound; 1 for plain noise
    fade_db: float | None = None  # of the hiss, during the held breath
    gain_swing_db: float | None = None  # how far the hiss sinks after loud sounds, or rises in quiet


@dataclass(frozen=True, slots=True)
class CheckResult:
    source: str
    verdict: CheckVerdict
    grades: Mapping[Aspect, Grade]  # one for each aspect
    defects: Mapping[Aspect, Defect]
    measurements: Measurements
    screening: Summary | None  # of the breathing
    warnings: tuple[str, ...] = ()  # about the input, as in a summary
    calibrated: bool = False  # whether the model was already calibrated to a stethoscope

    def to_json(self) -> dict[str, Any]:
        numbers = asdict(self.measurements).items()
        return {
            "type": "check",
            "source": self.source,
            "verdict": self.verdict.value,
            "aspects": {
                aspect.value: {
                    "grade": grade.value,
                    "code": self.defects[aspect].code if aspect in self.defects else None,
                }
                for aspect, grade in self.grades.items()
            },
            "measurements": {name: None if value is None else round(value, 3) for name, value in numbers},
            "screening": self.screening and self.screening.to_json(),
            "warnings": list(self.warnings),
        }
