"""Whether a crackle could have been heard, or a finding faked; and by what."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from screener.core.arrays import BoolMask, Floats
from screener.core.problems import Problem
from screener.models.refusals import TONE_PROMINENCE

COARSE_SHARE = 0.4
_ALTERED = 0.4
_USUAL_HANDLING = 0.08  # a chest piece that is held well gives about this much


class Masking(IntEnum):
    """The first channels of the evidence."""

    DB = 0
    # Probabilities:
    PROCESSED = 1
    NARROW_BAND = 2
    HEART = 3
    HANDLING = 4
    # Measured:
    ROUNDING = 5
    STEADY_TONE = 6


_ALTERATIONS = [Masking.PROCESSED, Masking.NARROW_BAND]


@dataclass(frozen=True)
class MaskingRule:
    """Masking opens an abstention margin around each threshold, inside which a finding is withheld.

    With excess = max(masking_db - clear_db, 0), a logit that is m over its threshold is withheld if
    -below * excess <= m < min(above * excess, most_above). A heart and handling raise the upper end.
    """

    clear_db: float  # up to here, masking opens no margin
    hidden_db: float  # from here, no low score is a confident negative, unless `below` is 0
    altered_db: float  # added for sound that was surely processed or band-limited
    heart_factor: float  # beats pass for crackles more than noise does: the margin reaches further up
    # Each is [findings] of logits:
    below: Floats  # the margin's reach under the threshold, for each dB past `clear_db`
    above: Floats  # its reach over the threshold, likewise
    most_above: Floats  # a finding this far over its threshold is more than masking fakes
    handling: Floats  # further reach over the threshold, if all the sound is handling

    def masked(self, evidence: Floats, margins: Floats) -> BoolMask:
        altered = np.maximum(evidence[:, _ALTERATIONS].max(axis=1) - _ALTERED, 0) / (1 - _ALTERED)
        masking_db = (evidence[:, Masking.DB] + self.altered_db * altered)[:, None]
        excess_db = np.maximum(masking_db - self.clear_db, 0)
        audible = (masking_db < self.hidden_db) | (self.below == 0)
        confident_negative = (margins < -self.below * excess_db) & audible
        reach = np.minimum(self.above * excess_db, self.most_above)
        reach *= 1 + self.heart_factor * evidence[:, Masking.HEART, None]
        reach += self.handling * np.maximum(evidence[:, Masking.HANDLING, None] - _USUAL_HANDLING, 0)
        masked: BoolMask = ~confident_negative & (margins < reach)
        return masked

    def cause(self, evidence: Floats) -> Problem:
        if evidence[Masking.ROUNDING] > COARSE_SHARE:
            return Problem.COARSE_SAMPLES
        if evidence[Masking.NARROW_BAND] > _ALTERED:
            return Problem.NARROW_BAND
        if evidence[Masking.PROCESSED] > _ALTERED:
            return Problem.PROCESSED
        if evidence[Masking.DB] <= self.clear_db:
            return Problem.HANDLING
        if evidence[Masking.STEADY_TONE] > TONE_PROMINENCE:
            return Problem.MASKED_BY_HUM
        return Problem.HEART if evidence[Masking.HEART] > 0.6 else Problem.MASKED_BY_NOISE
