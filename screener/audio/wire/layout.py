"""Notices a stream that is laid out otherwise than its options say, and names the cause.

Such a stream can read as plausible sound, and then gives a wrong answer. Each second is judged until the
layout has been seen to be right, since silence and hiss show nothing. So after a silent start, or with long
packets, a few readings may come before the refusal.

Strong hiss, a very low level and 8 bits can hide a layout, and a loud whine or a clipped hum can pass for
one. Packets of varying length are not recognised, and those of a few samples can be named as channels.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from screener.audio.sources.stream_format import MOST_CHANNELS, Encoding, StreamFormat, channel_words
from screener.audio.wire.byte_order import is_byte_order_right
from screener.audio.wire.interleaving import (
    channel_count,
    has_successive_samples,
    has_swapped_pairs,
    is_one_sound,
)
from screener.audio.wire.messages import messages
from screener.audio.wire.packets import packet_bytes
from screener.audio.wire.values import Values, WireError, at_every_byte, in_rows, mean_step

_WINDOW_S = 1.0
_WINDOWS_TO_TRUST, _WINDOWS_TO_WAIT = 12, 30
_MOST_SAMPLES = 32_768  # of a window, which bounds the work at high rates
_HISTORY_BYTES = 100_000  # long packets need more than a window

_EXPANDED = (
    "has a CR put before every LF byte, as a text stream does. Write the samples in binary mode, and "
    "switch off the translation of line ends on the board and in any program between."
)
_SWAPPED = (
    "sends each pair of samples in the wrong order, as an ESP32's I2S does with 16 bits. "
    "Swap them back in the board's program."
)


class LayoutCheck:
    """Takes a stream window by window, and raises WireError once several agree on a fault."""

    def __init__(self, stream_format: StreamFormat) -> None:
        self._window_samples = round(_WINDOW_S * stream_format.rate_hz) * stream_format.channels
        self._format = stream_format
        self._bytes = self._history = b""
        self._values: Values = np.zeros(0)
        self._faults: deque[str | None] = deque(maxlen=8)
        self._window_count = self._right_windows = 0

    def push_bytes(self, data: bytes) -> None:
        size = self._window_samples * self._format.encoding.width
        if self._right_windows < _WINDOWS_TO_TRUST:
            self._bytes += data
        while len(self._bytes) >= size and self._right_windows < _WINDOWS_TO_TRUST:
            window, self._bytes = self._bytes[:size], self._bytes[size:]
            self._judge_bytes(window)

    def push_values(self, values: Values) -> None:
        """For numbers that came as text."""
        size = self._window_samples
        if self._right_windows < _WINDOWS_TO_TRUST:
            self._values = np.concatenate([self._values, values])
        while len(self._values) >= size and self._right_windows < _WINDOWS_TO_TRUST:
            window, self._values = self._values[:size], self._values[size:]
            if (whole := window[~np.isnan(window)]).size > size / 2:
                window = np.where(np.isnan(window), np.median(whole), window)[-_MOST_SAMPLES:]
                self._judge_channels(window, channel_count(window), is_order_known=True)

    def _judge_bytes(self, window: bytes) -> None:
        encoding = self._format.encoding
        if sum(len(line[0]) for line in messages(window, self._format.frame_bytes)) > len(window) / 20:
            return None
        self._history = (self._history + window)[-_HISTORY_BYTES:]
        self._window_count += 1
        if self._window_count > _WINDOWS_TO_WAIT and self._window_count % 3 and not any(self._faults):
            return None  # a stream that shows nothing for long is judged less often, to save time
        window = window[-_MOST_SAMPLES * encoding.width :]
        if self._has_expanded_line_ends(window):
            return self._note(_EXPANDED)
        values = _smoothest(window, encoding)
        count = channel_count(values)
        if size := self._packet_bytes(values, count):
            return self._note(
                f"sends packets of {size} bytes, with a header, counter or checksum among the samples. "
                "Send bare samples, or pipe the packets through a program that unwraps them."
            )
        is_order_right = is_byte_order_right(window, self._format)
        if is_order_right is False:
            return self._note(_byte_order_fault(encoding))
        return self._judge_channels(values, count, is_order_known=bool(is_order_right))

    def _judge_channels(self, values: Values, count: int, is_order_known: bool) -> None:
        """`count` is the channels for which there is evidence. More may be alike by chance."""
        declared, columns = self._format.channels, in_rows(values, count).T
        if count == 2 and has_swapped_pairs(values):
            return self._note(_SWAPPED)
        if count > 2 and np.mean(values != np.median(values)) < 0.7 / count:
            return self._note(None)  # too few samples move for a channel, as in packets of silence
        if count == declared:
            self._right_windows += is_order_known and any(map(is_one_sound, columns))
            return self._note(None)
        if declared % count == 0 and not any(is_one_sound(column, declared // count) for column in columns):
            return self._note(None)
        remedy = (
            "Leave out --channels." if count == 1 else f"Give --channels {count}, and the --rate of each."
        )
        remedy += " If they are packets, send bare samples." if count > 2 else ""
        # The low bytes of a wider sample pass for a channel of noise.
        width = self._format.encoding.width
        if width == 1 or (width and max(map(mean_step, columns)) > 256**width / 5):
            remedy = f"Check --encoding, since wider samples look the same. If it is right: {remedy}"
        return self._note(f"seems to hold {channel_words(count)}, not {declared}. {remedy}")

    def _note(self, fault: str | None) -> None:
        self._faults.append(fault)
        # A layout does not change, so one that has looked right takes more to overturn.
        needed = 2 if self._right_windows < 2 else 4
        if fault and list(self._faults)[-2 * needed :].count(fault) >= needed:
            raise WireError(fault)

    def _has_expanded_line_ends(self, window: bytes) -> bool:
        """A high byte may be 13 too, so taking the CRs out must also mend the sound."""
        fewest = 8 if window.count(b"\r") > len(window) / 12 else 2
        if not fewest <= window.count(b"\r\n") == window.count(b"\n", 1):
            return False
        as_sent, mended = (
            mean_step(_smoothest(data, self._format.encoding), self._format.channels)
            for data in (window, window.replace(b"\r\n", b"\n"))
        )
        return mended < 0.7 * as_sent

    def _packet_bytes(self, values: Values, count: int) -> int | None:
        """A set of channels recurs as a packet does, but none of its samples continues another."""
        are_channels = count > self._format.channels and not has_successive_samples(values, count)
        size = packet_bytes(
            self._history, replace(self._format, channels=count) if are_channels else self._format
        )
        samples, spare = divmod(size or 0, self._format.encoding.width)
        if size and not spare and samples <= MOST_CHANNELS and not has_successive_samples(values, samples):
            return None
        return size


def _smoothest(data: bytes, encoding: Encoding) -> Values:
    """The samples at the best boundary, whatever the number of channels."""
    values = at_every_byte(data, encoding)
    readings = (values[skip :: encoding.width] for skip in range(encoding.width))
    return min(readings, key=lambda read: min(mean_step(read, lag) for lag in (1, 4, 6, 8, 10)))


def _byte_order_fault(encoding: Encoding) -> str:
    first, ending = ("low", "le") if encoding.is_big_endian else ("high", "be")
    if encoding.width == 2:
        return f"sends the {first} byte of each sample first. Give --encoding {encoding.name[:3]}{ending}."
    return "sends the high byte of each sample first. Send the low byte first."
