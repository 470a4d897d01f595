"""Plays held-out sound through the streaming engine, and notes what it observed and answered."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

import numpy as np

from screener.audio.files.reader import read_audio
from screener.core.arrays import Floats
from screener.core.results import SOURCES, Summary
from screener.dsp.spectra import RATE_HZ
from screener.engine.engine import Engine
from screener.engine.summary import Observation, summarise
from screener.models.protocol import Model
from screener.training.data.conditions import CLEAN, Condition
from screener.training.data.interference import NON_CHEST_KINDS, Interference
from screener.training.data.noise import read_for_training
from screener.training.data.recordings import Clip, Recording
from screener.training.fit.copies import seeded
from screener.training.fit.phase import joined_stream

_TEST_SEED = 1_000_003  # no training seed makes the same scenes


class Trial(NamedTuple):
    recording: Recording
    condition: str
    summary: Summary
    shares: Mapping[str, float] | None = None  # the mean of its readings'
    # The model's own, since each fold has another, and an exam is judged by them.
    thresholds: Mapping[str, float] = {}
    borderline_from: Mapping[str, float] = {}


class HeartTrial(NamedTuple):
    clip: Clip
    summary: Summary
    shares: Mapping[str, float] | None = None


class Tally(NamedTuple):
    """How often the engine was right about one source that has no Recording."""

    kind: str  # "phase", or a kind of non-chest sound
    source: str
    right: int
    tries: int


@dataclass
class Outcome:
    trials: list[Trial] = field(default_factory=list)
    hearts: list[HeartTrial] = field(default_factory=list)
    tallies: list[Tally] = field(default_factory=list)

    def extend(self, other: "Outcome") -> None:
        self.trials += other.trials
        self.hearts += other.hearts
        self.tallies += other.tallies


class Played(NamedTuple):
    """What the engine observed in one sound, before any threshold or rule judged it."""

    observation: Observation
    shares: dict[str, float] | None


@dataclass
class Observations:
    recordings: list[tuple[Recording, str, Played]] = field(default_factory=list)  # each in a condition
    hearts: list[tuple[Clip, Played]] = field(default_factory=list)
    scenes: list[tuple[int, Played]] = field(default_factory=list)  # with no chest in them, by number

    def judged(self, model: Model) -> Outcome:
        """By a model with the networks that made them."""

        def answer(played: Played) -> tuple[Summary, dict[str, float] | None]:
            return summarise(played.observation, model, ""), played.shares

        limits = model.thresholds, model.borderline_from
        return Outcome(
            [Trial(recording, name, *answer(played), *limits) for recording, name, played in self.recordings],
            [HeartTrial(clip, *answer(played)) for clip, played in self.hearts],
            [
                Tally(_scene_kind(n), str(n), int(answer(scene)[0].reason is not None), 1)
                for n, scene in self.scenes
            ],
        )


def play(model: Model, samples: Floats, rate_hz: int) -> Played:
    engine = Engine(model, rate_hz)
    shown = [reading.shares for reading in engine.push(samples) + engine.finish() if reading.shares]
    shares = {name: fmean(hop_shares[name] for hop_shares in shown) for name in SOURCES} if shown else None
    return Played(engine.observation(), shares)


def is_patient_or_control(recording: Recording) -> bool:
    """Lung water against normal is the contrast that is also tried in noise."""
    labels = recording.labels
    return "lung_water" in labels and (labels["lung_water"] or not labels.get("abnormal", False))


def is_sick(recording: Recording) -> bool | None:
    """Whether any finding is labelled. None without labels, and for a patient whose sounds have none."""
    labels = recording.labels
    if any(labels.values()):
        return True
    return False if "abnormal" in labels or (labels and recording.diagnosis in (None, "healthy")) else None


def play_recording(
    model: Model, recording: Recording, conditions: Mapping[str, Condition], interference: Interference
) -> Iterator[tuple[Recording, str, Played]]:
    """As it is, and then in each condition."""
    yield recording, CLEAN, play(model, *read_audio(recording.path))
    samples = read_for_training(recording.path) if conditions else np.zeros(0, np.float32)
    for name, disturb in conditions.items() if len(samples) > RATE_HZ else ():
        disturbed = disturb(samples, interference, seeded(samples, _TEST_SEED, zlib.crc32(name.encode())))
        if disturbed is not None:
            yield recording, name, play(model, disturbed, RATE_HZ)


def _scene_kind(number: int) -> str:
    return NON_CHEST_KINDS[number % len(NON_CHEST_KINDS)]


def play_scene(model: Model, interference: Interference, number: int) -> Played:
    random = np.random.default_rng([_TEST_SEED, number])
    return play(model, interference.alone(_scene_kind(number), 15 * RATE_HZ, random), RATE_HZ)


def phase_tally(model: Model, chest: Sequence[Clip]) -> Tally:
    """Over the readings that name a phase. Clips come in random order, so that rhythm gives nothing away."""
    random = np.random.default_rng([_TEST_SEED, zlib.crc32(chest[0].path.stem.encode())])
    samples, inhaling = joined_stream(chest, random, alternation=0.5)
    engine = Engine(model, RATE_HZ)
    readings = engine.push(samples) + engine.finish()
    named = [
        (reading.phase == "inhale") == (share > 0.5)
        for reading, share in zip(readings, inhaling, strict=True)
        if reading.phase
    ]
    return Tally("phase", chest[0].group, int(sum(named)), len(named))
