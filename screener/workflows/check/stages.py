"""Records the stages of a live check."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from screener.audio.files.reader import Samples
from screener.audio.sources.source import Source
from screener.core.check import Stage as Stage
from screener.core.errors import ScreenerError

# Each stage begins with time to read the instruction and move the chest piece. That sound is not used.
LEAD_IN_SECONDS = {Stage.TAP: 3.0, Stage.TAP_COMPUTER: 4.0, Stage.HOLD: 8.0, Stage.BREATHE: 3.0}
STAGE_SECONDS = {Stage.TAP: 8.0, Stage.TAP_COMPUTER: 9.0, Stage.HOLD: 16.0, Stage.BREATHE: 27.0}  # with it
READY_LEAD_IN_S = 2.0  # for someone who has said that they are ready

_STEP_S = 0.1


@dataclass(frozen=True, slots=True)
class Take:
    """The sound of one stage, at full scale 1. NaN stands for what the source lost."""

    samples: Samples
    rate_hz: int
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Progress:
    stage: Stage
    elapsed_s: float  # of sound, since the stage began
    total_s: float
    level_dbfs: float | None  # the latest peak; None for digital silence
    is_lead_in: bool
    left_s: float  # of the lead-in, or else of the stage


def record_stages(
    source: Source,
    stages: Sequence[Stage] = tuple(Stage),
    on_progress: Callable[[Progress], None] = lambda _: None,
    cancel: threading.Event | None = None,
    lead_in_s: float | None = None,
) -> dict[Stage, Take]:
    """Starts `source` and records one stage after another. The caller closes it.

    Stages that were cancelled are left out. Raises ScreenerError if the source fails or ends.
    """
    source.start()
    steps = _steps(source, cancel or threading.Event())
    takes: dict[Stage, Take] = {}
    for stage in stages:
        waiting_s = LEAD_IN_SECONDS[stage] if lead_in_s is None else lead_in_s
        total_s = waiting_s + STAGE_SECONDS[stage] - LEAD_IN_SECONDS[stage]
        kept = []
        for number in range(round(total_s / _STEP_S)):
            if (samples := next(steps, None)) is None:
                return takes
            if not (is_lead_in := number < round(waiting_s / _STEP_S)):
                kept.append(samples)
            elapsed_s = (number + 1) * _STEP_S
            left_s = (waiting_s if is_lead_in else total_s) - elapsed_s
            on_progress(Progress(stage, elapsed_s, total_s, _level_dbfs(samples), is_lead_in, left_s))
        takes[stage] = Take(np.concatenate(kept), source.rate_hz, source.warnings)
    return takes


def record_stage(
    source: Source,
    stage: Stage,
    on_progress: Callable[[Progress], None] = lambda _: None,
    cancel: threading.Event | None = None,
) -> Take | None:
    """As `record_stages`, for one stage that the user is ready for. None if it was cancelled."""
    return record_stages(source, [stage], on_progress, cancel, READY_LEAD_IN_S).get(stage)


def _steps(source: Source, cancel: threading.Event) -> Iterator[Samples]:
    """The source's sound in pieces of _STEP_S, until `cancel` is set."""
    size, held, idle_s = round(_STEP_S * source.rate_hz), np.empty(0, np.float32), 0.0
    while not cancel.is_set():
        if len(held) >= size:
            yield held[:size]
            held = held[size:]
            continue
        waited_from_s = time.monotonic()
        if source.ring.wait_for_samples(_STEP_S) and (block := source.ring.read()) is not None:
            gap = np.full(min(block.lost, source.ring.capacity), np.nan, np.float32)
            held, idle_s = np.concatenate([held, gap, block.samples]), 0.0
        else:
            # A wait that overran means that we were suspended, which is no fault of the device.
            idle_s += min(time.monotonic() - waited_from_s, 2 * _STEP_S)
        source.refuse_if_misread()
        if len(held) < size or not source.ring.exhausted:
            source.check(idle_s)
        if len(held) < size and source.ring.exhausted:
            raise ScreenerError(f"{source.name}: the sound ended before the check did. Run it again.")


def _level_dbfs(samples: Samples) -> float | None:
    finite = samples[np.isfinite(samples)]
    peak = float(np.ptp(finite)) / 2 if len(finite) else 0.0
    return 20 * float(np.log10(peak)) if peak else None
