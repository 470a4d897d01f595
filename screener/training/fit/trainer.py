"""The one loop that every gradient fit goes through."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from screener.training.fit.config import TrainerConfig
from screener.training.fit.sampling import Task, stacked

_WARM_UP_STEPS = 50


@contextmanager
def reproducible(random: Generator) -> Iterator[None]:
    """On one thread: folds run side by side, and the result must not depend on the cores."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(int(random.integers(2**31)))
    try:
        yield
    finally:
        torch.set_flush_denormal(False)


def train(
    module: nn.Module,
    loss: Callable[[Tensor, Tensor], Tensor],
    task: Task,
    config: TrainerConfig,
    random: Generator,
) -> list[float]:
    """AdamW, at a rate that falls to zero. Returns the loss of each step.

    `loss` takes [members, crops, hops] of rows in the task's `stacked` columns, and their targets.
    """
    steps = task.steps(config.steps)
    optimiser = torch.optim.AdamW(
        module.parameters(), config.rate, (0.9, 0.99), weight_decay=config.weight_decay, fused=True
    )
    targets = torch.from_numpy(stacked(task.targets, np.nan))
    history = []
    module.train()
    for step, drawn in enumerate(task.crops(steps, config.crops, config.crop_hops, random)):
        optimiser.param_groups[0]["lr"] = (
            config.rate * min((step + 1) / _WARM_UP_STEPS, 1) * (1 - step / steps)
        )
        rows = torch.from_numpy(drawn)
        optimiser.zero_grad()
        value = loss(rows, rows_of(targets, rows))
        value.backward()  # type: ignore[no-untyped-call]
        optimiser.step()
        history.append(value.item())
    module.eval()
    return history


def rows_of(column: Tensor, rows: Tensor) -> Tensor:
    """`column[rows]` in single precision, several times faster."""
    return column.index_select(0, rows.flatten()).view(*rows.shape, *column.shape[1:]).float()
