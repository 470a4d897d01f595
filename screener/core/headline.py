"""What a live view leads with, as codes."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum, auto

from screener.core.results import HEADS, Quality


class Status(StrEnum):
    PAUSED = auto()
    STALE = auto()  # readings have stopped coming
    STARTING = auto()
    LISTENING = auto()  # too little good sound, or a reading hovers at its threshold
    PROBLEM = auto()
    FINDINGS = auto()
    EARLIER_FINDINGS = auto()  # the site is or was flagged, but the present readings are not high
    BORDERLINE = auto()  # nothing is high, but a finding is too near its threshold to rule out
    NOTHING_FLAGGED = auto()


@dataclass(frozen=True, slots=True)
class Headline:
    status: Status
    flags: tuple[str, ...] = ()  # heard now
    earlier: tuple[str, ...] = ()  # flagged at this site, and not heard now
    unheard: tuple[str, ...] = ()  # masked just now
    reason_code: str | None = None  # these three describe a problem, alone or beside a finding
    reason: str | None = None
    quality: Quality = Quality.GOOD
    borderline: tuple[str, ...] = ()


def unheard(probabilities: Mapping[str, float | None], thresholds: Mapping[str, float]) -> tuple[str, ...]:
    """The findings that masking hid: the model has them, and scored others, but gave these no probability."""
    missing = tuple(head for head in HEADS if head in thresholds and probabilities.get(head) is None)
    return missing if any(value is not None for value in probabilities.values()) else ()
