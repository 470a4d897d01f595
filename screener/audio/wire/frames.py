"""Cuts interleaved samples into frames, and keeps each channel in its column when samples are lost.

Nothing marks the start of a frame, so a loss can put one channel in the place of another.
"""

from collections import deque

import numpy as np

from screener.audio.sources.stream_format import StreamFormat
from screener.audio.wire.values import Values, in_rows

PIECE_S = 0.05
_FEWEST_KNOWN_PIECES, _MOST_KNOWN_PIECES = 4, 100
_FAMILIAR_PIECES = 40  # before this, only a dead channel is surely unlike another
_DEAD_NEPERS = 3.0
_MOST_UNPLACED_PIECES = 10
_CLEARLY = 5.0  # times as good a fit, for an order of the channels to be taken
_SEAM = 8.0  # times the usual error of prediction


class FrameKeeper:
    """After a loss the channels are known again by their offsets and levels, if those tell them apart."""

    def __init__(self, stream_format: StreamFormat) -> None:
        self.guesses = 0  # the losses after which the order of the channels was not found
        self._count = stream_format.channels
        self._piece_samples = round(PIECE_S * stream_format.rate_hz) * self._count
        self._pending: Values = np.zeros(0)
        # A loss near the end of a piece shows only in the next one, so one piece is held back.
        self._held: Values = np.zeros((0, self._count))
        self._known: deque[Values] = deque(maxlen=_MOST_KNOWN_PIECES)  # the traits of each piece
        self._unplaced_pieces = 0

    def add(self, values: Values) -> None:
        self._pending = np.concatenate([self._pending, values])

    def next_piece(self, may_slip: bool) -> Values | None:
        """Shape (frames, channels), or None until more is added. Lines of text can rule out `may_slip`."""
        if len(self._pending) < self._piece_samples + self._count:
            return None
        frames = in_rows(self._pending[: self._piece_samples], self._count).copy()
        skipped = self._place(frames) if may_slip else 0
        self._pending = self._pending[self._piece_samples + skipped :]
        ready, self._held = self._held, frames
        return ready

    def finish(self) -> Values:
        rest = in_rows(self._pending, self._count)
        is_whole = not (self._unplaced_pieces or np.isnan(rest).any())
        return np.concatenate([self._held, rest if is_whole else np.full_like(rest, np.nan)])

    def _place(self, frames: Values) -> int:
        """The samples to skip to put the channels back. Frames whose order is in doubt are blanked."""
        if np.isnan(frames).any() or _has_seam(np.concatenate([self._held[-4:], frames])):
            self._unplaced_pieces, frames[:], self._held[-4:] = 1, np.nan, np.nan
            return 0
        traits = _traits(frames)
        shift = self._shift(traits)
        if self._unplaced_pieces and shift is None:
            self._unplaced_pieces = (self._unplaced_pieces + 1) % _MOST_UNPLACED_PIECES
            self.guesses += not self._unplaced_pieces
            frames[:] = np.nan
            return 0
        self._unplaced_pieces = 0
        if shift:
            frames[:] = self._held[:] = np.nan
            self._known.pop()
            return shift
        self._known.append(traits)
        return 0

    def _shift(self, traits: Values) -> int | None:
        """The column in which the first channel now is, if that is clear."""
        if len(self._known) < _FEWEST_KNOWN_PIECES:
            return None
        known = np.array(self._known)[:-1]  # the last piece may hold the loss
        lows, highs = known.min(axis=0), known.max(axis=0)
        spans = highs.max(axis=0) - lows.min(axis=0) + 1e-30
        orders = (np.arange(self._count) + np.arange(self._count)[:, None]) % self._count
        gaps = ((lows[orders[1:]] - highs) / spans).max(axis=(1, 2))
        if len(known) < _FAMILIAR_PIECES:
            gaps *= (lows[orders[1:], 1] - highs[:, 1]).max(axis=1) > _DEAD_NEPERS
        if np.maximum(gaps, gaps[::-1]).min() < 0.1:
            return None
        misfits = (np.maximum(lows - traits[orders], traits[orders] - highs).clip(0) / spans).sum(axis=(1, 2))
        best, second = np.argsort(misfits)[:2]
        return int(best) if _CLEARLY * misfits[best] < misfits[second] else None


def _traits(frames: Values) -> Values:
    """Shape (channels, 3): the offset, and the logarithms of the spread and of the mean step."""
    levels = np.array([frames.std(axis=0), np.abs(np.diff(frames, axis=0)).mean(axis=0)])
    return np.vstack([frames.mean(axis=0), np.log(levels + 1e-5 * levels.max() + 1e-30)]).T


def _has_seam(frames: Values) -> bool:
    """Whether every channel jumps at once to where another was heading, as when a whole sample is lost."""
    count, values = frames.shape[1], frames.ravel()
    bends = np.abs(np.diff(frames, 2, axis=0)).ravel()
    if np.isnan(bends).any() or not bends.max() > _SEAM * bends.mean():
        return False
    usual = max(bends.mean(), bends[bends > 0].min())  # a quiet stream bends by one count at a time
    peak = int(np.argmax(bends)) + 2 * count
    for start in range(max(peak - 2 * count, 3 * count), min(peak, len(values) - 2 * count) + 1):
        after, indices = values[start : start + 2 * count], np.arange(2 * count)
        errors = []
        for lost in range(count):
            ahead, column = np.divmod(indices + lost, count)
            last, before = values[start - count + column], values[start - 2 * count + column]
            errors.append(np.abs(after - last - (ahead + 1) * (last - before)))
        # Each channel must jump, or a click in one would pass for a loss.
        jumps, apart = errors[0][:count], np.ptp(values[start - count : start])
        is_jump = jumps.min() > _SEAM / 2 * usual and apart > jumps.max() / 2
        if is_jump and 3 * min(error.sum() for error in errors[1:]) < errors[0].sum():
            return True
    return False
