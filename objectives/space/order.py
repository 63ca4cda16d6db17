"""The canonical order: rows and columns sorted by what they hold, not by where they stood.

Every seeded draw and every tie follows some order. With this one, shuffling a table or changing
its unit leaves the points as they were.
"""

import numpy as np
from scipy import sparse

from .._arrays import Array, Matrix, blocks

_SPARE_BITS = 22  # of a float's 52, which a change of unit or of order may disturb
_BLOCK_ENTRIES = 2**18
_LEADING_COLUMNS = (1, 4, 32)


def without_last_bits(values: Array, count: int = _SPARE_BITS) -> Array:
    """The values as float64, rounded so that their last ``count`` bits are 0."""
    bits = np.array(values, np.float64).view(np.uint64)
    bits += 2 ** (count - 1)
    bits &= 2**64 - 2**count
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
    row_blocks = blocks(len(X), _BLOCK_ENTRIES // X.shape[1])
    low, span = _extent(X if counts.all() else X[counts > 0])

    def above_low(block: slice) -> Array:
        offsets = X[block] - low
        offsets[np.isnan(offsets)] = 0
        return offsets

    totals = sum(counts[block] @ above_low(block) for block in row_blocks)
    direction = _mixed(totals / span / counts.sum()) / span
    return np.argsort(np.concatenate([above_low(block) @ direction for block in row_blocks]))


def lexical_order(X: Array) -> Array:
    """The order of the rows by their first column, then by their second, and so on."""
    # Each column costs a sort, and most rows differ in their first few.
    for width in _LEADING_COLUMNS:
        order = np.lexsort(X[:, :width].T[::-1])
        leading = X[order, :width]
        differs = (leading[1:] > leading[:-1]) | (leading[1:] < leading[:-1])  # two NaN do not
        if width >= X.shape[1] or differs.any(axis=1).all():
            return order
    return np.lexsort(X.T[::-1])


def _extent(X: Array) -> tuple[Array, Array]:
    """Each column's least value, and its range or else 1."""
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
