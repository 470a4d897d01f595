"""Array types, and the logistic function."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]  # single precision, unless it is being stored or summed
BoolMask = NDArray[np.bool_]
Indices = NDArray[np.intp]


def sigmoid(logits: Floats) -> Floats:
    probabilities: Floats = 0.5 + 0.5 * np.tanh(0.5 * logits)
    return probabilities
