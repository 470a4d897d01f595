"""The words and the rounding of a trend's figures, the same in every view."""

from screener.exam.history import Entry
from screener.exam.trend import BREATHING_RATE, MEASURES, PULSE, SPO2, WEIGHT, Measure, Rise
from screener.exam.weight import format_weight
from screener.wording.findings import UNKNOWN, percent

MEASURE_LABELS = {
    "lung_water": "Lung water",
    "crackles": "Crackles",
    "weight_kg": "Weight",
    "spo2_percent": "Oxygen",
    "pulse_bpm": "Pulse",
}
BARS, ASCII_BARS = "▁▂▃▄▅▆▇█", "_.-=+*#"
TREND_CAPTION = (
    "Lung water and crackles are probabilities, from the higher of the two bases. "
    "Of two listens at a base, the lower counts."
)


def figure(measure: Measure, value: float | None, weight_unit: str | None = None) -> str:
    if value is None:
        return UNKNOWN
    if measure is WEIGHT:
        return format_weight(value, weight_unit or "kg")
    if measure is SPO2:
        return f"{value:.0f}%"
    return f"{value:.0f}/min" if measure in (BREATHING_RATE, PULSE) else percent(value)


def figures(entry: Entry, weight_unit: str | None) -> list[str]:
    """One for each of MEASURES. A doubted weight is marked."""
    doubt = "?" * entry.exam.weight_doubted
    return [figure(m, m.of(entry.exam), weight_unit) + doubt * (m is WEIGHT) for m in MEASURES]


def rise_sentence(rise: Rise, weight_unit: str | None) -> str:
    now, usual = (figure(rise.measure, value, weight_unit) for value in (rise.value, rise.baseline))
    return (
        f"The {MEASURE_LABELS[rise.measure.name].lower()} reading rose to {now}, from a baseline of {usual}."
    )


def rise_sentences(entry: Entry) -> list[str]:
    weight = entry.exam.weight
    return [rise_sentence(rise, weight.unit if weight else None) for rise in entry.rises]
