"""Fails if the shipped model catches fewer sick chests, or flags more normal ones, than it did.

The model has heard these recordings, so the shares flatter it. They guard against a loss, and are not its
accuracy: docs/accuracy.md has that.
"""

import zlib
from statistics import fmean

import pytest

from screener import analyze_file, load_model
from screener.training.data.datasets import load_set
from screener.training.evaluation.measures.verdicts import Verdict, verdict

CAUGHT, REASSURED, REFUSED = Verdict.CAUGHT, Verdict.REASSURED, Verdict.REFUSED
# The set; a finding; its label; a verdict; and the least and most of those recordings that may get it.
# For "abnormal", any flag is a catch. Each limit leaves room for about one recording to change.
LIMITS = [
    ("kauh", "lung_water", True, CAUGHT, 0.95, 1),
    ("kauh", "lung_water", True, REASSURED, 0, 0.03),
    ("kauh", "crackles", True, CAUGHT, 0.75, 1),
    ("kauh", "wheeze", True, CAUGHT, 0.74, 1),
    ("kauh", "abnormal", True, REFUSED, 0, 0.03),
    ("kauh", "abnormal", False, CAUGHT, 0, 0.19),
    ("sprsound", "crackles", True, CAUGHT, 0.68, 1),
    ("sprsound", "wheeze", True, CAUGHT, 0.66, 1),
    ("sprsound", "abnormal", True, REFUSED, 0, 0.02),
    ("sprsound", "abnormal", False, CAUGHT, 0, 0.09),
]


def is_sampled(recording):
    """By name, so that the sample is fixed. Of the children: a fourth of the sick, and fewer of the rest."""
    one_in = 1 if recording.dataset == "kauh" else 4 if recording.labels["abnormal"] else 16
    return zlib.crc32(recording.path.stem.encode()) % one_in == 0


@pytest.fixture(scope="module")
def screened(real_data):
    model = load_model()
    recordings = [r for name in ("kauh", "sprsound") for r in load_set(name, real_data) if r.labels]
    return [(recording, analyze_file(recording.path, model)) for recording in filter(is_sampled, recordings)]


@pytest.mark.parametrize("limit", LIMITS, ids=lambda limit: "-".join(map(str, limit[:4])))
def test_the_share_is_within_its_limits(screened, limit):
    data, head, label, kind, least, most = limit
    verdicts = [
        verdict(summary, head) for r, summary in screened if (r.dataset, r.labels.get(head)) == (data, label)
    ]
    assert len(verdicts) >= 30
    assert least <= fmean(given is kind for given in verdicts) <= most
