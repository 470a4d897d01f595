"""Two convolutions over a spectrogram, pooled into a few numbers for each hop."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from screener.core.arrays import Floats
from screener.dsp.buffers import OverlapBuffer
from screener.dsp.spectra import (
    ENVELOPE_CENTRES_HZ,
    ENVELOPE_MARGIN_STEPS,
    ENVELOPE_STEPS_PER_HOP,
    NARROW_CENTRES_HZ,
)
from screener.models.format2.features import PATCH_FRAMES
from screener.models.network import Network, NetworkStream

STRIDE = 2  # of the first convolution, along the positions
STATISTICS = 3
_ENVELOPE_STEPS = ENVELOPE_STEPS_PER_HOP + 2 * ENVELOPE_MARGIN_STEPS


class Layout(NamedTuple):
    """An image is [frames, positions, channels] for each hop. Kernels are (frames, positions)."""

    image: tuple[int, int, int]
    first_kernel: tuple[int, int]
    pool: int  # positions, by their maximum
    second_kernel: tuple[int, int]
    filters: tuple[int, int]

    @property
    def past_frames(self) -> int:
        return self.first_kernel[0] + self.second_kernel[0] - 2

    @property
    def embedding(self) -> int:
        return STATISTICS * self.filters[1]

    @property
    def matrices(self) -> tuple[tuple[int, int], tuple[int, int]]:
        """The shape of each layer's weights, the bias included."""
        (first_frames, first_positions), (frames, positions) = self.first_kernel, self.second_kernel
        return (
            (first_frames * first_positions * self.image[2] + 1, self.filters[0]),
            (frames * positions * self.filters[0] + 1, self.filters[1]),
        )


# One slides along time over the band envelopes, for crackles. The other slides along time and frequency
# over the narrow spectra, so that a wheeze is the same at any pitch.
ENVELOPES = Layout((1, _ENVELOPE_STEPS, len(ENVELOPE_CENTRES_HZ)), (1, 12), 3, (1, 4), (24, 24))
TONES = Layout((PATCH_FRAMES, len(NARROW_CENTRES_HZ), 1), (4, 9), 2, (3, 4), (8, 16))


@dataclass(frozen=True)
class ConvolutionalNetwork:
    layout: Layout
    first: Floats  # [members, *Layout.matrices[0]]; the last row of every layer is its bias
    second: Floats
    temporal: Network  # reads hand-made features, then each member's embedding

    def member(self, index: int) -> "ConvolutionalNetwork":
        member, network, size = slice(index, index + 1), self.temporal, self.layout.embedding
        shared = len(network.centre) - len(self.first) * size
        inputs = np.r_[:shared, shared + index * size : shared + (index + 1) * size]
        temporal = Network(
            network.centre[inputs],
            network.scale[inputs],
            network.projection[member][:, np.append(inputs, -1)],
            network.blocks[:, member],
            network.head[member],
        )
        return replace(self, first=self.first[member], second=self.second[member], temporal=temporal)

    def standardise(self, features: Floats) -> Floats:
        """The hand-made features, as the temporal network reads them."""
        network, shared = self.temporal, features.shape[1]
        return replace(network, centre=network.centre[:shared], scale=network.scale[:shared]).standardise(
            features
        )

    def stored(self, name: str) -> dict[str, Floats]:
        return {f"{name}_first": self.first, f"{name}_second": self.second} | self.temporal.stored(name)


def _by_position(layer: Floats, kernel: tuple[int, int]) -> tuple[Floats, Floats]:
    """[members, filters, kernel values] in the order of `_patches`, and [members, filters] of bias."""
    members, _, filters = layer.shape
    weights = layer[:, :-1].reshape(members, *kernel, -1, filters).transpose(0, 4, 2, 1, 3)
    return np.ascontiguousarray(weights).reshape(members, filters, -1), layer[:, -1]


def _patches(image: Floats, kernel: tuple[int, int], stride: int) -> Floats:
    """[..., positions, kernel values, frames] from [..., positions, channels, frames], with no padding.

    Neighbouring positions share their rows in memory, so only the kernel's frames multiply what is copied.
    """
    *outer, positions, channels, frames = image.shape
    count = frames - kernel[0] + 1
    rows = np.empty((*outer, positions, kernel[0], channels, count), np.float32)
    for tap in range(kernel[0]):
        rows[..., tap, :, :] = image[..., tap : tap + count]
    *outer_strides, by_position, _, by_row, by_frame = rows.strides
    return np.ndarray(
        (*outer, (positions - kernel[1]) // stride + 1, kernel[1] * kernel[0] * channels, count),
        np.float32,
        rows,
        strides=(*outer_strides, stride * by_position, by_row, by_frame),
    )


class ConvolutionalStream:
    def __init__(self, network: ConvolutionalNetwork) -> None:
        layout = self._layout = network.layout
        self._temporal = NetworkStream(network.temporal)
        first, first_bias = _by_position(network.first, layout.first_kernel)
        second, second_bias = _by_position(network.second, layout.second_kernel)
        # Every member reads the same patches of the image.
        self._first, self._first_bias = np.concatenate(first), first_bias.reshape(-1, 1)
        self._second, self._second_bias = second[:, None], second_bias[:, None, :, None]
        self._past = OverlapBuffer(np.zeros((layout.past_frames, *layout.image[1:]), np.float32))

    def inputs(self, features: Floats, image: Floats) -> Floats:
        """The temporal network's. For each filter: its peak in either half, and a mean.

        That is the mean of each frame's peak if a hop has several frames, and else over the positions.
        """
        layout, members, hops, bias = self._layout, len(self._second), len(image), self._second_bias
        frames = self._past.prepend_to(image.reshape(-1, *layout.image[1:])).transpose(1, 2, 0)
        sums = self._first @ _patches(frames, layout.first_kernel, STRIDE)
        # A maximum is taken before the bias and the ReLU wherever that gives the same, on fewer numbers.
        hidden = sums.reshape(-1, layout.pool, *sums.shape[1:]).max(axis=1)
        hidden += self._first_bias
        hidden = np.maximum(hidden, 0, out=hidden).reshape(len(hidden), members, layout.filters[0], -1)
        sums = self._second @ _patches(hidden.swapaxes(0, 1), layout.second_kernel, 1)
        peaks = np.maximum(sums.reshape(members, 2, -1, *sums.shape[2:]).max(axis=2) + bias, 0)
        if layout.image[0] > 1:
            # A hop's frames come first, since NumPy is slow to reduce a short last axis.
            by_frame = np.ascontiguousarray(np.moveaxis(peaks.reshape(*peaks.shape[:3], hops, -1), 4, 0))
            peaks, level = by_frame.max(axis=0), by_frame.max(axis=2).mean(axis=0)
        else:
            level = np.maximum(sums + bias, 0).mean(axis=1)
        statistics = np.concatenate([peaks, level[:, None]], axis=1)
        return np.hstack([features, statistics.reshape(-1, hops).T])

    def push_members(self, features: Floats, image: Floats) -> Floats:
        """[hops, members, outputs] of logits."""
        return self._temporal.push_members(self.inputs(features, image))
