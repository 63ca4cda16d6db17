"""Rescaling columns."""

import warnings
from typing import Any

import numpy as np
from scipy import sparse

from ..objectives import Array, Matrix

SCALES = ("standard", "robust")
_DOMINANT_SHARE = 0.98
_ROWS_FOR_STATISTICS = 100_000


class Scaling:
    """A shift and a divisor for each column. Sparse data are only divided, to stay sparse."""

    def __init__(self, X: Matrix, scale: str | None) -> None:
        if scale is not None and scale not in SCALES:
            raise ValueError(f"Unknown scale {scale!r}. Use None, 'standard' or 'robust'.")
        self.shift: Array | None = None
        self.divisor: Array | None = None
        if scale is None:
            return
        X = _thinned(X)
        shift, divisor = mean_and_deviation(X)
        if scale == "robust":
            low, shift, high = _quartiles(X)
            # A column that is mostly one value has no interquartile range.
            divisor = np.where(high > low, high - low, divisor)
        self.shift = None if sparse.issparse(X) else shift
        self.divisor = np.where(divisor > 0, divisor, 1)

    def __call__(self, X: Matrix) -> Matrix:
        if self.divisor is None:
            return X
        if self.shift is None:
            return X @ sparse.diags_array(1 / self.divisor)
        return (X - self.shift) / self.divisor


def _thinned(X: Matrix) -> Matrix:
    if X.shape[0] <= _ROWS_FOR_STATISTICS:
        return X
    return X[np.sort(np.random.default_rng(0).choice(X.shape[0], _ROWS_FOR_STATISTICS, False))]


def mean_and_deviation(X: Matrix) -> tuple[Array, Array]:
    if sparse.issparse(X):
        X = X.astype(np.float64)
        mean = X.mean(axis=0)
        return mean, np.sqrt(np.maximum(X.power(2).mean(axis=0) - mean**2, 0))
    offsets = X - X[0].astype(np.float64)  # exactly 0 in a constant column
    return X[0] + offsets.mean(axis=0), offsets.std(axis=0)


def _quartiles(X: Matrix) -> Array:
    if not sparse.issparse(X):
        return np.percentile(X, [25, 50, 75], axis=0)
    X, quartiles = X.tocsc(), np.zeros((3, X.shape[1]))
    for column in np.flatnonzero(np.diff(X.indptr) >= (X.shape[0] - 1) / 4):
        stored = X.data[X.indptr[column] : X.indptr[column + 1]]
        values = np.pad(stored, (0, X.shape[0] - len(stored)))
        quartiles[:, column] = np.percentile(values, [25, 50, 75])
    return quartiles


def warn_if_one_column_dominates(X: Matrix, columns: list[Any] | None) -> None:
    variance = mean_and_deviation(_thinned(X))[1] ** 2
    if np.count_nonzero(variance) < 2:
        return
    column = int(variance.argmax())
    if (share := variance[column] / variance.sum()) > _DOMINANT_SHARE:
        warnings.warn(
            f"Column {column if columns is None else columns[column]!r} holds {share:.1%} of the "
            "variance, so it alone decides the clusters. If the columns are in different units, "
            "pass scale='standard' or scale='robust'.",
            UserWarning,
            stacklevel=5,
        )
