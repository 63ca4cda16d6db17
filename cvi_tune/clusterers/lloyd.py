"""Lloyd's algorithm, which k-means, spectral clustering, the levels and the verdict share."""

from typing import NamedTuple

import numpy as np

from ..objectives import Array, one_hot, squared_norms

_TOLERANCE = 1e-5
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
        self._norms = squared_norms(points)
        is_narrow = self._norms.max() < _SINGLE_PRECISION_RANGE * finest**2
        self._dtype = np.float32 if is_narrow else np.float64
        # With a column of ones, one product gives the distances, and another the sums and sizes.
        ones = np.ones_like(points[..., :1])
        self._padded = np.concatenate([points, ones], axis=-1, dtype=self._dtype)
        self._transposed = np.ascontiguousarray(self._padded.mT)

    def _product(self, stack: Array, matrix: Array) -> Array:
        """``stack @ matrix``, with the rows of all runs in one product, which is faster."""
        rows = stack.reshape(*self.points.shape[:-2], -1, stack.shape[-1])
        return (rows @ matrix).reshape(*stack.shape[:-1], -1)

    def _costs(self, centres: Array) -> Array:
        """Squared distances of shape (..., centres, points), less each point's squared norm."""
        terms = [-2 * centres, np.vecdot(centres, centres)[..., None]]
        return self._product(np.concatenate(terms, axis=-1, dtype=self._dtype), self._transposed)

    def squared_distances(self, centres: Array) -> Array:
        return np.maximum(self._costs(centres) + self._norms, 0)

    def iterate(self, starts: Array, rounds: int) -> tuple[Array, Array]:
        """Each run's last centres and SSE, from starts of shape (..., runs, k, columns)."""
        centres = starts.astype(self._dtype)
        total_norm = self._norms.sum(axis=-1, keepdims=True)
        previous = np.inf
        for _ in range(rounds):
            costs = self._costs(centres)
            least = costs.min(axis=-2, keepdims=True)
            sse = total_norm + least.sum(axis=(-2, -1), dtype=np.float64)
            if (previous - sse <= _TOLERANCE * sse).all():
                break
            is_member = np.equal(costs, least, out=costs, casting="unsafe")
            sums = self._product(is_member, self._padded)
            del costs, is_member  # so that the next round reuses their memory
            sizes = sums[..., -1:]
            np.divide(sums[..., :-1], sizes, out=centres, where=sizes > 0)
            previous = sse
        return centres, sse

    def run(self, start: Array, rounds: int) -> Solution:
        """The solution that Lloyd's rounds reach from centres of shape (k, columns)."""
        centres, _ = self.iterate(start[None], rounds)
        best = centres[0].astype(float)
        return self._solution(best, self._costs(best).argmin(axis=0))

    def solution_of(self, labels: Array) -> Solution:
        """The solution with these labels, of which none may be unused."""
        return self._solution(one_hot(labels) @ self.points / np.bincount(labels)[:, None], labels)

    def _solution(self, centres: Array, labels: Array) -> Solution:
        return Solution(centres, labels, squared_norms(self.points - centres.take(labels, axis=0)))

    def polished(self, solution: Solution) -> Solution:
        """Improve a solution by Hartigan's moves, which discount a point's pull on its centre."""
        k = len(solution.centres)
        everyone = np.arange(len(self.points))
        for _ in range(_POLISH_ROUNDS):
            labels = solution.labels.copy()
            sizes = np.bincount(labels, minlength=k)
            costs = self.squared_distances(solution.centres)
            staying = costs[labels, everyone] * (sizes / np.maximum(sizes - 1, 1))[labels]
            costs *= (sizes / (sizes + 1))[:, None]
            costs[labels, everyone] = staying
            moves = costs.min(axis=0) < staying
            labels[moves] = costs[:, moves].argmin(axis=0)
            if not (moves.any() and np.bincount(labels, minlength=k).all()):
                break
            moved = self.solution_of(labels)
            if moved.sse >= solution.sse:
                break
            solution = moved
        return solution
