"""Joins the dashboard to a monitor, the screen and the keys."""

import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from screener.audio.headphones import Headphones
from screener.core.results import Reading, Summary
from screener.ui.terminal import plain
from screener.ui.terminal.console import Keyboard, Screen, is_unicode, say
from screener.ui.terminal.dashboard.layout import render
from screener.ui.terminal.dashboard.look import Look
from screener.ui.terminal.dashboard.state import State
from screener.ui.terminal.display import Display
from screener.wording.headline import faded_sentence
from screener.workflows.headline import HeadlineTracker
from screener.workflows.monitor import Monitor

_FRAME_S = 0.1  # the least time between frames, however fast a replay runs
_SITE_REFRESH_S = 1.0
_QUIT_KEYS = ("q", "\x04")


class Dashboard(Display):
    def __init__(
        self,
        monitor: Monitor,
        thresholds: Mapping[str, float],
        headphones: Headphones | None = None,
        model_warnings: Sequence[str] = (),
    ) -> None:
        super().__init__(monitor, thresholds, headphones, model_warnings)
        source = monitor.source
        has_keys = sys.stdin is not None and sys.stdin.isatty()
        self._tracker = HeadlineTracker(thresholds, monitor.model.borderline_from)
        self._state = State(
            source.name if source.is_live else Path(source.name).name, self._tracker, has_keys
        )
        self._keyboard = Keyboard()
        self._screen = Screen()
        self._look = Look(is_unicode(), self._screen.has_many_colours)
        self._finished_sites: list[Summary] = []
        self._is_shown = False
        self._drawn: object = None
        self._drawn_at_s = self._site_at_s = 0.0

    @contextmanager
    def shown(self) -> Iterator[None]:
        with self._keyboard, self._screen:
            self._is_shown = True
            try:
                yield
            finally:
                self._is_shown = False

    def update(self, readings: Sequence[Reading]) -> bool:
        if not self._is_shown:
            return True
        now_s = time.monotonic()
        self._state.add(readings, now_s)
        if readings and now_s - self._site_at_s >= _SITE_REFRESH_S:
            self._tracker.site, self._site_at_s = self._monitor.summary(), now_s
        while (key := self._keyboard.read()) is not None:
            if key in _QUIT_KEYS:
                return False
            self._press(key)
        if now_s - self._drawn_at_s >= _FRAME_S:
            self._draw(now_s)
        return True

    def blank(self, cause: str) -> None:
        """The dashboard leaves the screen at once, and the cause is printed under the summary."""

    def _press(self, key: str) -> None:
        monitor = self._monitor
        if key in (" ", "p"):
            monitor.paused = self._tracker.paused = not monitor.paused
        elif key == "n":
            finished = monitor.next_site(monitor.source.name)
            self._finished_sites.append(self._with_faded_findings(finished.summary))
            self._state.next_site(finished.summary)
            monitor.paused = self._tracker.paused = False

    def _with_faded_findings(self, site: Summary) -> Summary:
        faded = self._tracker.faded(site)
        return replace(site, warnings=(*site.warnings, faded_sentence(faded))) if faded else site

    def _draw(self, now_s: float) -> None:
        state, recorder, size = self._state, self._monitor.recorder, self._screen.size
        tracker = self._tracker
        state.warnings = list(self._warnings().values())
        state.saving = recorder is not None and recorder.warning is None
        newest = tracker.history[-1] if tracker.history else None
        content = (newest, tracker.current(now_s), state.site_number, tracker.paused, state.warnings, size)
        if content != self._drawn:
            self._screen.draw(render(state, now_s, size, self._look))
            self._drawn, self._drawn_at_s = content, now_s

    def _print_summary(self, summary: Summary) -> None:
        *earlier, last = [
            replace(site, source=f"{site.source}, site {number}") if self._finished_sites else site
            for number, site in enumerate([*self._finished_sites, self._with_faded_findings(summary)], 1)
        ]
        for site in earlier:
            say("\n".join(plain.summary_lines(site, self._thresholds)))
        super()._print_summary(last)
