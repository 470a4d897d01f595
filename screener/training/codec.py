"""Typed values as MessagePack, arrays and paths included. Unlike a pickle, reading one runs no code."""

import hashlib
import os
from pathlib import Path
from typing import Any

import msgspec
import numpy as np


def _encoded(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Path):
        return bytes(value)
    raise NotImplementedError(type(value))


def _decoded(kind: Any, stored: Any) -> object:
    if kind is Path:
        return Path(os.fsdecode(stored))
    dtype, shape, content = stored
    return np.frombuffer(content, dtype).reshape(shape).copy()


def encode(value: object) -> bytes:
    return msgspec.msgpack.encode(value, enc_hook=_encoded, order="deterministic")


def decode(content: bytes, kind: Any) -> Any:
    """Raises ValueError or TypeError if `content` holds no value of that type."""
    return msgspec.msgpack.decode(content, type=kind, dec_hook=_decoded)


def digest(*values: object) -> str:
    return hashlib.sha256(encode(values)).hexdigest()[:24]
