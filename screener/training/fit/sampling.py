"""Random crops of examples, as batches for a network with several members."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from screener.core.arrays import Floats, Indices
from screener.training.fit.examples import Example


@dataclass(frozen=True)
class Task:
    """What one network learns from."""

    examples: Sequence[Example]
    targets: Sequence[Floats]  # [hops, columns] for each example. NaN is unknown
    weights: Floats  # [members, examples]: how often each member draws each example

    def steps(self, most: int) -> int:
        """A small training set gets fewer steps, or it would be overfitted."""
        return min(most, 150 + sum(map(len, self.targets)) // 100)

    def crops(self, steps: int, crops: int, hops: int, random: Generator) -> Iterator[Indices]:
        """[members, crops, hops] of rows in a `stacked` column. A short example is padded by the last row."""
        lengths = np.array([len(targets) for targets in self.targets])
        ends = lengths.cumsum()
        drawn = [random.choice(len(ends), (steps, crops), p=row / row.sum()) for row in self.weights]
        for chosen in np.stack(drawn, axis=1):
            spare = np.maximum(lengths[chosen] - hops, 0)
            rows = (ends[chosen] - lengths[chosen] + random.integers(spare + 1))[..., None] + np.arange(hops)
            yield np.where(rows < ends[chosen, None], rows, ends[-1])


def stacked(column: Iterable[np.ndarray], padding: float = 0) -> np.ndarray:
    """Every example's rows, then one of padding."""
    parts = list(column)
    return np.concatenate([*parts, np.full_like(parts[0][:1], padding)])


def sampling_weights(
    examples: Sequence[Example], emphases: Sequence[float], non_chest_share: float, timed_weight: float = 1
) -> Floats:
    """A data set's share grows with the square root of its subjects, not with its hours."""
    members = defaultdict(list)
    for index, example in enumerate(examples):
        members[example.recording.dataset if example.recording else None].append(index)
    weights: Floats = np.array(emphases) + 1e-9
    non_chest = members.pop(None, [])
    elsewhere = weights[non_chest] / (weights[non_chest].sum() + 1e-30)
    weights[non_chest] = 0
    for indices in members.values():
        group = [examples[index] for index in indices]
        recordings = [example.recording for example in group if example.recording]
        joined = any(example.origin == "joined" for example in group)
        timed = not joined and any(r.spans and not r.spans_are_cycles for r in recordings)
        share = len({recording.subject for recording in recordings}) ** 0.5 * (timed_weight if timed else 1)
        weights[indices] *= share / max(weights[indices].sum(), 1)
    weights *= (1 - non_chest_share) / weights.sum()
    weights[non_chest] = non_chest_share * elsewhere
    return weights
