"""Lloyd's algorithm for the hundreds of short warm-started runs of a sweep.

scikit-learn's KMeans spends longer setting up such a run than doing it.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..objectives import Array


class Solution(NamedTuple):
    centres: Array
    labels: Array
    sse: float


class Lloyd:
    def __init__(self, points: Array) -> None:
        self.points = points
        self._padded = np.column_stack([points, np.ones(len(points))])
        self._norms = np.einsum("ij,ij->i", points, points)

    def _closeness(self, centres: Array) -> Array:
        """Squared distances of shape (points, centres), less each point's squared norm."""
        return self._padded @ np.vstack([-2 * centres.T, (centres * centres).sum(axis=1)])

    def squared_distances(self, centres: Array) -> Array:
        return np.maximum(self._closeness(centres) + self._norms[:, None], 0)

    def residuals(self, centres: Array, labels: Array) -> Array:
        offsets = self.points - centres.take(labels, axis=0)
        return np.einsum("ij,ij->i", offsets, offsets)

    def _sums(self, rows: Array, labels: Array, k: int) -> Array:
        """Per cluster, the sum of the given rows, with their count in the last column."""
        if len(rows) * k < 50_000:
            return (labels == np.arange(k)[:, None]) @ self._padded[rows]
        membership = sparse.csc_array(
            (np.ones(len(rows)), labels, np.arange(len(rows) + 1)), shape=(k, len(rows))
        )
        return membership @ self._padded[rows]

    def run(self, centres: Array, rounds: int) -> Solution:
        centres, k = centres.copy(), len(centres)
        labels = self._closeness(centres).argmin(axis=1)
        sums = self._sums(np.arange(len(labels)), labels, k)
        for remaining in range(rounds, -1, -1):
            np.divide(sums[:, :-1], sums[:, -1:], out=centres, where=sums[:, -1:] > 0)
            if not remaining:
                break
            nearest = self._closeness(centres).argmin(axis=1)
            moved = np.flatnonzero(nearest != labels)
            if len(moved) == 0:
                break
            sums += self._sums(moved, nearest[moved], k) - self._sums(moved, labels[moved], k)
            labels = nearest
        return Solution(centres, labels, float(self.residuals(centres, labels).sum()))
