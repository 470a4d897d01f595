"""Before and after, through the engine. Each person is scored by a calibration that left them out."""

from collections import Counter
from enum import StrEnum
from typing import NamedTuple

from screener.core.results import Result
from screener.models.protocol import Model
from screener.training.stethoscope.calibration import Calibration
from screener.training.stethoscope.scoring import summary_of
from screener.training.stethoscope.sounds import Sound, by_subject

_MOST_FOLDS = 10


class Outcome(StrEnum):
    FLAGGED = "flagged"
    BORDERLINE = "borderline"
    NOTHING_FLAGGED = "nothing_flagged"
    REFUSED = "refused"


class Comparison(NamedTuple):
    """Counts of recordings, those that the fit could not use among them."""

    people: int
    before: Counter[Outcome]
    after: Counter[Outcome]


def _outcome(model: Model, sound: Sound) -> Outcome:
    summary = summary_of(model, sound.samples, sound.rate_hz, sound.speech_coded)
    if summary.result is Result.INCONCLUSIVE:
        return Outcome.REFUSED
    if summary.flags:
        return Outcome.FLAGGED
    return Outcome.BORDERLINE if summary.borderline else Outcome.NOTHING_FLAGGED


def compare(calibration: Calibration) -> dict[str, Comparison]:
    """For "healthy", and for "sick" if there are any."""
    # Those who count are dealt out first, so that no fold takes them all.
    unused = calibration.unusable.keys() | calibration.outliers.keys()
    people = by_subject(sorted(calibration.sounds, key=lambda sound: not sound.healthy or sound in unused))
    after: dict[Sound, Outcome] = {}
    for fold in range(min(_MOST_FOLDS, len(people))):
        left_out = list(people)[fold::_MOST_FOLDS]
        model = calibration.without(left_out)
        after |= {sound: _outcome(model, sound) for subject in left_out for sound in people[subject]}
    groups = {"healthy": [s for s in after if s.healthy], "sick": [s for s in after if not s.healthy]}
    return {
        name: Comparison(
            len(by_subject(sounds)),
            Counter(_outcome(calibration.original, sound) for sound in sounds),
            Counter(after[sound] for sound in sounds),
        )
        for name, sounds in groups.items()
        if sounds
    }
