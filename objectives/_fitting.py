"""Lloyd's algorithm and expectation maximisation, which the clusterers and the verdict share."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ._types import Array

_TOLERANCE = 1e-5
_POLISH_ROUNDS = 5
_SINGLE_PRECISION_RANGE = 1e5  # of squared norms over the finest squared distance
_LEAST_LOG_WEIGHT = -60


class Solution(NamedTuple):
    centres: Array
    labels: Array
    sse: float


class Lloyd:
    """Lloyd's algorithm for many short runs at once, where scikit-learn's set-up would dominate.

    ``points`` have shape (points, columns), and :meth:`iterate` also works on a stack of such.
    ``finest`` is about the least distance that matters, and decides the precision.
    """

    def __init__(self, points: Array, finest: float = 1.0) -> None:
        self.points = points
        self._norms = np.einsum("...j,...j->...", points, points)
        is_narrow = self._norms.max() < _SINGLE_PRECISION_RANGE * finest**2
        self._type = np.float32 if is_narrow else np.float64
        self._padded = np.concatenate([points, np.ones_like(points[..., :1])], -1, dtype=self._type)
        self._across = np.ascontiguousarray(self._padded.mT)

    def _closeness(self, centres: Array) -> Array:
        """Squared distances of shape (..., centres, points), less each point's squared norm."""
        terms = np.concatenate([-2 * centres, np.vecdot(centres, centres)[..., None]], axis=-1)
        flat = terms.reshape(*self.points.shape[:-2], -1, terms.shape[-1])
        return (flat.astype(self._type, copy=False) @ self._across).reshape(*terms.shape[:-1], -1)

    def squared_distances(self, centres: Array) -> Array:
        return np.maximum(self._closeness(centres) + self._norms, 0)

    def residuals(self, centres: Array, labels: Array) -> Array:
        offsets = self.points - centres.take(labels, axis=0)
        return np.einsum("ij,ij->i", offsets, offsets)

    def iterate(self, starts: Array, rounds: int) -> tuple[Array, Array]:
        """Each run's last centres and SSE, from starts of shape (..., runs, k, columns)."""
        centres, before = starts.astype(self._type), np.inf
        total = self._norms.sum(axis=-1, keepdims=True)
        for _ in range(rounds):
            closeness = self._closeness(centres)
            nearest = closeness.min(axis=-2, keepdims=True)
            sse = total + nearest.sum(axis=(-2, -1), dtype=np.float64)
            if (before - sse <= _TOLERANCE * sse).all():
                break
            np.equal(closeness, nearest, out=closeness, casting="unsafe")
            members = closeness.reshape(*self.points.shape[:-2], -1, closeness.shape[-1])
            sums = (members @ self._padded).reshape(*starts.shape[:-1], -1)
            np.divide(sums[..., :-1], sums[..., -1:], out=centres, where=sums[..., -1:] > 0)
            before = sse
        return centres, sse

    def best_of(self, starts: Array, rounds: int) -> Array:
        centres, sse = self.iterate(starts, rounds)
        return centres[sse.argmin()]

    def run(self, centres: Array, rounds: int) -> Solution:
        centres = self.best_of(centres[None], rounds).astype(float)
        labels = self._closeness(centres).argmin(axis=0)
        return Solution(centres, labels, float(self.residuals(centres, labels).sum()))

    def polished(self, solution: Solution) -> Solution:
        """Improve a solution by Hartigan's moves, which discount a point's pull on its centre."""
        centres, labels, sse = solution
        rows, clusters = np.arange(len(labels)), np.arange(len(centres))[:, None]
        for _ in range(_POLISH_ROUNDS):
            sizes = np.bincount(labels, minlength=len(centres))
            cost = self.squared_distances(centres)
            own = cost[labels, rows] * (sizes / np.maximum(sizes - 1, 1))[labels]
            cost *= (sizes / (sizes + 1))[:, None]
            cost[labels, rows] = own
            if len(moved := np.flatnonzero(cost.min(axis=0) < own)) == 0:
                break
            labels = labels.copy()
            labels[moved] = cost[:, moved].argmin(axis=0)
            members = labels == clusters
            if not members.any(axis=1).all():
                break
            centres = members @ self.points / members.sum(axis=1, keepdims=True)
            if (sse := float(self.residuals(centres, labels).sum())) >= solution.sse:
                break
            solution = Solution(centres, labels, sse)
        return solution


def expectation_maximisation(
    log_densities: Callable[[Array], Array], weights: Array, rounds: int, tolerance: float = 0
) -> tuple[Array, Array]:
    """Run EM. Return the last weights, of shape (k, ..., points), and the mean log likelihood.

    ``log_densities`` fits the components to some weights, and gives their weighted log densities.
    """
    previous = -np.inf
    for _ in range(rounds):
        weights = log_densities(weights)
        top = weights.max(axis=0)
        weights -= top
        np.exp(np.maximum(weights, _LEAST_LOG_WEIGHT, out=weights), out=weights)
        total = weights.sum(axis=0)
        weights /= total
        likelihood = (top + np.log(total)).mean(axis=-1)
        if (abs(likelihood - previous) < tolerance).all():
            break
        previous = likelihood
    return weights, likelihood
