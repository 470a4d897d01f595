"""Fits the classifier of Hong et al. (2018), so that it can run live."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from sklearn.decomposition import NMF
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

from screener.core.arrays import Floats
from screener.dsp import nmf
from screener.models.segments import SEGMENT_ITERATIONS, SegmentClassifier
from screener.training.fit.config import DictionaryConfig
from screener.training.fit.examples import ABNORMAL, LUNG_WATER, Example

_ATOMS = {"original": 128, "non-chest": 32}
_MOST_HOPS = 3000
_HOP_WEIGHT = 0.01  # against a unit penalty


def _dictionary(examples: Sequence[Example], config: DictionaryConfig, seed: int) -> Floats:
    """Atoms of chest sound, then atoms of everything else, each with a peak of 1."""
    random, atoms = np.random.default_rng(seed), []
    for origin, count in _ATOMS.items():
        if pool := [example.stored.segment for example in examples if example.origin == origin]:
            drawn = random.integers(len(pool), size=min(_MOST_HOPS, 30 * len(pool)))
            spectra = np.vstack([pool[index][random.integers(len(pool[index]))] for index in drawn])
            beta = nmf.BETAS[config.divergence]
            factoriser = NMF(
                count, init="random", solver="mu", beta_loss=beta, max_iter=120, random_state=seed
            )
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                found = factoriser.fit(spectra.astype(np.float32) + np.float32(1e-4)).components_
            atoms.append(found / (found.max(axis=1, keepdims=True) + np.float32(1e-12)))
    return np.vstack(atoms)


def fit_segment_classifiers(
    examples: Sequence[Example], folds: Mapping[str, int], config: DictionaryConfig, seed: int
) -> tuple[SegmentClassifier, list[SegmentClassifier]]:
    """The mean of the folds' classifiers; and each, fitted without the subjects of one fold."""
    known = [e for e in examples if e.origin in ("original", "altered") and not np.isnan(e.whole[LUNG_WATER])]
    # The paper sets lung water against healthy people.
    healthy = [e for e in known if e.whole[LUNG_WATER] == 0 and e.whole[ABNORMAL] != 1]
    if len({folds[e.subject or ""] for e in healthy}) > 1:
        known = healthy + [e for e in known if e.whole[LUNG_WATER] == 1]
    noise = [example for example in examples if example.origin == "non-chest"]
    dictionary = _dictionary(known + noise, config, seed)
    segments = np.vstack([example.stored.segment for example in known]).astype(np.float32)
    activations = nmf.activations(segments, dictionary, config.divergence, config.l2, SEGMENT_ITERATIONS)
    counts = [len(example.hops) for example in known]
    truth = np.repeat([example.whole[LUNG_WATER] for example in known], counts)
    fold_of_row = np.repeat([folds[example.subject or ""] for example in known], counts)
    members = []
    for fold in sorted(set(folds.values())):
        rows, scaler = fold_of_row != fold, StandardScaler()
        classifier = LogisticRegression(class_weight="balanced", max_iter=1000)
        classifier.fit(scaler.fit_transform(activations[rows]), truth[rows], np.full(rows.sum(), _HOP_WEIGHT))
        slopes = classifier.coef_[0] / np.maximum(scaler.scale_, 1e-5)
        weights = np.append(slopes, classifier.intercept_[0] - slopes @ scaler.mean_).astype(np.float32)
        members.append(SegmentClassifier(config.divergence, config.l2, dictionary, weights))
    return replace(members[0], weights=np.mean([member.weights for member in members], axis=0)), members
