"""Tunes the NMF's atoms so that their shares are true on mixtures whose parts are known.

This is discriminative NMF (Weninger, Le Roux, Hershey and Watanabe, 2014), with the gradient taken through
the solver's own updates. Atoms that are learnt only to rebuild sound give a heart as much of a breath as
they give the lungs.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from screener.core.arrays import Floats
from screener.core.results import SOURCES
from screener.dsp.nmf import BETAS
from screener.models.format2.outputs import MASKING_UNIT_DB, Gate
from screener.models.format2.separation import ITERATIONS, Dictionary, share_weights, spectra_and_background
from screener.training.fit.config import TrainerConfig
from screener.training.fit.examples import Example
from screener.training.fit.sampling import Task, stacked
from screener.training.fit.trainer import reproducible, train

_LUNG, _HEART, _NOISE = map(SOURCES.index, ("lung", "heart", "noise"))
_KIND_SHARES = {"chest": 0.4, "heart": 0.2, "non-chest": 0.12, "with heart": 0.14, "with noise": 0.14}
_REBUILDING_WEIGHT = 0.5


def _kind(example: Example) -> str | None:
    """None where the parts are not known."""
    if example.origin in ("heart", "non-chest"):
        return example.origin
    if (example.gate[:, [Gate.PROCESSED, Gate.NARROW_BAND]] != 0).any():
        return None
    if np.isnan(example.gate[:, Gate.MASKING]).any():
        return None
    if (example.gate[:, Gate.HEART] == 1).any():
        return "with heart"
    return "with noise" if example.masking_db > 1 else "chest"


def _true_shares(example: Example, kind: str) -> Floats:
    """[hops, SOURCES]. A recording over the lungs counts as all lung, and one over the heart as all heart."""
    shares = np.zeros((len(example.hops), len(SOURCES)), np.float32)
    if example.recording:
        shares[:, _LUNG] = 10 ** (-example.gate[:, Gate.MASKING] * MASKING_UNIT_DB / 10)
    shares[:, _HEART if "heart" in kind else _NOISE] = 1 - shares[:, _LUNG]
    shares[example.gate[:, Gate.HANDLING] == 1] = np.eye(len(SOURCES))[_NOISE]
    return shares


class UnfoldedNMF(nn.Module):
    """`Dictionary.separate`, with its atoms as parameters."""

    def __init__(self, dictionary: Dictionary) -> None:
        super().__init__()
        self._dictionary = dictionary
        self._counts = [len(atoms) for atoms in dictionary.atoms]
        self.log_atoms = nn.Parameter(torch.from_numpy(np.vstack(dictionary.atoms) + np.float32(0.02)).log())

    def forward(self, spectra: Tensor, background: Tensor, bin_weights: Tensor) -> tuple[Tensor, Tensor]:
        """[hops, SOURCES] of power, and the mean Itakura-Saito divergence."""
        atoms, beta = self.log_atoms.exp(), BETAS[self._dictionary.divergence]
        weights = spectra / atoms.sum(0) @ atoms.T / atoms.sum(1)
        for _ in range(ITERATIONS):
            rebuilt = torch.addmm(background, weights, atoms)
            slope = rebuilt ** (beta - 1)
            down = slope @ atoms.T + self._dictionary.l2 * weights
            weights = weights * (spectra * slope / rebuilt @ atoms.T) / down
        pairs = zip(weights.tensor_split(self._edges(), 1), atoms.tensor_split(self._edges()), strict=True)
        parts = torch.stack(
            [gains @ source + background * (n == _NOISE) for n, (gains, source) in enumerate(pairs)]
        )
        squares, ratio = parts.square(), spectra / parts.sum(0)
        powers = (squares * (spectra.square() * bin_weights / squares.sum(0))).sum(2).T
        return powers, (ratio - ratio.log() - 1).mean()

    def exported(self) -> Dictionary:
        atoms = self.log_atoms.detach().exp().numpy()
        return replace(self._dictionary, atoms=tuple(np.split(atoms, self._edges())))

    def _edges(self) -> list[int]:
        edges: list[int] = np.cumsum(self._counts[:-1]).tolist()
        return edges


def _task(examples: Sequence[Example], crop_hops: int) -> Task:
    known = [(e, kind) for e in examples if len(e.hops) >= crop_hops and (kind := _kind(e))]
    groups = [(kind, e.recording.dataset if e.recording else "") for e, kind in known]
    sizes = Counter(groups)
    # Within a kind, a data set counts by the square root of its size.
    totals = {kind: sum(n**0.5 for (other, _), n in sizes.items() if other == kind) for kind in _KIND_SHARES}
    weights = [_KIND_SHARES[group[0]] / totals[group[0]] / sizes[group] ** 0.5 for group in groups]
    return Task([e for e, _ in known], [_true_shares(*pair) for pair in known], np.array([weights]))


def tuned(
    dictionary: Dictionary, examples: Sequence[Example], config: TrainerConfig, random: Generator
) -> Dictionary:
    task, module = _task(examples, config.crop_hops), UnfoldedNMF(dictionary)
    patches, backgrounds, band_powers = (
        stacked(getattr(e.stored, name) for e in task.examples)
        for name in ("patch", "background", "band_power")
    )

    def loss(rows: Tensor, truth: Tensor) -> Tensor:
        """The cross-entropy of each crop's shares, in which a hop counts by its amplitude."""
        hops = rows.flatten().numpy()
        inputs = *spectra_and_background(patches[hops], backgrounds[hops]), share_weights(band_powers[hops])
        spectra, background, bin_weights = map(torch.from_numpy, inputs)
        powers, divergence = module(spectra, background, bin_weights)
        totals = (spectra.square() * bin_weights).sum(1).view(*rows.shape, 1)
        weights = totals.sqrt() / totals.sqrt().sum(2, keepdim=True)
        shares = (powers.reshape(truth.shape) * weights / totals).sum(2)
        cross_entropy = -((truth * weights).sum(2) * (shares + 0.01).log()).sum(2).mean()
        total: Tensor = cross_entropy + _REBUILDING_WEIGHT * divergence
        return total

    with reproducible(random):
        train(module, loss, task, config, random)
    return module.exported()
