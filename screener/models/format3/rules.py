"""What format 3 makes of a stream's mean evidence. Nothing here is needed to compute that evidence."""

from dataclasses import dataclass

import numpy as np

from screener.core.arrays import BoolMask, Floats
from screener.core.problems import Problem
from screener.models.format2.masking import Masking, MaskingRule
from screener.models.format3.channels import FINDING_CHANNEL, POWERS, Score

# A linear score is unbounded on sound unlike its training, and must not then overrule the networks.
_PATTERN_RANGE = (-0.8, 0.5)
_SURE = 0.6


def pooled_scores(mean_evidence: Floats) -> Floats:
    """[..., Score]: the log of each probability's power mean, then the pattern."""
    plain, inhaled, inhalation = (mean_evidence[..., Score.PATTERN + n, None] for n in range(3))
    pattern = (plain + inhaled / (inhalation + 1e-6)).clip(*_PATTERN_RANGE)
    return np.concatenate([np.log(mean_evidence[..., : Score.PATTERN] + 1e-6) / POWERS, pattern], axis=-1)


@dataclass(frozen=True)
class PlainRule:
    """A finding is plain if the gate takes the sound for a finding, and it is far over its threshold."""

    certainty: float  # the least mean probability of GATE_FINDING
    margins: Floats  # [findings] of logits

    def plain(self, ungated_evidence: Floats, margins: Floats) -> BoolMask:
        plain: BoolMask = (margins >= self.margins) & (ungated_evidence[FINDING_CHANNEL] >= self.certainty)
        return plain


def masked(rule: MaskingRule, evidence: Floats, margins: Floats) -> BoolMask:
    return rule.masked(evidence, margins)


def known_cause(rule: MaskingRule, evidence: Floats) -> Problem:
    """The rule's cause, unless the gate is only guessing at it."""
    cause = rule.cause(evidence)
    guessed = {Problem.PROCESSED: Masking.PROCESSED, Problem.NARROW_BAND: Masking.NARROW_BAND}.get(cause)
    return Problem.UNCLEAR if guessed and evidence[guessed] < _SURE else cause
