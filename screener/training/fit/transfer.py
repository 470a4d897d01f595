"""Fits new heads on the shipped networks, with scikit-learn: all that a plain install can do."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from sklearn.linear_model import LogisticRegression

from screener.core.arrays import Floats
from screener.models.format2.features import Features
from screener.models.format2.inputs import tone_inputs
from screener.models.format3.convolutions import ConvolutionalNetwork, ConvolutionalStream
from screener.models.format3.detector import Format3Detector
from screener.models.format3.findings import EnsembleFindings
from screener.models.format3.scorer import AuxiliaryModels
from screener.models.loader import load_model
from screener.models.network import NetworkStream
from screener.training.fit import targets
from screener.training.fit.config import Sampling
from screener.training.fit.examples import Example
from screener.training.fit.sampling import Task

_MOST_EXAMPLES = 1500
_FIT_WEIGHT = 3.0  # of each subject, against a unit penalty on the standardised weights
_NEW_SHARE = 0.5  # the shipped head was learnt from far more people, and keeps the rest


def shipped_auxiliary() -> AuxiliaryModels:
    model = load_model()
    assert isinstance(model.detector, Format3Detector)
    return AuxiliaryModels(model.detector.dictionary, model.gate, model.detector.heart, model.phase)


def _new_head(hidden: Floats, truth: Floats, weights: Floats, subject_count: int) -> Floats | None:
    """A weight for each hidden unit, then a bias. None without both classes."""
    positive, negative = (truth == 1) & (weights > 0), (truth == 0) & (weights > 0)
    if not positive.any() or not negative.any():
        return None
    known = positive | negative
    balanced = weights / np.where(positive, weights[positive].sum(), weights[negative].sum())
    centre, spread = hidden[known].mean(axis=0), hidden[known].std(axis=0)
    spread += 0.5 * spread.mean() + 1e-6
    fit = LogisticRegression(solver="newton-cholesky").fit(
        ((hidden[known] - centre) / spread).astype(float),
        positive[known],
        balanced[known] * _FIT_WEIGHT * subject_count,
    )
    slopes = fit.coef_[0] / spread
    return np.append(slopes, fit.intercept_[0] - slopes @ centre)


def _with_new_heads(
    network: ConvolutionalNetwork, task: Task, inputs: Callable[[Features], tuple[Floats, Floats]]
) -> ConvolutionalNetwork:
    """A hop with no label of its own takes its recording's."""
    chosen = range(0, len(task.examples), 1 + len(task.examples) // _MOST_EXAMPLES)
    streams = (ConvolutionalStream(network).inputs(*inputs(task.examples[n].features)) for n in chosen)
    hidden = np.concatenate([NetworkStream(network.temporal).hidden(stream) for stream in streams])
    truth, by_crop = np.hsplit(np.concatenate([task.targets[n] for n in chosen]), 2)
    np.copyto(truth, by_crop, where=np.isnan(truth))
    lengths = np.array([len(task.targets[n]) for n in chosen])
    heads = network.temporal.head.copy()
    for member, drawn in enumerate(task.weights[:, chosen]):
        weights = np.repeat(drawn / lengths, lengths)
        subject_count = len(
            {task.examples[n].subject for n, weight in zip(chosen, drawn, strict=True) if weight}
        )
        for output in range(truth.shape[1]):
            if (head := _new_head(hidden[:, member], truth[:, output], weights, subject_count)) is not None:
                heads[member, :, output] += _NEW_SHARE * (head - heads[member, :, output])
    return replace(network, temporal=replace(network.temporal, head=heads))


def transferred_networks(
    examples: Sequence[Example], folds: Mapping[str, int], sampling: Sampling
) -> tuple[ConvolutionalNetwork, ConvolutionalNetwork]:
    """The sound network and the tone network."""
    detector = load_model().detector
    assert isinstance(detector, Format3Detector)
    shipped = detector.classifier
    assert isinstance(shipped, EnsembleFindings)
    task = targets.finding_task(examples, folds, sampling)
    return (
        _with_new_heads(shipped.sounds, task, lambda hops: (hops.sound, hops.envelopes)),
        _with_new_heads(
            shipped.tones, targets.wheeze_task(task), lambda hops: (tone_inputs(hops), hops.tones)
        ),
    )
