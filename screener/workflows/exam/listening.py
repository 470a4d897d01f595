"""One step of a live exam: listens until there is an answer or no hope of one, and stores it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Literal

from screener.audio.recorder import wav_bytes
from screener.core.errors import ScreenerError
from screener.core.problems import Problem
from screener.core.results import READING_INTERVAL_S, Quality, Reading, Result, Summary
from screener.exam.steps import News, Step
from screener.workflows.exam.route import Route
from screener.workflows.monitor import Monitor

Interruption = Literal["drop", "keep"]
# Given the latest reading, the progress from 0 to 1, and whether a borderline result is being prolonged.
Watch = Callable[[Reading | None, float, bool], Interruption | None]

POLL_S = 0.1
_BREATHS_WANTED = 3
_FEWEST_GOOD_S, _MOST_GOOD_S = 12.0, 18.0
_LONGER_S = 10.0  # of further good sound, when the summary is borderline or has no answer
_CHECK_S = 3.0
_GIVE_UP_WITHOUT_PROGRESS_S, _GIVE_UP_S = 25.0, 45.0
_NEARLY_DONE = 0.95


def listen(route: Route, monitor: Monitor, watch: Watch) -> News | None:
    """Take the route's step on a monitor that keeps samples. All its times are sound time.

    `watch` may interrupt: "drop" abandons the sound, and "keep" stores it if it already has an answer.
    The news is None if nothing was stored. Raises if the device fails, after keeping any answer.
    """
    step = route.step
    if step is None:
        return None
    monitor.start_site(route.session.exam.device or "")
    readings: list[Reading] = []
    try:
        interruption = _collect(step, monitor, readings, watch)
    except ScreenerError:
        _finish(route, step, monitor, readings, only_if_answered=True)
        raise
    if interruption == "drop":
        monitor.end_site()
        route.news = None
        return None
    return _finish(route, step, monitor, readings, only_if_answered=interruption == "keep")


def _collect(step: Step, monitor: Monitor, readings: list[Reading], watch: Watch) -> Interruption | None:
    last_good_s, shown, progress, longer = 0.0, None, 0.0, False
    while (interruption := watch(shown, progress, longer)) is None and not monitor.finished:
        # Such sound is not stored, since scoring it again would give it an answer.
        monitor.source.refuse_if_misread()
        if not (fresh := monitor.poll(POLL_S)):
            continue
        readings += fresh
        shown = latest = readings[-1]
        last_good_s = max((r.time_s for r in fresh if r.quality is Quality.GOOD), default=last_good_s)
        if step.site is None:
            spare_s = _chest_heard_s(readings) - _CHECK_S
            progress, done = 1 + spare_s / _CHECK_S, spare_s >= 0
        else:
            wanted_s = _good_seconds_wanted(latest)
            spare_s = latest.usable_seconds - wanted_s
            progress, done = _NEARLY_DONE * min(1 + spare_s / wanted_s, 1.0), spare_s >= _LONGER_S
            if spare_s >= 0 and not done:
                summary = monitor.summary()
                # Stopping when the score first dips under a fitted zone would clear sick chests by chance.
                longer = bool(summary.borderline) and not monitor.model.borderline_from
                done = not longer and summary.result is not Result.INCONCLUSIVE
                progress += (1 - _NEARLY_DONE) * spare_s / _LONGER_S
                shown = _with_problem_of(summary, latest)
        if done or latest.time_s >= min(_GIVE_UP_S, last_good_s + _GIVE_UP_WITHOUT_PROGRESS_S):
            break
    return interruption


def _with_problem_of(summary: Summary, reading: Reading) -> Reading:
    """Readings can be good while the summary is masked, and then it is the summary that needs a remedy."""
    if summary.reason_code is None or reading.quality is not Quality.GOOD:
        return reading
    problem = Problem[summary.reason_code.upper()]
    return replace(reading, quality=problem.quality, reason=problem.reason, reason_code=problem.code)


def _chest_heard_s(readings: Sequence[Reading]) -> float:
    """Heartbeats show as well as breathing does that the input is a stethoscope on a chest."""
    heard = (r.quality is Quality.GOOD or r.reason_code == Problem.HEART.code for r in readings)
    return sum(heard) * READING_INTERVAL_S


def _good_seconds_wanted(reading: Reading) -> float:
    breaths_s = _BREATHS_WANTED * 60 / reading.breaths_per_minute if reading.breaths_per_minute else 0.0
    return min(max(breaths_s, _FEWEST_GOOD_S), _MOST_GOOD_S)


def _finish(
    route: Route, step: Step, monitor: Monitor, readings: list[Reading], *, only_if_answered: bool
) -> News | None:
    heard = monitor.end_site()
    with suppress(ScreenerError):  # a failed device is reported by the next poll, or already has been
        readings += monitor.poll(0)
    answered = heard.summary.result is not Result.INCONCLUSIVE
    worked = answered if step.site else _chest_heard_s(readings) >= _CHECK_S
    if only_if_answered and not worked:
        return None
    if step.site is not None:
        before = route.session.exam.sites.get(step.site)
        replaced = before.second if before and step.again else before
        if worked or replaced is None or not replaced.usable:  # poor sound never replaces an answer
            wav = wav_bytes(heard.samples, heard.rate_hz)
            route.session.add_site(step.site, readings, heard.summary, wav, second=step.again)
    return route.complete(None if worked else heard.summary)
