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


def _patches(image: Floats, kernel: tuple[int, int], stride: int) -> Floats:
    """[..., frames, positions, kernel values] from [..., frames, positions, channels], with no padding."""
    *outer, frames, positions, channels = image.shape
    *outer_strides, by_frame, by_position, by_channel = image.strides
    shape = (*outer, frames - kernel[0] + 1, (positions - kernel[1]) // stride + 1)
    view: Floats = np.ndarray(
        (*shape, kernel[0], kernel[1] * channels),
        image.dtype,
        image,
        strides=(*outer_strides, by_frame, stride * by_position, by_frame, by_channel),
    )
    return view.reshape(*shape, -1)


class ConvolutionalStream:
    def __init__(self, network: ConvolutionalNetwork) -> None:
        self._network = network
        self._temporal = NetworkStream(network.temporal)
        self._past = OverlapBuffer(
            np.zeros((network.layout.past_frames, *network.layout.image[1:]), np.float32)
        )

    def inputs(self, features: Floats, image: Floats) -> Floats:
        """The temporal network's. For each filter: its peak in either half, and a mean.

        That is the mean of each frame's peak if a hop has several frames, and else over the positions.
        """
        layout, first, second = self._network.layout, self._network.first, self._network.second
        members, hops, pool = len(first), len(image), layout.pool
        frames = self._past.prepend_to(image.reshape(-1, *layout.image[1:]))
        patches = _patches(frames, layout.first_kernel, STRIDE)
        # Each of the positions that are pooled together gets a block of rows, so that their maximum is fast.
        grouped = patches.reshape(len(patches), -1, pool, patches.shape[2]).transpose(2, 0, 1, 3)
        sums = grouped.reshape(-1, patches.shape[2]) @ first[:, :-1]
        hidden = sums.reshape(members, pool, -1, layout.filters[0]).max(axis=1)
        hidden = np.maximum(hidden + first[:, -1:], 0).reshape(members, len(patches), -1, layout.filters[0])
        patches = _patches(hidden, layout.second_kernel, 1)
        by_position = patches.transpose(0, 2, 1, 3).reshape(members, -1, patches.shape[3]) @ second[:, :-1]
        by_position = np.maximum(by_position + second[:, -1:], 0)
        halves = by_position.reshape(members, 2, -1, hops, layout.image[0], layout.filters[1])
        peaks = halves.max(axis=2)
        level = peaks.max(axis=1).mean(axis=2) if layout.image[0] > 1 else halves.mean(axis=(1, 2, 4))
        statistics = np.concatenate([peaks.max(axis=3), level[:, None]], axis=1)
        return np.hstack([features, statistics.transpose(2, 0, 1, 3).reshape(hops, -1)])

    def push_members(self, features: Floats, image: Floats) -> Floats:
        """[hops, members, outputs] of logits."""
        return self._temporal.push_members(self.inputs(features, image))
