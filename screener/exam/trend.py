"""The figures that are followed from exam to exam, and a person's own baseline for each."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from statistics import median

from screener.core.device_names import is_same_device
from screener.exam.heard import SOUNDS, UNUSABLE
from screener.exam.record import Exam
from screener.exam.sites import BASES, Site
from screener.exam.weight import DRY_LIMIT

BASELINE_FEWEST_EXAMS = 3
BASELINE_MOST_EXAMS = 30
WEIGHT_BASELINE_WEEKS = 52


@dataclass(frozen=True, slots=True)
class Measure:
    name: str
    from_sound: bool = True  # and so comparable only under one model and one device

    def of(self, exam: Exam, sites: Iterable[Site] = BASES) -> float | None:
        """The bases are the sites that home and bedside exams share."""
        if self is WEIGHT:
            return exam.weight.kg if exam.weight else None
        if not self.from_sound:
            return exam.spo2_percent if self is SPO2 else exam.pulse_bpm
        values = [value for site in sites if (value := self.at(exam, site)) is not None]
        if not values:
            return None
        return round(median(values), 1) if self is BREATHING_RATE else max(values)

    def at(self, exam: Exam, site: Site) -> float | None:
        """Of two listens the lower counts, so that a rise must recur as a flag must."""
        if site not in exam.sites or (exam.events and exam.heard.get(site) == UNUSABLE):
            return None
        values = (
            summary.breaths_per_minute if self is BREATHING_RATE else summary.probabilities[self.name]
            for summary in (listen.summary for listen in exam.sites[site].listens)
        )
        return min((value for value in values if value is not None), default=None)


LUNG_WATER = Measure("lung_water")
CRACKLES = Measure("crackles")
BREATHING_RATE = Measure("breaths_per_minute")  # of coached breaths, so it has no trend
WEIGHT = Measure("weight_kg", from_sound=False)
SPO2 = Measure("spo2_percent", from_sound=False)
PULSE = Measure("pulse_bpm", from_sound=False)
MEASURES = (LUNG_WATER, CRACKLES, WEIGHT, SPO2, PULSE)
_NOTABLE_RISE = {LUNG_WATER: 0.2, CRACKLES: 0.2}


@dataclass(frozen=True, slots=True)
class Rise:
    measure: Measure
    value: float
    baseline: float


class Baselines:
    """One person's baselines. Exams are added oldest first, and each is looked at once."""

    def __init__(self, earlier: Iterable[Exam] = ()) -> None:
        self._sound: defaultdict[tuple[object, ...], list[float]] = defaultdict(list)
        self._weighings_kg: defaultdict[int, list[float]] = defaultdict(list)  # by week
        self._weekly_kg: dict[int, float] = {}
        self._last_recorded: Exam | None = None
        self._device_names: dict[str, str] = {}  # the first name of each device, by any of its names
        for exam in earlier:
            self.add(exam)

    def add(self, exam: Exam) -> None:
        for measure in _NOTABLE_RISE:
            if (value := measure.of(exam)) is not None:
                for flagged_only in {False, _flagged_at_a_base(exam, measure)}:
                    self._sound[measure, flagged_only, *self._equipment(exam).values()].append(value)
        if weight := exam.trusted_weight:
            week = _week(exam.time.date())
            self._weighings_kg[week].append(weight.kg)
            self._weekly_kg[week] = median(self._weighings_kg[week])
        if exam.sites:
            self._last_recorded = exam

    def weight_kg(self, day: date) -> float | None:
        """The lowest weekly median of the last year. Unlike a running mean, it follows no slow gain."""
        weeks = range(_week(day) - WEIGHT_BASELINE_WEEKS + 1, _week(day) + 1)
        return min((self._weekly_kg[week] for week in weeks if week in self._weekly_kg), default=None)

    def rise(self, measure: Measure, exam: Exam) -> Rise | None:
        """Set if the measure stands notably above its baseline. A plan's target replaces that of weight."""
        if measure is WEIGHT:
            weight, baseline = exam.trusted_weight, self.weight_kg(exam.time.date())
            if weight is None or baseline is None or exam.plan.target_weight:
                return None
            risen = DRY_LIMIT.reached_by(weight.kg - baseline, weight.unit)
            return Rise(measure, weight.kg, baseline) if risen else None
        if not measure.from_sound:
            return None
        # A usual finding is compared with the days on which it was heard, and not with those before it began.
        flagged_only = measure.name in exam.plan.usual and _flagged_at_a_base(exam, measure)
        value = measure.of(exam, (site for site in BASES if "crackles" in exam.heard.get(site, SOUNDS)))
        before = self._sound[measure, flagged_only, *self._equipment(exam).values()][-BASELINE_MOST_EXAMS:]
        if value is None or len(before) < BASELINE_FEWEST_EXAMS:
            return None
        risen = round(value - median(before), 4) >= _NOTABLE_RISE[measure]
        return Rise(measure, value, median(before)) if risen else None

    def changes(self, exam: Exam) -> list[str]:
        """Which of "model" and "device" differ from the last exam with a recording."""
        if self._last_recorded is None or not exam.sites:
            return []
        now, before = self._equipment(exam), self._equipment(self._last_recorded)
        return [part for part in now if now[part] != before[part]]

    def _equipment(self, exam: Exam) -> dict[str, str | None]:
        names, device = self._device_names, exam.device
        if device is not None and device not in names:
            # Against the whole name of each, since one that was cut short fits several.
            whole = {first: name for name, first in sorted(names.items(), key=lambda item: len(item[0]))}
            names[device] = next((f for f, name in whole.items() if is_same_device(device, name)), device)
        return {"model": exam.model.name if exam.model else None, "device": device and names[device]}


def days_before(time: datetime, exam: Exam) -> int:
    """Calendar days, by the exam's clock."""
    return (exam.time.date() - time.astimezone(exam.time.tzinfo).date()).days


def likely_times(earlier: Sequence[Exam], now: datetime) -> Iterator[tuple[Exam, datetime]]:
    """Each exam with the time at which it counts, the latest first.

    A clock was wrong if one is dated after `now`. Such a run is moved back, to end at the exam that followed.
    """
    following, shift = now, None
    for exam in reversed(earlier):
        if exam.time > now:
            shift = shift or exam.time - following
            following = min(exam.time - shift, following)
        else:
            following, shift = exam.time, None
        yield exam, following


def weight_unit(exams: Sequence[Exam]) -> str | None:
    """The unit that was used last."""
    return next((exam.weight.unit for exam in reversed(exams) if exam.weight), None)


def _week(day: date) -> int:
    return (day.toordinal() - 1) // 7


def _flagged_at_a_base(exam: Exam, measure: Measure) -> bool:
    return any(measure.name in exam.sites[site].summary.flags for site in BASES if site in exam.sites)
