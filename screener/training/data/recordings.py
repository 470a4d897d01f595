"""A labelled recording, whichever data set or manifest it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Span:
    """A labelled stretch of a recording, usually one breath. A head that is absent is unknown."""

    start_s: float
    end_s: float
    labels: Mapping[str, bool]


@dataclass(frozen=True)
class Recording:
    path: Path
    subject: str  # unique across data sets: every split is made on this
    dataset: str
    device: str
    labels: Mapping[str, bool]  # by head, for the whole recording; a head that is absent is unknown
    spans: tuple[Span, ...] = ()
    site: str | None = None
    diagnosis: str | None = None  # lower case; "healthy" for controls
    age_years: float | None = None
    breaths_per_minute: float | None = None
    poor_quality: bool = False
    spans_are_cycles: bool = False  # each span runs from one inhalation to the next, pauses included
    spans_only: bool = False  # nothing outside the spans may be used
    take: str | None = None  # shared by recordings that were made at the same time

    @property
    def is_child(self) -> bool:
        """Someone of unknown age is taken for an adult."""
        return self.age_years is not None and self.age_years < 16


@dataclass(frozen=True)
class Clip:
    """Sound that teaches the quality gate or the breath phase."""

    path: Path
    kind: str  # a kind of noise, a set of heart sounds, "inhale" or "exhale"
    group: str  # clips of one speaker, source or day stay in one fold


@dataclass(frozen=True)
class LabelledPhase(Clip):
    """One inhalation or exhalation."""

    sounds_s: tuple[tuple[str, float], ...]  # how long it holds crackles, and wheeze


@dataclass
class Corpus:
    recordings: list[Recording] = field(default_factory=list)
    noises: list[Clip] = field(default_factory=list)
    hearts: list[Clip] = field(default_factory=list)
    phases: list[Clip] = field(default_factory=list)
    labelled_phases: list[LabelledPhase] = field(default_factory=list)
