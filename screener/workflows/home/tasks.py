"""The three things that need the microphone. Each opens it, reports as it goes, and closes it again."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from screener.core.headline import Status
from screener.core.results import READING_INTERVAL_S, Reading
from screener.exam.steps import Step
from screener.workflows.check.stages import Progress, Stage, Take, record_stage
from screener.workflows.exam.listening import POLL_S, Interruption, listen
from screener.workflows.exam.route import Route
from screener.workflows.headline import HeadlineTracker
from screener.workflows.home.attendance import Attendance
from screener.workflows.home.equipment import Equipment
from screener.workflows.home.spectrogram import Spectrogram
from screener.workflows.home.states import AtSite, Busy, InCheckStage, Placing, Watching
from screener.workflows.monitor import Monitor

PLACING_S = 8.0
WATCHED_READINGS = round(30 / READING_INTERVAL_S)
_SUMMARY_EVERY_S = 1.0
_REDRAW_S = 0.6 * READING_INTERVAL_S  # once between two readings: each redraw costs the server a request


@dataclass(frozen=True, slots=True)
class Listener:
    """Its methods block, and end early when `attendance` has an interruption. A failing device raises."""

    equipment: Equipment
    device: str | None
    attendance: Attendance
    report: Callable[[Busy], None]

    def hear_site(self, route: Route, step: Step, in_place: threading.Event) -> None:
        ends_s = time.monotonic() + PLACING_S
        open_source = self.equipment.find(self.device)  # a missing device is told before the reach round
        while not in_place.wait(POLL_S) and (left_s := ends_s - time.monotonic()) > 0:
            if self.attendance.interruption():
                return
            self.report(Placing(step, left_s))
        tracker = HeadlineTracker({})

        def watch(reading: Reading | None, progress: float, longer: bool) -> Interruption | None:
            if reading is not None and (not tracker.history or reading is not tracker.history[-1]):
                tracker.add([reading], 0.0)
                headline = tracker.headline(0.0)
                problem = headline if headline.status is Status.PROBLEM else None
                self.report(AtSite(step, reading.time_s, progress, problem, longer))
            return "drop" if self.attendance.interruption() else None

        self.report(AtSite(step))
        with (
            open_source() as source,
            Monitor(source, self.equipment.model, keep_samples=True) as monitor,
        ):
            self.attendance.carry_on()
            listen(route, monitor, watch)

    def hear_check_stage(self, stage: Stage) -> Take | None:
        def on_progress(progress: Progress) -> None:
            self.attendance.interruption()
            self.report(InCheckStage(stage, progress.elapsed_s, progress.total_s, progress.is_lead_in))

        with self.equipment.find(self.device)() as source:
            self.attendance.carry_on()
            return record_stage(source, stage, on_progress=on_progress, cancel=self.attendance.stop)

    def watch(self) -> None:
        model = self.equipment.model
        tracker, summarised_s = HeadlineTracker(model.thresholds, model.borderline_from), 0.0
        with self.equipment.find(self.device)() as source:
            spectrogram = Spectrogram(source.rate_hz)
            with Monitor(source, model, on_samples=spectrogram.push) as monitor:
                self.attendance.carry_on()
                while not monitor.finished:
                    readings, now_s = monitor.poll(_REDRAW_S), time.monotonic()
                    if self.attendance.interruption():
                        return
                    tracker.add(readings, now_s)
                    if now_s - summarised_s >= _SUMMARY_EVERY_S:
                        tracker.site, summarised_s = monitor.summary(), now_s
                    recent = list(tracker.history)[-WATCHED_READINGS:] if tracker.current(now_s) else []
                    self.report(Watching(model.thresholds, tracker.headline(now_s), recent, spectrogram))
