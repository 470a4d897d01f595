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
    """[..., kernel values, positions * frames] from a contiguous [..., channels, positions, frames].

    There is no padding. Frames come last so that the copy moves long runs.
    """
    *outer, channels, positions, frames = image.shape
    *outer_strides, by_channel, by_position, by_frame = image.strides
    view: Floats = np.ndarray(
        (*outer, *kernel, channels, (positions - kernel[1]) // stride + 1, frames - kernel[0] + 1),
        image.dtype,
        image,
        strides=(*outer_strides, by_frame, by_position, by_channel, stride * by_position, by_frame),
    )
    return view.reshape(*outer, kernel[0] * kernel[1] * channels, -1)


class ConvolutionalStream:
    def __init__(self, network: ConvolutionalNetwork) -> None:
        self._network = network
        self._temporal = NetworkStream(network.temporal)
        self._first = np.concatenate(network.first.transpose(0, 2, 1))  # every member reads the same patches
        self._second = np.ascontiguousarray(network.second.transpose(0, 2, 1))
        self._past = OverlapBuffer(
            np.zeros((network.layout.past_frames, *network.layout.image[1:]), np.float32)
        )

    def inputs(self, features: Floats, image: Floats) -> Floats:
        """The temporal network's. For each filter: its peak in either half, and a mean.

        That is the mean of each frame's peak if a hop has several frames, and else over the positions.
        """
        layout, first, second = self._network.layout, self._first, self._second
        members, hops = len(second), len(image)
        frames = np.ascontiguousarray(self._past.prepend_to(image.reshape(-1, *layout.image[1:])).T)
        count = frames.shape[2] - layout.first_kernel[0] + 1
        sums = first[:, :-1] @ _patches(frames, layout.first_kernel, STRIDE)
        # A maximum is taken before the bias and the ReLU wherever that gives the same, on fewer numbers.
        hidden = sums.reshape(len(first), -1, layout.pool, count).max(axis=2)
        hidden += first[:, -1:, None]
        hidden = np.maximum(hidden, 0, out=hidden).reshape(members, layout.filters[0], -1, count)
        sums = second[:, :, :-1] @ _patches(hidden, layout.second_kernel, 1)
        halves = sums.reshape(members, layout.filters[1], 2, -1, hops * layout.image[0])
        bias = second[:, :, -1, None, None]
        peaks = np.maximum(halves.max(axis=3) + bias, 0).reshape(*halves.shape[:3], hops, -1)
        if layout.image[0] > 1:
            level = peaks.max(axis=2).mean(axis=3)
        else:
            level = np.maximum(halves + bias[..., None], 0).mean(axis=(2, 3))
        statistics = np.concatenate([peaks.max(axis=4), level[:, :, None]], axis=2)
        return np.hstack([features, statistics.transpose(3, 0, 2, 1).reshape(hops, -1)])

    def push_members(self, features: Floats, image: Floats) -> Floats:
        """[hops, members, outputs] of logits."""
        return self._temporal.push_members(self.inputs(features, image))
