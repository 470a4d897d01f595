"""When a live view raises a finding, and when a problem takes its place."""

from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

from screener.core.flags import flags_of, reached
from screener.core.headline import Headline, Status, unheard
from screener.core.results import HEADS, READING_INTERVAL_S, Quality, Reading, Result, Summary

STALE_S = 1.0
_HISTORY_READINGS = 480
_STEADY_READINGS = round(2.0 / READING_INTERVAL_S)
_PRESENT_READINGS = round(1.0 / READING_INTERVAL_S)
_LASTING_READINGS = round(5.0 / READING_INTERVAL_S)
_TURN_READINGS = 3
_PASSING = (Quality.NOISY, Quality.NO_BREATHING)  # a cough, or the rest between two breaths
_NO_PROBLEM = (Quality.GOOD, Quality.WARMING_UP)


class HeadlineTracker:
    """Follows the readings of one site. `now_s` is the time on any monotonic clock.

    The caller keeps `paused` current, and `site` too: the summary of the open site so far.
    """

    def __init__(
        self, thresholds: Mapping[str, float], borderline_from: Mapping[str, float] | None = None
    ) -> None:
        self.thresholds = thresholds
        self._borderline_from = borderline_from or {}
        self.paused = False
        self.site: Summary | None = None
        self.history: deque[Reading] = deque(maxlen=_HISTORY_READINGS)
        self._problem: Reading | None = None  # the one that has the headline
        self._flagged_readings: Counter[str] = Counter()  # by head: high while the site was flagged
        self._last_reading_at_s = 0.0
        self._settling_after_pause = False

    def add(self, readings: Sequence[Reading], now_s: float) -> None:
        for reading in readings:
            is_gap = reading.quality is Quality.DROPOUT
            self._settling_after_pause = self.paused or (self._settling_after_pause and is_gap)
            if is_gap and self._settling_after_pause:  # the user made this gap, so nothing is wrong
                reading = replace(reading, quality=Quality.WARMING_UP, reason=None, reason_code=None)
            self.history.append(reading)
            self._last_reading_at_s = now_s
            self._follow_problems(reading)
            refused = reading.quality not in _NO_PROBLEM
            high = self._plain_flags() if refused else reached(reading.probabilities, self.thresholds)
            self._flagged_readings.update(head for head in high if self.site and head in self.site.flags)

    def faded(self, site: Summary | None) -> tuple[str, ...]:
        """Findings that lasted 5 s here, but that later sound has averaged out of this site's summary."""
        lasting = [head for head in HEADS if self._flagged_readings[head] >= _LASTING_READINGS]
        return tuple(head for head in lasting if site is None or head not in site.flags)

    def start_site(self) -> None:
        self.site = self._problem = None
        self.history.clear()
        self._flagged_readings.clear()

    def current(self, now_s: float) -> Reading | None:
        """The newest reading, unless it is stale or the screening is paused."""
        fresh = self.history and not self.paused and now_s - self._last_reading_at_s <= STALE_S
        return self.history[-1] if fresh else None

    def headline(self, now_s: float) -> Headline:
        reading = self.current(now_s)
        if self.paused:
            return Headline(Status.PAUSED)
        if reading is None:
            return Headline(Status.STALE if self.history else Status.STARTING)
        if (problem := self._problem) is not None:
            flags = self._plain_flags()
            return Headline(
                Status.FINDINGS if flags else Status.PROBLEM,
                flags,
                reason_code=problem.reason_code,
                reason=problem.reason,
                quality=problem.quality,
            )
        return Headline(Status.STARTING) if reading.quality is Quality.WARMING_UP else self._findings()

    def _findings(self) -> Headline:
        """One stray reading does not raise a finding, and a quiet past does not hide a new one."""
        scored = [reading for reading in self._last(_STEADY_READINGS) if reading.quality is Quality.GOOD]
        high = [reached(reading.probabilities, self.thresholds) for reading in scored]
        counts = Counter(head for heads in high for head in heads)
        present = {head for heads in high[:_PRESENT_READINGS] for head in heads}
        site_flags = {*(self.site.flags if self.site else ()), *self.faded(self.site)}
        needed = {head: 1 if head in site_flags else _STEADY_READINGS // 2 + 1 for head in HEADS}
        flags = flags_of({head: counts[head] for head in HEADS if head in present}, needed)
        earlier = tuple(head for head in HEADS if head in site_flags - present)
        hidden = unheard(scored[0].probabilities, self.thresholds) if scored else ()
        if flags or earlier:
            return Headline(Status.FINDINGS if flags else Status.EARLIER_FINDINGS, flags, earlier, hidden)
        if counts or hidden or self.site is None or self.site.result is not Result.NO_FINDINGS:
            return Headline(Status.LISTENING, unheard=hidden)
        near = Counter(head for one in scored for head in reached(one.probabilities, self._borderline_from))
        borderline = tuple(h for h in HEADS if h in self.site.borderline or near[h] > _STEADY_READINGS // 2)
        return Headline(Status.BORDERLINE if borderline else Status.NOTHING_FLAGGED, borderline=borderline)

    def _plain_flags(self) -> tuple[str, ...]:
        """What the site's summary tells in spite of poor sound. Its readings may all have been refused."""
        return self.site.flags if self.site and self.site.masked_by else ()

    def _follow_problems(self, reading: Reading) -> None:
        """A problem must last to take the headline, and keeps it a moment, so that it does not flash."""
        if reading.quality in _PASSING:
            if sum(r.quality is not Quality.GOOD for r in self._last(2 * _TURN_READINGS)) >= _TURN_READINGS:
                self._problem = reading
        elif reading.quality not in _NO_PROBLEM:
            self._problem = reading
        elif all(r.quality in _NO_PROBLEM for r in self._last(_TURN_READINGS)):
            self._problem = None

    def _last(self, count: int) -> Iterator[Reading]:
        return islice(reversed(self.history), count)
