"""What format 3 makes of a stream's mean evidence. Nothing here is needed to compute that evidence."""

from dataclasses import dataclass

import numpy as np

from screener.core.arrays import BoolMask, Floats
from screener.core.problems import Problem
from screener.models.format2.masking import Masking, MaskingRule
from screener.models.format2.outputs import FINDINGS
from screener.models.format3.channels import FINDING_CHANNEL, HIGH_TONE_CHANNEL, POWERS, Score
from screener.models.refusals import TONE_PROMINENCE

# A linear score is unbounded on sound unlike its training, and must not then overrule the networks.
_PATTERN_RANGE = (-0.8, 0.5)
_SURE = 0.6
_NO_HEART = 0.15  # the gate gives the heart about this much of the blame for a room's noise
_MAYBE_HEART = 0.45
_LEAST_CHEST = 0.1  # of GATE_FINDING: under it, what stands out is surely not from the lungs
_USUAL_HEART_DB = 0.3  # of masking by the heart: a failing one is often as loud as this
_HEART_LOGITS_PER_DB = 7.0
_MOST_HEART_LOGITS = np.array([2.2, 1.3, 0.8, 2.2])  # the most that a murmur adds to each of FINDINGS
_USUAL_ROUNDING = 0.55
_ROUNDING_LOGITS = np.array([6.0, 3.0, 0, 3.0])  # steps in a quiet signal pass for crackles
_HIGH_TONE_SHARE = 0.08  # of the time
_IS_WHEEZE = np.array(FINDINGS) == "wheeze"


def pooled_scores(mean_evidence: Floats) -> Floats:
    """[..., Score]: the log of each probability's power mean, then the pattern."""
    plain, inhaled, inhalation = (mean_evidence[..., Score.PATTERN + n, None] for n in range(3))
    pattern = (plain + inhaled / (inhalation + 1e-6)).clip(*_PATTERN_RANGE)
    return np.concatenate([np.log(mean_evidence[..., : Score.PATTERN] + 1e-6) / POWERS, pattern], axis=-1)


def _heart_logits(evidence: Floats) -> Floats:
    """[..., findings]: how much of each margin could be beats and murmurs, which pass for crackles."""
    heart_db = evidence[..., Masking.DB, None] * (evidence[..., Masking.HEART, None] - _NO_HEART)
    logits: Floats = (_HEART_LOGITS_PER_DB * (heart_db - _USUAL_HEART_DB)).clip(0, _MOST_HEART_LOGITS)
    return logits


def _rounding_logits(evidence: Floats) -> Floats:
    """[..., findings]: how much of each margin could be coarse samples."""
    excess = np.maximum(evidence[..., Masking.ROUNDING, None] - _USUAL_ROUNDING, 0)
    logits: Floats = _ROUNDING_LOGITS * excess
    return logits


@dataclass(frozen=True)
class PlainRule:
    """A finding is plain if the gate takes the sound for a finding, and it is far over its threshold."""

    certainty: float  # the least mean probability of GATE_FINDING
    margins: Floats  # [findings] of logits

    def plain(self, ungated_evidence: Floats, margins: Floats) -> BoolMask:
        far = margins >= self.margins + _heart_logits(ungated_evidence) + _rounding_logits(ungated_evidence)
        plain: BoolMask = far & (ungated_evidence[FINDING_CHANNEL] >= self.certainty)
        return plain & ~_under_tone(ungated_evidence)


def _under_tone(evidence: Floats) -> BoolMask:
    """[..., findings]: a machine's whine comes with its rattle. A steady tone can itself be a wheeze."""
    under: BoolMask = (evidence[..., Masking.STEADY_TONE, None] > TONE_PROMINENCE) & ~_IS_WHEEZE
    return under


def masked(rule: MaskingRule, evidence: Floats, margins: Floats) -> BoolMask:
    """[rows, findings]: whether each is withheld. A margin is a finding's logit less its threshold's.

    With e = max(masking dB - clear_db, 0), the rule withholds it if

        -below * e <= margin < min(above * e, most_above) * (1 + heart_factor * heart) + handling term

    From hidden_db there is no lower bound. A flag that a heart, coarse samples or a machine could explain
    is withheld too, and nothing is denied in sound that is surely not a chest's. Nor is wheeze, beside a
    tone that is too high for the networks to hear.
    """
    faked = margins < _heart_logits(evidence) + _rounding_logits(evidence)
    no_chest = evidence[:, FINDING_CHANNEL, None] < _LEAST_CHEST
    unheard = no_chest | (_IS_WHEEZE & (evidence[:, HIGH_TONE_CHANNEL, None] >= _HIGH_TONE_SHARE))
    return rule.masked(evidence, margins) | np.where(margins >= 0, faked | _under_tone(evidence), unheard)


def known_cause(rule: MaskingRule, evidence: Floats) -> Problem:
    """The rule's cause, unless the gate is only guessing at it."""
    if evidence[HIGH_TONE_CHANNEL] >= _HIGH_TONE_SHARE:
        return Problem.HIGH_TONE
    cause = rule.cause(evidence)
    beats = _heart_logits(evidence).any()
    if cause is Problem.HANDLING:  # the rule blames the hand for whatever is left
        if _under_tone(evidence).any():
            return Problem.MASKED_BY_HUM
        if beats or evidence[FINDING_CHANNEL] < _LEAST_CHEST:
            return Problem.UNCLEAR
    if cause is Problem.MASKED_BY_NOISE and beats and evidence[Masking.HEART] > _MAYBE_HEART:
        return Problem.UNCLEAR
    guessed = {Problem.PROCESSED: Masking.PROCESSED, Problem.NARROW_BAND: Masking.NARROW_BAND}.get(cause)
    return Problem.UNCLEAR if guessed and evidence[guessed] < _SURE else cause
