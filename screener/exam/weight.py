"""Body weight, as people type it and as they read it."""

import re
from dataclasses import dataclass

from screener.core.errors import UsageError

KG_PER_UNIT = {"kg": 1.0, "lb": 0.45359237, "st": 6.35029318}
LIGHTEST_KG, HEAVIEST_KG = 20.0, 400.0

_LB_PER_STONE = 14
_NUMBER = r"(\d{1,3}(?:[.,]\d+)?)"
_POUNDS = r"(?:lbs?|pounds?)"
_STONES = r"(?:sts?|stones?)"
_PLAIN = re.compile(rf"{_NUMBER}\s*(?:(kgs?|kilos?|kilograms?)|({_POUNDS}))?\.?")
_IN_STONES = re.compile(rf"(\d{{1,2}})\s*{_STONES}[.,]?\s*(?:and\s+)?(?:{_NUMBER}\s*{_POUNDS}?\.?)?")
_BARE_STONES = re.compile(rf"(\d{{1,2}})\s+{_NUMBER}")
_DECIMAL_STONES = re.compile(rf"\d{{1,2}}[.,]\d+\s*{_STONES}\.?")


class MissingUnitError(UsageError):
    """A bare number: 150 is a likely weight in either unit, so none is guessed."""


@dataclass(frozen=True, slots=True)
class Weight:
    kg: float
    unit: str = "kg"  # the one it was given in, and is shown in

    def __str__(self) -> str:
        return format_weight(self.kg, self.unit)


@dataclass(frozen=True, slots=True)
class Limit:
    """A change of weight, in the round figure that each unit's users are told: 1 kg, or 2 lb."""

    kg: float
    lb: int

    def reached_by(self, change_kg: float, unit: str) -> bool:
        step = step_unit(unit)
        return round(change_kg / KG_PER_UNIT[step], 2) >= (self.kg if step == "kg" else self.lb)

    def __str__(self) -> str:
        return f"{self.kg:g} kg ({self.lb} lb)"


# The plans cited in docs/exams.md call for a day's gain of 2 to 3 lb (StayWell), more (CommonSpirit) or 3 lb
# (Allina); for a week's gain of 5 lb, or loss (StayWell); and at 4 lb from the dry weight (Cleveland).
DAY_LIMIT, WEEK_LIMIT, DRY_LIMIT = Limit(1, 2), Limit(2, 4), Limit(1.8, 4)


def step_unit(unit: str) -> str:
    """The unit of a change of weight. Those who weigh in stones count a change in pounds."""
    return "kg" if unit == "kg" else "lb"


def format_change(kg: float, unit: str) -> str:
    step = step_unit(unit)
    return f"{abs(kg) / KG_PER_UNIT[step]:.1f} {step}"


def format_weight(kg: float, unit: str) -> str:
    if unit != "st":
        return format_change(kg, unit)
    stones, tenths_lb = divmod(round(10 * kg / KG_PER_UNIT["lb"]), 10 * _LB_PER_STONE)
    return f"{stones} st {tenths_lb / 10:g} lb"


def parse_weight(text: str, usual_unit: str | None = None) -> Weight:
    """A weight in kilograms, pounds, or stones and pounds. A bare number is in `usual_unit`."""
    typed = text.strip().casefold()
    if match := _IN_STONES.fullmatch(typed) or (usual_unit == "st" and _BARE_STONES.fullmatch(typed)):
        pounds = _number(match[2] or "0")
        if pounds >= _LB_PER_STONE:
            raise UsageError(f"{text!r} is not a weight: a stone has 14 pounds. Write it like 12 st 6.")
        return _likely((int(match[1]) * _LB_PER_STONE + pounds) * KG_PER_UNIT["lb"], "st")
    if _DECIMAL_STONES.fullmatch(typed):  # "12.6" is as often 12 st 6 lb as 12.6 stones
        raise UsageError(f"{text!r} can be read in two ways. Give stones and pounds, like 12 st 6.")
    if (match := _PLAIN.fullmatch(typed)) is None:
        raise UsageError(f"{text!r} is not a weight. Write it like 80.5 kg, 80,5 kg, 177 lb or 12 st 6.")
    number, in_kilograms, in_pounds = match.groups()
    unit = "kg" if in_kilograms else "lb" if in_pounds else usual_unit
    if unit == "st" and _number(number) < 30:
        raise UsageError(f"{text!r} needs its pounds. Write it like 12 st 6, or 12 st 0.")
    if unit is None or unit == "st":
        raise MissingUnitError(f"The weight needs its unit: {number}kg or {number}lb.")
    return _likely(_number(number) * KG_PER_UNIT[unit], unit)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _likely(kg: float, unit: str) -> Weight:
    weight = Weight(round(kg, 3), unit)
    if not LIGHTEST_KG <= weight.kg <= HEAVIEST_KG:
        lightest, heaviest = format_weight(LIGHTEST_KG, unit), format_weight(HEAVIEST_KG, unit)
        raise UsageError(f"{weight} is not a likely weight. Give one from {lightest} to {heaviest}.")
    return weight
