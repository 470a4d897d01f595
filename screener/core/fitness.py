"""What a model may be trusted for: the marks of a trial, a missing head and a calibration."""

import re
from collections.abc import Collection, Iterable

# Released model files hold this sentence as their only mark of a trial, so its wording never changes.
TRIAL_LIMIT = "This model is from a quick trial run, and is not fit to screen with."
_MISSING_HEADS = {
    "lung_water": "This model does not listen for lung water, so its result says nothing of it.",
    "crackles": "This model does not listen for crackles, so its result says nothing of them.",
    "wheeze": "This model does not listen for wheeze, so its result says nothing of it.",
}
MODEL_WARNINGS = frozenset({TRIAL_LIMIT, *_MISSING_HEADS.values()})
# Model files hold this sentence, so the words that the pattern matches never change.
_CALIBRATED = re.compile(r"This model is (.+) calibrated to one stethoscope")


def model_warnings(limits: Collection[str], heads: Collection[str]) -> tuple[str, ...]:
    """These go wherever its results do."""
    missing = (warning for head, warning in _MISSING_HEADS.items() if head not in heads)
    return (*[TRIAL_LIMIT] * (TRIAL_LIMIT in limits), *missing)


def calibration_limit(original_name: str, healthy_people: int) -> str:
    return (
        f"This model is {original_name} calibrated to one stethoscope, on {healthy_people} healthy people. "
        "Use it with no other. Healthy people show nothing about misses."
    )


def calibrated_from(limits: Iterable[str]) -> str | None:
    """The name of the model that was calibrated, if these are a calibrated model's limits."""
    return next((match[1] for limit in limits if (match := _CALIBRATED.match(limit))), None)
