"""A take as the measurements use it: at one rate, without its offset, gaps or mains hum."""

from dataclasses import dataclass

import numpy as np
import soxr
from scipy import ndimage, signal

from screener.core.arrays import Floats
from screener.workflows.check.stages import Take

RATE_HZ = 4000
FRAME_S = 0.016  # between frames, which are twice as long
BIN_HZ = 31.25
BREATH_BAND_HZ = (100.0, 1000.0)
TINY_POWER = 1e-20

_FRAME_SAMPLES = 128
_HUM_BIN_HZ = 0.25
_HUM_PROMINENCE = 8.0  # times the power of the bins around it
_NOTCH_HZ = 1.0  # each side


@dataclass(frozen=True)
class Spectrogram:
    density: Floats  # [bins, frames] of power per Hz, with bin k at k * BIN_HZ
    top_hz: float  # the take's rate allows nothing above this
    mains_hz: float | None
    hum_power: float

    def power(self, low_hz: float, high_hz: float) -> Floats:
        """[frames] of power in a band."""
        power: Floats = self.density[bins(low_hz, high_hz)].sum(axis=0) * BIN_HZ
        return power

    def steady_power(self, low_hz: float, high_hz: float) -> Floats:
        """As `power`, through a 0.4 s median that leaves out heartbeats and clicks."""
        power: Floats = ndimage.median_filter(self.power(low_hz, high_hz), 25, mode="reflect")
        return power


def bins(low_hz: float, high_hz: float) -> slice:
    return slice(round(low_hz / BIN_HZ), round(high_hz / BIN_HZ) + 1)


def decibels(power_ratio: float | np.floating) -> float:
    return 10 * float(np.log10(max(float(power_ratio), TINY_POWER)))


def finite_samples(take: Take) -> Floats:
    return take.samples[np.isfinite(take.samples)].astype(np.float64)


def spectrogram(take: Take) -> Spectrogram:
    """The take must hold at least a second of sound."""
    finite = finite_samples(take)
    samples = soxr.resample(np.clip(finite - finite.mean(), -1e6, 1e6), take.rate_hz, RATE_HZ)
    mains_hz, lines_hz, hum_power = _find_hum(samples)
    # Rumble may be 60 dB above the breathing, and would leak across the bins of so short a frame.
    samples = signal.sosfiltfilt(signal.butter(2, 40, "highpass", fs=RATE_HZ, output="sos"), samples)
    for line_hz in lines_hz:
        samples = signal.filtfilt(
            *signal.iirnotch(line_hz, line_hz / (2 * _NOTCH_HZ), RATE_HZ), samples, method="gust"
        )
    density = signal.spectrogram(
        samples, RATE_HZ, "hann", _FRAME_SAMPLES, _FRAME_SAMPLES // 2, detrend=False
    )[2]
    return Spectrogram(density + TINY_POWER, 0.45 * min(take.rate_hz, RATE_HZ), mains_hz, hum_power)


def _find_hum(samples: Floats) -> tuple[float | None, list[float], float]:
    """The mains frequency, those of its harmonics to 1 kHz that stand out, and their power.

    Lines are sought in a Welch spectrum of 4 s segments, within 1% of 50 and 60 Hz.
    """
    size = round(RATE_HZ / _HUM_BIN_HZ)
    density = signal.welch(samples, RATE_HZ, nperseg=min(size, len(samples)), nfft=size)[1] + TINY_POWER
    around = ndimage.median_filter(density, 41)
    prominence = density / around
    excess = ndimage.uniform_filter1d(density - around, 7) * 7 * _HUM_BIN_HZ
    best: tuple[float | None, list[float], float] = (None, [], 0.0)
    best_score = 0.0
    for mains_hz in np.outer([50, 60], np.linspace(0.99, 1.01, 101)).ravel():
        lines_hz = np.arange(mains_hz, BREATH_BAND_HZ[1], mains_hz)
        bins = np.rint(lines_hz / _HUM_BIN_HZ).astype(int)
        stands_out = prominence[bins] > _HUM_PROMINENCE
        if (score := float(np.log(prominence[bins][stands_out]).sum())) > best_score:
            power = float(excess[bins][stands_out].sum())
            best, best_score = (float(mains_hz), lines_hz[stands_out].tolist(), power), score
    return best
