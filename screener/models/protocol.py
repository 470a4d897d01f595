"""What the engine asks of a model, whatever its format."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from screener.core.arrays import BoolMask, Floats, sigmoid
from screener.core.fitness import model_warnings
from screener.core.flags import flags_of
from screener.core.problems import Problem
from screener.dsp.breathing import RateTracker
from screener.models.frontend import FrontEnd
from screener.models.network import Network


class HopScores(NamedTuple):
    """A row for each hop. A sound is judged with what followed it, so evidence is about the hop before."""

    refusals: list[Problem | None]
    weights: Floats  # of each row of evidence in an average; 0 where the hop was refused
    evidence: Floats  # [hops, channels]
    sounds: Floats  # [hops, findings]: the probability of each in the hop before
    inhaling: BoolMask
    breath_levels: Floats  # for the rate tracker
    spectra_db: Floats  # [hops, SPECTRUM_BANDS_HZ]
    shares: Floats | None = None  # [hops, SOURCES]
    pitches_hz: Floats | None = None  # of the strongest tone in the hop before


class Scorer(Protocol):
    def push(self, features: Any) -> HopScores:
        """Scores the next hops of one stream, from the features of the same detector's front end."""


class Detector(Protocol):
    """The part of a model that its format defines: the front end, the features and the list of findings."""

    @property
    def format_version(self) -> int: ...

    @property
    def findings(self) -> tuple[str, ...]:
        """In the order of the calibration's columns."""

    @property
    def channels(self) -> int:
        """Of its evidence."""

    def front_end(self, rate_hz: int) -> FrontEnd[Any]: ...

    def scorer(self, gate: Network, phase: Network) -> Scorer: ...

    def rate_tracker(self) -> RateTracker: ...

    def pool(self, mean_evidence: Floats) -> Floats:
        """The scores that are calibrated, from [..., channels] of evidence averaged over time."""

    def masked(self, mean_evidence: Floats, margins: Floats) -> BoolMask:
        """[rows, findings]: which are withheld, given each logit's margin over its threshold."""

    def plain(self, ungated_evidence: Floats, margins: Floats) -> BoolMask:
        """[findings]: which are reported even from sound that was refused."""

    def masking_cause(self, mean_evidence: Floats) -> Problem:
        """What masks the sound behind one row of mean evidence."""

    def stored(self) -> tuple[dict[str, Any], dict[str, Floats]]:
        """Its settings and its arrays, by their names in the file."""


@dataclass(frozen=True)
class Model:
    """A trained model. Get one from `load_model`, and give it to `Engine` or `analyze_file`."""

    title: str
    limits: tuple[str, ...]  # what a reader of its results must know, in plain sentences
    thresholds: Mapping[str, float]  # only for the findings that it was trained on
    event_thresholds: Mapping[str, float]  # only for the kinds that it times
    detector: Detector
    calibration: Floats  # [scores + 1, findings]: from pooled scores, and a bias, to each finding's logit
    gate: Network  # whether a hop can be judged
    phase: Network  # whether it is an inhalation
    # Models from before format 3 lack the next two.
    borderline_from: Mapping[str, float] = field(default_factory=dict)  # up to the threshold, by finding
    # The mean and standard deviation of each finding's logit among those with normal sounds.
    normal_logits: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    @cached_property
    def name(self) -> str:
        """The title and a digest of the contents: equal names give equal results."""
        digest = hashlib.sha256()
        for _, array in sorted(file_arrays(self).items()):
            digest.update(array.tobytes())
        return f"{self.title}-{digest.hexdigest()[:8]}"

    @property
    def warnings(self) -> tuple[str, ...]:
        """Sentences for a model that is only a trial, or that lacks a finding. Each summary carries them."""
        return model_warnings(self.limits, self.thresholds)

    def probabilities(self, mean_evidence: Floats) -> Floats:
        """[..., findings] at even prior odds, from [..., channels] of evidence averaged over time."""
        return sigmoid(self.detector.pool(mean_evidence) @ self.calibration[:-1] + self.calibration[-1])

    def flags(self, probabilities: Mapping[str, float | None]) -> tuple[str, ...]:
        """The findings at or above their threshold. "abnormal" is named only when nothing more exact is."""
        return flags_of(probabilities, self.thresholds)


def file_arrays(model: Model) -> dict[str, np.ndarray]:
    """The members of the model's .npz."""
    detector_settings, arrays = model.detector.stored()
    settings = detector_settings | {
        "title": model.title,
        "limits": model.limits,
        "thresholds": dict(model.thresholds),
        "event_thresholds": dict(model.event_thresholds),
    }
    # Left out when empty, so that an older model keeps its name.
    optional = {"borderline_from": model.borderline_from, "normal_logits": model.normal_logits}
    settings |= {name: dict(values) for name, values in optional.items() if values}
    arrays |= {"calibration": model.calibration} | model.gate.stored("gate") | model.phase.stored("phase")
    return {name: array.astype("<f4") for name, array in arrays.items()} | {
        "format_version": np.array(model.detector.format_version, "<i8"),
        "settings": np.frombuffer(json.dumps(settings, sort_keys=True).encode(), np.uint8),
    }
