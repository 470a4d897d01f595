"""Checks through the engine that a refitted gate refuses noise about as often as it did."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from screener.core.results import Result
from screener.dsp.spectra import RATE_HZ
from screener.models.protocol import Model
from screener.training.stethoscope.copies import Kind, Negative
from screener.training.stethoscope.gate import AIMS, GateChange, with_gate_change
from screener.training.stethoscope.gate_hops import Fault
from screener.training.stethoscope.scoring import summary_of

STRENGTHS = (1.0, 0.6, 0.3)  # of the gate's change, tried in turn before none is taken
# The shares of spoiled copies that may be answered, as they are on a stethoscope that the model knows; and
# how many more than before are chance. Sound with no chest in it gets neither.
USUALLY_ANSWERED = {Kind.IN_NOISE: 0.25, Kind.SUPPRESSED: 0.375, Kind.NARROW_BAND: 0.25}
SLACK_COPIES = {Kind.IN_NOISE: 2, Kind.SUPPRESSED: 1}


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


def _without_outputs_for(change: GateChange, kind: Kind) -> GateChange:
    """A gate that takes a stethoscope for processed sound also refuses its noisy copies, for the wrong cause.

    So each kind is compared with a gate in which only the outputs that should refuse it are as before.
    """
    layers = {fault: layer for fault, layer in change.layers.items() if kind not in AIMS[fault].kinds}
    return GateChange(layers, 0 if kind in AIMS[Fault.NARROW_BAND].kinds else change.high_passed_nepers)


def safe_strength(model: Model, change: GateChange, negatives: Sequence[Negative]) -> NoiseCheck:
    """The most of the change that passes, on held-out negatives."""
    # Between its bursts, a handled recording is rightly answered.
    negatives = [negative for negative in negatives if negative.kind is not Kind.HANDLED]
    before = _answered(model, negatives)
    allowed = before.copy()
    for kind, share in USUALLY_ANSWERED.items():
        of_kind = [negative for negative in negatives if negative.kind is kind]
        answered = _answered(with_gate_change(model, _without_outputs_for(change, kind), 1), of_kind)[kind]
        allowed[kind] = max(
            max(answered, before[kind]) + SLACK_COPIES.get(kind, 0), int(share * len(of_kind))
        )
    for strength in STRENGTHS:
        if (after := _answered(with_gate_change(model, change, strength), negatives)) <= allowed:
            return NoiseCheck(strength, len(negatives), before.total(), after.total())
    return NoiseCheck(0.0, len(negatives), before.total(), before.total())
