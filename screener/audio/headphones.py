"""Live sound for the examiner's ears: little delay, a limiter, and no effect on the screening.

`python -m benchmarks.playback_delay` measures the delay.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
import soxr

from screener.audio import portaudio
from screener.audio.files.reader import Samples
from screener.audio.sources.source import Source
from screener.audio.speaker import open_output

CEILING = 0.5  # -6 dBFS
_RELEASE_S = 0.3
_LATENCY_S = 0.04
_CUSHION_S = 0.02  # queued before playing starts, so that a late block leaves no hole
_CUSHION_GROWTH = 1.5
_LARGEST_CUSHION_S = 0.3
_SURPLUS_S = 0.1


class Limiter:
    """Keeps samples within CEILING: the gain falls at once, and recovers with a time constant of 0.3 s."""

    def __init__(self, rate_hz: float) -> None:
        self._decay_per_sample = 1 / (_RELEASE_S * rate_hz)
        self._log_excess = 0.0

    def push(self, samples: Samples) -> Samples:
        """Shape (samples,) in and out. Sound that stays under the ceiling is unchanged."""
        if not len(samples):
            return samples
        # The peak follower e[n] = max(x[n], e[n-1] - d) is a running maximum once the ramp n * d is added.
        ramp = self._decay_per_sample * np.arange(1, len(samples) + 1)
        log_excess = np.log(np.maximum(np.abs(samples), CEILING) / CEILING)
        held = np.maximum(np.maximum.accumulate(log_excess + ramp), self._log_excess) - ramp
        self._log_excess = float(held[-1])
        return np.asarray(samples * np.exp(-held), np.float32)


class Headphones:
    """The default output, fed with mono samples at `rate_hz` by a caller that must never wait.

    The input and the output have separate clocks, so a surplus is dropped and a shortage filled with silence.
    """

    def __init__(self, rate_hz: int) -> None:
        self.has_failed = False
        self._queue = np.zeros(0, np.float32)
        self._lock = threading.Lock()
        self._is_flowing = self._is_closing = False
        self._stream = open_output(latency=_LATENCY_S, callback=self._fill, finished_callback=self._on_end)
        self._output_hz: float = self._stream.samplerate
        self._cushion_s = _CUSHION_S
        # soxr's sharper filters hold a low-rate stream back for a tenth of a second or more.
        self._resampler = soxr.ResampleStream(rate_hz, self._output_hz, 1, quality="QQ")
        self._limiter = Limiter(self._output_hz)

    def __enter__(self) -> Self:
        try:
            portaudio.call(self._stream.start)
        except portaudio.load().PortAudioError:
            self.has_failed = True
        return self

    def __exit__(self, *_: object) -> None:
        self._is_closing = True
        portaudio.release(self._stream)

    def play(self, samples: Samples) -> None:
        sound = self._limiter.push(self._resampler.resample_chunk(np.nan_to_num(samples, posinf=0, neginf=0)))
        with self._lock:
            cushion = math.ceil(self._cushion_s * self._output_hz)
            if len(self._queue) > cushion + _SURPLUS_S * self._output_hz:
                self._queue = self._queue[-cushion:]
            self._queue = np.concatenate([self._queue, sound])

    def _fill(self, block: Samples, frames: int, _times: Any, _status: Any) -> None:
        with self._lock:
            needed = frames + (0 if self._is_flowing else self._cushion_s * self._output_hz)
            was_flowing, self._is_flowing = self._is_flowing, len(self._queue) >= needed
            if self._is_flowing:
                block[:, 0], self._queue = self._queue[:frames], self._queue[frames:]
                return
            block.fill(0.0)
            if was_flowing:  # a busy computer, or an input that sends in bursts
                self._cushion_s = min(self._cushion_s * _CUSHION_GROWTH, _LARGEST_CUSHION_S)

    def _on_end(self) -> None:
        self.has_failed = not self._is_closing


@contextmanager
def listening_along(source: Source) -> Iterator[Headphones]:
    """Sound `source` as it arrives, ahead of the worker. A pause silences it, and so ends feedback."""
    with Headphones(source.rate_hz) as headphones:
        source.tap = lambda samples: None if source.paused else headphones.play(samples)
        try:
            yield headphones
        finally:
            source.tap = None
