"""Breathing rate, by the autocorrelation of the last 32 s."""

import numpy as np

from screener.core.arrays import Floats, Indices
from screener.dsp.buffers import OverlapBuffer, real_spectra
from screener.dsp.features import GROUPS, SOUND

_STEPS_PER_HOP = 2
_STEPS_PER_S = 8
_WINDOW_HOPS = 128
_REFRESH_HOPS = 12
_SHORTEST_LAG = 7  # 69 breaths a minute
_LONGEST_LAG = 68  # 7 a minute
_LONGEST_DOUBLED_LAG = 62  # 7.7 a minute: slower breathing is rarer than a wrong doubling
_FAST_LAG = 12  # 40 a minute
_LAGS = 180
_FFT_SIZE = 512
_LEAST_CORRELATION = 0.06
_LEVEL_LIMIT = 2.0  # a cough must not outweigh ten breaths
_HALVES = np.array([[-0.5], [0.5]], np.float32)


def _lagged_products(levels: Floats, valid: Floats, cautious: bool) -> Floats:
    """Lagged products of [steps, bands] levels, above the count of pairs behind each.

    There is a row for each band if `cautious`, and otherwise one for their sum.
    """
    centred = (levels - valid @ levels / valid.sum()) * valid[:, None]
    # In and out differ more in spectral shape than in loudness, so half of what all bands share is removed.
    centred -= 0.5 * centred.sum(axis=1, keepdims=True) / centred.shape[1]
    if cautious:  # near unit length, a cough counts no more than a breath
        centred /= np.sqrt((centred * centred).sum(axis=1, keepdims=True) / centred.shape[1] + 0.4)
    spectra = real_spectra(np.vstack([centred.T, valid]), _FFT_SIZE)
    power = spectra.real**2 + spectra.imag**2
    rows = power if cautious else [power[:-1].sum(axis=0), power[-1]]
    return np.fft.irfft(rows)[:, :_LAGS].astype(np.float32)


def _favouring_periodic_bands(products: Floats) -> Floats:
    """The sum of [bands, lags]. On one chest the breath is in the low bands, and on another in the high."""
    periodicity = products[:, 2 * _SHORTEST_LAG : _LONGEST_LAG].max(axis=1) / (products[:, 0] + 1e-9)
    weighted: Floats = np.sqrt(np.maximum(periodicity, 0.01)) @ products
    return weighted


def _is_half_breath(lag: int, products: Floats, pairs: Floats) -> bool:
    """In and out can sound alike, but a whole breath repeats better: even multiples then beat odd ones."""
    autocorrelation = products / np.maximum(pairs, 1)

    def best_near(multiple: int) -> list[float]:
        centre, reach = multiple * lag, (multiple + 1) // 2 + 1
        valid = centre + reach < _LAGS and pairs[centre] > 0.3 * pairs[0]
        return [float(autocorrelation[centre - reach + multiple % 2 : centre + reach].max())] if valid else []

    odd = [float(autocorrelation[lag]), *best_near(3)]
    return any(sum(odd) / len(odd) < 0.85 * even for even in best_near(2))


def _is_ambiguous(lag: int, autocorrelation: Floats) -> bool:
    """The peak is weak, or half or twice the rate fits as well. A fast rhythm may be a heart's."""
    peak = autocorrelation[lag]
    half = autocorrelation[lag // 2 - 1 : lag // 2 + 2].max() if lag >= 2 * _SHORTEST_LAG else 0
    double = autocorrelation[2 * lag - 2 : 2 * lag + 3].max() if 2 * lag <= _LONGEST_LAG else 0
    return bool(peak < (0.125 if lag > _FAST_LAG else 0.23) or half > 0.75 * peak or double > 1.03 * peak)


def _breaths_per_minute(lagged: Floats, cautious: bool) -> float | None:
    products, pairs = _favouring_periodic_bands(lagged[:-1]) if cautious else lagged[0], lagged[-1]
    if products[0] <= 0:
        return None
    # Between the biased and the unbiased estimate: long lags rest on few pairs.
    autocorrelation = np.convolve(
        products / products[0] / (0.3 + 0.7 * pairs / pairs[0]), [0.25, 0.5, 0.25], "same"
    )
    lags = np.arange(_SHORTEST_LAG, _LONGEST_LAG + 1)
    peaks = lags[
        (autocorrelation[lags] > autocorrelation[lags - 1])
        & (autocorrelation[lags] >= autocorrelation[lags + 1])
    ]
    peaks = peaks[pairs[peaks] > 0.4 * pairs[0]]
    if not len(peaks) or autocorrelation[peaks].max() < _LEAST_CORRELATION:
        return None
    # Several breaths repeat as well as one, so take the first peak that is nearly the best.
    lag = int(peaks[np.argmax(autocorrelation[peaks] >= 0.8 * autocorrelation[peaks].max())])
    doubles = peaks[(np.abs(peaks - 2 * lag) <= 3) & (peaks <= _LONGEST_DOUBLED_LAG)]
    if len(doubles) and _is_half_breath(lag, products, pairs):
        lag = int(doubles[np.argmax(autocorrelation[doubles])])
    if cautious and _is_ambiguous(lag, autocorrelation):
        return None
    before, at, after = autocorrelation[lag - 1 : lag + 2]
    return float(60 * _STEPS_PER_S / (lag + 0.5 * (before - after) / (before - 2 * at + after)))


def breath_levels(sound: Floats) -> Floats:
    """Log levels as [hops, half hops, bands], without the lowest band, which is mostly heart."""
    middle, rise = (sound[:, None, SOUND[name]][:, :, 1:] for name in ("level", "rise"))
    return np.minimum(np.maximum(middle + rise * _HALVES, -_LEVEL_LIMIT), _LEVEL_LIMIT)


def sustained_levels(sound: Floats) -> Floats:
    """As `breath_levels`, but drawn halfway to each hop's trough, which clicks and beats do not raise."""
    level, trough, rise = (sound[:, None, SOUND[name]][:, :, 1:] for name in ("level", "trough", "rise"))
    levels: Floats = (level + trough / 2 + 0.5 + rise * _HALVES).clip(-3, 3)
    levels[:, :, 0] = 0  # 105 to 165 Hz is still much heart
    return levels


class RateTracker:
    """The rate over the last 32 s, and over the whole stream, by autocorrelation of band levels.

    A `cautious` one withholds an ambiguous rate.
    """

    def __init__(self, cautious: bool) -> None:
        self._cautious = cautious
        self._overlap = OverlapBuffer(np.zeros((_WINDOW_HOPS, _STEPS_PER_HOP, GROUPS), np.float32))
        self._hop_count = 0
        self._total = np.zeros((GROUPS if cautious else 2, _LAGS), np.float32)
        self._rate: float | None = None

    def push(self, levels: Floats, hop_indices: Indices, overall_only: bool = False) -> list[float | None]:
        """The rate at each hop up to the last of `hop_indices`. The others are gaps, with no `levels`."""
        hop_count = int(hop_indices[-1]) + 1
        marked = np.zeros((hop_count, _STEPS_PER_HOP, GROUPS), np.float32)
        marked[hop_indices, :, 0], marked[hop_indices, :, 1:] = 1, levels
        recent = self._overlap.prepend_to(marked)
        rates = []
        for start in range(1, hop_count + 1):
            if (self._hop_count + start) % _REFRESH_HOPS == 0:
                self._refresh(recent[start : start + _WINDOW_HOPS].reshape(-1, GROUPS), overall_only)
            rates.append(self._rate)
        self._hop_count += hop_count
        return rates

    def _refresh(self, steps: Floats, overall_only: bool) -> None:
        self._rate = None
        if steps[:, 0].sum() >= 6 * _STEPS_PER_S:
            lagged = _lagged_products(steps[:, 1:], steps[:, 0], self._cautious)
            self._total += lagged
            self._rate = None if overall_only else _breaths_per_minute(lagged, self._cautious)

    def overall(self) -> float | None:
        return _breaths_per_minute(self._total, self._cautious)
