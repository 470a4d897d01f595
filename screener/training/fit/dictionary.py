"""Learns the NMF dictionary that separates lung, heart and noise."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from screener.core.arrays import BoolMask, Floats
from screener.dsp import nmf
from screener.dsp.features import group_columns
from screener.models.format2.separation import PATCH_BINS, Dictionary, spectra_and_background
from screener.training.fit.config import DictionaryConfig
from screener.training.fit.examples import Example

_MOST_EXAMPLES = 800
_HOPS_PER_EXAMPLE = 4
_ROUNDS = 30


def _level(sound: Floats, name: str, low_hz: float, high_hz: float) -> Floats:
    level: Floats = sound[:, group_columns(name, low_hz, high_hz)].mean(axis=1)
    return level


def _beats(sound: Floats) -> BoolMask:
    """A brief rise in the low bands, with no breath or rubbing above them."""
    return (_level(sound, "peak", 60, 240) > 1.8) & (_level(sound, "level", 330, 900) < 0.1)


def _breaths(sound: Floats) -> BoolMask:
    """A rise that lasts through the hop."""
    return (_level(sound, "level", 165, 565) > 0.4) & (_level(sound, "peak", 165, 565) < 1.8)


def _sounds(sound: Floats) -> BoolMask:
    return _level(sound, "level", 165, 900) + _level(sound, "peak", 165, 900) > 2.5


def _patches(
    examples: Sequence[Example], typical: Callable[[Floats], BoolMask], random: Generator
) -> tuple[Floats, Floats]:
    patches, backgrounds = [], []
    for index in random.permutation(len(examples))[:_MOST_EXAMPLES]:
        stored = examples[index].stored
        chosen = np.argsort(random.random(len(stored.sound)) - typical(stored.sound))[:_HOPS_PER_EXAMPLE]
        patches.append(stored.patch[chosen])
        backgrounds.append(stored.background[chosen])
    return spectra_and_background(np.concatenate(patches), np.concatenate(backgrounds))


def _fit_atoms(
    spectra: Floats,
    background: Floats,
    known: Floats,
    count: int,
    config: DictionaryConfig,
    random: Generator,
) -> Floats:
    """New atoms for what the background and the `known` atoms leave. scikit-learn can hold neither fixed."""
    atoms = random.gamma(1, size=(count, PATCH_BINS)).astype(np.float32)
    for _ in range(_ROUNDS if count else 0):
        dictionary = np.vstack([atoms, known])
        weights = nmf.activations(spectra, dictionary, config.divergence, config.l2, 8, background)
        rebuilt = weights @ dictionary + background
        scale = rebuilt ** (nmf.BETAS[config.divergence] - 2)
        activations = weights[:, :count].T
        atoms *= (activations @ (spectra * scale) + 1e-9) / (activations @ (rebuilt * scale) + 1e-9)
        atoms /= atoms.max(axis=1, keepdims=True)
    return atoms


def fit_dictionary(examples: Sequence[Example], config: DictionaryConfig, seed: int) -> Dictionary:
    """Heart and lung atoms start apart: whichever came first would take most of the other's sound."""
    from screener.training.fit.unfolding import tuned

    examples, random = [e for e in examples if e.origin != "phase"], np.random.default_rng([seed, 1])

    def atoms(origin: str, typical: Callable[[Floats], BoolMask], count: int, known: Floats) -> Floats:
        pool = [e for e in examples if e.origin == origin] or [e for e in examples if e.origin == "original"]
        return _fit_atoms(*_patches(pool, typical, random), known, count, config, random)

    nothing = np.zeros((0, PATCH_BINS), np.float32)
    heart = atoms("heart", _beats, config.heart_atoms, nothing)
    lung = atoms("original", _breaths, config.lung_atoms, nothing)
    noise = atoms("non-chest", _sounds, config.noise_atoms, np.vstack([heart, lung]))
    dictionary = Dictionary((lung, heart, noise), config.divergence, config.l2)
    return tuned(dictionary, examples, config, random) if dictionary.inputs else dictionary
