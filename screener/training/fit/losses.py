"""Losses for [..., hops, columns] of logits. A target of NaN is unknown, and costs nothing."""

import torch
from torch import Tensor
from torch.nn import functional

from screener.models.format2.outputs import GATE_OUTPUTS, Gate

_WARM_UP_HOPS = 4  # of a crop: the gate is never asked so early in a stream


def cross_entropy(logits: Tensor, targets: Tensor, positive_weight: float | Tensor = 1.0) -> Tensor:
    known = targets.nan_to_num()
    weights = ~targets.isnan() * (1 + (positive_weight - 1) * known)
    return functional.binary_cross_entropy_with_logits(logits, known, weights)


def finding_loss(logits: Tensor, targets: Tensor) -> Tensor:
    """Hop by hop where the timing is known; and for each crop, by the share of its hops that fire."""
    hop, crop = targets.chunk(2, dim=-1)
    firing = 0.004 + 0.992 * logits.sigmoid().mean(-2)
    crop_logits = 1.5 * (firing.logit() + 2)  # even odds when an eighth of the hops fire
    crop_targets = crop.nan_to_num().amax(-2).where((~crop.isnan()).sum(-2) >= 3, torch.nan)
    return cross_entropy(logits, hop, 3.0) + 0.5 * cross_entropy(crop_logits, crop_targets, 2.0)


def gate_loss(logits: Tensor, targets: Tensor) -> Tensor:
    """What is rare is weighted up: sound to refuse, sound that was altered, and findings."""
    logits, targets = logits[..., _WARM_UP_HOPS:, :], targets[..., _WARM_UP_HOPS:, :]
    weights = torch.full((2, GATE_OUTPUTS + 1), 3 / GATE_OUTPUTS)  # of negatives, then of positives
    weights[:, Gate.USABLE] += torch.tensor([3, 1])
    weights[:, [Gate.PROCESSED, Gate.NARROW_BAND]] += torch.tensor([[0.5], [1.5]])
    weights[:, -1] = torch.tensor([1.0, 2.0])
    weights[:, Gate.MASKING] = 0
    known, labelled = targets.nan_to_num(), ~targets.isnan()
    by_hop = labelled * torch.lerp(weights[0], weights[1], known)
    decisions = functional.binary_cross_entropy_with_logits(logits, known, by_hop) * logits.shape[-1]
    errors = ((logits - known.clamp(max=2.5)) * labelled)[..., Gate.MASKING]
    return decisions + 2 * errors.square().mean()
