"""Keeps out of a calibration whatever would teach it that noise, a heart or disease is normal."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from screener.core.check import Aspect, Stage
from screener.core.errors import ScreenerError
from screener.core.results import READING_INTERVAL_S
from screener.dsp.features import SHAPE
from screener.models.protocol import Model
from screener.models.refusals import TONE_PROMINENCE
from screener.training.stethoscope.gate import MOST_HIGH_PASSED_NEPERS
from screener.training.stethoscope.gate_hops import Fault, GateHops
from screener.training.stethoscope.scoring import Extracted
from screener.training.stethoscope.sounds import Sound, by_subject
from screener.training.stethoscope.thresholds import Scores, healthy_logits, threshold_logit
from screener.workflows.check.grading import grade
from screener.workflows.check.measure import measure
from screener.workflows.check.stages import Take

FEWEST_PEOPLE = 5
MOST_FLAGGED_SHARE = 0.7  # of healthy people, for one finding: no stethoscope that we know comes near it
_LEAST_CLEAR_S = 5.0
# Medians over a recording. A strange stethoscope makes the gate doubt; past these it is sure.
_SURELY = {Fault.UNUSABLE: 2.0, Fault.MASKING: 6.0, Fault.HEART: 1.0}
_CHECKED_PEOPLE = 9
_HIGHEST_BAND_LOW_HZ = 110  # in the telephone band, most chests start at 125 Hz or above

NO_BREATHING = "noise or silence, with no clear breathing"


def why_unusable(sound: Sound, extracted: Extracted | None, hops: GateHops | None) -> str | None:
    """What the recording is, if it is not a chest's breathing. A format 1 model gives no `hops`."""
    if sound.speech_coded:
        return "compressed as speech, like a voice note"
    if extracted is None or extracted.clear.sum() * READING_INTERVAL_S < _LEAST_CLEAR_S:
        return "too short, silent, clipped or broken up"
    if hops is None:
        return None
    faults = np.median(hops.faults, axis=0)
    if faults[Fault.HEART] > _SURELY[Fault.HEART]:
        return "mostly heartbeats"
    if any(faults[fault] > limit for fault, limit in _SURELY.items()):
        is_tone = np.median(extracted.features.shape[:, SHAPE["steady_tone"]]) > TONE_PROMINENCE
        return "a hum or a tone" if is_tone else NO_BREATHING
    if np.median(hops.low_band_deficit_nepers) > MOST_HIGH_PASSED_NEPERS:
        return "without low pitches, as over a telephone"
    return None


def require_enough_people(count: int) -> None:
    if count < FEWEST_PEOPLE:
        raise ScreenerError(
            f"Too few healthy people: there {'is' if count == 1 else 'are'} {count}, and calibration needs "
            f"at least {FEWEST_PEOPLE}. Record about ten, with this stethoscope."
        )


def require_enough_usable(sounds: Sequence[Sound], left_out: Mapping[Sound, str]) -> None:
    """The few that pass, out of many that do not, may be the gate's mistakes."""
    healthy = [sound for sound in sounds if sound.healthy]
    people, usable = len(by_subject(healthy)), len(by_subject(s for s in healthy if s not in left_out))
    unused = [left_out[sound] for sound in healthy if sound in left_out]
    if usable < FEWEST_PEOPLE or len(unused) > len(healthy) / 2:
        cause, count = Counter(unused).most_common(1)[0]
        raise ScreenerError(
            f"Too little healthy breathing: {len(unused)} of {len(healthy)} recordings cannot be used "
            f"({count} {'is' if count == 1 else 'are'} {cause}), which leaves {usable} of {people} people. "
            f"Calibration needs most of the recordings, and at least {FEWEST_PEOPLE} people. Record deep "
            "breathing on the back, in a quiet room; `screener check FILE` tells what is wrong with one."
        )


def require_healthy(model: Model, scores: Scores) -> None:
    for finding in model.thresholds:
        people = healthy_logits(model, scores, finding)
        flagged = sum(np.median(person) >= threshold_logit(model, finding) for person in people)
        if flagged >= MOST_FLAGGED_SHARE * len(people):
            raise ScreenerError(
                f"{flagged} of the {len(people)} people given as healthy are flagged for "
                f"{finding.replace('_', ' ')}. Calibrating on them would hide disease. Give recordings of "
                "people with healthy lungs; if these are, run `screener check` on the stethoscope."
            )


def _measured(sound: Sound) -> Iterator[Fault]:
    found = measure({Stage.BREATHE: Take(sound.samples, sound.rate_hz)})
    defects = grade(found, None)[1]
    if Aspect.NOISE_SUPPRESSION in defects:
        yield Fault.PROCESSED
    if Aspect.BAND in defects or (found.band_low_hz or 0) > _HIGHEST_BAND_LOW_HZ:
        yield Fault.NARROW_BAND


def measured_faults(sounds: Sequence[Sound]) -> list[Fault]:
    """What `check` measures on most people. The gate is right about these, and must not unlearn them."""
    people = list(by_subject(sound for sound in sounds if sound.healthy).values())[:_CHECKED_PEOPLE]
    counts = Counter(fault for person in people for fault in _measured(person[0]))
    return sorted(fault for fault, count in counts.items() if count > len(people) / 2)
