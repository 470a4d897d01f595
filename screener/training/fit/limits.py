"""The plain sentences that travel with a model, into its card and into every report."""

from collections.abc import Sequence

from screener.core.fitness import TRIAL_LIMIT
from screener.training.data.recordings import Recording
from screener.training.fit.calibration import PREVALENCE
from screener.training.fit.config import Recipe


def _lung_water_limits(recordings: Sequence[Recording]) -> list[str]:
    patients = [recording for recording in recordings if recording.labels.get("lung_water")]
    if any(recording.dataset != "kauh" for recording in patients):
        count = len({recording.subject for recording in patients})
        return [
            f'"Lung water" is learnt from {count} subjects who were given that label, '
            "and means what it meant to those who gave it."
        ]
    # The publisher's numbers: two pairs that may each be one person count as one subject in a split.
    count, people = len({recording.take for recording in patients}), len({r.subject for r in patients})
    caveat = f" (or as few as {people}: some may have been recorded twice)" if people < count else ""
    return [
        f'"Lung water" is learnt from {count} heart-failure subjects{caveat}, all with crackles and '
        "on one stethoscope.",
        "Their edema was not confirmed by imaging, and they were older than the controls.",
        "The lung-water reading was not trained for children.",
    ]


def limits_of(recordings: Sequence[Recording], recipe: Recipe, heads: Sequence[str]) -> tuple[str, ...]:
    limits = _lung_water_limits(recordings) if "lung_water" in heads else []
    limits += [
        "Other diseases and old age also cause crackles, and rubbing on the chest piece can mimic them.",
        "On a stethoscope that training lacked, false alarms and misses can both be very common: "
        "try it on healthy people first, and see `screener calibrate`.",
        f"Probabilities assume that {PREVALENCE:.0%} of the people screened have the finding. "
        "Where it is rarer, they overstate it.",
        "Nothing has been clinically validated.",
    ]
    if recipe.transfer:
        limits.append(
            "This model was fitted without PyTorch, as new heads on the shipped model's networks and gates."
        )
    if recipe.trial:
        limits.append(TRIAL_LIMIT)
    return tuple(limits)
