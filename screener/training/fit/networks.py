"""The PyTorch form of `models.network.Network`, which is fitted here and exported as plain arrays."""

from collections.abc import Callable, Iterable

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from screener.core.arrays import Floats
from screener.models.network import INPUT_LIMIT, TAPS, Network
from screener.training.fit.config import NetworkConfig
from screener.training.fit.sampling import Task, stacked
from screener.training.fit.trainer import reproducible, rows_of, train

_CHUNK_ROWS = 4096


class EnsembleLinear(nn.Module):
    """A linear layer for each member, on [members, ..., inputs]."""

    def __init__(self, members: int, inputs: int, outputs: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(members, inputs, outputs) * 0.6 / inputs**0.5)
        self.bias = nn.Parameter(torch.zeros(members, 1, outputs))

    def forward(self, rows: Tensor) -> Tensor:
        return torch.baddbmm(self.bias, rows.flatten(1, -2), self.weight).view(*rows.shape[:-1], -1)

    def exported(self) -> Floats:
        return torch.cat([self.weight, self.bias], 1).detach().numpy()


class CausalEnsemble(nn.Module):
    """[members, crops, hops, outputs] of logits, from standardised [members, crops, hops, inputs]."""

    def __init__(self, members: int, inputs: int, outputs: int, config: NetworkConfig) -> None:
        super().__init__()
        width = config.width
        self.projection = EnsembleLinear(members, inputs, width)
        self.blocks = [EnsembleLinear(members, TAPS * width, width) for _ in range(config.blocks)]
        self.registered = nn.ModuleList(self.blocks)
        self.head = EnsembleLinear(members, width, outputs)

    def forward(self, inputs: Tensor) -> Tensor:
        hidden = self.projection(inputs).relu()
        for depth, block in enumerate(self.blocks):
            past = functional.pad(hidden, (0, 0, (TAPS - 1) * 2**depth, 0))
            taps = [past.narrow(2, tap * 2**depth, hidden.shape[2]) for tap in range(TAPS)]
            hidden = hidden + block(torch.cat(taps, 3)).relu()
        logits: Tensor = self.head(hidden)
        return logits

    def exported(self, centre: Floats, scale: Floats) -> Network:
        blocks = np.stack([block.exported() for block in self.blocks])
        return Network(centre, scale, self.projection.exported(), blocks, self.head.exported())


def standardise(inputs: Tensor) -> tuple[Floats, Floats]:
    """In place, but for the padding. Returns the centre and the scale."""
    sample = inputs[: -1 : 1 + len(inputs) // 50_000].float()
    centre, scale = sample.mean(0), sample.std(0) + 1e-3
    for chunk in torch.split(inputs[:-1], _CHUNK_ROWS):
        chunk.copy_(((chunk - centre) / scale).clamp_(-INPUT_LIMIT, INPUT_LIMIT))
    return centre.numpy(), scale.numpy()


def jittered(batch: Tensor, jitter: float) -> Tensor:
    """Shifting and dropping a crop's features mimics devices that training lacks."""
    shape, dropout = (*batch.shape[:2], 1, batch.shape[3]), jitter / 2
    return batch.add_(jitter * torch.randn(shape)).mul_((torch.rand(shape) > dropout) / (1 - dropout))


def fit_network(
    task: Task,
    inputs: Iterable[Floats],
    outputs: int,
    loss: Callable[[Tensor, Tensor], Tensor],
    config: NetworkConfig,
    random: Generator,
) -> Network:
    """`inputs` holds [hops, features] for each of the task's examples."""
    with reproducible(random):
        column = torch.from_numpy(stacked(inputs))
        centre, scale = standardise(column)
        module = CausalEnsemble(len(task.weights), column.shape[1], outputs, config)

        def batch_loss(rows: Tensor, targets: Tensor) -> Tensor:
            return loss(module(jittered(rows_of(column, rows), config.jitter)), targets)

        train(module, batch_loss, task, config, random)
        return module.exported(centre, scale)
