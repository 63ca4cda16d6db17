"""The main components of a wide matrix, which stays sparse."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator, svds

from ...objectives import Array, Matrix, dense
from ...points.doubts import mean_and_deviation
from .arrays import skew_signs

_ROWS_EACH = 10  # With fewer rows for each component, the last ones are single rows.
_COMPONENTS = (4, 50)  # the fewest and the most
_NEIGHBOURS = (2, 20)
_BLOCK_ROWS = 500
_BEYOND_CHANCE = 1.2
_MOST_DEVIATIONS = 10


@dataclass(eq=False)
class Components:
    """A projection: cut values off at ``ceiling``, multiply by ``axes``, subtract ``centre``."""

    axes: Array
    centre: Array
    ceiling: Array | None = None

    @classmethod
    def of(cls, X: Matrix, count: int, mixer: Matrix) -> "Components":
        """Find the main axes of ``mixer @ X``, which is never formed."""
        mean = np.ravel(mixer.mean(axis=0)) @ X
        ones = aslinearoperator(np.ones((X.shape[0], 1)))
        centred = aslinearoperator(mixer) @ aslinearoperator(X) - ones @ aslinearoperator(mean)
        start = np.random.default_rng(0).normal(size=min(X.shape))
        scores, singular, axes = svds(
            centred, max(1, min(count, len(start) - 1)), v0=start, tol=1e-6
        )
        axes *= skew_signs(scores)[:, None]
        order = np.argsort(-singular)[: max(1, np.sum(singular > 1e-6 * singular.max()))]
        axes = np.ascontiguousarray(axes[order].T, np.float32)
        return cls(axes, np.ravel(X.mean(axis=0)) @ axes)

    @classmethod
    def of_scaled(cls, X: Matrix) -> "Components":
        """Find the main axes of the standardised columns, with extreme values capped."""
        mean, deviation = mean_and_deviation(X)
        ceiling = mean + _MOST_DEVIATIONS * deviation
        factors = 1 / np.maximum(deviation, 1e-6)
        count = np.clip(X.shape[0] // _ROWS_EACH, *_COMPONENTS)
        scaled = _capped(X, ceiling) @ sparse.diags_array(factors)
        found = cls.of(scaled, count, sparse.eye_array(X.shape[0]))
        return cls((found.axes * factors[:, None]).astype(np.float32), found.centre, ceiling)

    @classmethod
    def of_neighbourhoods(cls, X: Matrix, count: int) -> "Components":
        """Find the main axes of each unit row's mean with its nearest others.

        What neighbours share is a theme. What a row has alone, or with a near-copy, averages out.
        """
        size = np.clip(X.shape[0] // _ROWS_EACH, *_NEIGHBOURS)
        blocks = (X[at : at + _BLOCK_ROWS] @ X.T for at in range(0, X.shape[0], _BLOCK_ROWS))
        alike = np.vstack([dense(block).astype(np.float32) for block in blocks])
        near = np.array([np.argpartition(-row, size - 1)[:size] for row in alike])
        is_near = np.take_along_axis(alike, near, axis=1) > 0
        shared = alike[near[..., None], near[:, None]] * is_near[..., None] * is_near[:, None]
        weights = is_near / np.sqrt(np.maximum(shared.sum(axis=(1, 2)), 1e-12))[:, None]
        starts = np.arange(0, near.size + 1, size)
        mixer = sparse.csr_array((weights.ravel(), near.ravel(), starts), alike.shape)
        return cls.of(X, count, mixer)

    @property
    def width(self) -> int:
        return self.axes.shape[1]

    def __call__(self, X: Matrix) -> Array:
        if self.ceiling is not None:
            X = _capped(X, self.ceiling)
        return X @ self.axes.astype(float) - self.centre


def exceeds_chance(found: Array, by_chance: Array) -> bool:
    """Horn's parallel analysis: whether some component is wider than in a table with no groups."""
    variances = (sorted(scores.var(axis=0), reverse=True) for scores in (found, by_chance))
    return any(ours > _BEYOND_CHANCE * theirs for ours, theirs in zip(*variances, strict=False))


def _capped(X: Matrix, ceiling: Array) -> Matrix:
    return sparse.csr_array((np.minimum(X.data, ceiling[X.indices]), X.indices, X.indptr), X.shape)
