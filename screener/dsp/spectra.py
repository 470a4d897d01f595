"""Short-time power of a 4 kHz stream: fine in frequency for wheeze, fine in time for crackles.

Nothing above 900 Hz is scored. Many stethoscopes carry little there, and a 2 kHz file carries nothing.
"""

from typing import NamedTuple

import numpy as np

from screener.core.arrays import Floats
from screener.core.results import SPECTRUM_BANDS_HZ
from screener.dsp.buffers import OverlapBuffer, real_spectra, windows

RATE_HZ = 4000
HOP_SAMPLES = 1000  # a hop is the 250 ms between two readings
FRAMES_PER_HOP = 10
BAND_CENTRES_HZ = SPECTRUM_BANDS_HZ  # the bins of a 256-point DFT from 62 to 891 Hz
_FINE_BINS = slice(8, 236)  # of a 512-point DFT
_FINE_CENTRES_HZ = np.arange(512)[_FINE_BINS] * (RATE_HZ / 512)
NARROW_CENTRES_HZ, HIGH_CENTRES_HZ = np.split(_FINE_CENTRES_HZ, [107])  # 62 to 891 Hz, and on to 1,836 Hz
ENVELOPE_CENTRES_HZ = np.array([140.0, 230.0, 340.0, 470.0, 610.0, 750.0])
ENVELOPE_STEPS_PER_HOP = 100
ENVELOPE_MARGIN_STEPS = 12  # either side of a hop, for the 60 ms mean that a crackle stands out from

_FRAME_SAMPLES = 256
_ENVELOPE_SAMPLES = 96
_ENVELOPE_WIDTHS_S = np.array([4.0, 3.5, 3.0, 2.6, 2.4, 2.4]) / 1000
_FRAME_STEP = HOP_SAMPLES // FRAMES_PER_HOP
_ENVELOPE_STEP = HOP_SAMPLES // ENVELOPE_STEPS_PER_HOP
_FRAME_HISTORY = _FRAME_SAMPLES - _FRAME_STEP
_ENVELOPE_HISTORY = _ENVELOPE_SAMPLES + (2 * ENVELOPE_MARGIN_STEPS - 1) * _ENVELOPE_STEP
_NARROW_SAMPLES = 512
_NARROW_STEP = 2 * _FRAME_STEP
_HISTORY = max(_ENVELOPE_HISTORY, _NARROW_SAMPLES - _NARROW_STEP)
_TINY_POWER = 1e-22


def _kernels(tapers: np.ndarray, centres_hz: np.ndarray) -> Floats:
    """Cosine then sine columns, scaled so that white noise gives the same power in every band."""
    turns = 2 * np.pi * centres_hz / RATE_HZ
    waves = tapers * np.exp(1j * np.arange(len(tapers))[:, None] * turns)
    waves /= np.linalg.norm(waves, axis=0) * 2 * np.sin(turns / 2)  # the sine undoes the pre-emphasis
    return np.hstack([waves.real, waves.imag]).astype(np.float32)


_OFFSETS_S = (np.arange(_ENVELOPE_SAMPLES)[:, None] - (_ENVELOPE_SAMPLES - 1) / 2) / RATE_HZ
_FRAME_KERNELS = _kernels(np.hanning(_FRAME_SAMPLES + 2)[1:-1, None], BAND_CENTRES_HZ)
_ENVELOPE_KERNELS = _kernels(
    np.exp(-0.5 * (_OFFSETS_S / _ENVELOPE_WIDTHS_S) ** 2) * np.kaiser(_ENVELOPE_SAMPLES, 3)[:, None],
    ENVELOPE_CENTRES_HZ,
)
_NARROW_TAPER = np.hanning(_NARROW_SAMPLES).astype(np.float32)
_FINE_GAINS = (0.25 / np.sin(np.pi * _FINE_CENTRES_HZ / RATE_HZ) ** 2 / np.sum(_NARROW_TAPER**2)).astype(
    np.float32
)


def _power(frames: Floats, kernels: Floats) -> Floats:
    parts = np.ascontiguousarray(frames) @ kernels
    parts *= parts
    bands = kernels.shape[1] // 2
    return parts[:, :bands] + parts[:, bands:] + np.float32(_TINY_POWER)


def _fine_power(frames: Floats) -> Floats:
    spectra = real_spectra(frames * _NARROW_TAPER, _NARROW_SAMPLES)[:, _FINE_BINS]
    power: Floats = (spectra.real**2 + spectra.imag**2) * _FINE_GAINS
    return power


class Powers(NamedTuple):
    """Arrays with a row for each hop, on one scale."""

    frames: Floats  # [hops, 64 ms frames, bands]
    narrow: Floats  # [hops, 128 ms frames, narrow bands]
    high: Floats  # [hops, 128 ms frames, high bands]
    envelopes: Floats  # [hops, bands, 2.5 ms steps]


class SpectrumAnalyser:
    """Streaming short-time Fourier power, in units of the variance of white noise at RATE_HZ."""

    def __init__(self) -> None:
        self._overlap = OverlapBuffer(np.zeros(_HISTORY + 1, np.float32))

    def push(self, hops: Floats) -> Powers:
        """`hops` is [hops, HOP_SAMPLES]. Each frame ends within its hop, so none looks ahead."""
        joined = self._overlap.prepend_to(hops.ravel())
        # Differencing keeps heart sounds, up to 70 dB louder, from leaking into the quiet bands.
        emphasised = joined[1:] - joined[:-1]
        frames = windows(emphasised[_HISTORY - _FRAME_HISTORY :], _FRAME_SAMPLES, _FRAME_STEP)
        power = _power(frames, _FRAME_KERNELS).reshape(len(hops), FRAMES_PER_HOP, -1)
        steps = _power(
            windows(emphasised[_HISTORY - _ENVELOPE_HISTORY :], _ENVELOPE_SAMPLES, _ENVELOPE_STEP),
            _ENVELOPE_KERNELS,
        )
        envelopes = windows(steps, ENVELOPE_STEPS_PER_HOP + 2 * ENVELOPE_MARGIN_STEPS, ENVELOPE_STEPS_PER_HOP)
        fine = _fine_power(
            windows(emphasised[_HISTORY - _NARROW_SAMPLES + _NARROW_STEP :], _NARROW_SAMPLES, _NARROW_STEP)
        ).reshape(len(hops), -1, len(_FINE_CENTRES_HZ))
        edge = len(NARROW_CENTRES_HZ)
        return Powers(power, fine[..., :edge], fine[..., edge:], envelopes.transpose(0, 2, 1).copy())
