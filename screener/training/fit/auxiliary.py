"""Fits the parts of a model that do not name findings: the dictionary, the gates and the breath phase."""

from collections.abc import Sequence

import numpy as np

from screener.models.format2.inputs import gate_inputs, heart_inputs
from screener.models.format2.separation import Dictionary
from screener.models.format3.channels import GATE_OUTPUTS
from screener.models.format3.scorer import AuxiliaryModels
from screener.models.network import Network
from screener.training.data.recordings import Corpus
from screener.training.fit import targets
from screener.training.fit.config import NetworkConfig, Recipe
from screener.training.fit.dictionary import fit_dictionary
from screener.training.fit.examples import Example
from screener.training.fit.transfer import shipped_auxiliary
from screener.training.fit.workspace import TrainingSet

# Logits. Many lung recordings hold a plain heartbeat too, and the masking rule catches what this lets by.
_HEART_MARGIN = 1.0


def borrowed_parts(corpus: Corpus, recipe: Recipe) -> tuple[str, ...]:
    """Those that are taken from the shipped model: in a transfer, or for want of clips to learn them from."""
    clips = {"quality gate": corpus.noises, "heart gate": corpus.hearts, "breath phase": corpus.phases}
    gates = tuple(part for part, found in clips.items() if recipe.transfer or not found)
    return gates + ("findings networks",) * (recipe.transfer and not recipe.by_segment)


def fit_gate(
    examples: Sequence[Example], dictionary: Dictionary, config: NetworkConfig, seed: int
) -> Network:
    from screener.training.fit.losses import gate_loss
    from screener.training.fit.networks import fit_network

    task = targets.gate_task([example for example in examples if example.origin != "phase"])
    inputs = (
        gate_inputs(e.stored, dictionary.separate(e.stored).inputs.astype(np.float16)) for e in task.examples
    )
    return fit_network(task, inputs, GATE_OUTPUTS, gate_loss, config, np.random.default_rng([seed, 2]))


def fit_heart(examples: Sequence[Example], config: NetworkConfig, seed: int) -> Network:
    from screener.training.fit.losses import cross_entropy
    from screener.training.fit.networks import fit_network

    task = targets.heart_task(examples)
    inputs = (heart_inputs(example.stored) for example in task.examples)
    network = fit_network(task, inputs, 1, cross_entropy, config, np.random.default_rng([seed, 3]))
    network.head[:, -1] -= _HEART_MARGIN
    return network


def fit_phase(examples: Sequence[Example], config: NetworkConfig, seed: int) -> Network:
    from screener.training.fit.losses import cross_entropy
    from screener.training.fit.networks import fit_network

    task = targets.phase_task(examples)
    inputs = (example.stored.sound for example in task.examples)
    return fit_network(task, inputs, 1, cross_entropy, config, np.random.default_rng([seed, 4]))


def fit_auxiliary(training: TrainingSet) -> AuxiliaryModels:
    """The gate reads the dictionary's activations, so the two are fitted or borrowed together."""
    recipe = training.workspace.recipe
    borrowed = borrowed_parts(training.workspace.corpus, recipe)
    if "quality gate" in borrowed:
        dictionary, gate = shipped_auxiliary()[:2]
    else:
        dictionary = training.part(fit_dictionary, recipe.dictionary, recipe.seed)
        gate = training.part(fit_gate, dictionary, recipe.gate, recipe.seed)
    has_phases = "breath phase" not in borrowed and bool(targets.phase_task(training.examples).examples)
    return AuxiliaryModels(
        dictionary,
        gate,
        shipped_auxiliary().heart
        if "heart gate" in borrowed
        else training.part(fit_heart, recipe.heart, recipe.seed),
        training.part(fit_phase, recipe.phase, recipe.seed) if has_phases else shipped_auxiliary().phase,
    )
