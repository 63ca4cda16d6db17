"""The main components of a wide matrix, which stays sparse."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, svds

from ..objectives import Array, Matrix
from .scaling import mean_and_deviation

_MOST_SCALED = 50
_MOST_DEVIATIONS = 10


@dataclass(frozen=True, eq=False)
class Components:
    """Values are cut off at ``ceiling``, multiplied by ``axes``, and shifted by ``centre``."""

    axes: Array
    centre: Array
    ceiling: Array | None = None

    @classmethod
    def of(cls, X: Matrix, count: int) -> "Components":
        mean, count = np.ravel(X.mean(axis=0)), max(1, min(count, min(X.shape) - 1))

        def times(v: Array) -> Array:
            return X @ v - mean @ v

        def transposed_times(u: Array) -> Array:
            return X.T @ u - np.multiply.outer(mean, u.sum(axis=0))

        centred = LinearOperator(X.shape, times, transposed_times, times, float, transposed_times)
        start = np.random.default_rng(0).normal(size=min(X.shape))
        scores, singular, axes = svds(centred, count, v0=start, tol=1e-6)
        axes *= np.where((scores**3).sum(axis=0) < 0, -1, 1)[:, None]
        order = np.argsort(-singular)[: max(1, int((singular > 1e-6 * singular.max()).sum()))]
        axes = np.ascontiguousarray(axes[order].T, np.float32)
        return cls(axes, mean @ axes)

    @classmethod
    def of_scaled(cls, X: Matrix) -> "Components":
        """Of standardised columns, in which no one value may count for too much."""
        mean, deviation = mean_and_deviation(X)
        ceiling, factors = mean + _MOST_DEVIATIONS * deviation, 1 / np.maximum(deviation, 1e-6)
        found = cls.of(_capped(X, ceiling) @ sparse.diags_array(factors), _MOST_SCALED)
        return cls((found.axes * factors[:, None]).astype(np.float32), found.centre, ceiling)

    @property
    def width(self) -> int:
        return int(self.axes.shape[1])

    def __call__(self, X: Matrix) -> Array:
        X = X if self.ceiling is None else _capped(X, self.ceiling)
        return np.asarray(X @ self.axes.astype(np.float64) - self.centre)


def _capped(X: Matrix, ceiling: Array) -> Matrix:
    return sparse.csr_array((np.minimum(X.data, ceiling[X.indices]), X.indices, X.indptr), X.shape)
