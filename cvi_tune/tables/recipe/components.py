"""The main components of a wide matrix, which stays sparse."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, svds

from ...objectives import Array, Matrix, dense
from ...points.doubts import mean_and_deviation

# With fewer rows for each component, the last ones are single rows.
_ROWS_EACH, _FEWEST, _MOST = 10, 4, 50
_NEIGHBOURS = 20
_BEYOND_CHANCE = 1.2
_MOST_DEVIATIONS = 10


@dataclass(frozen=True, eq=False)
class Components:
    """A projection: cut values off at ``ceiling``, multiply by ``axes``, subtract ``centre``."""

    axes: Array
    centre: Array
    ceiling: Array | None = None

    @classmethod
    def of(cls, X: Matrix, count: int, mixer: Matrix | None = None) -> "Components":
        """Find the main axes of ``mixer @ X``, which is never formed."""
        mixer = sparse.eye_array(X.shape[0]) if mixer is None else mixer
        mean, count = np.ravel(mixer.mean(axis=0)) @ X, max(1, min(count, min(X.shape) - 1))

        def times(v: Array) -> Array:
            return mixer @ (X @ v) - mean @ v

        def transposed_times(u: Array) -> Array:
            return X.T @ (mixer.T @ u) - np.multiply.outer(mean, u.sum(axis=0))

        centred = LinearOperator(X.shape, times, transposed_times, times, float, transposed_times)
        start = np.random.default_rng(0).normal(size=min(X.shape))
        scores, singular, axes = svds(centred, count, v0=start, tol=1e-6)
        axes *= np.where((scores**3).sum(axis=0) < 0, -1, 1)[:, None]
        order = np.argsort(-singular)[: max(1, int((singular > 1e-6 * singular.max()).sum()))]
        axes = np.ascontiguousarray(axes[order].T, np.float32)
        return cls(axes, np.ravel(X.mean(axis=0)) @ axes)

    @classmethod
    def of_scaled(cls, X: Matrix) -> "Components":
        """Find the main axes of the standardised columns, with extreme values capped."""
        mean, deviation = mean_and_deviation(X)
        ceiling, factors = mean + _MOST_DEVIATIONS * deviation, 1 / np.maximum(deviation, 1e-6)
        count = int(np.clip(X.shape[0] // _ROWS_EACH, _FEWEST, _MOST))
        found = cls.of(_capped(X, ceiling) @ sparse.diags_array(factors), count)
        return cls((found.axes * factors[:, None]).astype(np.float32), found.centre, ceiling)

    @classmethod
    def of_neighbourhoods(cls, X: Matrix, count: int) -> "Components":
        """Find the main axes of each unit row's mean with its nearest others.

        What neighbours share is a theme. What a row has alone, or with a near-copy, averages out.
        """
        n_rows, size = X.shape[0], int(np.clip(X.shape[0] // 10, 2, _NEIGHBOURS))
        blocks = (X[first : first + 500] @ X.T for first in range(0, n_rows, 500))
        alike = np.vstack([block.astype(np.float32) for block in map(dense, blocks)])
        near = np.array([np.argpartition(-row, size - 1)[:size] for row in alike])
        is_near = np.take_along_axis(alike, near, axis=1) > 0
        shared = alike[near[:, :, None], near[:, None]] * is_near[:, :, None] * is_near[:, None]
        weights = is_near / np.sqrt(np.maximum(shared.sum(axis=(1, 2)), 1e-12))[:, None]
        starts = np.arange(0, near.size + 1, size)
        mixer = sparse.csr_array((weights.ravel(), near.ravel(), starts), alike.shape)
        return cls.of(X, count, mixer)

    @property
    def width(self) -> int:
        return int(self.axes.shape[1])

    def __call__(self, X: Matrix) -> Array:
        X = X if self.ceiling is None else _capped(X, self.ceiling)
        return np.asarray(X @ self.axes.astype(np.float64) - self.centre)


def exceeds_chance(found: Array, by_chance: Array) -> bool:
    """Horn's parallel analysis: whether some component is wider than in a table with no groups."""
    count = min(found.shape[1], by_chance.shape[1])
    ours, theirs = (np.sort(scores.var(axis=0))[::-1][:count] for scores in (found, by_chance))
    return bool((ours > _BEYOND_CHANCE * theirs).any())


def _capped(X: Matrix, ceiling: Array) -> Matrix:
    return sparse.csr_array((np.minimum(X.data, ceiling[X.indices]), X.indices, X.indptr), X.shape)
