"""The one path from samples to readings."""

import math
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from screener.core.errors import ScreenerError
from screener.core.problems import Problem
from screener.core.results import READING_INTERVAL_S, Quality, Reading, Summary
from screener.engine.summary import Observation, find_obstacle, summarise
from screener.engine.tracker import HopResult, Tracker
from screener.models.frontend import FrontEndOutput
from screener.models.protocol import Model

_LARGEST_BLOCK_S = 15  # bounds the memory that one push can take, and keeps its arrays in the cache


class Engine:
    """Screens one stream of mono samples, at a rate from 2 to 384 kHz.

    It is causal, has no threads and does no I/O. How the stream is cut into blocks changes nothing.
    Sound that is `speech_coded`, as a voice note is, can give a finding but never "nothing flagged".
    """

    _summary_only = False

    def __init__(self, model: Model, sample_rate_hz: int, *, speech_coded: bool = False) -> None:
        if not 2000 <= sample_rate_hz <= 384_000:
            raise ScreenerError(f"Cannot screen sound at {sample_rate_hz} Hz. Use a rate from 2 to 384 kHz.")
        self._model = model
        self._speech_coded = speech_coded
        self._rate_hz = int(sample_rate_hz)
        self._front_end = model.detector.front_end(self._rate_hz)
        self._tracker = Tracker(model, speech_coded, self._summary_only)
        self._hop_count = 0
        self._good_count = 0
        self._outcomes: Counter[Problem | None] = Counter()  # None counts the hops that were pooled
        self._finished = False

    def push(self, samples: ArrayLike) -> list[Reading]:
        """The readings that became due, one for each 250 ms.

        `samples` is one-dimensional, of any length. Full scale is 1, and NaN is lost audio.
        """
        mono = np.asarray(samples, np.float32)
        if mono.ndim != 1:
            raise ValueError(f"Expected one channel of samples, not an array of shape {mono.shape}.")
        if self._finished:
            raise ValueError("This stream has finished. Make a new Engine for the next one.")
        step = _LARGEST_BLOCK_S * self._rate_hz
        blocks = (mono[start : start + step] for start in range(0, len(mono), step))
        return [reading for block in blocks for reading in self._read(self._front_end.push(block))]

    def push_gap(self, sample_count: int) -> list[Reading]:
        """Lets time pass over audio that was lost."""
        return self.push(np.broadcast_to(np.float32(np.nan), sample_count))

    def finish(self) -> list[Reading]:
        """Ends the stream, with the readings that the resampler still held back."""
        if self._finished:
            return []
        self._finished = True
        return self._read(self._front_end.finish())

    def summary(self, source: str) -> Summary:
        """The answer for everything heard so far. `source` names the stream in it."""
        return summarise(self.observation(), self._model, source)

    def observation(self) -> Observation:
        """Not public: what `summary` judges."""
        tracker, problem = self._tracker, find_obstacle(self._outcomes)
        return Observation(
            self._front_end.sample_count / self._rate_hz,
            self._usable_s(),
            self._speech_coded,
            problem.name if problem else None,
            *tracker.mean_evidence(),
            tracker.breathing.overall(),
            tracker.events.events(),
            tracker.describer.wheeze_pitch_hz(),
            tracker.describer.crackle_timing(),
        )

    def _usable_s(self) -> float:
        return self._good_count * READING_INTERVAL_S

    def _read(self, output: FrontEndOutput[Any] | None) -> list[Reading]:
        if output is None:
            return []
        results = self._tracker.push(output) if output.features else {}
        refusal = self._tracker.answerer.refusal
        readings = []
        for fault, peak in zip(output.faults, output.peaks.tolist(), strict=True):
            result = results.get(self._hop_count) or HopResult(refusal(Problem.WARMING_UP))
            if fault:
                result = HopResult(refusal(Problem[fault.name]), spectrum_db=result.spectrum_db)
            problem = result.answer.problem
            self._hop_count += 1
            self._good_count += problem is None
            self._outcomes[None if result.pooled else problem] += 1
            if self._summary_only:
                continue
            readings.append(
                Reading(
                    time_s=self._hop_count * READING_INTERVAL_S,
                    quality=problem.quality if problem else Quality.GOOD,
                    reason=problem.reason if problem else None,
                    probabilities=result.answer.probabilities,
                    phase=result.phase,
                    breaths_per_minute=result.breaths_per_minute,
                    usable_seconds=self._usable_s(),
                    level_dbfs=20 * math.log10(peak) if peak else None,
                    marks=result.marks,
                    spectrum_db=result.spectrum_db,
                    reason_code=problem.code if problem else None,
                    shares=result.shares,
                )
            )
        return readings


class SummaryEngine(Engine):
    """Gives the same summary sooner, and no readings."""

    _summary_only = True
