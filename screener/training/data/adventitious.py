"""Adds synthetic crackles or wheeze to real breaths, from barely audible to far louder than the breath."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.ndimage import median_filter, uniform_filter1d

from screener.core.arrays import BoolMask, Floats
from screener.dsp.spectra import RATE_HZ
from screener.synthetic import crackle_train, shaped, unit_power, wheeze_tone
from screener.training.data.noise import coloured_like, log_uniform, runs

_STEP = RATE_HZ // 40


def find_breaths(samples: Floats, share: float = 0.38) -> list[slice]:
    """The `share` of the time when breath noise is loudest. A 0.4 s median passes over beats and knocks."""
    breath_band = shaped(samples, RATE_HZ, np.array([100, 220, 600, 1000]), np.array([-60, 0, 6, -30]))
    levels = np.log(uniform_filter1d(breath_band**2, _STEP)[::_STEP].clip(1e-20))
    loudness = uniform_filter1d(median_filter(levels, 15), 7)
    edges = (runs(loudness > np.quantile(loudness, 1 - share)) * _STEP).clip(0, len(samples))
    return [slice(start, min(end, start + 2 * RATE_HZ)) for start, end in edges if end - start > RATE_HZ // 4]


def _parts_of(breaths: Sequence[slice], random: Generator) -> list[slice]:
    """The same part of most breaths: a finding keeps its place in the breath, and a knock does not."""
    share, place, absent = random.uniform(0.4, 1), random.random(), random.uniform(0, 0.4)
    parts = []
    for breath in breaths:
        length = breath.stop - breath.start
        kept = max(round(share * length), RATE_HZ // 4)
        start = breath.start + round(place * (length - kept))
        if random.random() > absent:
            parts.append(slice(start, start + kept))
    return parts


def _crackles(lengths: Sequence[int], random: Generator) -> tuple[list[Floats], float, float]:
    """A sound for each length; its pitch; and its peak over the breath's mean amplitude near that pitch."""
    pitch_hz, per_s = log_uniform(130, 850, random), log_uniform(3, 80, random)
    counts = [2 + random.poisson(per_s * length / RATE_HZ) for length in lengths]
    sounds = [
        crackle_train(n, RATE_HZ, count, pitch_hz, random) for n, count in zip(lengths, counts, strict=True)
    ]
    loud = random.random() < 0.25
    return sounds, pitch_hz, log_uniform(22, 70, random) if loud else log_uniform(4, 22, random)


def _wheezes(lengths: Sequence[int], random: Generator) -> tuple[list[Floats], float, float]:
    """As `_crackles`. Some are polyphonic, some rough like rhonchi, and many as loud as stridor,
    which must not be taken for a voice.
    """
    loud = random.random() < 0.45
    pitch_hz, voices = log_uniform(220 if loud else 95, 850, random), random.choice([1, 1, 1, 2, 3])
    ratios = [1, *random.uniform(0.6, 2, voices - 1)]
    roughness = random.uniform(1, 4) if random.random() < 0.3 else 0
    sounds = []
    for length in lengths:
        pitches_hz = np.multiply(ratios, pitch_hz * random.lognormal(0, 0.08)).clip(80, 1200)
        tones = [wheeze_tone(length, RATE_HZ, tone_hz, random) for tone_hz in pitches_hz]
        sound = tones[0] + sum(random.uniform(0.3, 1) * tone for tone in tones[1:])
        sounds.append(np.tanh(roughness * sound + 0.5) - np.tanh(0.5) if roughness else sound)
    return sounds, pitch_hz, log_uniform(6, 200, random) if loud else log_uniform(1.3, 6, random)


def _harsh_breaths(lengths: Sequence[int], random: Generator) -> tuple[list[Floats], float, float]:
    """As `_crackles`, but plain noise. Without it, a louder breath would be enough to pass for a finding."""
    pitch_hz, width = log_uniform(130, 700, random), random.uniform(1.6, 4)
    corners_hz, gains_db = pitch_hz * width ** np.array([-1.5, -0.4, 0.4, 1.5]), np.array([-40, 0, 0, -40])
    sounds = [
        unit_power(shaped(random.normal(size=length), RATE_HZ, corners_hz, gains_db))
        * np.hanning(length).astype(np.float32) ** 0.35
        for length in lengths
    ]
    return sounds, pitch_hz, log_uniform(1.2, 10, random)


_KINDS = {"crackles": _crackles, "wheeze": _wheezes, "harsh breath": _harsh_breaths}


def with_synthetic(kind: str, samples: Floats, random: Generator) -> tuple[Floats, BoolMask]:
    """The samples with "crackles", "wheeze" or "harsh breath" added, and which of them got it."""
    added, marked = np.zeros_like(samples), np.zeros(len(samples), bool)
    parts = _parts_of(find_breaths(samples, 0.38 if random.random() < 0.75 else 0.7), random)
    if not parts:
        return samples, marked
    sounds, pitch_hz, gain = _KINDS[kind]([part.stop - part.start for part in parts], random)
    for part, sound in zip(parts, sounds, strict=True):
        added[part], marked[part] = sound, True
    if random.random() < 0.5:
        added = coloured_like(added, samples, random.uniform(2, 9))
        added /= np.percentile(np.abs(added[marked]), 99.5) + 1e-20
    nearby = shaped(samples, RATE_HZ, pitch_hz * np.array([0.45, 0.8, 1.4, 2.2]), np.array([-50, 0, 0, -50]))
    level = np.median([np.abs(nearby[part]).mean() for part in parts])
    return samples + np.float32(gain * level) * added, marked
