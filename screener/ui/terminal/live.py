"""A live screening from start to summary, shown as the dashboard, plain lines or JSON."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from screener.audio.headphones import listening_along
from screener.audio.recorder import Recorder
from screener.audio.sources.source import Source
from screener.core.errors import ScreenerError
from screener.core.storage import make_private_folder
from screener.models.protocol import Model
from screener.ui.terminal.console import can_draw, on_stop_signal
from screener.ui.terminal.dashboard.display import Dashboard
from screener.ui.terminal.display import Display, JsonLines, PlainLines
from screener.workflows.monitor import Monitor

_POLL_S = 0.1
_STOP_TIMEOUT_S = 5.0


def screen_live(
    source: Source,
    model: Model,
    *,
    as_json: bool,
    duration_s: float | None = None,
    save: Path | None = None,
    play: bool = False,
) -> None:
    """Screen until the sound ends or the user stops. A failure is raised after the summary is printed."""
    kind = JsonLines if as_json else Dashboard if can_draw() else PlainLines
    if save:
        with suppress(OSError):  # the recorder then names the cause
            make_private_folder(save.parent)
    with (
        _stop_requests() as asked_to_stop,
        listening_along(source) if play else nullcontext() as headphones,
        Recorder(save, source.rate_hz) if save else nullcontext() as recorder,
    ):
        monitor = Monitor(source, model, recorder=recorder, duration_s=duration_s)
        display = kind(monitor, model.thresholds, headphones, model.warnings)
        with monitor, display.shown():
            failure = _follow(monitor, display, asked_to_stop)
        summary = monitor.end_site().summary
        failure = failure or _follow(monitor, display, lambda: False)  # the readings that were still due
        display.conclude(summary)
    if failure is not None:
        raise failure


def _follow(monitor: Monitor, display: Display, asked_to_stop: Callable[[], bool]) -> ScreenerError | None:
    try:
        while not (monitor.finished or asked_to_stop()) and display.update(monitor.poll(_POLL_S)):
            pass
    except ScreenerError as error:
        display.blank(str(error))
        return error
    return None


@contextmanager
def _stop_requests() -> Iterator[Callable[[], bool]]:
    """Signals only ask, so that they never land in the middle of a line or of the summary."""
    asked = False
    # Output that nobody reads would block the way out for ever. A recording is whole at every moment.
    last_resort = threading.Timer(_STOP_TIMEOUT_S, os._exit, (1,))
    last_resort.daemon = True

    def ask() -> None:
        nonlocal asked
        if not asked:
            asked = True
            last_resort.start()

    try:
        with on_stop_signal(ask):
            yield lambda: asked
    finally:
        last_resort.cancel()
