"""Names for the kinds of array that pass between modules, and small steps on any array."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Metric: TypeAlias = str | Callable[[Array, Array], float]
Matrix: TypeAlias = Any
"""A checked two-dimensional NumPy array or SciPy CSR array."""


def blocks(count: int, size: int) -> list[slice]:
    """Slices that cover ``count`` items, ``size`` at a time and at least one."""
    size = max(1, size)
    return [slice(start, start + size) for start in range(0, count, size)]


def first_occurrences(values: Array) -> Array:
    """The position at which each distinct value first stands, ascending."""
    return np.sort(np.unique(values, return_index=True)[1])


def squared_norms(vectors: Array) -> Array:
    """The squared length of each vector along the last axis."""
    return np.einsum("...j,...j->...", vectors, vectors)


def one_hot(labels: Array) -> Array:
    """The indicators of labels 0..k-1, as floats of shape (k, points)."""
    return (labels == np.arange(labels.max() + 1)[:, None]).astype(float)
