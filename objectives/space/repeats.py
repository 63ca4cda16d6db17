"""Finding equal rows."""

import numpy as np
from scipy import sparse

from .._types import Array, Matrix

_BLOCK_ENTRIES = 2**16


def scramble(bits: Array) -> Array:
    """Mix 64-bit words so that sums of them make good hashes. Zero stays zero."""
    bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return bits ^ (bits >> np.uint64(29))


def counting_keys(count: int) -> Array:
    """A fixed odd 64-bit word for each of 0..count-1."""
    words = np.arange(1, count + 1, dtype=np.uint64)
    return scramble(scramble(scramble(words))) | np.uint64(1)


def row_keys(X: Matrix) -> Array:
    """A 64-bit hash of each row's values, the same for dense, sparse and float32 storage."""

    def words(values: Array) -> Array:
        return scramble(np.add(values, 0.0, dtype=np.float64).view(np.uint64))  # -0.0 is 0.0

    by_column = counting_keys(X.shape[1])
    if sparse.issparse(X):
        running = np.zeros(len(X.data) + 1, np.uint64)
        np.cumsum(words(X.data) * by_column[X.indices], out=running[1:])
        return np.diff(running[X.indptr])
    step = max(1, _BLOCK_ENTRIES // X.shape[1])
    return np.concatenate([words(X[i : i + step]) @ by_column for i in range(0, len(X), step)])


def distinct_rows(X: Matrix, precomputed: bool) -> tuple[Array, Array]:
    """The first row of each set of equal rows, and for each row the number of its set."""
    _, first, group = np.unique(row_keys(X), return_index=True, return_inverse=True)
    if precomputed:
        order = np.argsort(first)
    elif sparse.issparse(X):
        return first, group
    else:
        # Sorted by value, so that nothing later depends on the order of the rows.
        order = np.lexsort(X[first].T[::-1])
    return first[order], np.argsort(order)[group]
