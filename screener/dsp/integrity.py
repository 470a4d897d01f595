"""Faults that show in the raw samples: silence, gaps, splices and clipping.

Each test compares a hop with itself, so that gain, offset and polarity change nothing. Nothing is scored
for about 1 s after a fault.
"""

from collections import deque
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from screener.core.arrays import BoolMask, Floats, Indices


class Fault(IntEnum):
    NONE = 0
    ZEROS = 1
    FAINT = 2
    GAP = 3
    SPLICE = 4
    CLIPPING = 5
    PROCESSED = 6


Faults = NDArray[np.int8]

_FAINTEST_SPAN = 4.5 / 32768  # the last two bits of a 16-bit converter
_FLAT_TOP_SHARE = 0.008  # of a hop's span
_FLAT_TOP_S = 0.002
_STUCK_S = 0.008
_SPLICE_RATIO = 14.0
# Samples in a block of IMA ADPCM. Some encoders drift, and step back at the start of each.
_ADPCM_BLOCKS = np.array([505, 1017, 2041, 4089])
_HANGOVER_HOPS = 2
_REPEAT_HOPS = 12


def _smallest_step(hop: Floats) -> float:
    steps = np.abs(np.diff(hop))
    return float(steps[steps > 0].min())


def _step_at_top(depths: Floats) -> float:
    """The quantisation step under a hop's top, if the levels below are revisited. Companding widens it."""
    below = depths[depths > 0]
    step = float(below.min())
    near = below[below <= 4 * step]
    return step if len(near) >= len(np.unique(near)) + 2 else 0.0


def _rests_on_a_level(hop: Floats, start: int, end: int) -> bool:
    """Whether a constant run is entered and left through the quantiser's neighbouring levels."""
    distances = np.abs(hop - hop[start])
    jumps = distances[[max(start - 1, 0), min(end, len(hop) - 1)]]
    return bool(jumps.max() <= 2.5 * distances[distances > 0].min())


def _clipped(hops: Floats, top: Floats, span: Floats, rate_hz: int, codec_aware: bool) -> BoolMask:
    """A round peak spends as long just under its top as at it. A clipped one piles up at the top."""

    def piled_up(depths: Floats, tolerance: Floats, share: float = 0.75) -> BoolMask:
        at_top = np.count_nonzero(depths <= tolerance[:, None], axis=1)
        piled: BoolMask = at_top >= max(6, _FLAT_TOP_S * rate_hz)
        near_top = np.count_nonzero(depths[piled] <= 4 * tolerance[piled, None], axis=1)
        piled[piled] = at_top[piled] > share * near_top
        return piled

    depths = top[:, None] - hops
    clipped = piled_up(depths, _FLAT_TOP_SHARE * span) & (span > 0)
    for index in np.flatnonzero(clipped):
        # Coarse quantisation flattens round peaks too.
        step, share = _smallest_step(hops[index]), 0.75
        if codec_aware and (top_step := _step_at_top(depths[index])) > 1.5 * step:
            step, share = top_step, 0.9
        tolerance = np.array([max(_FLAT_TOP_SHARE * span[index], 1.01 * step)], np.float32)
        clipped[index] = span[index] > 20 * step and piled_up(depths[index : index + 1], tolerance, share)[0]
    return clipped


def _stuck(hops: Floats, steps: Floats, rate_hz: int, codec_aware: bool) -> BoolMask:
    """Drivers and editors fill lost audio with a constant."""
    run = round(_STUCK_S * rate_hz / 2)
    still = steps[:, : steps.shape[1] // run * run] == 0
    stuck: BoolMask = still.reshape(len(hops), -1, run).all(axis=2).any(axis=1)
    for index in np.flatnonzero(stuck):
        # A coarsely quantised signal also rests, but it moves by single steps.
        moves = np.abs(steps[index][steps[index] != 0])
        if len(moves):
            edges = np.flatnonzero(np.concatenate([[True], steps[index] != 0, [True]]))
            smallest = moves.min()
            fine = np.ptp(hops[index]) > 300 * smallest or np.median(moves) > 1.5 * smallest
            longest = int(np.diff(edges).argmax())
            start, end = edges[longest : longest + 2]
            companded = codec_aware and _rests_on_a_level(hops[index], start, end)
            stuck[index] = fine and end - start >= _STUCK_S * rate_hz and not companded
    return stuck


def _spliced(steps: Floats, span: Floats) -> tuple[BoolMask, Indices]:
    """Whether and where: a cut is one jump between smooth neighbours, and a crackle rings on."""
    bends = np.abs(steps[:, 1:] - steps[:, :-1])
    where = bends.argmax(axis=1)[:, None]
    jump = np.take_along_axis(bends, where, axis=1)[:, 0]
    around = where + np.array([-9, -8, -7, -6, -5, -4, -3, -2, 2, 3, 4, 5, 6, 7, 8, 9])
    calm = np.take_along_axis(bends, around % bends.shape[1], axis=1).mean(axis=1)
    spliced: BoolMask = (jump > _SPLICE_RATIO * np.maximum(calm, bends.mean(axis=1))) & (jump > 0.02 * span)
    for index in np.flatnonzero(spliced):
        spliced[index] = jump[index] > 6 * np.abs(steps[index][steps[index] != 0]).min()
    return spliced, where[:, 0] + 1


def find_faults(hops: Floats, starts: Indices, rate_hz: int, codec_aware: bool) -> tuple[Faults, Floats]:
    """The fault and the peak amplitude of each row. Lost samples are NaN.

    Rows should overlap by two samples, so that a jump between two of them is seen. `starts` are their
    indices in the stream. With `codec_aware`, the steps of mu-law and ADPCM are not taken for clipping or a
    loose plug: it is for a model that judges their noise itself.
    """
    highest, lowest = hops.max(axis=1), hops.min(axis=1)
    lost = np.isnan(highest)
    if lost.any():
        hops = np.where(lost[:, None], np.float32(0), hops)
        highest[lost] = lowest[lost] = 0
    span = highest - lowest
    steps = hops[:, 1:] - hops[:, :-1]
    faults = np.zeros(len(hops), np.int8)
    spliced, offsets = _spliced(steps, span)
    faults[spliced] = Fault.SPLICE
    if codec_aware and spliced.any():
        at_block_edge = ((starts + offsets + 1)[:, None] % _ADPCM_BLOCKS <= 1).any(axis=1)
        faults[spliced & at_block_edge] = Fault.PROCESSED
    faults[_stuck(hops, steps, rate_hz, codec_aware)] = Fault.GAP
    for signed, top in ((hops, highest), (-hops, -lowest)):
        faults[_clipped(signed, top, span, rate_hz, codec_aware)] = Fault.CLIPPING
    faults[span < _FAINTEST_SPAN] = Fault.FAINT
    faults[span == 0] = Fault.ZEROS
    faults[lost] = Fault.GAP
    return faults, np.maximum(highest, -lowest)


def quantisation_power(hops: Floats) -> Floats:
    """Each row's rounding noise, step^2 / 12, from the spacing of repeated values. 0 if none repeats."""
    gaps = np.diff(np.sort(hops[:, :: 1 + hops.shape[1] // 400], axis=1), axis=1)
    after_repeat = (gaps[:, :-1] == 0) & (gaps[:, 1:] > 0)
    steps = np.where(after_repeat, gaps[:, 1:], np.float32(0)).sum(axis=1) / (after_repeat.sum(axis=1) + 1)
    # A few repeats are chance, and the gaps beside them span many steps.
    coarse = (gaps == 0).mean(axis=1) > 0.25
    # A test tone at a fraction of the rate repeats its values too, but never rests on one.
    coarse[coarse] = (np.diff(hops[coarse], axis=1) == 0).any(axis=1)
    power: Floats = np.where(coarse, steps**2 / 12, 0).astype(np.float32)
    return power


class FaultHangover:
    """Holds a fault over the half second after damage, and over any 3 s in which it recurs.

    Where damage recurs, smaller faults probably go undetected, and those sound like crackles.
    """

    def __init__(self) -> None:
        self._damaged_hops: deque[int] = deque(maxlen=3)  # one fault spoils two hops, so a third is another
        self._damage = Fault.NONE
        self._hop = 0

    def push(self, faults: Faults) -> list[Fault]:
        if not faults.any() and not (
            self._damaged_hops and self._hop - self._damaged_hops[-1] < _REPEAT_HOPS
        ):
            self._hop += len(faults)
            return [Fault.NONE] * len(faults)
        held_faults = []
        for fault in map(Fault, faults.tolist()):
            self._hop += 1
            if fault >= Fault.GAP:
                self._damage = fault
                self._damaged_hops.append(self._hop)
            ages = [self._hop - hop for hop in self._damaged_hops]
            held = ages and (ages[-1] <= _HANGOVER_HOPS or (len(ages) == 3 and ages[0] < _REPEAT_HOPS))
            held_faults.append(fault or (self._damage if held else Fault.NONE))
        return held_faults
