"""A small causal convolutional network over hops, run as an ensemble."""

from dataclasses import dataclass

import numpy as np

from screener.core.arrays import Floats
from screener.dsp.buffers import OverlapBuffer

INPUT_LIMIT = 6.0  # standard deviations: beyond what training saw, a feature must not decide alone
TAPS = 3


@dataclass(frozen=True)
class Network:
    """Block `i` adds to its input a mix of the present hop and those `2**i` and `2 * 2**i` before."""

    centre: Floats  # [inputs]
    scale: Floats  # [inputs]
    projection: Floats  # [members, inputs + 1, width]; the last row of every layer is its bias
    blocks: Floats  # [blocks, members, TAPS * width + 1, width]
    head: Floats  # [members, width + 1, outputs]

    def standardise(self, inputs: Floats) -> Floats:
        return np.minimum(np.maximum((inputs - self.centre) / self.scale, -INPUT_LIMIT), INPUT_LIMIT)

    def stored(self, name: str) -> dict[str, Floats]:
        """Its arrays by their keys in a model file, which no format may change."""
        parts = {"centre": self.centre, "scale": self.scale, "entry": self.projection, "blocks": self.blocks}
        return {f"{name}_{key}": array for key, array in (parts | {"exit": self.head}).items()}


def _layer(rows: Floats, weights: Floats) -> Floats:
    return (rows.transpose(1, 0, 2) @ weights[:, :-1]).transpose(1, 0, 2) + weights[:, -1]


class NetworkStream:
    """With `shared_hops`, that many first hops all get the last one's output: alone, they show too little."""

    def __init__(self, network: Network, shared_hops: int = 0) -> None:
        self._network = network
        self._shared_hops = shared_hops
        members, _, width = network.projection.shape
        self._overlaps = [
            OverlapBuffer(np.zeros(((TAPS - 1) * 2**depth, members, width), np.float32))
            for depth in range(len(network.blocks))
        ]

    def hidden(self, inputs: Floats) -> Floats:
        """[hops, members, width]: what the last layer reads, from [hops, inputs]."""
        network, count = self._network, len(inputs)
        hidden = np.maximum(_layer(network.standardise(inputs)[:, None], network.projection), 0)
        for depth, (weights, overlap) in enumerate(zip(network.blocks, self._overlaps, strict=True)):
            past = overlap.prepend_to(hidden)
            taps = np.concatenate([past[tap * 2**depth :][:count] for tap in range(TAPS)], axis=2)
            hidden = hidden + np.maximum(_layer(taps, weights), 0)
        if self._shared_hops:
            hidden[: self._shared_hops], self._shared_hops = hidden[self._shared_hops - 1], 0
        return hidden

    def push_members(self, inputs: Floats) -> Floats:
        """[hops, members, outputs] of logits."""
        return _layer(self.hidden(inputs), self._network.head)

    def push(self, inputs: Floats) -> Floats:
        """[hops, outputs]: the members' mean logits."""
        logits: Floats = self.push_members(inputs).sum(axis=1) / len(self._network.head)
        return logits
