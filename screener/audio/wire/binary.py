"""Binary samples, which carry no markers: their boundaries are found from the sound itself.

Chest sound changes little from one sample to the next. Read at the wrong byte, a low byte takes the place of
a high one and the steps grow up to 256 times. So the right boundary is the one with the smallest mean step.
A whole lost sample moves no boundary, and is noticed only if the sound jumps.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from screener.audio.sources.stream_format import StreamFormat
from screener.audio.wire.messages import is_prose, messages
from screener.audio.wire.values import (
    START_S,
    Values,
    WireError,
    is_odd_float,
    mean_step,
    padding_bytes,
    unpack,
)

_PIECE_S = 0.02
_FEWEST_PIECE_SAMPLES = 96
_SEARCH_S = 5.0  # of bytes that are not sound, before giving up
_CLEARLY = 2.0  # times smoother, for another boundary to be taken
_RANDOM_STEP = 0.25  # of the range; uniformly random samples step by a third
_LINE_OVERLAP_BYTES = 32
_SHORT_LINES = re.compile(rb"(?:[\t\x1b -~]*\r\n|[\t\x1b -~]{2,}\n)*")
_NUMBER_LINES = re.compile(rb"(?:[-+.,\d ]{2,40}\r?\n){12}")


@dataclass(frozen=True, slots=True)
class _Alignment:
    skip: int  # bytes before the first whole sample
    roughness: float  # the mean step, in units of the lowest byte in use, or for floats of a 16-bit sample
    padding: int | None  # low bytes that are always zero, as from an I2S microphone; None in silence


def _alignment(data: bytes, skip: int, stream_format: StreamFormat) -> _Alignment:
    encoding, channels = stream_format.encoding, stream_format.channels
    values = unpack(data[skip:], encoding)
    if encoding.kind == "float":
        # At the wrong byte the exponent is arbitrary.
        is_odd = is_odd_float(values)
        if np.count_nonzero(is_odd) > 0.1 * np.count_nonzero(values):
            return _Alignment(skip, np.inf, None)
        return _Alignment(skip, mean_step(values[~is_odd], channels) * 2**15, None)
    step = mean_step(values, channels)
    padding = padding_bytes(values) if step else None
    return _Alignment(skip, step / 256 ** (padding or 0), padding)


class BinaryFramer:
    """Cuts a byte stream into samples. Start-up messages are dropped, and a lost byte leaves a short gap."""

    may_slip = True  # a loss can leave part of a frame

    def __init__(self, stream_format: StreamFormat) -> None:
        self.began_on_a_frame = True  # or else the first sample may be of any channel
        self._format, self._encoding = stream_format, stream_format.encoding
        rate_hz, frame_bytes = stream_format.rate_hz, stream_format.frame_bytes
        self._start_bytes = round(START_S * rate_hz / 2) * 2 * frame_bytes
        self._piece_bytes = max(round(_PIECE_S * rate_hz), _FEWEST_PIECE_SAMPLES) * frame_bytes
        self._search_bytes = round(_SEARCH_S * rate_hz) * frame_bytes
        self._pending = bytearray()
        self._byte_count = 0
        self._has_begun = False
        self._padding: int | None = None
        self._last_bytes = b""
        # A byte lost near the end of a piece shows only in the next one, so one piece is held back.
        self._held: Values = np.zeros(0)

    @property
    def arrived(self) -> float:
        """The frames that have come in, whether or not they have been given out."""
        return self._byte_count / self._format.frame_bytes

    def push(self, data: bytes) -> Values:
        """The samples that `data` completes, unscaled, with NaN for damaged ones."""
        self._pending += data
        self._byte_count += len(data)
        while not self._has_begun and len(self._pending) >= self._start_bytes:
            self._find_start(is_last_chance=self._byte_count - len(self._pending) >= self._search_bytes)
        pieces: list[Values] = [np.zeros(0)]
        while self._has_begun and len(self._pending) >= self._piece_bytes + self._encoding.width:
            pieces.append(self._next_piece())
        return np.concatenate(pieces)

    def finish(self) -> Values:
        if not self._has_begun and self._byte_count:
            self._find_start(is_last_chance=True)
        pieces = [self.push(b"")]
        if len(self._pending) >= _FEWEST_PIECE_SAMPLES // 4 * self._format.frame_bytes:
            pieces.append(self._next_piece())
        return np.concatenate([*pieces, self._held, unpack(bytes(self._pending), self._encoding)])

    def _find_start(self, is_last_chance: bool) -> None:
        """Messages come before the samples, so the later half of the window stands for the stream."""
        window, width = bytes(self._pending[: self._start_bytes]), self._encoding.width
        frame_bytes = self._format.frame_bytes
        half = len(window) // (2 * width) * width
        if _NUMBER_LINES.search(window, half):
            raise WireError("sends numbers as text. Give --encoding text.")
        best = self._best_alignment(window[half:])
        if fault := self._fault(window[half + best.skip :], best):
            if is_last_chance:
                raise WireError(fault)
            del self._pending[:half]
            return
        start = max((line.end() for line in messages(window, frame_bytes)), default=0)
        if (rest := _SHORT_LINES.match(self._pending, start)) and (start or is_prose(bytes(rest[0]), width)):
            start = rest.end()
        self.began_on_a_frame = self._byte_count == len(self._pending) and not (start or best.skip)
        del self._pending[: start + (best.skip - start) % width]
        self._has_begun, self._padding = True, best.padding

    def _fault(self, data: bytes, best: _Alignment) -> str | None:
        """Why these bytes cannot be sound in this encoding."""
        encoding, channels = self._encoding, self._format.channels
        if sum(len(line[0]) for line in messages(data, self._format.frame_bytes)) > len(data) / 4:
            return "sends messages, but no samples. Check the board's program."
        if encoding.width == 2:
            other = replace(encoding, kind="signed" if encoding.kind == "unsigned" else "unsigned")
            step = mean_step(unpack(data, encoding), channels)
            if step > 2**16 / 100 and mean_step(unpack(data, other), channels) < step / _CLEARLY:
                return (
                    f"seems to send {other.kind} samples. Give --encoding {other.kind[0]}{encoding.name[1:]}."
                )
        span = 256.0 ** (encoding.width - (best.padding or 0))
        if best.roughness > _RANDOM_STEP * span and (encoding.kind != "float" or np.isinf(best.roughness)):
            return f"does not read as {encoding.name} sound. Check --encoding, and --baud for a board."
        return None

    def _best_alignment(self, data: bytes) -> _Alignment:
        alignments = [_alignment(data, skip, self._format) for skip in range(self._encoding.width)]
        least = min(alignment.roughness for alignment in alignments)
        plausible = [alignment for alignment in alignments if alignment.roughness <= _CLEARLY * least + 1]
        # A byte that is always zero fits at either end of a sample, and stays at the end where it was.
        alike = [one for one in plausible if one.padding in (None, self._padding)]
        return (plausible if self._padding is None else alike or plausible)[0]

    def _next_piece(self) -> Values:
        data = bytes(self._pending[: self._piece_bytes + self._encoding.width])
        best = self._best_alignment(data)
        piece = data[best.skip :][: self._piece_bytes]
        values = unpack(piece, self._encoding)
        del self._pending[: best.skip + len(values) * self._encoding.width]
        if best.padding is not None and (self._padding is None or best.padding < self._padding):
            self._padding = best.padding
        ready, self._held = self._held, values
        if best.skip or messages(self._last_bytes + piece, self._format.frame_bytes):
            ready[:] = values[:] = np.nan
        self._last_bytes = piece[-_LINE_OVERLAP_BYTES:]
        return ready
