"""Lloyd's algorithm, which k-means, spectral clustering, the levels and the verdict share."""

from typing import NamedTuple

import numpy as np

from ..objectives import Array, squared_norms

_PROGRESS = 1 - 2e-4  # a run goes on while its SSE falls below this share of the last
_POLISH_ROUNDS = 5
_SINGLE_PRECISION_RANGE = 1e5  # of squared norms over the finest squared distance


class Solution(NamedTuple):
    """A k-means solution. ``residuals`` holds each point's squared distance to its centre."""

    centres: Array
    labels: Array
    residuals: Array

    @property
    def sse(self) -> float:
        return self.residuals.sum()


class Lloyd:
    """Lloyd's algorithm for many short runs at once, where scikit-learn's set-up would dominate.

    ``points`` have shape (points, columns), and :meth:`iterate` also works on a stack of such.
    ``finest`` is about the least distance that matters, and decides the precision.
    """

    def __init__(self, points: Array, finest: float = 1.0) -> None:
        self.points = points
        self._finest = finest
        norms = squared_norms(points)
        is_narrow = norms.max() < _SINGLE_PRECISION_RANGE * finest**2
        self._dtype = np.float32 if is_narrow else np.float64
        self._norms = norms.astype(self._dtype)
        self._total_norm = norms.sum(axis=-1, keepdims=True)
        # With a column of ones, one product gives the distances, and another the sums and sizes.
        ones = np.ones_like(points[..., :1])
        self._padded = np.concatenate([points, ones], axis=-1, dtype=self._dtype)
        self._transposed = np.array(self._padded.mT, order="C")
        self._transposed[..., :-1, :] *= -2
        self._thinned: dict[int, Lloyd] = {}

    def thinned(self, step: int) -> "Lloyd":
        """Lloyd's algorithm on every ``step``-th of the points."""
        if step == 1:
            return self
        if step not in self._thinned:
            self._thinned[step] = Lloyd(self.points[::step], self._finest)
        return self._thinned[step]

    def _widened(self, centres: Array) -> Array:
        padded = np.empty((*centres.shape[:-1], centres.shape[-1] + 1), self._dtype)
        padded[..., :-1] = centres
        return padded

    def _costs(self, padded: Array) -> Array:
        """Squared distances of shape (..., centres, points), less each point's squared norm.

        The ``padded`` centres have a spare last column, which this overwrites.
        """
        centres = padded[..., :-1]
        np.vecdot(centres, centres, out=padded[..., -1])
        return padded @ self._transposed

    def squared_distances(self, centres: Array) -> Array:
        distances = self._costs(self._widened(centres))
        distances += self._norms
        return np.maximum(distances, 0, out=distances)

    def iterate(self, starts: Array, rounds: int) -> tuple[Array, Array]:
        """Each run's last centres and SSE, from starts of shape (..., runs, k, columns)."""
        by_run = (*starts.shape[:-1], -1)
        # The centres of all runs go in one product, which is faster.
        padded = self._widened(starts.reshape(*starts.shape[:-3], -1, starts.shape[-1]))
        bound = np.inf
        for _ in range(rounds):
            costs = self._costs(padded)
            of_runs = costs.reshape(by_run)
            least = np.minimum.reduce(of_runs, axis=-2, keepdims=True)
            sse = self._total_norm + np.add.reduce(least, axis=(-2, -1), dtype=np.float64)
            if not np.count_nonzero(sse < bound):
                break
            np.equal(of_runs, least, out=of_runs, casting="unsafe")
            sums = costs @ self._padded
            del costs, of_runs  # so that the next round reuses their memory
            sizes = sums[..., -1:]
            np.divide(sums, sizes, out=padded, where=sizes > 0)
            bound = sse * _PROGRESS
        return padded[..., :-1].reshape(starts.shape), sse

    def run(self, start: Array, rounds: int) -> Solution:
        """The solution that Lloyd's rounds reach from centres of shape (k, columns)."""
        (centres,), _ = self.iterate(start[None], rounds)
        distances = self.squared_distances(centres)
        return _solution(centres, distances.argmin(axis=0), distances)

    def polished(self, solution: Solution) -> Solution:
        """Improve a solution by Hartigan's moves, which discount a point's pull on its centre."""
        k = len(solution.centres)
        everyone = np.arange(len(self.points))
        sizes: Array = np.bincount(solution.labels, minlength=k).astype(self._dtype)
        distances = self.squared_distances(solution.centres)
        for _ in range(_POLISH_ROUNDS):
            labels = solution.labels.copy()
            staying = solution.residuals * (sizes / np.maximum(sizes - 1, 1))[labels]
            joining = np.multiply(distances, (sizes / (sizes + 1))[:, None], out=distances)
            joining[labels, everyone] = np.inf
            (moving,) = np.nonzero(joining.min(axis=0) < staying)
            if not len(moving):
                break
            labels[moving] = joining[:, moving].argmin(axis=0)
            is_member = np.zeros_like(joining)
            is_member[labels, everyone] = 1
            sums = is_member @ self._padded
            sizes = sums[:, -1]
            if not sizes.all():
                break
            centres = sums[:, :-1] / sizes[:, None]
            distances = self.squared_distances(centres)
            moved = _solution(centres, labels, distances)
            if moved.sse >= solution.sse:
                break
            solution = moved
        return solution


def _solution(centres: Array, labels: Array, distances: Array) -> Solution:
    residuals = distances[labels, np.arange(len(labels))]
    return Solution(centres.astype(float), labels, residuals.astype(float))
