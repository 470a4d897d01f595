"""The masking rule and the descriptions, on evidence that is made by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from screener import load_model
from screener.core.problems import Problem
from screener.engine.answers import Answerer
from screener.engine.events import SoundDescriber
from screener.models.format2.masking import Masking
from screener.models.format3.channels import FINDING_CHANNEL, GATE_CHANNELS, HIGH_TONE_CHANNEL

MODEL = load_model()


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.integers(0, 2**31))
def test_masking_only_ever_takes_answers_away(seed):
    evidence = np.tile(np.random.default_rng(seed).uniform(0.07, 0.7, MODEL.detector.channels), (25, 1))
    evidence[:, : len(Masking)] = 0
    evidence[:, [FINDING_CHANNEL, HIGH_TONE_CHANNEL]] = 0.5, 0
    evidence[:, Masking.DB] = np.linspace(0, 12, 25)
    answers = Answerer(MODEL).answers(evidence)
    assert (answers[0].problem, answers[0].masked_by) == (None, None)
    causes = {answer.problem or answer.masked_by for answer in answers} - {None}
    assert {cause.code for cause in causes} <= {"masked_by_noise"}
    for masking_db, clearer, answer in zip(evidence[1:, Masking.DB], answers, answers[1:], strict=False):
        assert all(
            value in (None, clearer.probabilities[head]) for head, value in answer.probabilities.items()
        )
        told_all = None not in answer.probabilities.values()
        assert bool(answer.problem or answer.masked_by) != told_all
        if masking_db > 4:
            assert answer.problem or MODEL.flags(answer.probabilities)


def margins(lung_water=-3, crackles=-3, wheeze=-3):
    return np.array([[lung_water, crackles, wheeze, -3]], float)


def evidence_with(channel, value):
    evidence = np.zeros((1, GATE_CHANNELS))
    evidence[0, FINDING_CHANNEL] = 0.5
    evidence[0, channel] = value
    return evidence


def test_handling_withholds_a_faint_lung_water_finding_but_not_a_clear_one():
    rule, handled = MODEL.detector.rule, evidence_with(Masking.HANDLING, 0.2)
    assert [rule.masked(handled, margins(margin))[0, 0] for margin in (-0.1, 0.5, 3)] == [False, True, False]
    assert rule.cause(handled[0]).code == "handling"
    assert not rule.masked(evidence_with(Masking.HANDLING, 0.05), margins(0.1)).any()


@pytest.mark.parametrize(("channel", "value"), [(Masking.DB, 12), (Masking.NARROW_BAND, 1)])
def test_no_masking_hides_a_wheeze_that_is_plain(channel, value):
    rule, evidence = MODEL.detector.rule, evidence_with(channel, value)
    assert [rule.masked(evidence, margins(wheeze=margin))[0, 2] for margin in (0.5, 2)] == [True, False]


def test_a_murmur_withholds_a_faint_flag_and_names_no_cause_that_it_cannot_know():
    detector, murmur = MODEL.detector, evidence_with(Masking.DB, 1.4)
    noise = murmur.copy()
    murmur[0, Masking.HEART], noise[0, Masking.HEART] = 0.5, 0.2
    assert [detector.masked(murmur, margins(margin))[0, 0] for margin in (-1, 1, 3)] == [False, True, False]
    assert not detector.masked(noise, margins(1)).any()
    assert [detector.masking_cause(one[0]).code for one in (murmur, noise)] == ["unclear", "masked_by_noise"]


def test_a_machines_whine_withholds_crackles_but_no_wheeze():
    detector, whine = MODEL.detector, evidence_with(Masking.STEADY_TONE, 4)
    assert detector.masked(whine, margins(2, 2, 2))[0].tolist() == [True, True, False, False]
    assert detector.masking_cause(whine[0]) is Problem.MASKED_BY_HUM


def described(breath):
    describer = SoundDescriber()
    for hop in breath * 4:
        describer.push(("crackles",) * (hop in "IE"), hop in "iI", 0)
    return describer.crackle_timing()


def test_crackles_are_placed_in_the_breath():
    breaths = ("IIiieeee", "iiIIeeee", "IIIIeeee", "iiiiEEee", "iIIieEEe", "iiiieeee")
    assert list(map(described, breaths)) == [
        "early_inhale",
        "late_inhale",
        "inhale",
        "exhale",
        "throughout",
        None,
    ]
