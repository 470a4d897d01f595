"""What the engine reports, and its JSON form."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Self

import numpy as np

from screener.core.arrays import Floats

# The findings that every reading and summary names. Each model and stored format keeps a list of its own.
HEADS = ("lung_water", "crackles", "wheeze", "abnormal")
EVENT_KINDS = ("crackles", "wheeze")
SOURCES = ("lung", "heart", "noise")
SPECTRUM_BANDS_HZ = np.arange(4, 58) * 15.625
READING_INTERVAL_S = 0.25
DISCLAIMER = "Screening, not diagnosis. A low reading does not rule out illness."


class Quality(StrEnum):
    GOOD = "good"
    WARMING_UP = "warming_up"
    SILENT = "silent"
    CLIPPING = "clipping"
    NOISY = "noisy"
    NO_BREATHING = "no_breathing"
    DROPOUT = "dropout"


class Result(StrEnum):
    FINDINGS = "findings"
    NO_FINDINGS = "no_findings"
    INCONCLUSIVE = "inconclusive"


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)


@dataclass(frozen=True, slots=True)
class Event:
    """A stretch of crackles or wheeze, timed from the start of the stream."""

    kind: str
    start_s: float
    end_s: float
    probability: float

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "start": round(self.start_s, 3),
            "end": round(self.end_s, 3),
            "probability": round(self.probability, 4),
        }


@dataclass(frozen=True, slots=True)
class Reading:
    """The state of the screening after another 250 ms of audio. What is not known is None."""

    time_s: float
    quality: Quality
    reason: str | None  # cause and remedy, whenever the quality is not good
    probabilities: Mapping[str, float | None]  # one entry for each of HEADS
    phase: str | None = None  # "inhale" or "exhale"
    breaths_per_minute: float | None = None
    usable_seconds: float = 0.0  # since the stream began
    level_dbfs: float | None = None  # peak of these 250 ms; None for digital silence or a gap
    marks: tuple[str, ...] = ()  # those of EVENT_KINDS heard just now
    # For display: dB above each band's usual level, at SPECTRUM_BANDS_HZ.
    spectrum_db: Floats | None = field(default=None, compare=False, repr=False)
    reason_code: str | None = None  # a stable name for `reason`
    shares: Mapping[str, float] | None = None  # of the power above 200 Hz: "lung", "heart" and "noise"

    def to_json(self) -> dict[str, Any]:
        return {
            "type": "reading",
            "time": self.time_s,
            "quality": self.quality.value,
            "reason": self.reason,
            "reason_code": self.reason_code,
            "phase": self.phase,
            "breaths_per_minute": _rounded(self.breaths_per_minute, 1),
            **{head: _rounded(value, 4) for head, value in self.probabilities.items()},
            **{f"{name}_share": self.shares and round(self.shares[name], 3) for name in SOURCES},
        }


@dataclass(frozen=True, slots=True)
class Summary:
    """One answer for a whole stream. An inconclusive one has a reason and no probabilities."""

    source: str
    model: str
    duration_s: float
    usable_seconds: float
    result: Result
    reason: str | None
    flags: tuple[str, ...]  # those of HEADS at or above their threshold
    breaths_per_minute: float | None
    probabilities: Mapping[str, float | None]
    events: tuple[Event, ...] = ()
    reason_code: str | None = None  # a stable name for `reason`
    borderline: tuple[str, ...] = ()  # findings too near their threshold to rule out
    masked_by: str | None = None  # beside findings: the reason code of what kept others from being judged
    wheeze_pitch_hz: float | None = None  # when wheeze is flagged
    crackle_timing: str | None = None  # "early_inhale", "late_inhale", "inhale", "exhale" or "throughout"
    warnings: tuple[str, ...] = ()  # about the model or the input, such as a file that was read only in part

    def to_json(self) -> dict[str, Any]:
        return {
            "type": "summary",
            "source": self.source,
            "model": self.model,
            "duration": round(self.duration_s, 3),
            "usable_seconds": self.usable_seconds,
            "result": self.result.value,
            "reason": self.reason,
            "reason_code": self.reason_code,
            "flags": list(self.flags),
            "borderline": list(self.borderline),
            "masked_by": self.masked_by,
            "breaths_per_minute": _rounded(self.breaths_per_minute, 1),
            **{head: _rounded(value, 4) for head, value in self.probabilities.items()},
            "wheeze_pitch_hz": _rounded(self.wheeze_pitch_hz, 0),
            "crackle_timing": self.crackle_timing,
            "warnings": list(self.warnings),
            "events": [event.to_json() for event in self.events],
        }

    @classmethod
    def from_json(cls, line: Mapping[str, Any]) -> Self:
        return cls(
            source=line["source"],
            model=line["model"],
            duration_s=line["duration"],
            usable_seconds=line["usable_seconds"],
            result=Result(line["result"]),
            reason=line["reason"],
            flags=tuple(line["flags"]),
            breaths_per_minute=line["breaths_per_minute"],
            probabilities={head: line.get(head) for head in HEADS},
            events=tuple(Event(e["kind"], e["start"], e["end"], e["probability"]) for e in line["events"]),
            reason_code=line.get("reason_code"),
            borderline=tuple(line.get("borderline", ())),
            masked_by=line.get("masked_by"),
            wheeze_pitch_hz=line.get("wheeze_pitch_hz"),
            crackle_timing=line.get("crackle_timing"),
            warnings=tuple(line.get("warnings", ())),
        )
