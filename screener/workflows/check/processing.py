"""Signs of the processing that computers apply to voices: gates, noise suppression and automatic gain.

Each is something that a plain amplifier cannot do to a chest sound. A gain that moves slowly or little goes
unnoticed, and on shallow breathing WebRTC's noise suppression is noticed only some of the time.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from screener.core.arrays import Floats
from screener.workflows.check.spectra import (
    BREATH_BAND_HZ,
    FRAME_S,
    RATE_HZ,
    TINY_POWER,
    Spectrogram,
    bins,
    decibels,
    spectrogram,
)
from screener.workflows.check.stages import Take

_PATCH = (12, 10)  # bins and frames: 375 Hz by 160 ms
_MIN_PATCHES = 20
_MUTED_DB = 60.0  # below the breathing
_SECOND = round(1 / FRAME_S)


def muted_share(sound: Spectrogram, breath_power: float) -> float:
    """The share of the time between the first and last sound that a gate has muted."""
    is_muted = sound.power(*BREATH_BAND_HZ) < breath_power * 10 ** (-_MUTED_DB / 10)
    unmuted = np.flatnonzero(~is_muted)
    return float(is_muted[unmuted[0] : unmuted[-1] + 1].mean()) if len(unmuted) else 1.0


def flicker(sound: Spectrogram) -> float | None:
    """How unevenly faint sound fills the spectrogram, as a multiple of what Gaussian noise does.

    Breath sound is filtered noise, which gives about 1. A suppressor switches each band on and off as it
    crosses the noise floor, which is known as musical noise. None if too little sound is near the floor.
    """
    level_db, spread_db, swing_db = _patches(sound)
    near_floor = (level_db > 6) & (level_db < 20) & (swing_db < 30)
    if near_floor.sum() < _MIN_PATCHES:
        return None
    return float(np.median(spread_db[near_floor])) / _gaussian_spread_db()


def _patches(sound: Spectrogram) -> tuple[Floats, Floats, Floats]:
    """For each patch: its level over the floor, its spread about a smooth shape, and its range over time."""
    density = sound.density[bins(190, min(1470, sound.top_hz))]
    floor = np.quantile(ndimage.uniform_filter1d(density, 12, axis=1), 0.1, axis=1, keepdims=True)
    over_floor = ndimage.uniform_filter1d(density / floor.clip(TINY_POWER), 4, axis=1)
    patches = sliding_window_view(10 * np.log10(over_floor.clip(1e-9)), _PATCH)[::3, ::5].reshape(-1, *_PATCH)
    envelope = patches.mean(axis=1)
    residual = patches - patches.mean(axis=2, keepdims=True)
    # A heartbeat tilts and bends a frame's spectrum, so a parabola across the bins is taken out of each.
    parabolas = np.linalg.qr(np.vander(np.linspace(-1, 1, _PATCH[0]), 3))[0]
    residual -= parabolas @ parabolas.T @ residual
    swing = np.ptp(ndimage.uniform_filter1d(envelope, 3, axis=1), axis=1)
    return envelope.mean(axis=1), residual.std(axis=(1, 2)), swing


@cache
def _gaussian_spread_db() -> float:
    noise = np.random.default_rng(0).standard_normal(20 * RATE_HZ, np.float32)
    return float(np.median(_patches(spectrogram(Take(noise, RATE_HZ)))[1]))


def fade_db(held: Spectrogram) -> float:
    """How far the steady noise of a held breath sinks from its first second to its last two."""
    hiss = _hiss(held)
    return decibels(np.quantile(hiss[:_SECOND], 0.25) / np.quantile(hiss[-2 * _SECOND :], 0.25))


def ducking_db(sound: Spectrogram) -> float:
    """How far the hiss sinks during and just after the loudest sounds, as when a gain is turned down."""
    power = sound.power(60, BREATH_BAND_HZ[1])
    is_loud = power > np.quantile(power, 0.95)
    is_after = np.convolve(is_loud, np.ones(_SECOND // 3))[: len(power)] > 0
    if min(is_after.sum(), (~is_after).sum()) < _SECOND // 2:
        return 0.0
    hiss = _hiss(sound)
    return decibels(np.quantile(hiss[~is_after], 0.25) / np.quantile(hiss[is_after], 0.25))


def hiss_rise_db(held: Spectrogram, breathing: Spectrogram) -> float:
    """How much louder the hiss is while the breath is held than during breathing."""
    return decibels(np.quantile(_hiss(held), 0.25) / np.quantile(_hiss(breathing), 0.25))


def _hiss(sound: Spectrogram) -> Floats:
    """Power at the top of the band, where a chest gives little and the electronics' own noise remains."""
    return sound.power(0.65 * sound.top_hz, sound.top_hz)
