"""Sound that reaches a chest piece from outside the lungs: the room, the heart and the hand."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from screener.core.arrays import Floats
from screener.dsp.spectra import RATE_HZ
from screener.synthetic import heartbeat, shaped, unit_power
from screener.training.data import noise
from screener.training.data.augment import change_speed, through_random_device
from screener.training.data.clips import CIRCOR, CIRCOR_MURMUR
from screener.training.data.noise import NoiseBank
from screener.training.data.recordings import Clip

# In proportion to how often each is drawn.
NON_CHEST_KINDS = (
    "ward", "clips", "room", "handling", "clips", "bursts", "rubbing", "room", "clips", "hiss", "hum", "ward",
)  # fmt: skip
_BURST_RATIO = 10 ** (13 / 10)


def bursts_in(whitened: Floats) -> list[slice]:
    """Stretches far louder than the rest above 300 Hz, where a heart is quiet: rubbing, knocks or cries."""
    upper = shaped(whitened, RATE_HZ, np.array([150, 300, 900, 1400]), np.array([-40, 0, 0, -20]))
    level = uniform_filter1d(np.log(uniform_filter1d(upper**2, 80).clip(1e-20)), RATE_HZ // 5)
    edges = noise.runs(level > np.median(level[::50]) + np.log(_BURST_RATIO))
    return [slice(max(start - 200, 0), end + 200) for start, end in edges if end - start > RATE_HZ // 8]


def _clicks(length: int, per_s: Floats, longest_s: float, random: Generator) -> Floats:
    onsets = np.flatnonzero(random.random(length) < per_s / RATE_HZ)
    jolts = np.zeros(length, np.float32)
    jolts[onsets] = random.lognormal(0, 0.8, len(onsets)) * random.choice([-1, 1], len(onsets))
    decay = np.linspace(0, 5, round(random.uniform(0.002, longest_s) * RATE_HZ))
    ring = random.normal(size=len(decay)) * np.exp(-decay)
    clicks: Floats = np.convolve(jolts, (ring / np.abs(ring).max()).astype(np.float32))[:length]
    return clicks


class Interference:
    """Made from recorded clips where there are some, and otherwise from synthetic sound alone."""

    def __init__(self, noises: Sequence[Clip], hearts: Sequence[Clip]) -> None:
        self.noises, self.hearts = NoiseBank(noises), NoiseBank(hearts)
        handled = (
            noise.whitened(s) for kind in (CIRCOR, CIRCOR_MURMUR) for s in self.hearts.by_kind.get(kind, [])
        )
        self._bursts = [unit_power(sound[burst]) for sound in handled for burst in bursts_in(sound)]

    def heart(self, length: int, random: Generator) -> Floats:
        """Beats, often with a murmur, at unit power. Children's are slowed towards an adult's."""
        if not self.hearts.kinds or random.random() < 0.1:
            return unit_power(heartbeat(length, RATE_HZ, random))
        speed = random.uniform(0.65, 1.1)
        return change_speed(self.hearts.clips(round(speed * length) + 8, random), speed)[:length]

    def handling(self, length: int, random: Generator) -> Floats:
        """Bursts of rubbing, knocks, coughs and voices. Each is white, at about unit power."""
        track = np.zeros(length, np.float32)
        start = 0 if random.random() < 0.3 else random.integers(min(4 * RATE_HZ, length))
        pause_s = random.uniform(1, 8)
        while start < length:
            size, choice = round(random.uniform(0.2, 1.5) * RATE_HZ), random.random()
            if choice < 0.6 and self._bursts:
                burst = self._bursts[random.integers(len(self._bursts))][: 2 * RATE_HZ]
            elif choice < 0.75 and self.noises.kinds:
                kind = "cough" if random.random() < 0.7 else "speech"
                burst = unit_power(np.diff(self.noises.clips(size, random, kind)))
            elif choice < 0.87:
                burst = unit_power(_clicks(size, np.full(size, 8, np.float32), 0.08, random))
            else:
                burst = unit_power(np.diff(noise.rubbing(size, random)))
            burst = noise.faded(burst[: length - start], RATE_HZ // 50)
            track[start : start + len(burst)] += burst * random.lognormal(0, 0.5)
            start += len(burst) + round(random.exponential(pause_s) * RATE_HZ)
        return track

    @staticmethod
    def friction(length: int, random: Generator) -> Floats:
        """Hair and fingers: clicks like crackles, but unrelated to the breath. Peaks near 1."""
        bunching = noise.swell(length, random, random.uniform(1, 5), random.uniform(0.5, 1.6))
        return _clicks(length, random.lognormal(0.6, 0.8) * bunching, 0.02, random)

    def alone(self, kind: str, length: int, random: Generator) -> Floats:
        """One of NON_CHEST_KINDS, as some stethoscope would hear it."""
        match kind:
            case "ward":
                sound = self.noises.ward(length, random)
            case "room":
                sound = self.noises.steady(length, random)
            case "clips":
                sound = self.noises.clips(length, random)
            case "bursts" | "handling":
                scene = self.noises.intermittent if kind == "bursts" else self.handling
                sound = scene(length, random) + noise.hiss(length, random) * random.lognormal(-2.5, 1)
            case _:
                sound = {"rubbing": noise.rubbing, "hiss": noise.hiss, "hum": noise.hum}[kind](length, random)
        if random.random() < 0.7:
            sound = sound + noise.hiss(length, random) * random.lognormal(-4.5, 1.3)
        if random.random() < 0.6:
            sound = noise.recoloured(sound, random, (-15, 0))
        if random.random() < 0.4:
            sound = through_random_device(sound, random)
        return 0.1 * unit_power(sound)
