"""Screener's own recipe, fitted afresh on a study's folds."""

import hashlib
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soundfile

from screener.models.loader import load_model
from screener.studies.protocol.arrays import Array, Arrays
from screener.studies.protocol.examples import Examples
from screener.studies.protocol.harness import Harness
from screener.studies.protocol.scoring import Predictions, gather
from screener.studies.protocol.splits import Fold
from screener.training.data.recordings import Recording
from screener.training.evaluation.comparison import score_spans
from screener.training.fit.config import has_torch

Sound = tuple[Array, int]  # samples and their rate in hertz
# The recipe may pick its parts at run time, so any edit to these packages outdates its folds.
_RECIPE_SOURCE = ("screener.dsp", "screener.models", "screener.engine", "screener.training")


@dataclass(frozen=True)
class ProductScores:
    """Empty in a run of the rivals alone."""

    spans: Predictions | None = None
    recordings: Predictions | None = None


def fit_and_score(
    train: list[Recording],
    test: list[Recording],
    altered: list[list[Sound]],
    head: str,
    quick: bool,
    _content: str,
) -> Arrays:
    """[version, span] and [version, recording]. `_content` tells the cache of changed sound or source."""
    with tempfile.TemporaryDirectory() as folder:
        tested = list(test)
        for sounds in altered:
            for recording, (samples, rate_hz) in zip(test, sounds, strict=True):
                path = Path(folder, f"{len(tested)}.wav")
                soundfile.write(path, samples / max(np.abs(samples).max(), 1), rate_hz, "FLOAT")
                tested.append(replace(recording, path=path))
        scores = score_spans(train, tested, head, quick)
    versions = 1 + len(altered)
    return {
        "spans": np.concatenate([score.spans for score in scores]).reshape(versions, -1) - 0.5,
        "recordings": np.array([score.recording for score in scores]).reshape(versions, -1) - 0.5,
    }


def score_product(
    harness: Harness,
    recordings: Sequence[Recording],
    head: str,
    folds: Sequence[Fold],
    altered: Sequence[Sequence[Sound]] = (),
) -> list[ProductScores]:
    """Scores for the recordings as they are, then for each altered version. `folds` divide their spans."""
    if harness.rivals_only:
        return [ProductScores()] * (1 + len(altered))
    harness.depart(
        "Screener's recipe is fitted on each training fold alone, on a short schedule, with no recorded "
        "noise and no quality gate. Its threshold is even odds, so it gives up plain "
        "accuracy where one class is rare."
    )
    if not has_torch():
        harness.depart(
            "PyTorch is not installed, so Screener's figures are of new heads on the shipped networks. Those "
            "have heard these subjects, which flatters them. For a fair run: pip install '.[train]'"
        )
    spans = Examples.from_spans(recordings, head)
    content = hashlib.sha256(harness.cache.sources.digest(_RECIPE_SOURCE).encode())
    content.update(b"" if has_torch() else load_model().name.encode())
    for recording in recordings:
        content.update(recording.path.read_bytes())
    calls, tested = [], []
    for fold in folds:
        train, test = (np.unique(spans.recordings[side]) for side in fold)
        sides = ([recordings[at] for at in side] for side in (train, test))
        sounds = [[version[at] for at in test] for version in altered]
        calls.append((*sides, sounds, head, harness.quick, content.hexdigest()))
        tested.append(test)
    outputs = harness.compute("Screener's recipe", fit_and_score, calls)
    whole = spans.pooled(spans.recordings)
    return [
        ProductScores(
            gather(spans, [test for _, test in folds], [output["spans"][version] for output in outputs]),
            gather(whole, tested, [output["recordings"][version] for output in outputs]),
        )
        for version in range(1 + len(altered))
    ]
