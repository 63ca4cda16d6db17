"""The canonical order: rows and columns sorted by what they hold, not by where they stood.

Every seeded draw and every tie follows some order. With this one, shuffling a table or changing
its unit leaves the points as they were.
"""

import numpy as np
from scipy import sparse

from .._types import Array, Matrix

_SPARE_BITS = 22  # of a float's 52, which a change of unit or of order may disturb
_BLOCK_ENTRIES = 2**18


def without_last_bits(values: Array, count: int = _SPARE_BITS) -> Array:
    bits = np.array(values, np.float64).view(np.uint64)
    bits += np.uint64(2 ** (count - 1))
    bits &= ~np.uint64(2**count - 1)
    return bits.view(np.float64)


def column_order(X: Matrix) -> Array:
    """The columns' canonical order, by their values and by the rows in which those stand."""
    if sparse.issparse(X):
        shares = _sparse_shares(X)
    else:
        low, span = _extent(X)
        shares = np.sqrt(1 + np.nan_to_num((X - low) / span, nan=-0.5))
    by_row = shares @ _mixed(np.ravel(shares.mean(axis=0)))
    return np.argsort(without_last_bits(_mixed(by_row) @ shares), kind="stable")


def row_order(X: Matrix, counts: Array | None = None) -> Array:
    """The rows' canonical order, along one line. Each stands ``counts`` times, and gaps are NaN."""
    counts = np.ones(X.shape[0]) if counts is None else counts
    if sparse.issparse(X):
        shares = _sparse_shares(X)
        return np.argsort(shares @ _mixed(counts @ shares / counts.sum()))
    step = max(1, _BLOCK_ENTRIES // X.shape[1])
    blocks = [slice(start, start + step) for start in range(0, len(X), step)]
    low, span = _extent(X if counts.all() else X[counts > 0])

    def shares_of(block: slice) -> Array:
        shares = X[block] - low
        shares[np.isnan(shares)] = 0
        return shares

    means = sum(counts[block] @ shares_of(block) for block in blocks) / span / counts.sum()
    return np.argsort(np.concatenate([shares_of(b) @ (_mixed(means) / span) for b in blocks]))


def _extent(X: Array) -> tuple[Array, Array]:
    low = np.fmin.reduce(X, axis=0).astype(np.float64)
    span = np.fmax.reduce(X, axis=0) - low
    return low, np.where(span > 0, span, 1)


def _sparse_shares(X: Matrix) -> Matrix:
    shares = X.astype(np.float64)
    shares.data = np.sqrt(2 + shares.data / np.abs(shares.data).max(initial=1e-300))
    return shares


def _mixed(values: Array) -> Array:
    """A smooth hash: unlike values get unrelated factors, and rounding errors stay small."""
    return 2 + np.sin(37 * values)
