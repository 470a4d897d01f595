"""The rate at which samples really arrive."""

from collections import deque

import numpy as np

_POINT_S = 0.2
_POINTS = 100
_FEWEST_POINTS = 4
_SHORTEST_S = 4.0
_PAUSE_S = 0.75
_AHEAD_S = 5.0
_TOLERANCE, _FAR = 0.03, 0.05
_FASTEST_LIVE_WRITER = 2.5  # times real time; anything faster is copying stored sound, but for these rates
_SOUND_CARD_RATES_HZ = np.array([8000, 11_025, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000])


class RateMeter:
    """Counts samples against the clock.

    The rate is the median slope between pairs of points (the Theil-Sen estimator), which late reads and
    bursts do not move. It is measured over the last 20 s, and afresh after a pause. It counts as wrong only
    by what the scatter of the points cannot explain.
    """

    def __init__(self, nominal_hz: int, may_be_stored: bool = False) -> None:
        self.wrong_rate_hz: float | None = None  # the measured rate, while it is not the nominal one
        self.is_far = False  # too far from the nominal rate for an answer
        self.seems_far = False  # the same, by the points that there are before the first measurement
        self._nominal_hz = nominal_hz
        self._may_be_stored = may_be_stored
        self._points: deque[tuple[float, float]] = deque(maxlen=_POINTS)
        self._last_at_s = self._resumed_at_s = self._measured_at_s = -np.inf

    def add(self, now_s: float | None, sample_count: float) -> None:
        """Note that `sample_count` samples have arrived in all. With no time, they were waiting unread."""
        if now_s is None:
            # A writer that runs far ahead of the reader has stored sound, however it began.
            if self._points and sample_count - self._points[-1][1] > _AHEAD_S * self._nominal_hz:
                self.seems_far = False
            return
        if now_s - self._last_at_s > _PAUSE_S:
            # Pauses that keep recurring are the sender's bursts, and are measured across.
            if self._last_at_s - self._resumed_at_s >= _SHORTEST_S:
                self._points.clear()
            self._resumed_at_s = now_s
        self._last_at_s = now_s
        if self._points and now_s - self._points[-1][0] < _POINT_S:
            return
        self._points.append((now_s, sample_count))
        if len(self._points) < _FEWEST_POINTS:
            return
        if now_s - self._points[0][0] < _SHORTEST_S:
            self.seems_far = self._measured_at_s == -np.inf and self._measure()[1] > _FAR
        elif now_s - self._measured_at_s >= 1.0:
            rate_hz, error = self._measure()
            self._measured_at_s, self.seems_far = now_s, False
            self.is_far = error > (_TOLERANCE if self.is_far else _FAR)
            if error <= _TOLERANCE:
                self.wrong_rate_hz = None
            elif self.wrong_rate_hz is None or abs(rate_hz - self.wrong_rate_hz) > 0.01 * rate_hz:
                self.wrong_rate_hz = float(f"{rate_hz:.3g}")

    def _measure(self) -> tuple[float, float]:
        """The rate, and the least share by which it differs from the nominal one."""
        times_s, counts = np.array(self._points).T
        spans_s, whole_s = times_s[:, None] - times_s, times_s[-1] - times_s[0]
        apart = spans_s >= min(whole_s, _SHORTEST_S) / 4
        rate_hz = float(np.median((counts[:, None] - counts)[apart] / spans_s[apart]))
        low, high = np.quantile(counts - rate_hz * times_s, (0.1, 0.9))
        # A sender that has once been late by so much may be falling behind or catching up by as much.
        late_s = float(np.ptp(np.diff(times_s))) - _POINT_S / 2
        uncertainty_hz = max(1.5 * float(high - low), 3 * rate_hz * late_s) / whole_s
        if self._may_be_stored and rate_hz > _FASTEST_LIVE_WRITER * self._nominal_hz:
            off_hz = float(np.abs(_SOUND_CARD_RATES_HZ - rate_hz).min())
            if max(off_hz, uncertainty_hz / 3) > 0.01 * rate_hz:
                return rate_hz, 0.0
        return rate_hz, (abs(rate_hz - self._nominal_hz) - uncertainty_hz) / self._nominal_hz
