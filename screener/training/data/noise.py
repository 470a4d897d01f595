"""Noise to train and test against: recorded clips, mixed into scenes with synthetic machines and rooms."""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soxr
from numpy.random import Generator
from scipy.signal import oaconvolve

from screener.audio.files.reader import read_audio
from screener.core.arrays import BoolMask, Floats, Indices
from screener.dsp.buffers import windows
from screener.dsp.spectra import RATE_HZ
from screener.synthetic import fast_fft_size, shaped, unit_power
from screener.training.data.recordings import Clip

ROOM = "room"  # the kind of clip that is recorded steady noise
_POINTS_HZ = np.array([25.0, 50, 100, 160, 250, 400, 630, 1000, 2000])


def read_for_training(path: Path) -> Floats:
    samples, rate_hz = read_audio(path)
    samples = np.nan_to_num(samples, posinf=0, neginf=0)
    resampled: Floats = soxr.resample(samples - samples.mean(), rate_hz, RATE_HZ)
    return resampled


def log_uniform(low: float, high: float, random: Generator) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def runs(marked: BoolMask) -> Indices:
    """[runs, 2]: where each run of True starts, and where it stops."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def faded(samples: Floats, fade_samples: int) -> Floats:
    """Two such ends, overlapped, add up to one."""
    ramp = np.sin(np.linspace(0, np.pi / 2, min(fade_samples, len(samples) // 2), dtype=np.float32)) ** 2
    result = samples.copy()
    result[: len(ramp)] *= ramp
    result[len(result) - len(ramp) :] *= ramp[::-1]
    return result


def in_band(samples: Floats, rate_hz: int) -> Floats:
    """The part between 100 and 1,000 Hz, where this project measures signal-to-noise ratios."""
    size = fast_fft_size(len(samples))
    # Without the fade, the ends of a loud low rumble would count as sound in the band.
    spectrum = np.fft.rfft(faded(samples, round(0.03 * rate_hz)), size)
    spectrum[: 100 * size // rate_hz] = spectrum[1000 * size // rate_hz + 1 :] = 0
    return np.fft.irfft(spectrum)[: len(samples)].astype(np.float32)


def band_level(samples: Floats, rate_hz: int = RATE_HZ) -> float:
    return float(in_band(samples, rate_hz).std()) + 1e-12


def mix_at_snr(signal: Floats, noise: Floats, snr_db: float, rate_hz: int) -> Floats:
    noise = np.resize(noise, len(signal))
    return signal + noise * np.float32(
        band_level(signal, rate_hz) / band_level(noise, rate_hz) / 10 ** (snr_db / 20)
    )


def recoloured(
    samples: Floats, random: Generator, tilts_db_per_octave: tuple[float, float], ripple_db: float = 4
) -> Floats:
    gains_db = random.uniform(*tilts_db_per_octave) * np.log2(
        np.maximum(_POINTS_HZ, random.uniform(40, 200)) / 200
    )
    return shaped(samples, RATE_HZ, _POINTS_HZ, gains_db + random.normal(0, ripple_db, len(_POINTS_HZ)))


def median_spectrum_db(samples: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies in Hz, and the median power at each: that of the stethoscope more than of any event."""
    window = np.hanning(128).astype(np.float32)
    frames = windows(np.diff(samples), 128, 128 * (1 + len(samples) // 30_000))
    frequencies_hz = np.fft.rfftfreq(128, 1 / RATE_HZ)[1:]
    power = np.median(np.abs(np.fft.rfft(frames * window)[:, 1:]) ** 2, axis=0) / (window @ window)
    return frequencies_hz, 10 * np.log10(power / (2 * np.sin(np.pi * frequencies_hz / RATE_HZ)) ** 2 + 1e-20)


def coloured_like(white: Floats, chest: Floats, tilt_db_per_octave: float) -> Floats:
    """As heard through the stethoscope that recorded `chest`. Unit power comes out at the chest's median."""
    frequencies_hz, gains_db = median_spectrum_db(chest)
    tilt_db = tilt_db_per_octave * np.log2(np.clip(frequencies_hz, 100, 1000) / 300)
    return shaped(white, RATE_HZ, frequencies_hz, gains_db + tilt_db)


def whitened(samples: Floats) -> Floats:
    frequencies_hz, gains_db = median_spectrum_db(samples)
    return shaped(samples, RATE_HZ, frequencies_hz, -gains_db)


def hiss(length: int, random: Generator) -> Floats:
    white = random.standard_normal(length, np.float32)
    return unit_power(white if random.random() < 0.2 else recoloured(white, random, (-12, 2), 3))


def hum(length: int, random: Generator) -> Floats:
    """A motor or a test tone, which the hum canceller leaves."""
    pitch_hz = log_uniform(65, 1500, random)
    orders = np.arange(1, min(random.choice([1, 1, 4, 12]), int(RATE_HZ / 2 / pitch_hz)) + 1)
    angles = (2 * np.pi * pitch_hz / RATE_HZ * np.arange(length)) % (2 * np.pi)
    sizes = random.lognormal(0, 0.8, len(orders)) / orders
    return unit_power(sizes @ np.sin(orders[:, None] * angles.astype(np.float32)))


def _beeps(length: int, random: Generator) -> Floats:
    time_s = np.arange(length) / RATE_HZ
    since_s = (time_s + random.uniform(0, 3)) % random.uniform(0.4, 3)
    swell = np.clip(np.minimum(since_s, random.uniform(0.08, 0.4) - since_s) / 0.015, 0, 1)
    return unit_power(swell * np.sin((2 * np.pi * random.uniform(250, 1200) * time_s).astype(np.float32)))


def swell(length: int, random: Generator, changes_per_s: float, spread: float) -> Floats:
    """A slowly changing gain around 1."""
    points = random.normal(0, spread, 2 + int(length / RATE_HZ * changes_per_s))
    return np.exp(np.interp(np.linspace(0, len(points) - 1, length), np.arange(len(points)), points)).astype(
        np.float32
    )


def rubbing(length: int, random: Generator) -> Floats:
    """A chest piece dragged over skin or cloth: sticking and slipping, in dense irregular jolts."""
    jolts = random.standard_normal(length, np.float32) * swell(length, random, random.uniform(40, 400), 1.0)
    return unit_power(recoloured(jolts * swell(length, random, 6, 0.9), random, (-12, -2)))


def _reverberant(samples: Floats, random: Generator) -> Floats:
    decay = np.linspace(0, 7, round(random.uniform(0.25, 1.0) * RATE_HZ))
    response = unit_power(random.normal(size=len(decay)) * np.exp(-decay))
    response[0] += random.uniform(0, 1.5) * np.sqrt(len(decay))
    return unit_power(oaconvolve(samples, response)[: len(samples)])


def split_clips(clips: Sequence[Clip]) -> tuple[list[Clip], list[Clip]]:
    """Clips for training, and the third of the sources of each kind that only tests ever hear."""
    held_out = set()
    for kind in {clip.kind for clip in clips}:
        groups = sorted({clip.group for clip in clips if clip.kind == kind})
        # A kind with one source goes whole to one side.
        held_out.update(groups[1::3] if len(groups) > 1 else groups[: zlib.crc32(kind.encode()) % 2])
    return [c for c in clips if c.group not in held_out], [c for c in clips if c.group in held_out]


class NoiseBank:
    """Makes scenes at unit power. With no clips, they hold synthetic sounds alone."""

    def __init__(self, clips: Sequence[Clip]) -> None:
        self.by_kind: dict[str, list[Floats]] = defaultdict(list)
        for clip in clips:
            self.by_kind[clip.kind].append(unit_power(read_for_training(clip.path)))
        self.kinds = sorted(self.by_kind)

    def clips(self, length: int, random: Generator, kind: str | None = None) -> Floats:
        """Clips of one kind, end to end."""
        if not self.kinds:
            return _beeps(length, random)
        pool = self.by_kind[kind if kind in self.kinds else random.choice(self.kinds)]
        first = pool[random.integers(len(pool))]
        parts = [first[random.integers(len(first)) :]]
        while sum(map(len, parts)) < length:
            parts.append(pool[random.integers(len(pool))])
        return unit_power(np.concatenate(parts)[:length])

    def steady(self, length: int, random: Generator) -> Floats:
        """A recorded room at another speed, a synthetic ward, or hiss."""
        choice = random.random()
        if choice < 0.45 and ROOM in self.kinds:
            speed = random.uniform(0.7, 1.4)
            room = soxr.resample(self.clips(round(speed * length) + 8, random, ROOM), speed, 1, "LQ")
            return unit_power(recoloured(room[:length], random, (-4, 3), 2))
        return self.ward(length, random) if choice < 0.88 else hiss(length, random)

    def ward(self, length: int, random: Generator) -> Floats:
        """A ward: voices and clatter in an echoing room, over ventilation and machines."""
        room = np.zeros(length, np.float32)
        for _ in range(random.choice([1, 2, 4, 8])):
            room += self.clips(length, random, "speech") * random.lognormal(0, 0.4)
        room = unit_power(room)
        for _ in range(random.integers(3)):
            room += self.clips(length, random) * random.lognormal(-1, 0.7)
        if random.random() < 0.4:
            room += _beeps(length, random) * random.lognormal(-1.5, 0.7)
        ventilation = hiss(length, random) * swell(length, random, 1, 0.12)
        if random.random() < 0.3:
            ventilation += hum(length, random) * random.lognormal(-1, 0.7)
        return unit_power(_reverberant(room, random) + ventilation * random.lognormal(-0.5, 1.2))

    def intermittent(self, length: int, random: Generator) -> Floats:
        """Near sounds that come and go."""
        scene = np.zeros(length, np.float32)
        start = random.integers(min(3 * RATE_HZ, length // 2 + 1))
        while start < length:
            burst = scene[start : start + round(random.uniform(0.4, 2.5) * RATE_HZ)]
            source = self.clips(len(burst), random, "speech" if random.random() < 0.3 else None)
            burst += faded(rubbing(len(burst), random) if random.random() < 0.15 else source, RATE_HZ // 20)
            start += len(burst) + round(random.uniform(1, 6) * RATE_HZ)
        return unit_power(_reverberant(scene, random) if random.random() < 0.4 else scene)
