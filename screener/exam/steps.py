"""The steps of a live exam, and how each one went."""

from dataclasses import dataclass
from typing import Literal

from screener.core.results import Summary
from screener.exam.sites import Site

Chime = Literal["next", "again", "done", "problem"]


@dataclass(frozen=True, slots=True)
class Step:
    site: Site | None  # None for the check of the stethoscope
    again: bool = False  # the second listen after a flag or a borderline finding


@dataclass(frozen=True, slots=True)
class News:
    code: Literal["recorded", "listen_again", "poor_sound", "skipped", "paused"]
    step: Step
    problem: Summary | None = None  # of poor sound; it holds the reason and its code
    chime: Chime | None = None
    borderline: bool = False  # the second listen is asked for with no flag
