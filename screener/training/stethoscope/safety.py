"""Checks through the engine that a refitted gate refuses noise about as often as it did."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from screener.core.results import Result
from screener.dsp.spectra import RATE_HZ
from screener.models.protocol import Model
from screener.training.stethoscope.copies import Kind, Negative
from screener.training.stethoscope.scoring import summary_of

STRENGTHS = (1.0, 0.6, 0.3)  # of the gate's change, tried in turn before none is taken
# A gate that refused this stethoscope refused its spoiled copies too, for the wrong cause. So these may be
# answered as often as on a stethoscope that the model knows. Sound with no chest in it gains nothing.
USUALLY_ANSWERED = {Kind.IN_NOISE: 0.35, Kind.SUPPRESSED: 0.375, Kind.NARROW_BAND: 0.25}
_SLACK = {Kind.IN_NOISE: 2, Kind.SUPPRESSED: 1}  # copies


class NoiseCheck(NamedTuple):
    strength: float
    tried: int
    answered_before: int
    answered_after: int


def _answered(model: Model, negatives: Sequence[Negative]) -> Counter[Kind]:
    return Counter(
        negative.kind
        for negative in negatives
        if summary_of(model, negative.samples, RATE_HZ).result is not Result.INCONCLUSIVE
    )


def safe_strength(model_at: Callable[[float], Model], negatives: Sequence[Negative]) -> NoiseCheck:
    """The most of the change that passes, on negatives that the fit did not hear."""
    # Between its bursts, a handled recording is rightly answered.
    negatives = [negative for negative in negatives if negative.kind is not Kind.HANDLED]
    counts, before = Counter(negative.kind for negative in negatives), _answered(model_at(0), negatives)
    allowed = Counter(
        {
            kind: max(before[kind] + _SLACK.get(kind, 0), int(USUALLY_ANSWERED.get(kind, 0) * count))
            for kind, count in counts.items()
        }
    )
    for strength in STRENGTHS:
        if (after := _answered(model_at(strength), negatives)) <= allowed:
            return NoiseCheck(strength, len(negatives), before.total(), after.total())
    return NoiseCheck(0.0, len(negatives), before.total(), before.total())
