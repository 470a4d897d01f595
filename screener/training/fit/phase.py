"""Streams that are joined from clips of single phases, since the engine hears only streams."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from screener.audio.files.reader import read_audio
from screener.core.arrays import Floats
from screener.dsp.spectra import HOP_SAMPLES, RATE_HZ
from screener.training.data.augment import change_speed, through_random_device
from screener.training.data.noise import faded
from screener.training.data.recordings import Clip, LabelledPhase, Recording, Span
from screener.training.fit.examples import Example

AnyClip = TypeVar("AnyClip", bound=Clip)
JOINED_SET = "hf_lung"
_FADE_SAMPLES = RATE_HZ // 25
_SHORTEST_REPEAT = 6  # samples: fewer could match by chance
_STREAM_SAMPLES = 13 * RATE_HZ


def chests(clips: Sequence[AnyClip]) -> list[list[AnyClip]]:
    """Clips by the recording that they were cut from, where it gave both phases.

    The engine hears a phase against the same chest's other sounds, so a lone clip tells it nothing.
    """
    by_source = defaultdict(list)
    for clip in clips:
        by_source[clip.path.stem.rpartition("_")[0]].append(clip)
    return [group for _, group in sorted(by_source.items()) if len({clip.kind for clip in group}) == 2]


def unlooped(samples: Floats) -> Floats:
    """Cut where it starts to repeat exactly. Short phases were looped to fill a clip, and the joins click."""
    for start in np.flatnonzero(samples[_FADE_SAMPLES:-_SHORTEST_REPEAT] == samples[:1]) + _FADE_SAMPLES:
        if np.array_equal(samples[start:], samples[:-start]):
            return samples[:start]
    return samples


def _read_phase(clip: Clip) -> Floats:
    samples, rate_hz = read_audio(clip.path)
    samples = np.nan_to_num(unlooped(samples))
    return change_speed(samples - samples.mean(), rate_hz / RATE_HZ)


def joined_stream(chest: Sequence[Clip], random: Generator, alternation: float) -> tuple[Floats, Floats]:
    """One chest's clips, each entered at a random offset; and for each hop, the share that is inhalation.

    With `alternation` 0.5, a clip's phase says nothing of the next one's.
    """
    sounds = [[_read_phase(clip) for clip in chest if clip.kind == kind] for kind in ("exhale", "inhale")]
    samples, inhaling = np.zeros((2, _STREAM_SAMPLES + 2 * RATE_HZ), np.float32)
    start, phase = 0, int(random.integers(2))
    while start < _STREAM_SAMPLES:
        clip = sounds[phase][random.integers(len(sounds[phase]))][: 2 * RATE_HZ]
        piece = clip[random.integers(len(clip) // 2) :]
        samples[start : start + len(piece)] += faded(piece, _FADE_SAMPLES)
        inhaling[start + _FADE_SAMPLES // 2 :] = phase
        start += max(len(piece) - _FADE_SAMPLES, _FADE_SAMPLES)
        phase ^= int(random.random() < alternation)
    return samples[:_STREAM_SAMPLES], inhaling[:_STREAM_SAMPLES].reshape(-1, HOP_SAMPLES).mean(axis=1)


def phase_example(chest: Sequence[Clip], random: Generator) -> Example | None:
    samples, inhaling = joined_stream(chest, random, alternation=0.6)
    if random.random() < 0.5:
        samples = through_random_device(samples, random)
    if example := Example.unlabelled(samples, RATE_HZ, "phase", chest[0].group):
        example.inhaling = inhaling[example.hops].round()
    return example


def joined_recording(chest: Sequence[LabelledPhase], random: Generator) -> tuple[Recording, Floats]:
    """One chest's labelled phases as breaths. The pauses, which no clip holds, are a faint plain phase."""
    sounds = [_read_phase(clip) for clip in chest]
    plainest = min(range(len(chest)), key=lambda n: (sum(dict(chest[n].sounds_s).values()), sounds[n].std()))
    samples, spans, start = np.zeros(_STREAM_SAMPLES + 8 * RATE_HZ, np.float32), [], 0
    while start < _STREAM_SAMPLES:
        breath = [
            (random.choice([n for n, clip in enumerate(chest) if clip.kind == kind]), 1.0)
            for kind in ("inhale", "exhale")
        ]
        for number, gain in breath + [(plainest, random.uniform(0.3, 0.6))] * random.integers(3):
            piece = sounds[number][: 2 * RATE_HZ]
            samples[start : start + len(piece)] += np.float32(gain) * faded(piece, _FADE_SAMPLES)
            # A sound that fills under a third of its phase cannot be placed in it.
            shares = {name: held_s * RATE_HZ / len(piece) for name, held_s in chest[number].sounds_s}
            labels = {name: share > 0 for name, share in shares.items() if not 0 < share < 0.33}
            if any(labels.values()) or len(labels) == len(shares):
                labels["abnormal"] = any(labels.values())
            spans.append(Span(start / RATE_HZ, (start + len(piece)) / RATE_HZ, labels))
            start += max(len(piece) - _FADE_SAMPLES, _FADE_SAMPLES)
    whole = {
        name: any(span.labels.get(name) for span in spans)
        for name in ("crackles", "wheeze", "abnormal")
        if any(span.labels.get(name) for span in spans) or all(name in span.labels for span in spans)
    }
    recording = Recording(chest[0].path, chest[0].group, JOINED_SET, JOINED_SET, whole, tuple(spans))
    return recording, samples[:start]
