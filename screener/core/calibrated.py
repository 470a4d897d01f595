"""The mark of a model that was calibrated to one stethoscope: a sentence among its limits."""

import re
from collections.abc import Iterable

# Model files hold this sentence, so the words that the pattern matches never change.
_PATTERN = re.compile(r"This model is (.+) calibrated to one stethoscope")


def calibration_limit(original_name: str, healthy_people: int) -> str:
    return (
        f"This model is {original_name} calibrated to one stethoscope, on {healthy_people} healthy people. "
        "Use it with no other. Healthy people show nothing about misses."
    )


def calibrated_from(limits: Iterable[str]) -> str | None:
    """The name of the model that was calibrated, if these are a calibrated model's limits."""
    return next((match[1] for limit in limits if (match := _PATTERN.match(limit))), None)
