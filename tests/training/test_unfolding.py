from dataclasses import replace

import numpy as np
import pytest
import torch

from screener.models.format2.separation import PATCH_BINS, Dictionary, share_weights, spectra_and_background
from screener.synthetic import breathing
from screener.training.data.interference import Interference
from screener.training.data.recordings import Recording
from screener.training.fit.config import Recipe
from screener.training.fit.copies import heart_example, non_chest_example
from screener.training.fit.examples import labelled
from screener.training.fit.unfolding import UnfoldedNMF, tuned

RANDOM = np.random.default_rng(0)
UNTRAINED = Dictionary(tuple(RANDOM.gamma(1, size=(3, 4, PATCH_BINS)).astype("f4")), "is", 0.05)


def chest(seed, tmp_path):
    recording = Recording(tmp_path, "manifest", str(seed), "synthetic", {"abnormal": False})
    return labelled(recording, "original", breathing("normal", 8, 4000, seed=seed), 4000)


def heart(seed):
    random = np.random.default_rng(seed)
    thump = np.hanning(120) * np.sin(2 * np.pi * random.uniform(200, 260) * np.arange(120) / 4000)
    beats = np.resize(np.pad(thump, (0, random.integers(1100, 1900))), 32000).astype("f4")
    return heart_example(beats + 0.2 * beats.std() * random.standard_normal(32000, "f4"), False, random)


@pytest.mark.parametrize("divergence", ["is", "kl", "euclidean"])
def test_the_engine_runs_the_separation_that_is_tuned(divergence, tmp_path):
    dictionary, features = replace(UNTRAINED, divergence=divergence), chest(0, tmp_path).features
    inputs = *spectra_and_background(features.patch, features.background), share_weights(features.band_power)
    module = UnfoldedNMF(dictionary)
    powers = module(*map(torch.from_numpy, inputs))[0].detach().numpy()
    np.testing.assert_allclose(powers, module.exported().separate(features).powers, rtol=1e-3)


def test_tuning_gives_unheard_sounds_to_their_sources(tmp_path):
    examples = [example for seed in range(4) for example in (chest(seed, tmp_path), heart(seed))]
    examples += [non_chest_example(number, Interference((), ()), 0) for number in range(4)]
    dictionary = tuned(UNTRAINED, examples, replace(Recipe.dictionary, steps=150), np.random.default_rng(0))
    for source, example in enumerate([chest(9, tmp_path), heart(9)]):
        before, after = (d.separate(example.features).powers.sum(axis=0) for d in (UNTRAINED, dictionary))
        assert after.argmax() == source
        assert after[source] / after.sum() > before[source] / before.sum() + 0.1
