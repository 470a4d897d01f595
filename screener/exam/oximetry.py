"""The two figures of a finger oximeter."""

import re

from screener.core.errors import UsageError

# What scores under 3 in NEWS2 (Royal College of Physicians, 2017, chart 1; scale 1 for oxygen).
SPO2_LIMIT_PERCENT = 92
SLOWEST_PULSE_BPM, FASTEST_PULSE_BPM = 41, 130


def parse_spo2(text: str) -> int:
    return _whole_number(text, "%|percent", 50, 100, "an oxygen saturation, in percent")


def parse_pulse(text: str) -> int:
    return _whole_number(text, "bpm|/min", 20, 300, "a pulse, in beats a minute")


def _whole_number(text: str, units: str, least: int, most: int, what: str) -> int:
    match = re.fullmatch(rf"(\d{{1,3}})(?:[.,]0*)?\s*(?:{units})?", text.strip().casefold())
    if match is None or not least <= int(match[1]) <= most:
        raise UsageError(
            f"{text!r} is not {what}. Give a whole number from {least} to {most}. "
            "If the oximeter really shows that, get emergency help."
        )
    return int(match[1])
