"""A convolutional network that reads the spectrograms themselves, run on plain arrays."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from screener.core.arrays import Floats
from screener.dsp.buffers import axis_mean
from screener.dsp.spectra import ENVELOPE_CENTRES_HZ
from screener.models.format2.features import PATCH_FRAMES, Features
from screener.models.network import Network


class Convolution(NamedTuple):
    inputs: int
    outputs: int
    kernel: int
    stride: int


# One branch slides along time over the band envelopes, for crackles. The other slides along frequency
# over the narrow spectra, so that a wheeze is the same at any pitch.
BRANCHES = {
    "envelopes": (
        Convolution(len(ENVELOPE_CENTRES_HZ), 24, 8, 2),
        Convolution(24, 32, 7, 2),
        Convolution(32, 32, 4, 1),
    ),
    "tones": (Convolution(PATCH_FRAMES, 24, 9, 2), Convolution(24, 32, 4, 2), Convolution(32, 32, 3, 1)),
}
EMBEDDING = sum(3 * layers[-1].outputs for layers in BRANCHES.values())


def images(envelopes: Floats, tones: Floats) -> dict[str, Floats]:
    """Each branch's input, as [hops, places, channels]."""
    return {"envelopes": envelopes, "tones": tones.transpose(0, 2, 1)}


def _convolve(rows: Floats, weights: Floats, layer: Convolution) -> Floats:
    rows = np.ascontiguousarray(rows)
    positions = (rows.shape[1] - layer.kernel) // layer.stride + 1
    strides = (rows.strides[0], layer.stride * rows.strides[1], rows.itemsize)
    patches: Floats = np.ndarray((len(rows), positions, len(weights) - 1), rows.dtype, rows, strides=strides)
    sums = patches.reshape(-1, len(weights) - 1) @ weights[:-1]
    sums += weights[-1]
    return np.maximum(sums, 0, out=sums).reshape(len(rows), positions, -1)


@dataclass(frozen=True)
class SpectrogramNetwork:
    kernels: dict[str, tuple[Floats, ...]]  # by branch: [kernel * inputs + 1, outputs], the bias last
    temporal: Network  # from a hop's embedding, and those before it, to the findings

    def embed(self, features: Features) -> Floats:
        """[hops, EMBEDDING]: for each branch, its channels' mean, and their peak in each half."""
        pooled = []
        for name, rows in images(features.envelopes, features.tones).items():
            for weights, layer in zip(self.kernels[name], BRANCHES[name], strict=True):
                rows = _convolve(rows, weights, layer)
            halves = rows.reshape(2 * len(rows), -1, rows.shape[2]).transpose(1, 0, 2).copy()
            pooled += [axis_mean(rows, 1), halves.max(axis=0).reshape(len(rows), -1)]
        return np.hstack(pooled)

    def stored(self) -> dict[str, Floats]:
        layers = {
            f"{name}_{n}": array for name, arrays in self.kernels.items() for n, array in enumerate(arrays)
        }
        return layers | self.temporal.stored("spectrogram")
