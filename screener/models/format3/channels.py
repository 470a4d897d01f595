"""The columns of format 3's networks and evidence. Their order is part of the format."""

from enum import IntEnum

import numpy as np

from screener.models.format2.masking import Masking
from screener.models.format2.outputs import GATE_OUTPUTS as FORMAT_2_GATE_OUTPUTS

# The gate's last logit: what stands out is a lung finding, rather than a heart, a hand or the room.
GATE_FINDING = FORMAT_2_GATE_OUTPUTS
GATE_OUTPUTS = GATE_FINDING + 1
# The evidence is the channels of `Masking`, the probability of GATE_FINDING, `Features.high_tone`, then the
# classifier's.
FINDING_CHANNEL = len(Masking)
HIGH_TONE_CHANNEL = FINDING_CHANNEL + 1
GATE_CHANNELS = HIGH_TONE_CHANNEL + 1


class Score(IntEnum):
    """What is calibrated. The first four are the sound network's, in the order of FINDINGS."""

    LUNG_WATER = 0
    CRACKLES = 1
    WHEEZE = 2
    ABNORMAL = 3
    TONES = 4
    PATTERN = 5


# Probabilities are pooled as a power mean. With square roots, crackles in every breath outweigh one accident.
POWERS = np.array([0.5, 0.5, 1, 0.5, 2], np.float32)
