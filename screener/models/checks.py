"""Checks the parts of a model file. Each raises ValueError, with a cause that users can read."""

from collections.abc import Mapping
from typing import Any, get_args

import numpy as np

from screener.core.arrays import Floats
from screener.dsp.nmf import Divergence
from screener.models.network import TAPS, Network

Arrays = Mapping[str, np.ndarray]
Settings = Mapping[str, Any]
_LARGEST_DIMENSION = 4096
_MOST_BLOCKS = 8
_MOST_MEMBERS = 32
_LARGEST_WEIGHT = 1e6


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise ValueError(complaint)


def checked(arrays: Arrays, name: str, *shape: int | None) -> Floats:
    """The named array, if it has this shape. None allows any size within reason."""
    require(name in arrays, f"it has no {name}")
    array = arrays[name]
    fits = array.ndim == len(shape) and all(
        size <= _LARGEST_DIMENSION if wanted is None else size == wanted
        for size, wanted in zip(array.shape, shape, strict=True)
    )
    require(fits and array.dtype.kind == "f", f"its {name} has the wrong shape or type")
    require(np.all(np.abs(array) < _LARGEST_WEIGHT), f"its {name} holds impossible numbers")
    return array.astype(np.float32)


def checked_network(arrays: Arrays, name: str, inputs: int, outputs: int) -> Network:
    projection = checked(arrays, f"{name}_entry", None, inputs + 1, None)
    members, _, width = projection.shape
    blocks = checked(arrays, f"{name}_blocks", None, members, TAPS * width + 1, width)
    scale = checked(arrays, f"{name}_scale", inputs)
    require(
        0 < members <= _MOST_MEMBERS and width and len(blocks) <= _MOST_BLOCKS,
        f"its {name} has an impossible size",
    )
    require(scale.min() > 1e-6, f"its {name}_scale is not positive")
    centre = checked(arrays, f"{name}_centre", inputs)
    head = checked(arrays, f"{name}_exit", members, width + 1, outputs)
    return Network(centre, scale, projection, blocks, head)


def checked_atoms(arrays: Arrays, name: str, bins: int) -> Floats:
    atoms = checked(arrays, name, None, bins)
    require(np.all(atoms >= 0), f"its {name} is negative")
    return atoms


def nmf_settings(settings: Settings) -> tuple[Divergence, float]:
    divergence, l2 = settings["divergence"], float(settings["l2"])
    require(divergence in get_args(Divergence) and 0 <= l2 < _LARGEST_WEIGHT, "its NMF settings are unknown")
    return divergence, l2
