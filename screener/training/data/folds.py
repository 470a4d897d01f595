"""Splits by subject."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from screener.core.results import HEADS
from screener.training.data.recordings import Recording


def deal_subjects(strata: Mapping[str, Any], count: int, seed: int) -> dict[str, int]:
    """A fold for each subject. Subjects are shuffled, sorted by their stratum, and dealt out in turn.

    scikit-learn's splitters balance one label; a stratum can hold several.
    """
    subjects = sorted(strata)
    shuffled = [subjects[index] for index in np.random.default_rng(seed).permutation(len(subjects))]
    return {subject: turn % count for turn, subject in enumerate(sorted(shuffled, key=strata.__getitem__))}


def subject_folds(recordings: Iterable[Recording], count: int, seed: int) -> dict[str, int]:
    """A fold for each subject, stratified by data set and findings."""
    by_subject = defaultdict(list)
    for recording in recordings:
        by_subject[recording.subject].append(recording)
    strata = {
        subject: (group[0].dataset, [max(int(one.labels.get(head, -1)) for one in group) for head in HEADS])
        for subject, group in by_subject.items()
    }
    return deal_subjects(strata, count, seed)
