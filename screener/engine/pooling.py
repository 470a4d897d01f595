"""Weighted means of a model's evidence: over the last few breaths, and over the whole stream."""

import numpy as np

from screener.core.arrays import Floats, Indices
from screener.dsp.buffers import OverlapBuffer, windows

_RECENT_HOPS = 40  # 10 s: two slow breaths
_FEWEST_UNGATED_HOPS = 10


class EvidencePool:
    def __init__(self, channels: int) -> None:
        # Weights travel in a last column, so that one sum gives a weighted mean.
        self._recent = OverlapBuffer(np.zeros((_RECENT_HOPS - 1, channels + 1), np.float32))
        self._total = np.zeros(channels + 1)
        self._ungated = np.zeros(channels + 1)

    def push(self, evidence: Floats, weights: Floats, hop_indices: Indices) -> Floats:
        """The recent mean at each row of [hops, channels]. `hop_indices` count from the block's start."""
        weighted = np.zeros((hop_indices[-1] + 1, len(self._total)), np.float32)
        weighted[hop_indices, :-1], weighted[hop_indices, -1] = evidence * weights[:, None], weights
        self._total += weighted.sum(axis=0, dtype=float)
        sums = windows(self._recent.prepend_to(weighted), _RECENT_HOPS).sum(axis=1)[hop_indices]
        means: Floats = sums[:, :-1] / np.maximum(sums[:, -1:], 1e-6)
        return means

    def overall(self) -> Floats:
        mean: Floats = self._total[:-1] / max(self._total[-1], 1e-6)
        return mean

    def add_ungated(self, evidence: Floats) -> None:
        self._ungated += np.append(evidence.sum(axis=0, dtype=float), len(evidence))

    def ungated(self) -> Floats | None:
        """The plain mean of the hops added, whatever the gate made of them. None if they are too few."""
        count = self._ungated[-1]
        return self._ungated[:-1] / count if count >= _FEWEST_UNGATED_HOPS else None
