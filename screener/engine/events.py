"""Timed events, and what is measured of them: a wheeze's pitch, and where in the breath crackles fall."""

from collections import Counter

from screener.core.results import READING_INTERVAL_S, Event

_PITCH_TOLERANCE = 0.12
_FEWEST_HOPS = 4
_LONGEST_INHALATION_HOPS = 16
_MOST = 0.75


class EventLog:
    """Joins successive hops that hold a sound into one event."""

    def __init__(self) -> None:
        self._events: list[Event] = []
        self._latest: dict[str, int] = {}

    def mark(self, kind: str, hop: int, probability: float) -> None:
        start_s, end_s = hop * READING_INTERVAL_S, (hop + 1) * READING_INTERVAL_S
        index = self._latest.get(kind)
        if index is not None and (last := self._events[index]).end_s == start_s:
            self._events[index] = Event(kind, last.start_s, end_s, max(last.probability, probability))
        else:
            self._latest[kind] = len(self._events)
            self._events.append(Event(kind, start_s, end_s, probability))

    def events(self) -> tuple[Event, ...]:
        return tuple(self._events)


class SoundDescriber:
    def __init__(self) -> None:
        self._pitches_hz: Counter[float] = Counter()
        self._inhalation: list[bool] = []  # whether each hop of the one under way crackled
        self._crackles: Counter[str] = Counter()

    def push(self, marks: tuple[str, ...], inhaling: bool, pitch_hz: float) -> None:
        """Takes the next hop."""
        if "wheeze" in marks:
            self._pitches_hz[pitch_hz] += 1
        if inhaling and len(self._inhalation) < _LONGEST_INHALATION_HOPS:
            self._inhalation.append("crackles" in marks)
            return
        self._crackles["exhale"] += "crackles" in marks and not inhaling
        if not self._inhalation:
            return
        half = len(self._inhalation) // 2
        self._crackles["inhale"] += sum(self._inhalation)
        self._crackles["early"] += sum(self._inhalation[:half])
        self._crackles["late"] += sum(self._inhalation[len(self._inhalation) - half :])
        self._inhalation = []

    def wheeze_pitch_hz(self) -> float | None:
        """The mean of the commonest cluster of pitches. A wheeze with several tones gives its strongest."""
        clusters = (
            Counter({hz: n for hz, n in self._pitches_hz.items() if abs(hz / centre - 1) < _PITCH_TOLERANCE})
            for centre in sorted(self._pitches_hz)
        )
        best = max(clusters, key=Counter.total, default=Counter())
        return sum(hz * n for hz, n in best.items()) / best.total() if best.total() >= 2 else None

    def crackle_timing(self) -> str | None:
        inhale, exhale, early, late = (self._crackles[part] for part in ("inhale", "exhale", "early", "late"))
        if inhale + exhale < _FEWEST_HOPS:
            return None
        if max(inhale, exhale) < _MOST * (inhale + exhale):
            return "throughout"
        if exhale > inhale:
            return "exhale"
        if early + late < _FEWEST_HOPS or max(early, late) < _MOST * (early + late):
            return "inhale"
        return "early_inhale" if early > late else "late_inhale"
