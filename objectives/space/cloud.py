"""Points, and who is near whom."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from sklearn.neighbors import NearestNeighbors

from .._types import Array

_N_NEIGHBOURS = 30
_TREE_COLUMNS = 6  # above this, BLAS beats a k-d tree


class Neighbours(NamedTuple):
    """Each point's nearest other points, nearest first."""

    distance: Array
    point: Array


class Cloud:
    """Coordinates, and for a distance matrix also the matrix and each point's row in it."""

    def __init__(
        self, points: Array, matrix: Array | None = None, matrix_rows: Array | None = None
    ) -> None:
        self.points = points
        self.precomputed = matrix is not None
        self._matrix, self._matrix_rows = matrix, matrix_rows

    def __len__(self) -> int:
        return len(self.points)

    def distances_between(self, some: Array, others: Array) -> Array:
        """The block of the distance matrix for two lists of points."""
        assert self._matrix is not None
        assert self._matrix_rows is not None
        block = np.ix_(self._matrix_rows[some], self._matrix_rows[others])
        return self._matrix[block].astype(np.float64)

    def nearest(self, queries: Array, among: Array, count: int = 1) -> Neighbours:
        """For each of the points ``queries``, the nearest of the points ``among``."""
        if self.precomputed:
            distance, index = self._nearest_in_matrix(queries, among, count)
        else:
            algorithm = "kd_tree" if self.points.shape[1] <= _TREE_COLUMNS else "brute"
            finder = NearestNeighbors(n_neighbors=count, algorithm=algorithm)
            distance, index = finder.fit(self.points[among]).kneighbors(self.points[queries])
        return Neighbours(distance, among[index])

    def _nearest_in_matrix(self, queries: Array, among: Array, count: int) -> tuple[Array, Array]:
        distances, indices = [], []
        for start in range(0, len(queries), 256):
            block = self.distances_between(queries[start : start + 256], among)
            index = np.argpartition(block, count - 1, axis=1)[:, :count]
            index = np.take_along_axis(index, np.take_along_axis(block, index, 1).argsort(1), 1)
            distances.append(np.take_along_axis(block, index, 1))
            indices.append(index)
        return np.concatenate(distances), np.concatenate(indices)

    @cached_property
    def neighbours(self) -> Neighbours:
        everyone = np.arange(len(self))
        count = min(_N_NEIGHBOURS, len(self) - 1)
        distance, index = self.nearest(everyone, everyone, count + 1)
        # Among points at distance 0, the point itself need not come first.
        others = np.argsort(index == everyone[:, None], axis=1, kind="stable")[:, :count]
        distance = np.take_along_axis(distance, others, 1)
        # Sparse graphs read a length of 0 as no edge.
        distance = np.maximum(distance, 1e-9 * (np.median(distance) or distance.max()))
        return Neighbours(distance, np.take_along_axis(index, others, 1))

    @cached_property
    def dimension(self) -> float:
        """The intrinsic dimension, from how fast the distance to the j-th neighbour grows."""
        distance = self.neighbours.distance[:, :10]
        if distance.shape[1] < 2:
            return 1.0
        growth = np.median(np.log(distance[:, -1:] / distance[:, :-1]).mean(axis=1))
        return float(1 / max(growth, 1 / self.points.shape[1]))
