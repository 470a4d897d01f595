"""The pitch of a hop's strongest tone, and whether one lies above the band that is scored."""

import numpy as np

from screener.core.arrays import Floats
from screener.dsp.baseline import WARM_UP_HOPS
from screener.dsp.buffers import OverlapBuffer, averaging_matrix, axis_mean, windows
from screener.dsp.features import TO_NARROW_SURROUNDS
from screener.dsp.spectra import HIGH_CENTRES_HZ, NARROW_CENTRES_HZ

_RATIOS = NARROW_CENTRES_HZ[:, None] / NARROW_CENTRES_HZ
_FUNDAMENTALS = (np.abs(_RATIOS / 2 - 1) < 0.04) | (np.abs(_RATIOS / 3 - 1) < 0.04)
_FUNDAMENTAL_SHARE = 0.6
_HIGH_DISTANCE = np.abs(np.arange(len(HIGH_CENTRES_HZ))[:, None] - np.arange(len(HIGH_CENTRES_HZ)))
_TO_HIGH_SURROUNDS = averaging_matrix((_HIGH_DISTANCE >= 5) & (_HIGH_DISTANCE <= 14))
# Ratios of a high tone's power: to the reference, to the bands around it, and to its own band in the pauses.
_LOUD, _PROMINENT, _UNSTEADY = 10 ** (np.array([-5, 15, 10]) / 10)
_FEWEST_FRAMES = 3
_PAUSE_HOPS, _PAUSE_RANK = 2 * WARM_UP_HOPS, 2
_RECENT_HOPS = 16  # a slow breath


def pitches_hz(log_power: Floats) -> Floats:
    """[hops] from [hops, frames, narrow bands] over the baseline.

    A chest is quieter at an overtone, which may so stand out more than its fundamental. If a peak at a
    half or a third of the strongest is nearly as prominent, that is the pitch.
    """
    spectra = axis_mean(log_power, 1)
    prominence = spectra - spectra @ TO_NARROW_SURROUNDS
    strongest = prominence.argmax(axis=1)
    lower = prominence * _FUNDAMENTALS[strongest]
    nearly = lower.max(axis=1) > _FUNDAMENTAL_SHARE * prominence.max(axis=1)
    chosen: Floats = NARROW_CENTRES_HZ[np.where(nearly, lower.argmax(axis=1), strongest)]
    return chosen


class HighToneDetector:
    """Finds loud tones above 900 Hz that come and go, as a high stridor does. A steady whine is left out.

    The first block must hold WARM_UP_HOPS hops.
    """

    def __init__(self) -> None:
        self._levels: OverlapBuffer | None = None
        self._found = OverlapBuffer(np.zeros(_RECENT_HOPS - 1, np.float32))

    def push(self, power: Floats, reference: Floats) -> Floats:
        """[hops]: the share of the last 4 s with such a tone, from [hops, frames, high bands] of power."""
        levels = axis_mean(power, 1)
        self._levels = self._levels or OverlapBuffer(np.tile(levels[:WARM_UP_HOPS], (2, 1))[1:])
        recent = windows(self._levels.prepend_to(levels), _PAUSE_HOPS)
        loud = power > _LOUD * reference[:, None]
        found = np.zeros(len(power), np.float32)
        if len(rows := np.flatnonzero(loud.any(axis=(1, 2)))):  # seldom, in a chest
            frames = power[rows]
            surrounds = np.exp(np.log(frames + np.float32(1e-22)) @ _TO_HIGH_SURROUNDS)
            pauses = np.partition(recent[rows], _PAUSE_RANK, axis=1)[:, _PAUSE_RANK, None]
            tones = loud[rows] & (frames > _PROMINENT * surrounds) & (frames > _UNSTEADY * pauses)
            found[rows] = tones.any(axis=2).sum(axis=1) >= _FEWEST_FRAMES
        shares: Floats = windows(self._found.prepend_to(found), _RECENT_HOPS).mean(axis=1)
        return shares
