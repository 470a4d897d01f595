"""The PyTorch form of `ConvolutionalNetwork`, which is fitted here and exported as plain arrays."""

from collections.abc import Iterable

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from screener.core.arrays import Floats
from screener.models.format3.convolutions import STRIDE, ConvolutionalNetwork, Layout
from screener.models.network import INPUT_LIMIT, Network
from screener.training.fit.config import NetworkConfig
from screener.training.fit.examples import IMAGE_STEP
from screener.training.fit.losses import finding_loss
from screener.training.fit.networks import CausalEnsemble, jittered, standardise
from screener.training.fit.sampling import Task, stacked
from screener.training.fit.trainer import reproducible, rows_of, train


class Embedding(nn.Module):
    """[crops, hops, Layout.embedding] from [crops, hops, *Layout.image], standardised."""

    def __init__(self, layout: Layout) -> None:
        super().__init__()
        self._layout = layout
        self.first = nn.Conv2d(layout.image[2], layout.filters[0], layout.first_kernel, (1, STRIDE))
        self.second = nn.Conv2d(*layout.filters, layout.second_kernel)
        self.norm = nn.BatchNorm1d(layout.embedding, affine=False, momentum=0.02)

    def forward(self, images: Tensor) -> Tensor:
        (crops, hops, frames), layout = images.shape[:3], self._layout
        image = images.flatten(1, 2)
        if layout.past_frames:
            image = functional.pad(image, (0, 0, 0, 0, layout.past_frames, 0))
        hidden = functional.max_pool2d(self.first(image.permute(0, 3, 1, 2)), (1, layout.pool)).relu_()
        hidden = self.second(hidden).relu_()
        peaks = functional.max_pool2d(hidden, (1, hidden.shape[3] // 2))
        if frames > 1:
            level = functional.avg_pool2d(functional.max_pool2d(peaks, (1, 2)), (frames, 1))
            peaks = functional.max_pool2d(peaks, (frames, 1))
        else:
            level = functional.avg_pool2d(hidden, (1, hidden.shape[3]))
        statistics = torch.cat([peaks, level], 3).permute(0, 2, 3, 1).reshape(crops * hops, -1)
        embedding: Tensor = self.norm(statistics).clamp(-INPUT_LIMIT, INPUT_LIMIT).view(crops, hops, -1)
        return embedding


def _matrix(layer: nn.Conv2d) -> Floats:
    weights, bias = layer.state_dict().values()
    matrix: Floats = torch.cat([weights.permute(2, 3, 1, 0).flatten(0, 2), bias[None]]).numpy()
    return matrix


class ConvolutionalEnsemble(nn.Module):
    def __init__(
        self, members: int, features: int, outputs: int, layout: Layout, config: NetworkConfig
    ) -> None:
        super().__init__()
        self._layout, self._jitter = layout, config.jitter
        self.embeddings = [Embedding(layout) for _ in range(members)]
        self.registered = nn.ModuleList(self.embeddings)
        self.temporal = CausalEnsemble(members, features + layout.embedding, outputs, config)

    def forward(self, features: Tensor, images: Tensor) -> Tensor:
        """Logits, from standardised features and images. Each is [members, crops, hops, ...]."""
        embedded = torch.stack([embed(image) for embed, image in zip(self.embeddings, images, strict=True)])
        inputs = torch.cat([features, embedded], 3)
        logits: Tensor = self.temporal(jittered(inputs, self._jitter) if self.training else inputs)
        return logits

    def exported(self, centre: Floats, scale: Floats) -> ConvolutionalNetwork:
        """A member gets weights of zero for the other members' embeddings, so that all read one input."""
        norms = [module.norm.state_dict() for module in self.embeddings]
        network = self.temporal.exported(centre, scale)
        members, size, shared = len(norms), self._layout.embedding, len(centre)
        weights = network.projection
        embedding = np.eye(members, dtype=np.float32)[:, :, None, None] * weights[:, None, shared:-1]
        temporal = Network(
            np.concatenate([centre, *(norm["running_mean"].numpy() for norm in norms)]),
            np.concatenate([scale, *((norm["running_var"] + 1e-5).sqrt().numpy() for norm in norms)]),
            np.hstack([weights[:, :shared], embedding.reshape(members, members * size, -1), weights[:, -1:]]),
            network.blocks,
            network.head,
        )
        first, second = ([_matrix(getattr(e, name)) for e in self.embeddings] for name in ("first", "second"))
        return ConvolutionalNetwork(self._layout, np.stack(first), np.stack(second), temporal)


def _recoloured(images: Tensor) -> Tensor:
    """From bytes to nepers, with another contrast and level for each crop, as another stethoscope gives."""
    shape = (*images.shape[:2], 1, 1, 1, 1)
    gains = float(IMAGE_STEP) * (0.85 + 0.3 * torch.rand(shape))
    return images.mul_(gains).add_(0.2 * torch.randn(shape))


def fit_convolutional_network(
    task: Task,
    features: Iterable[Floats],
    images: Iterable[np.ndarray],
    layout: Layout,
    config: NetworkConfig,
    random: Generator,
) -> ConvolutionalNetwork:
    """`features` and `images` hold an array for each of the task's examples, as it is stored."""
    with reproducible(random):
        column = torch.from_numpy(stacked(features))
        image_column = torch.from_numpy(stacked(images)).view(-1, *layout.image)
        centre, scale = standardise(column)
        outputs = task.targets[0].shape[1] // 2
        module = ConvolutionalEnsemble(len(task.weights), column.shape[1], outputs, layout, config)

        def loss(rows: Tensor, targets: Tensor) -> Tensor:
            return finding_loss(
                module(rows_of(column, rows), _recoloured(rows_of(image_column, rows))), targets
            )

        train(module, loss, task, config, random)
        return module.exported(centre, scale)
