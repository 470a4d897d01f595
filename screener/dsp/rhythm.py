"""Modulation spectra of band levels. A heart beats at 0.7 to 3 Hz, and a chest breathes more slowly."""

import numpy as np

from screener.core.arrays import Floats
from screener.dsp.baseline import WARM_UP_HOPS
from screener.dsp.buffers import OverlapBuffer, averaging_matrix, real_spectra, windows
from screener.dsp.spectra import BAND_CENTRES_HZ, FRAMES_PER_HOP

_FRAMES_PER_S = 40
_WINDOW_FRAMES = 200
_FFT_SIZE = 256
_REFRESH_HOPS = 2
_LEVEL_LIMIT = 4.0  # nepers: one knock must not outweigh five beats
_BAND_EDGES_HZ = np.array([60, 110, 220, 450, 900])
_BANDS = len(_BAND_EDGES_HZ) - 1
_TO_BANDS = averaging_matrix(
    np.searchsorted(_BAND_EDGES_HZ, BAND_CENTRES_HZ)[:, None] - 1 == np.arange(_BANDS)
)
_MODULATION_HZ = np.fft.rfftfreq(_FFT_SIZE, 1 / _FRAMES_PER_S)
_MODULATION_EDGES_HZ = np.array([0.1, 0.5, 0.9, 1.4, 2.1, 3.1, 4.6, 7, 11, 21])
_TO_MODULATIONS = averaging_matrix(
    np.searchsorted(_MODULATION_EDGES_HZ, _MODULATION_HZ)[:, None] - 1
    == np.arange(len(_MODULATION_EDGES_HZ) - 1)
)
_BEAT_LAGS = np.arange(13, 57)  # 185 to 43 beats a minute
_HIGH_PASS = (_MODULATION_HZ**4 / (_MODULATION_HZ**4 + 1.5**4)).astype(np.float32)
_TO_AUTOCORRELATION = (
    _HIGH_PASS[:, None] * np.cos(2 * np.pi * _MODULATION_HZ[:, None] * _BEAT_LAGS / _FRAMES_PER_S)
).astype(np.float32)
RHYTHM_FEATURES = _BANDS * (_TO_MODULATIONS.shape[1] + 2) + _BANDS


def _features(levels: Floats, frame_counts: Floats) -> Floats:
    """From [rows, bands, frames] of levels."""
    spectra = real_spectra(levels, _FFT_SIZE)
    power = spectra.real**2 + spectra.imag**2
    fast_power = power @ _HIGH_PASS + np.float32(1e-6)
    autocorrelation = power @ _TO_AUTOCORRELATION / fast_power[:, :, None]
    beat = autocorrelation[:, :3].sum(axis=1).argmax(axis=1)
    together = (spectra[:, 1:] * spectra[:, :-1].conj()).real @ _HIGH_PASS
    modulations = np.log(power @ _TO_MODULATIONS / frame_counts[:, None, None] + np.float32(1e-3))
    return np.hstack(
        [
            modulations.reshape(len(levels), -1),
            autocorrelation.max(axis=2),
            autocorrelation[np.arange(len(levels)), :, beat],
            together / np.sqrt(fast_power[:, 1:] * fast_power[:, :-1]),
            np.log(_BEAT_LAGS[beat, None]),
        ],
        dtype=np.float32,
    )


class RhythmAnalyser:
    """For four bands over the last 5 s: the modulation spectrum, the autocorrelation at a heart's period,
    and how alike neighbouring bands move. The first block must hold WARM_UP_HOPS hops, which share a row.
    """

    def __init__(self) -> None:
        self._levels = OverlapBuffer(np.zeros((_WINDOW_FRAMES - FRAMES_PER_HOP, _BANDS), np.float32))
        self._hop_count = 0
        self._last = np.zeros((1, RHYTHM_FEATURES), np.float32)

    def push(self, relative_power: Floats) -> Floats:
        """[hops, RHYTHM_FEATURES] from [hops, frames, bands] of power over the baseline."""
        levels = np.log(relative_power.reshape(-1, len(BAND_CENTRES_HZ)) @ _TO_BANDS)
        recent = self._levels.prepend_to(np.minimum(levels, _LEVEL_LIMIT))
        counts = self._hop_count + 1 + np.arange(len(relative_power))
        self._hop_count = int(counts[-1])
        due = (counts >= WARM_UP_HOPS) & (counts % _REFRESH_HOPS == 0)
        rows = self._last
        if due.any():
            chosen = windows(recent, _WINDOW_FRAMES, FRAMES_PER_HOP)[due].transpose(0, 2, 1).copy()
            frame_counts = np.minimum(counts[due] * FRAMES_PER_HOP, _WINDOW_FRAMES).astype(np.float32)
            valid = np.arange(_WINDOW_FRAMES) >= _WINDOW_FRAMES - frame_counts[:, None]
            chosen -= valid[:, None] * (chosen.sum(axis=2) / frame_counts[:, None])[:, :, None]
            rows = np.vstack([rows, _features(chosen, frame_counts)])
        self._last = rows[-1:]
        held: Floats = rows[np.maximum(due.cumsum(), counts < WARM_UP_HOPS)]
        return held
