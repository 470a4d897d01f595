"""The worker thread that joins a source to the engine."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from screener.audio.files.reader import Samples
from screener.audio.recorder import Recorder
from screener.audio.ring import Block
from screener.audio.sources.source import Fault, Source
from screener.core.errors import ScreenerError
from screener.core.problems import Problem
from screener.core.results import READING_INTERVAL_S, Reading, Result, Summary
from screener.engine.engine import Engine
from screener.models.protocol import Model

_WAKE_S = 0.1
_MAX_WAITING_READINGS = 2400  # ten minutes, for a caller that is held up by whoever reads its output
_MAX_LAG_S = 3.0
_MAX_MISREAD_SHARE = 0.2  # of a site, for it to get an answer once its source is right again


@dataclass(frozen=True, slots=True)
class SiteCapture:
    """What was heard at one place on the chest."""

    summary: Summary
    samples: Samples  # zeros stand for gaps; empty unless the monitor keeps samples
    rate_hz: int


class Monitor:
    """Screens a source on a worker thread, one site after another, and hands over readings and failures.

    A first site, named after the source, is open from the start. Sound that comes between `end_site` and
    `start_site` is not scored. Leaving the `with` block closes the source; the open site can still be ended.
    `on_samples` is called on the worker with each block that is scored.
    """

    def __init__(
        self,
        source: Source,
        model: Model,
        *,
        recorder: Recorder | None = None,
        duration_s: float | None = None,
        keep_samples: bool = False,
        on_samples: Callable[[Samples], None] | None = None,
    ) -> None:
        self.source = source
        self.recorder = recorder
        self.dropped_readings = 0  # scored, but never collected
        self.model = model
        self._keep_samples = keep_samples
        self._on_samples = on_samples
        self._sample_limit = None if duration_s is None else round(duration_s * source.rate_hz)
        self._samples_seen = 0
        self._samples_lost = 0
        self._engine: Engine | None = self._new_engine()
        self._site_name = source.name
        self._site_samples: list[Samples] = []
        self._site_fault: Fault | None = None  # the latest that was certain
        self._misread_s = 0.0
        self._readings: deque[Reading] = deque(maxlen=_MAX_WAITING_READINGS)
        self._failure: Exception | None = None
        self._working = True
        self._stopping = False
        self._polled = False
        # One lock for the engine and another for its output, so that `poll` never waits on a busy worker.
        self._engine_lock = threading.RLock()
        self._news = threading.Condition()
        self._worker = threading.Thread(target=self._run, name="worker", daemon=True)

    def __enter__(self) -> Self:
        try:
            self.source.start()
        except BaseException:
            self.source.close()
            raise
        self._worker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def elapsed_s(self) -> float:
        """Sound time since the start, over all sites, gaps included."""
        return self._samples_seen / self.source.rate_hz

    @property
    def lost_s(self) -> float:
        """Sound that the device dropped or the worker was too late for."""
        return self._samples_lost / self.source.rate_hz

    @property
    def finished(self) -> bool:
        """Whether the sound has ended well and every reading has been collected."""
        with self._news:
            return not self._working and not self._readings and self._failure is None

    @property
    def paused(self) -> bool:
        """A paused file waits. A paused device goes on, and its sound is neither scored nor saved."""
        return self.source.paused

    @paused.setter
    def paused(self, paused: bool) -> None:
        with self._engine_lock:
            self._catch_up()
            self.source.paused = paused

    def poll(self, timeout_s: float) -> list[Reading]:
        """The readings since the last call, waiting a while for one. Then raises any failure."""
        self._polled = True
        with self._news:
            self._news.wait_for(lambda: self._readings or not self._working, timeout_s)
            readings = list(self._readings)
            self._readings.clear()
            self._news.notify_all()
            if readings or self._failure is None:
                return readings
        if isinstance(self._failure, ScreenerError):
            raise self._failure
        raise ScreenerError(
            f"Screening stopped on an internal error ({self._failure!r}). Restart; report it if it recurs."
        ) from self._failure

    def start_site(self, name: str) -> None:
        """Begin afresh, with time at zero. An open site and readings not yet collected are dropped.

        A file may run ahead of its caller, so before the first `poll` its opening site is only renamed.
        """
        with self._engine_lock:
            self._site_name = name
            if self._engine and not (self._polled or self.source.is_live):
                return
            self._catch_up()
            self._engine = self._new_engine()
            self._site_samples, self._misread_s = [], 0.0
            with self._news:
                self._readings.clear()

    def summary(self) -> Summary:
        """The open site so far."""
        with self._engine_lock:
            if self._engine is None:
                raise RuntimeError("no site is open")
            summary = self._engine.summary(self._site_name)
            was_misread = self._misread_s > _MAX_MISREAD_SHARE * summary.duration_s
            if fault := self.source.fault or (self._site_fault if was_misread else None):
                summary = _without_answer(summary, fault)
            return replace(summary, warnings=(*summary.warnings, *self.source.warnings))

    def end_site(self) -> SiteCapture:
        """Close the open site. Its last readings go to `poll`. What was heard before a failure is kept."""
        with self._engine_lock:
            self._catch_up()
            if self._engine is not None and self._failure is None:
                with self._noting_failure():
                    self._publish(self._engine.finish())
            samples = np.concatenate([np.zeros(0, np.float32), *self._site_samples])
            site = SiteCapture(self.summary(), samples, self.source.rate_hz)
            self._engine, self._site_samples = None, []
            return site

    def next_site(self, name: str) -> SiteCapture:
        """End one site and start the next, with no sound falling between them."""
        with self._engine_lock:
            finished = self.end_site()
            self.start_site(name)
            return finished

    def stop(self) -> None:
        """Close the source, and score and save what it had already delivered."""
        self._stopping = True
        self.source.close()
        self._worker.join()

    def _new_engine(self) -> Engine:
        return Engine(self.model, self.source.rate_hz, speech_coded=self.source.speech_coded)

    def _run(self) -> None:
        with self._noting_failure():
            self._work()
        with self._news:
            self._working = False
            self._news.notify_all()

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        """Whichever thread it happens on, a failure is reported by `poll`."""
        try:
            yield
        except Exception as error:
            self._failure = self._failure or error

    def _work(self) -> None:
        ring, idle_s = self.source.ring, 0.0
        while self._failure is None and not ring.exhausted and self._samples_seen != self._sample_limit:
            waited_from_s, seen = time.monotonic(), self._samples_seen
            if ring.wait_for_samples(_WAKE_S):
                self._wait_for_caller()
                with self._engine_lock:
                    self._take_unread()
            if self._samples_seen != seen or (self.paused and not self.source.is_live):
                idle_s = 0.0
            else:
                # A wait that overran means that we were suspended, which is no fault of the device.
                idle_s += min(time.monotonic() - waited_from_s, 2 * _WAKE_S)
                self.source.check(idle_s)
        self.source.check(0.0)

    def _wait_for_caller(self) -> None:
        """A source that can wait does so, and then no reading is ever dropped."""
        with self._news:
            while not (
                self.source.is_live or self._stopping or len(self._readings) < _MAX_WAITING_READINGS / 2
            ):
                self._news.wait(_WAKE_S)

    def _catch_up(self) -> None:
        """Deal with a device's sound up to now, so that a change applies from this moment on."""
        if self.source.is_live and self._failure is None:
            with self._noting_failure():
                self._take_unread()

    def _take_unread(self) -> None:
        ring = self.source.ring
        remaining = ring.unread
        too_late = self.source.is_live and remaining > _MAX_LAG_S * self.source.rate_hz
        while remaining > 0 and (block := ring.read()) is not None:
            remaining -= block.lost + len(block.samples)
            self._take(self._within_duration(block), too_late)

    def _within_duration(self, block: Block) -> Block:
        if self._sample_limit is None:
            return block
        room = self._sample_limit - self._samples_seen
        lost = min(block.lost, room)
        return Block(lost, block.samples[: room - lost])

    def _take(self, block: Block, too_late: bool) -> None:
        length = block.lost + len(block.samples)
        nothing = Block(length, block.samples[:0])
        muted = self.paused and self.source.is_live
        # Sound that is too late to score is still saved; skipping it brings the readings back to the present.
        saved = nothing if muted else block
        scored = nothing if muted or too_late else block
        self._samples_seen += length
        if self.recorder is not None:
            self.recorder.write_gap(saved.lost)
            self.recorder.write(saved.samples)
        if self._engine is None:
            return
        self._samples_lost += 0 if muted else scored.lost
        if self._keep_samples:
            self._site_samples += [np.zeros(scored.lost, np.float32), scored.samples]
        if scored.lost:
            self._publish(self._engine.push_gap(scored.lost))
        if len(scored.samples):
            self._publish(self._engine.push(scored.samples))
            if self._on_samples is not None:
                self._on_samples(scored.samples)

    def _publish(self, readings: list[Reading]) -> None:
        if fault := self.source.fault:
            readings = [_unscored(reading, fault) for reading in readings]
            if fault.is_certain:
                self._site_fault = fault
                self._misread_s += len(readings) * READING_INTERVAL_S
        if readings:
            with self._news:
                self.dropped_readings += max(0, len(self._readings) + len(readings) - _MAX_WAITING_READINGS)
                self._readings.extend(readings)
                self._news.notify_all()


def _unscored(reading: Reading, fault: Fault) -> Reading:
    """Until the fault is certain, the stream only takes longer to warm up."""
    problem = fault.problem if fault.is_certain else Problem.WARMING_UP
    return Reading(
        reading.time_s,
        problem.quality,
        fault.reason if fault.is_certain else problem.reason,
        dict.fromkeys(reading.probabilities),
        level_dbfs=reading.level_dbfs,
        reason_code=problem.code,
    )


def _without_answer(summary: Summary, fault: Fault) -> Summary:
    return replace(
        summary,
        usable_seconds=0.0,
        result=Result.INCONCLUSIVE,
        reason=fault.reason,
        reason_code=fault.problem.code,
        flags=(),
        breaths_per_minute=None,
        probabilities=dict.fromkeys(summary.probabilities),
        events=(),
        borderline=(),
        masked_by=None,
        wheeze_pitch_hz=None,
        crackle_timing=None,
    )
