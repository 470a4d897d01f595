"""Refits the last layers of the gate and the heart network, so that they pass one stethoscope's chests.

Both sides of the loss are hinges. A chest's hop pulls only until it is trusted, and a negative only if it is
refused less firmly than before. So a stethoscope that the gate already trusts changes almost nothing.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from screener.core.arrays import Floats
from screener.dsp.baseline import WARM_UP_HOPS
from screener.models.format2.detector import SeparatingDetector
from screener.models.format3.detector import Format3Detector
from screener.models.network import Network
from screener.models.protocol import Model
from screener.training.stethoscope.copies import Kind, Negative
from screener.training.stethoscope.gate_hops import GATE_COLUMNS, Fault, GateHops

RIDGE_PEOPLE = 6.0  # the pull towards the weights as trained, against which each person counts one
BIAS_SCALE = 4.0  # a bias is held less tightly: it opens the gate to sick chests as much as to healthy ones
NEGATIVE_WEIGHT = 4.0  # of all negatives together, as a multiple of all people
MOST_HIGH_PASSED_NEPERS = 1.4  # chests in the telephone band measure 1 to 2
_HIGH_PASSED_MARGIN_NEPERS = 0.6
_TYPICAL_SHARE = 0.75  # of a recording's hops: the rest may hold rubbing or a cough that nobody marked
_COVERED_DB = {Fault.UNUSABLE: 6.0, Fault.MASKING: 2.0}


class _Aim(NamedTuple):
    trusted: float  # a chest's hop need go no lower
    refused: float  # a negative need stay no higher
    most_change: float  # in the mean over the chests
    kinds: tuple[Kind, ...]  # of the negatives that have this fault


# Chests are trusted about this far on the stethoscopes that training had.
AIMS = {
    Fault.UNUSABLE: _Aim(-2.5, 4.0, 4.0, (Kind.NOISE_ALONE, Kind.IN_NOISE, Kind.HANDLED)),
    Fault.MASKING: _Aim(0.5, 6.0, 3.0, (Kind.NOISE_ALONE, Kind.IN_NOISE, Kind.HANDLED)),
    Fault.PROCESSED: _Aim(-3.0, 1.0, 6.0, (Kind.SUPPRESSED,)),
    Fault.NARROW_BAND: _Aim(-4.0, 1.5, 6.0, (Kind.NARROW_BAND,)),
    Fault.HEART: _Aim(-1.0, 3.0, 1.5, (Kind.HEART_ALONE,)),
}


class GateChange(NamedTuple):
    layers: Mapping[Fault, Floats]  # what is added to each fault: a weight for each hidden unit, then a bias
    high_passed_nepers: float  # the least limit that this stethoscope's chests need


class _Rows(NamedTuple):
    hidden: Floats
    over: Floats  # how far each hop is on the wrong side of its hinge, before any change
    weights: Floats


def _chest_rows(fault: Fault, people: Sequence[Sequence[GateHops]]) -> _Rows:
    parts = []
    for person in people:
        for hops in person:
            hidden, values = hops.hidden(fault)[WARM_UP_HOPS - 1 :], hops.faults[WARM_UP_HOPS - 1 :]
            unusable = values[:, Fault.UNUSABLE]
            typical = unusable <= np.quantile(unusable, _TYPICAL_SHARE)
            weights = np.full(typical.sum(), 1 / typical.sum() / len(person))
            parts.append((hidden[typical], values[typical, fault] - AIMS[fault].trusted, weights))
    return _Rows(*map(np.concatenate, zip(*parts, strict=True)))


def _negative_rows(
    fault: Fault, negatives: Sequence[tuple[Negative, GateHops]], weight: float
) -> _Rows | None:
    parts = []
    for negative, hops in negatives:
        if negative.kind not in AIMS[fault].kinds:
            continue
        values = hops.faults[:, fault]
        floor, counted = np.minimum(values, AIMS[fault].refused), np.arange(len(values)) >= WARM_UP_HOPS - 1
        if negative.masking_db is not None:
            if not 0 <= len(negative.masking_db) - len(values) <= 1:  # faulty hops were dropped
                continue
            added_db = negative.masking_db[: len(values)]
            counted &= added_db > _COVERED_DB[fault]
            if fault is Fault.MASKING:  # the stethoscope's own share of the estimate may go
                floor = np.minimum(floor, added_db + AIMS[fault].trusted)
        parts.append((hops.hidden(fault)[counted], (floor - values)[counted]))
    if not any(len(over) for _, over in parts):
        return None
    hidden, over = map(np.concatenate, zip(*parts, strict=True))
    return _Rows(hidden, over, np.full(len(over), weight / len(over)))


def _fit_layer(chests: _Rows, negatives: _Rows, most_change: float) -> Floats:
    """Minimises the weighted Huber loss of each hinge, with a ridge on the standardised weights."""
    hidden = np.vstack([chests.hidden, negatives.hidden]).astype(float)
    centre, spread = hidden.mean(axis=0), hidden.std(axis=0)
    spread += 0.5 * spread.mean() + 1e-9  # a unit that seldom fires here may fire on other sound
    signs = np.repeat([1.0, -1.0], [len(chests.over), len(negatives.over)])
    design = np.column_stack([(hidden - centre) / spread, np.full(len(hidden), BIAS_SCALE)]) * signs[:, None]
    over, weights = np.append(chests.over, negatives.over), np.append(chests.weights, negatives.weights)

    def loss(change: np.ndarray) -> tuple[float, np.ndarray]:
        excess = np.maximum(over + design @ change, 0)
        slope = np.minimum(excess, 1)
        value = weights @ (slope * (excess - slope / 2)) + RIDGE_PEOPLE / 2 * change @ change
        return value, (weights * slope) @ design + RIDGE_PEOPLE * change

    change = minimize(loss, np.zeros(design.shape[1]), jac=True, method="L-BFGS-B").x
    mean_change = abs(np.average(design[: len(chests.over)] @ change, weights=chests.weights))
    change *= most_change / max(mean_change, most_change)
    return np.append(change[:-1] / spread, BIAS_SCALE * change[-1] - change[:-1] @ (centre / spread))


def _high_passed_nepers(
    people: Sequence[Sequence[GateHops]], negatives: Sequence[tuple[Negative, GateHops]]
) -> float:
    """Over most of the chests, and as far under their copies in the telephone band."""
    chests = [np.mean([np.median(hops.low_band_deficit_nepers) for hops in person]) for person in people]
    copies = [np.median(h.low_band_deficit_nepers) for n, h in negatives if n.kind is Kind.NARROW_BAND]
    telephone = min((copy for copy in copies if copy > np.median(chests)), default=0)
    wanted = np.quantile(chests, 0.8) + _HIGH_PASSED_MARGIN_NEPERS
    return float(min(wanted, telephone - _HIGH_PASSED_MARGIN_NEPERS, MOST_HIGH_PASSED_NEPERS))


def fit_gate(
    people: Sequence[Sequence[GateHops]],
    negatives: Sequence[tuple[Negative, GateHops]],
    fixed: Collection[Fault],
) -> GateChange:
    """`people` holds the recordings of each. A fault that is `fixed`, or has no negatives, is left alone."""
    layers = {}
    for fault, aim in AIMS.items():
        against = _negative_rows(fault, negatives, NEGATIVE_WEIGHT * len(people))
        if against and fault not in fixed:
            layers[fault] = _fit_layer(_chest_rows(fault, people), against, aim.most_change)
    return GateChange(layers, 0 if Fault.NARROW_BAND in fixed else _high_passed_nepers(people, negatives))


def _with_layer(network: Network, column: int, change: Floats) -> Network:
    weights = network.head.copy()
    weights[:, :-1, column] += change[:-1].reshape(len(weights), -1)
    weights[:, -1, column] += change[-1]
    return replace(network, head=weights)


def with_gate_change(model: Model, change: GateChange, strength: float) -> Model:
    """With a share of the change, from 0 to 1."""
    detector, gate = model.detector, model.gate
    if not strength or not isinstance(detector, SeparatingDetector):
        return model
    fields: dict[str, Any] = {}
    for fault, layer in change.layers.items():
        if fault is Fault.HEART:
            fields["heart"] = _with_layer(detector.heart, 0, strength * layer)
        else:
            column, factor = GATE_COLUMNS[fault]
            gate = _with_layer(gate, column, strength * layer / factor)
    if isinstance(detector, Format3Detector):
        rise_nepers = max(change.high_passed_nepers - detector.high_passed_nepers, 0)
        fields["high_passed_nepers"] = round(detector.high_passed_nepers + strength * rise_nepers, 3)
    return replace(model, gate=gate, detector=replace(detector, **fields))
