"""Turns the takes of a check into numbers."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import ndimage

from screener.core.arrays import Floats
from screener.core.check import Measurements, Stage
from screener.workflows.check import processing
from screener.workflows.check.spectra import (
    BIN_HZ,
    BREATH_BAND_HZ,
    RATE_HZ,
    Spectrogram,
    bins,
    decibels,
    finite_samples,
    spectrogram,
)
from screener.workflows.check.stages import Take

_SHORTEST_S = 3.0
_BREATH_QUANTILE, _PAUSE_QUANTILE = 0.85, 0.1
_FINEST_STEP = 2.0**-23


def measure(takes: Mapping[Stage, Take]) -> Measurements:
    """Whatever these takes can show. One with under 3 s of sound counts as missing."""
    sounds = {
        stage: spectrogram(take)
        for stage, take in takes.items()
        if np.isfinite(take.samples).sum() >= _SHORTEST_S * take.rate_hz
    }
    found = Measurements()
    if Stage.BREATHE in sounds:
        found = _measure_breathing(takes[Stage.BREATHE], sounds)
    if Stage.TAP in sounds:
        power = _broad_power(sounds[Stage.TAP])
        background = float(np.quantile(power, 0.25))
        found = replace(found, tap_db=decibels(_tap_power(power) / background))
        if Stage.TAP_COMPUTER in sounds:
            knock = _tap_power(_broad_power(sounds[Stage.TAP_COMPUTER]))
            found = replace(found, computer_tap_db=decibels(knock / background))
    return found


def _broad_power(sound: Spectrogram) -> Floats:
    return sound.power(30, sound.top_hz)


def _tap_power(power: Floats) -> float:
    return float(np.sort(power)[-3])  # so that one click of a plug is not a tap


def _measure_breathing(take: Take, sounds: Mapping[Stage, Spectrogram]) -> Measurements:
    samples, breathing, held = finite_samples(take), sounds[Stage.BREATHE], sounds.get(Stage.HOLD)
    low, high = np.quantile(samples, [0.0005, 0.9995])
    if low == high:
        return Measurements(peak_dbfs=decibels(0))
    power = breathing.steady_power(*BREATH_BAND_HZ)
    breath_power, pause_power = map(float, np.quantile(power, [_BREATH_QUANTILE, _PAUSE_QUANTILE]))
    breath_density = np.median(breathing.density[:, power >= np.quantile(power, 0.7)], axis=1) / np.log(2)
    quiet = breathing.density[:, power <= pause_power] if held is None else held.density
    floor_density = np.median(quiet, axis=1) / np.log(2)  # the mean of noise, without the heartbeats
    floor_power = pause_power if held is None else float(np.median(held.steady_power(*BREATH_BAND_HZ)))
    hummiest = max(breathing, held or breathing, key=lambda sound: sound.hum_power)
    rounding_density = _step(samples) ** 2 / 12 / (take.rate_hz / 2)
    lowest_density = ndimage.uniform_filter1d(floor_density[bins(100, breathing.top_hz)], 5).min()
    noise_step = np.sqrt(12 * max(rounding_density, lowest_density) * RATE_HZ / 2)
    band_low_hz, band_high_hz = _band_hz(breath_density, floor_density, breathing.top_hz)
    fade_db = None if held is None else processing.fade_db(held)
    swings_db = [processing.ducking_db(sounds[s]) for s in (Stage.TAP, Stage.BREATHE) if s in sounds]
    if held is not None:
        swings_db += [-(fade_db or 0.0), processing.hiss_rise_db(held, breathing)]
    return Measurements(
        peak_dbfs=decibels(((high - low) / 2) ** 2),
        clipped_share=_clipped_share(samples, take.rate_hz),
        mains_hz=hummiest.mains_hz,
        hum_db=decibels(hummiest.hum_power / breath_power) if hummiest.mains_hz else None,
        noise_floor_dbfs=decibels(floor_power),
        breath_over_floor_db=decibels(breath_power / floor_power),
        effective_bits=float(np.clip(np.log2(np.ptp(samples) / noise_step), 0, 24)),
        breath_over_rounding_db=decibels(breath_density[bins(200, 500)].mean() / rounding_density),
        band_low_hz=band_low_hz,
        band_high_hz=band_high_hz,
        muted_share=max(
            processing.muted_share(sound, breath_power) for sound in (breathing, held or breathing)
        ),
        flicker=processing.flicker(breathing),
        fade_db=fade_db,
        gain_swing_db=max(0.0, *swings_db),
    )


def _step(samples: Floats) -> float:
    """The usual distance between neighbouring sample values, which is the converter's step if it shows.

    A sound server that resamples hides it. Too few bits then show only as a high noise floor.
    """
    return max(float(np.quantile(np.diff(np.unique(samples)), 0.25)), _FINEST_STEP)


def _clipped_share(samples: Floats, rate_hz: int) -> float:
    """The share of quarter seconds that reach either extreme, wherever the converter's limits lie."""
    margin = 0.002 * np.ptp(samples)
    at_limit = (samples >= samples.max() - margin) | (samples <= samples.min() + margin)
    size = rate_hz // 4
    counts = at_limit[: len(samples) // size * size].reshape(-1, size).sum(axis=1)
    return float(np.mean(counts >= max(3, rate_hz // 1000)))


def _band_hz(breath_density: Floats, floor_density: Floats, top_hz: float) -> tuple[float, float]:
    """From where breathing comes within 15 dB of its strongest pitch to where it is lost.

    It is lost under twice the floor's power, or 60 dB down.
    """
    first = bins(60, top_hz).start
    breath, floor = (density[bins(60, top_hz)] for density in (breath_density, floor_density))
    strongest = breath[1:].max()
    is_heard = (ndimage.median_filter(breath / floor, 5) >= 2) & (breath >= strongest * 1e-6)
    low = int(np.argmax(breath >= strongest * 10**-1.5))
    high = max(np.flatnonzero(is_heard), default=low)
    return (first + low) * BIN_HZ, float(first + max(high, low)) * BIN_HZ
