"""What lets a stream be processed in blocks of any size."""

import numpy as np

from screener.core.arrays import Floats


class OverlapBuffer:
    """Keeps a stream's last rows, as many as it was given, to put before the next block."""

    def __init__(self, rows: Floats) -> None:
        self._rows = rows

    def prepend_to(self, block: Floats) -> Floats:
        joined = np.concatenate([self._rows, block])
        self._rows = joined[len(block) :].copy()
        return joined


def windows(rows: Floats, length: int, step: int = 1) -> Floats:
    """A view of overlapping windows along the first axis: [windows, length, ...]."""
    rows = np.ascontiguousarray(rows)
    count = (len(rows) - length) // step + 1
    # sliding_window_view checks its arguments for longer than the live path spends using the result.
    return np.ndarray(
        (count, length, *rows.shape[1:]), rows.dtype, rows, strides=(step * rows.strides[0], *rows.strides)
    )


def averaging_matrix(members: np.ndarray) -> Floats:
    """[rows, groups] weights: a product with them takes the mean of the rows that each column marks."""
    weights: Floats = (members / members.sum(axis=0)).astype(np.float32)
    return weights


def axis_mean(values: Floats, axis: int) -> Floats:
    """Of a 3-D array along axis 1 or 2. On short axes, a product is several times faster than `mean`."""
    weights = np.full(values.shape[axis], 1 / values.shape[axis], np.float32)
    return weights @ values if axis == 1 else values @ weights


def real_spectra(rows: Floats, size: int) -> np.ndarray:
    """`np.fft.rfft(rows, size)`, several times faster.

    NumPy works in double precision unless it is asked to scale, and on one row at a time if it has to pad.
    """
    if rows.shape[-1] < size:
        padded = np.zeros((*rows.shape[:-1], size), np.float32)
        padded[..., : rows.shape[-1]] = rows
        rows = padded
    spectra = np.fft.rfft(rows, norm="forward")
    spectra *= size
    return spectra
