"""Removes mains hum and its harmonics from a stream, at a drifting 50 or 60 Hz.

A notch filter would ring at every crackle. Here the hum is estimated as a sum of sinusoids, mostly in
the pauses between breaths, and subtracted. Sound with no hum passes unchanged.
"""

import numpy as np

from screener.core.arrays import BoolMask, Floats, Indices
from screener.dsp.baseline import WARM_UP_HOPS
from screener.dsp.buffers import real_spectra
from screener.dsp.spectra import HOP_SAMPLES, RATE_HZ

_HIGHEST_HZ = 960
_SEARCH_EVERY_HOPS = 24
_SEARCH_FFT = 8192
_SEARCH_TAPER = np.hanning(RATE_HZ - 1).astype(np.float32)
_CANDIDATES_HZ = np.concatenate([np.arange(mains - 1.5, mains + 1.5, 0.02) for mains in (50, 60)])
_COMBS = np.rint(_CANDIDATES_HZ[:, None] * np.arange(1, 16) * _SEARCH_FFT / RATE_HZ).astype(int)
# One steady tone lies on some comb, and may be a wheeze. Only the lowest two harmonics can decide alone.
_WEIGHTS = np.array([2.75, 1.5] + [1] * 13, np.float32)
_MOST_EVIDENCE = np.array([20, 20] + [2] * 13, np.float32)
_ENOUGH_EVIDENCE = 5.5
_FLOOR_BINS = 32

_HOP_S = HOP_SAMPLES / RATE_HZ
_TIMES_S = np.arange(HOP_SAMPLES) / RATE_HZ
_TAPER = np.hanning(HOP_SAMPLES - 1).astype(np.float32) / np.float32((HOP_SAMPLES - 2) / 4)
_FADE_IN = np.sin(np.minimum(_TIMES_S / 0.08, 1) * np.pi / 2).astype(np.float32) ** 2
_NEIGHBOUR_BINS = np.array([[-5, -4, -3], [3, 4, 5]])
_DRIFT_HZ_PER_HOP = 0.008
_AMPLITUDE_DRIFT = 0.02
_ADVANCE = np.array([[1, 2 * np.pi * _HOP_S], [0, 1]])  # of phase in radians and frequency in Hz


def find_mains_hz(samples: Floats) -> float | None:
    """The fundamental of the mains hum that lasts through three seconds at RATE_HZ, if there is one."""
    spectra = real_spectra(np.diff(samples.reshape(-1, RATE_HZ)) * _SEARCH_TAPER, _SEARCH_FFT)
    power = np.abs(spectra[:, : _SEARCH_FFT // 4]).min(axis=0).reshape(-1, _FLOOR_BINS) ** 2
    floors = np.sort(power, axis=1)[:, _FLOOR_BINS // 2, None] + np.float32(1e-30)
    prominence = np.log(np.maximum(power / (4 * floors), 1)).ravel()[_COMBS]
    best = (prominence**2).sum(axis=1).argmax()
    found = np.minimum(_WEIGHTS * prominence[best], _MOST_EVIDENCE).sum() > _ENOUGH_EVIDENCE
    return float(_CANDIDATES_HZ[best]) if found else None


class _HarmonicTracker:
    """Kalman filters for the phase and frequency that the harmonics share, and for each one's amplitude."""

    def __init__(self, mains_hz: float) -> None:
        self._mains_hz = mains_hz
        self._orders = np.arange(1, int(_HIGHEST_HZ / mains_hz) + 1)
        self._amplitudes = np.zeros(len(self._orders), complex)  # at the start of the next hop
        self._variances: np.ndarray | None = None
        self._covariance = np.diag([0.0, 0.1**2])

    def skip(self, duration_s: float) -> None:
        self._amplitudes *= np.exp(2j * np.pi * self._mains_hz * self._orders * duration_s)

    def reverse(self) -> None:
        """Turns round in time."""
        self._amplitudes = self._amplitudes.conj()
        self._covariance *= [[1, -1], [-1, 1]]
        self.skip(1 / RATE_HZ)

    def cancel(self, hop: Floats, learn: bool) -> Floats:
        fundamental = np.exp(2j * np.pi * self._mains_hz * _TIMES_S).astype(np.complex64)
        waves = np.cumprod(np.broadcast_to(fundamental, (len(self._orders), HOP_SAMPLES)), axis=0)
        before = self._amplitudes
        residual: Floats = hop - (before.astype(np.complex64) @ waves).real
        correction_hz = self._update(residual, waves) if learn else 0.0
        # A step in the estimate would be a click.
        residual -= _FADE_IN * ((self._amplitudes - before).astype(np.complex64) @ waves).real
        self.skip(_HOP_S)
        self._mains_hz += correction_hz
        return residual

    def _update(self, residual: Floats, waves: np.ndarray) -> float:
        # Differencing keeps loud rumble from leaking into the harmonics.
        tapered = np.diff(residual) * _TAPER
        response = 1 - waves[:, 1].conj()
        errors = (waves[:, 1:] @ tapered).conj() / response
        bins = np.rint(self._orders * self._mains_hz * _HOP_S).astype(int)
        beside = np.fft.rfft(tapered, HOP_SAMPLES)[bins[:, None, None] + _NEIGHBOUR_BINS]
        # The geometric mean of the two sides, since a chest's spectrum falls steeply.
        noise = np.sqrt((np.abs(beside.astype(complex)) ** 2).mean(axis=2).prod(axis=1))
        noise = noise / np.abs(response) ** 2 + 1e-30
        amplitudes, observed, correction_hz = self._amplitudes, self._amplitudes + errors, 0.0
        if self._variances is None:
            variances = 10 * (np.abs(errors) ** 2 + noise)
        else:
            variances = self._variances + np.abs(_AMPLITUDE_DRIFT * amplitudes) ** 2 + 1e-3 * noise
            amplitudes, correction_hz = self._follow(observed, noise, variances)
            # A wheeze that crosses a harmonic is an outlier, and must not be learnt.
            noise = np.maximum(noise, np.abs(observed - amplitudes) ** 2 / 6 - variances)
        gains = variances / (variances + noise)
        self._amplitudes = amplitudes + gains * (observed - amplitudes)
        self._variances = variances * (1 - gains)
        return correction_hz

    def _follow(
        self, observed: np.ndarray, noise: np.ndarray, variances: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """The amplitudes after the change of phase and of level that they share, and that of frequency."""
        # A harmonic that is not clearly there must not steer the others.
        present = np.maximum(np.abs(self._amplitudes) ** 2 - 6 * variances, 0)
        information = 2 * present / (noise + variances) + 1e-12
        ratios = observed * self._amplitudes.conj() / (np.abs(self._amplitudes) ** 2 + 1e-60)
        phase_information = information @ self._orders**2
        phase_error = (information * self._orders) @ np.angle(ratios) / phase_information
        covariance = _ADVANCE @ self._covariance @ _ADVANCE.T
        covariance += np.array([[1.0, 1.0], [1.0, 1.5]]) * _DRIFT_HZ_PER_HOP**2
        gains = covariance[0] / (covariance[0, 0] + 1 / phase_information)
        self._covariance = covariance - np.outer(gains, covariance[0])
        rotation = np.exp(1j * self._orders * gains[0] * phase_error)
        level = information @ (ratios / rotation).real / information.sum()
        stepped = (level - 1) ** 2 * information.sum() > 16  # as when a charger is pulled out
        return self._amplitudes * rotation * (level if stepped else 1), float(gains[1] * phase_error)


class HumCanceller:
    """The first block must hold WARM_UP_HOPS sound hops, which are searched before any is given back."""

    def __init__(self) -> None:
        self._tracker: _HarmonicTracker | None = None
        self._next_index: int | None = None
        self._recent: list[tuple[Floats, Floats]] = []  # unbroken sound, before and after cancelling
        self._hops_to_search = _SEARCH_EVERY_HOPS + WARM_UP_HOPS

    def push(self, hops: Floats, indices: Indices, sound: BoolMask) -> Floats:
        """[hops, HOP_SAMPLES] without hum. `indices` count hops from the start; only `sound` ones teach."""
        if self._next_index is None:
            self._next_index = int(indices[sound][0])
            warm_up = hops[sound][:WARM_UP_HOPS]
            if mains_hz := find_mains_hz(warm_up):
                self._tracker = self._settled(mains_hz, warm_up[::-1, ::-1])
                self._tracker.reverse()
        cleaned = hops.copy()
        for row, (index, is_sound) in enumerate(zip(indices.tolist(), sound.tolist(), strict=True)):
            if self._tracker:
                self._tracker.skip((index - self._next_index) * _HOP_S)
                cleaned[row] = self._tracker.cancel(hops[row], is_sound)
            self._next_index = index + 1
            self._recent = [*self._recent[1 - WARM_UP_HOPS :], (hops[row], cleaned[row])] if is_sound else []
            self._hops_to_search -= is_sound
            if self._hops_to_search <= 0 and len(self._recent) == WARM_UP_HOPS:
                self._search()
        return cleaned

    def _search(self) -> None:
        """Starts afresh if hum has appeared, or has escaped the tracker."""
        self._hops_to_search = _SEARCH_EVERY_HOPS
        original, residual = map(np.array, zip(*self._recent, strict=True))
        if find_mains_hz(residual) and (mains_hz := find_mains_hz(original)):
            self._tracker = self._settled(mains_hz, original)

    @staticmethod
    def _settled(mains_hz: float, hops: Floats) -> _HarmonicTracker:
        tracker = _HarmonicTracker(mains_hz)
        for hop in hops:
            tracker.cancel(hop, learn=True)
        return tracker
