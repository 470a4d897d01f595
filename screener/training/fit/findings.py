"""Fits the models that hear findings. Each has a member for each inner fold, fitted without that fold."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from screener.models.format2.inputs import tone_inputs
from screener.models.format3.convolutions import ENVELOPES, TONES, ConvolutionalNetwork
from screener.models.format3.findings import EnsembleFindings
from screener.models.format3.scorer import AuxiliaryModels
from screener.training.fit import targets
from screener.training.fit.config import NetworkConfig, Recipe, Sampling
from screener.training.fit.examples import Example
from screener.training.fit.pattern import fit_patterns
from screener.training.fit.transfer import transferred_networks


def fit_sounds(
    examples: Sequence[Example],
    folds: Mapping[str, int],
    sampling: Sampling,
    config: NetworkConfig,
    seed: int,
) -> ConvolutionalNetwork:
    from screener.training.fit.convolutions import fit_convolutional_network

    task = targets.finding_task(examples, folds, sampling)
    inputs = (example.stored.sound for example in task.examples)
    images = (example.stored.envelopes for example in task.examples)
    return fit_convolutional_network(
        task, inputs, images, ENVELOPES, config, np.random.default_rng([seed, 5])
    )


def fit_tones(
    examples: Sequence[Example],
    folds: Mapping[str, int],
    sampling: Sampling,
    config: NetworkConfig,
    seed: int,
) -> ConvolutionalNetwork:
    from screener.training.fit.convolutions import fit_convolutional_network

    task = targets.wheeze_task(targets.finding_task(examples, folds, sampling))
    inputs = (tone_inputs(example.stored) for example in task.examples)
    images = (example.stored.tones for example in task.examples)
    return fit_convolutional_network(task, inputs, images, TONES, config, np.random.default_rng([seed, 6]))


def fit_findings(
    examples: Sequence[Example],
    folds: Mapping[str, int],
    recipe: Recipe,
    auxiliary: AuxiliaryModels | None,
    part: Callable[..., Any],
) -> EnsembleFindings:
    """`part` calls a function with the examples and then its arguments, as `TrainingSet.part` does."""
    if recipe.transfer:
        sounds, tones = transferred_networks(examples, folds, recipe.sampling)
    else:
        sounds = part(fit_sounds, folds, recipe.sampling, recipe.sounds, recipe.seed)
        tones = part(fit_tones, folds, recipe.sampling, recipe.tones, recipe.seed)
    return EnsembleFindings(
        sounds, tones, part(fit_patterns, folds, sounds, auxiliary, recipe.pattern_penalty)
    )
