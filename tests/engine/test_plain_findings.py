"""Real chests, cut short or clipped: a plain finding is still reported, and nothing is denied."""

import numpy as np
import pytest

from screener import Engine, load_model
from screener.dsp.spectra import RATE_HZ
from screener.engine.engine import SummaryEngine
from screener.training.data.conditions import HARDSHIPS
from screener.training.data.datasets import load_set
from screener.training.data.noise import read_for_training

MODEL = load_model()


def summary_of(samples, kind=SummaryEngine):
    engine = kind(MODEL, RATE_HZ)
    engine.push(samples)
    engine.finish()
    return engine.summary("")


@pytest.fixture(scope="module")
def chests(real_data):
    """The sick ones, then the normal ones."""
    recordings = load_set("kauh", real_data)
    groups = ([r for r in recordings if r.labels.get("abnormal") is sick] for sick in (True, False))
    return [[read_for_training(r.path) for r in group[:: len(group) // 24]] for group in groups]


@pytest.mark.parametrize(("hardship", "least_caught"), [("the loudest 5 s", 0.4), ("somewhat clipped", 0.6)])
def test_the_sick_are_still_flagged_and_the_well_mostly_not(chests, hardship, least_caught):
    sick, well = ([summary_of(HARDSHIPS[hardship](chest)) for chest in group] for group in chests)
    assert np.mean([bool(summary.flags) for summary in sick]) >= least_caught
    assert np.mean([bool(summary.flags) for summary in well]) <= 0.25


def test_a_short_recording_denies_nothing(chests):
    for chest in chests[0] + chests[1]:
        summary = summary_of(HARDSHIPS["the loudest 5 s"](chest))
        assert summary.flags or summary.result == "inconclusive"
        assert summary.masked_by or not summary.flags


def test_a_file_gets_the_summary_that_a_live_stream_does(chests):
    for chest in chests[0][::3]:
        for samples in (chest, HARDSHIPS["somewhat clipped"](chest), chest[: 5 * RATE_HZ]):
            assert summary_of(samples).to_json() == summary_of(samples, Engine).to_json()
