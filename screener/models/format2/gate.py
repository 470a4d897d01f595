"""Decides what is being heard in each hop: breathing that can be judged, a heart, handling or noise."""

from typing import NamedTuple

import numpy as np

from screener.core.arrays import BoolMask, Floats, sigmoid
from screener.core.problems import Problem
from screener.dsp.baseline import WARM_UP_HOPS
from screener.dsp.buffers import OverlapBuffer, axis_mean, windows
from screener.dsp.features import GROUPS, SHAPE, group_columns
from screener.models.format2.features import Features
from screener.models.format2.inputs import gate_inputs, heart_inputs
from screener.models.format2.masking import COARSE_SHARE
from screener.models.format2.outputs import FINDINGS, MASKING_UNIT_DB, Gate
from screener.models.network import Network, NetworkStream
from screener.models.refusals import TONE_PROMINENCE, kind_of_noise

_SURE_LOGIT = 4.0
_HANGOVER_HOPS = 2
_LEAST_WEIGHT = 0.05
_RECENT_HOPS = 16
_BURST_DB = 2.0  # of masking over the recent mean, that cuts a hop's weight by e
_LOW_GROUPS, _MIDDLE_GROUPS = group_columns("level", 60, 165), group_columns("level", 165, 330)
HIGH_PASSED_NEPERS = 1.0
_FIRM_REFUSAL_LOGIT = -3.0
_CLEAR_COLUMNS = [FINDINGS.index("crackles"), FINDINGS.index("wheeze")]
# Between these, a hop goes from no weight to all of it: the probability of crackles; that of wheeze, which
# a voice can pass for; and the recent certainty.
_CUES_FROM, _CUES_AT = np.array([[0.65, 0.8, 0.25], [0.9, 0.95, 0.6]], np.float32)


class GateScores(NamedTuple):
    refusals: list[Problem | None]
    weights: Floats
    masking: Floats  # [hops, masking.Masking]
    firm: BoolMask  # whether a refusal stands whatever else is heard
    recent_certainty: Floats  # that the sound is usable
    logits: Floats  # [hops, the gate's outputs]

    def keeping(self, sounds: Floats) -> "GateScores":
        """Lets clear crackles and wheeze count, given [hops, FINDINGS] of probability.

        Loud ones start as rubbing or a voice does. Without them, the rest would pass for health.
        Crackles need trusted sound around them. Amid friction, its worst clicks would be all that counted.
        """
        cues = np.column_stack([sounds[:, _CLEAR_COLUMNS], self.recent_certainty])
        crackles, wheeze, trusted = ((cues - _CUES_FROM) / (_CUES_AT - _CUES_FROM)).clip(0, 1).T
        weights = np.maximum(self.weights, np.maximum(crackles * trusted, wheeze) * ~self.firm)
        refusals = [
            None if weight else refusal
            for refusal, weight in zip(self.refusals, weights.tolist(), strict=True)
        ]
        return self._replace(refusals=refusals, weights=weights)


def _refusal(logits: Floats, features: Features, row: int) -> Problem:
    if features.shape[row, SHAPE["steady_tone"]] > TONE_PROMINENCE:
        return Problem.TONE
    if logits[Gate.NOISY] < 0:
        return Problem.NO_BREATHING
    if features.rounding[row] > COARSE_SHARE:
        return Problem.COARSE_SAMPLES
    if logits[Gate.HANDLING] > 0:
        return Problem.HANDLING
    return kind_of_noise(features.sound[row])


def low_band_deficit_nepers(features: Features) -> Floats:
    """Between breaths, every chest that we have is louder under 165 Hz than just above it."""
    pauses = features.shape[:, SHAPE["slope"]] + features.spread[:, :GROUPS]
    deficit: Floats = pauses[:, _MIDDLE_GROUPS].max(axis=1) - pauses[:, _LOW_GROUPS].max(axis=1)
    return deficit


class GateStream:
    def __init__(self, gate: Network, heart: Network, high_passed_nepers: float = HIGH_PASSED_NEPERS) -> None:
        self._high_passed_nepers = high_passed_nepers
        self._gate = NetworkStream(gate, WARM_UP_HOPS)
        self._heart = NetworkStream(heart, WARM_UP_HOPS)
        self._certainties = OverlapBuffer(np.zeros(_HANGOVER_HOPS, np.float32))
        self._recent: OverlapBuffer | None = None
        self._last_masking_db = OverlapBuffer(np.zeros(1, np.float32))

    def push(self, features: Features, separated: Floats) -> GateScores:
        logits = self._gate.push(gate_inputs(features, separated))
        heart = self._heart.push(heart_inputs(features))[:, 0] > 0
        passed = (logits[:, Gate.USABLE] > 0) & ~heart
        refusals: list[Problem | None] = [None] * len(logits)
        for row in np.flatnonzero(~passed).tolist():
            refusals[row] = Problem.HEART if heart[row] else _refusal(logits[row], features, row)
        # A hop fades out of the average as the gate doubts it, so that a small change moves little.
        certainty = np.minimum(logits[:, Gate.USABLE] / _SURE_LOGIT, 1)
        masking_db = np.maximum(MASKING_UNIT_DB * logits[:, Gate.MASKING], 0)
        handling = sigmoid(logits[:, Gate.HANDLING]) * sigmoid(-logits[:, Gate.USABLE])
        per_hop = np.column_stack([masking_db, handling, np.maximum(certainty, 0) * passed])
        if self._recent is None:
            self._recent = OverlapBuffer(np.repeat(per_hop[:1], _RECENT_HOPS - 1, axis=0))
            certainty[0] = 0  # it often holds the click of a recorder starting
        # Refused hops count here: a burst also shifts the baseline of the hops around it.
        recent_db, recent_handling, recent_certainty = axis_mean(
            windows(self._recent.prepend_to(per_hop), _RECENT_HOPS), 1
        ).T
        least = windows(self._certainties.prepend_to(certainty), _HANGOVER_HOPS + 1).min(axis=1)
        burst_db = windows(self._last_masking_db.prepend_to(masking_db), 2).max(axis=1) - recent_db
        weights = np.maximum(least, _LEAST_WEIGHT) * passed * np.exp(-np.maximum(burst_db, 0) / _BURST_DB)
        processed, narrow, by_heart = sigmoid(logits[:, [Gate.PROCESSED, Gate.NARROW_BAND, Gate.HEART]]).T
        masking = np.column_stack(
            [
                recent_db,
                processed,
                np.maximum(
                    narrow, sigmoid(3 * (low_band_deficit_nepers(features) - self._high_passed_nepers))
                ),
                by_heart,
                recent_handling,
                features.rounding,
                features.shape[:, SHAPE["steady_tone"]],
            ]
        )
        firm = heart | (logits[:, Gate.USABLE] < _FIRM_REFUSAL_LOGIT)
        return GateScores(refusals, weights, masking, firm, recent_certainty, logits)
