"""Fits the linear pattern of lung water. A network given so few patients overfits them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import Ridge

from screener.core.arrays import Floats
from screener.dsp.features import SOUND
from screener.models.format2.findings import PATTERN_FEATURES, PATTERN_WEIGHTS, pattern_terms
from screener.models.format2.gate import GateStream
from screener.models.format2.masking import Masking
from screener.models.format3.convolutions import ConvolutionalNetwork
from screener.models.format3.scorer import AuxiliaryModels
from screener.training.fit.examples import ABNORMAL, LUNG_WATER, Example

_WINDOW_HOPS = 16
_COPY_WEIGHT = 0.25
_MOST_MASKING_DB = 5.0
_FASTEST = 1.12
# A term's scale sets how little it is penalised. The many transient features count half, and changes from
# hop to hop, which vary least, three times. Masking counts little, or it would raise the scores of the well.
_FEATURE_SCALES = np.where(np.arange(PATTERN_FEATURES) < SOUND["contrast"].start, 1, 0.5)
_SCALES = np.concatenate([_FEATURE_SCALES, 3 * _FEATURE_SCALES, [0.25], _FEATURE_SCALES]).astype(np.float32)


class PatternWindows(NamedTuple):
    example: Example
    rows: Floats  # [4 s windows, terms]
    shares: Floats  # of the example's usable sound in each


def _teaches_pattern(example: Example) -> bool:
    """Children with normal sounds are controls too: their harsh breaths pass for lung water."""
    if example.recording is None or example.origin not in ("original", "altered"):
        return False
    child_control = (
        example.recording.is_child and example.origin == "original" and example.whole[ABNORMAL] == 0
    )
    natural = example.speed < _FASTEST and example.masking_db < _MOST_MASKING_DB
    return natural and ("lung_water" in example.recording.labels or child_control)


def pattern_windows(
    example: Example, standardised: Floats, weights: Floats, masking_db: Floats
) -> PatternWindows:
    """`weights` are the gate's, so that the pattern learns from the hops that it will be asked about."""
    plain, inhaled, inhalation = pattern_terms(np.vstack([standardised[:1], standardised]), masking_db)
    weights = weights + np.float32(1e-6)
    inhalation = inhalation / np.average(inhalation, weights=weights)
    starts = np.arange(max(len(plain) // _WINDOW_HOPS, 1)) * _WINDOW_HOPS
    totals = np.add.reduceat(weights, starts)
    sums = np.add.reduceat(np.hstack([plain, inhaled * inhalation[:, None]]) * weights[:, None], starts)
    return PatternWindows(example, sums / totals[:, None], totals / totals.sum())


def _example_weights(examples: Sequence[Example]) -> np.ndarray:
    sets = np.array([r.dataset if "lung_water" in r.labels else "" for e in examples if (r := e.recording)])
    patients = np.array([example.whole[LUNG_WATER] == 1 for example in examples])
    otherwise_ill = ~patients & [example.whole[ABNORMAL] == 1 for example in examples]
    beside_patients = np.isin(sets, sets[patients])
    # Other diseases crackle too, and would teach the score to ignore crackles. Other sets differ from the
    # patients in device and room as well.
    groups = [(beside_patients & ~patients & ~otherwise_ill, 1.0), (beside_patients & otherwise_ill, 0.15)]
    groups += [(sets == name, 0.22) for name in np.unique(sets[~beside_patients])]
    groups.append((patients, sum(share for members, share in groups if members.any())))
    weights = np.array([1.0 if example.origin == "original" else _COPY_WEIGHT for example in examples])
    for members, share in groups:
        weights[members] *= share / max(weights[members].sum(), 1e-9)
    normalised: np.ndarray = weights / weights.sum()
    return normalised


def _fit_pattern(windows: Sequence[PatternWindows], penalty: float) -> Floats:
    """By ridge regression. All zeros without both classes."""
    counts = [len(part.rows) for part in windows]
    truth = np.repeat([part.example.whole[LUNG_WATER] == 1 for part in windows], counts).astype(bool)
    if truth.all() or not truth.any():
        return np.zeros(PATTERN_WEIGHTS, np.float32)
    weights = np.repeat(_example_weights([part.example for part in windows]), counts)
    weights *= np.concatenate([part.shares for part in windows])
    rows = np.vstack([part.rows for part in windows]) * _SCALES
    ridge = Ridge(penalty, copy_X=False).fit(rows, 2.0 * truth - 1, sample_weight=weights)
    return np.append(ridge.coef_ * _SCALES, ridge.intercept_).astype(np.float32)


def fit_patterns(
    examples: Sequence[Example],
    folds: Mapping[str, int],
    network: ConvolutionalNetwork,
    auxiliary: AuxiliaryModels | None,
    penalty: float,
) -> Floats:
    """[folds, PATTERN_WEIGHTS], on features as `network` standardises them. Each leaves out one fold."""
    windows = []
    has_patients = any(example.whole[LUNG_WATER] == 1 for example in examples)
    for example in filter(_teaches_pattern, examples if has_patients else ()):
        features = example.features
        weights: Floats = example.clear.astype(np.float32)
        masking_db = np.zeros_like(weights)
        if auxiliary:
            separated = auxiliary.dictionary.separate(features).inputs
            scores = GateStream(auxiliary.gate, auxiliary.heart).push(features, separated)
            weights, masking_db = weights * scores.weights, scores.masking[:, Masking.DB]
        windows.append(pattern_windows(example, network.standardise(features.sound), weights, masking_db))
    return np.stack(
        [
            _fit_pattern([part for part in windows if folds[part.example.subject or ""] != fold], penalty)
            for fold in sorted(set(folds.values()))
        ]
    )
