"""A spectrogram for the eye. No reading depends on it."""

import numpy as np
import numpy.typing as npt
import soxr

from screener.audio.files.reader import Samples

RATE_HZ = 4000
WINDOW, _HOP, _FFT = 128, 32, 512  # 32 ms parts single crackles and still shows a wheeze as a line
_RANGE_DB = 50.0
_PEAK_FALL_DB_PER_S = 3.0
_QUIETEST_PEAK_DB = -70.0  # so that silence stays dark

SHOWN_S = 8
SHOWN_COLUMNS = SHOWN_S * RATE_HZ // _HOP
LOWEST_HZ, HIGHEST_HZ = 50, 1250
_FREQUENCIES_HZ = np.fft.rfftfreq(_FFT, 1 / RATE_HZ)
_SHOWN = (_FREQUENCIES_HZ >= LOWEST_HZ) & (_FREQUENCIES_HZ <= HIGHEST_HZ)
ROWS = int(_SHOWN.sum())
# Breath sounds weaken with pitch. A tilt of 6 dB an octave keeps their upper part in view.
_TILT_DB = 20 * np.log10(_FREQUENCIES_HZ[_SHOWN] / 200)
_TAPER = np.hanning(WINDOW)

Levels = npt.NDArray[np.uint8]


def spectra_db(samples: Samples, hop: int) -> Samples:
    """[columns, ROWS] from samples at RATE_HZ, of which there are at least WINDOW."""
    frames = np.lib.stride_tricks.sliding_window_view(samples, WINDOW)[::hop]
    spectra = np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * _TAPER, _FFT)
    level_db: Samples = 20 * np.log10(np.abs(spectra[:, _SHOWN]) + 1e-9) + _TILT_DB
    return level_db


def peak_db(level_db: Samples) -> float:
    return max(float(np.percentile(level_db, 99)), _QUIETEST_PEAK_DB)


def levels_under(top_db: float, level_db: Samples) -> Levels:
    return np.asarray(255 * (1 + (level_db - top_db) / _RANGE_DB).clip(0, 1), np.uint8)


class Spectrogram:
    """Short-time Fourier magnitudes of the last SHOWN_S seconds. One thread may push while others read."""

    def __init__(self, rate_hz: int) -> None:
        self._resampler = soxr.ResampleStream(rate_hz, RATE_HZ, 1, quality="MQ")
        self._overlap = np.zeros(0, np.float32)
        self._peak_db = _QUIETEST_PEAK_DB
        self._latest: tuple[int, Levels] = 0, np.zeros((0, ROWS), np.uint8)

    def push(self, samples: Samples) -> None:
        finite = np.nan_to_num(samples, posinf=0.0, neginf=0.0).clip(-1, 1)
        waiting = np.concatenate([self._overlap, self._resampler.resample_chunk(finite)])
        count = max(0, (len(waiting) - WINDOW) // _HOP + 1)
        self._overlap = waiting[count * _HOP :]
        if not count:
            return
        level_db = spectra_db(waiting, _HOP)
        fallen_db = self._peak_db - _PEAK_FALL_DB_PER_S * count * _HOP / RATE_HZ
        self._peak_db = max(fallen_db, peak_db(level_db))
        levels = levels_under(self._peak_db, level_db)
        end, kept = self._latest
        self._latest = end + count, np.concatenate([kept, levels])[-SHOWN_COLUMNS:]

    def since(self, column: int) -> tuple[int, Levels]:
        """The number of columns so far, and those from `column` on: (columns, ROWS), lowest pitch first.

        Levels run from 0 to 255 over the 50 dB below the recent peak.
        """
        end, kept = self._latest
        return end, kept[max(0, len(kept) - (end - column)) :]
