"""The gate's view of each hop: what its last layers are given, and how bad they take the sound to be."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from screener.core.arrays import Floats
from screener.dsp.baseline import WARM_UP_HOPS
from screener.models.format2.detector import SeparatingDetector
from screener.models.format2.features import Features
from screener.models.format2.gate import low_band_deficit_nepers
from screener.models.format2.inputs import gate_inputs, heart_inputs
from screener.models.format2.outputs import MASKING_UNIT_DB, Gate
from screener.models.network import Network, NetworkStream


class Fault(IntEnum):
    """Outputs of the gate, turned so that more is worse. MASKING is in dB, and the rest are logits."""

    UNUSABLE = 0
    MASKING = 1
    PROCESSED = 2
    NARROW_BAND = 3
    HEART = 4  # the heart network's only output


# The column of the gate behind each fault, and the factor from that column to the fault.
GATE_COLUMNS = {
    Fault.UNUSABLE: (Gate.USABLE, -1.0),
    Fault.MASKING: (Gate.MASKING, MASKING_UNIT_DB),
    Fault.PROCESSED: (Gate.PROCESSED, 1.0),
    Fault.NARROW_BAND: (Gate.NARROW_BAND, 1.0),
}


class GateHops(NamedTuple):
    gate_hidden: Floats  # [hops, members * width]
    heart_hidden: Floats
    faults: Floats  # [hops, Fault]
    low_band_deficit_nepers: Floats  # [hops]: what the detector's measured narrow-band rule reads

    def hidden(self, fault: Fault) -> Floats:
        return self.heart_hidden if fault is Fault.HEART else self.gate_hidden


def _last_layer(network: Network, inputs: Floats) -> tuple[Floats, Floats]:
    """Its inputs, over the number of members since their logits are averaged; and its logits."""
    members, rows, _ = network.head.shape
    size = members * (rows - 1)
    hidden = NetworkStream(network, WARM_UP_HOPS).hidden(inputs).reshape(len(inputs), size) / members
    return hidden, hidden @ network.head[:, :-1].reshape(size, -1) + network.head[:, -1].mean(axis=0)


def gate_hops(detector: SeparatingDetector, gate: Network, features: Features) -> GateHops:
    gate_hidden, logits = _last_layer(gate, gate_inputs(features, detector.dictionary.separate(features)[0]))
    heart_hidden, heart = _last_layer(detector.heart, heart_inputs(features))
    faults = [factor * logits[:, column] for column, factor in GATE_COLUMNS.values()]
    return GateHops(
        gate_hidden, heart_hidden, np.column_stack([*faults, heart]), low_band_deficit_nepers(features)
    )
