"""One data set, with everything that is worked out from it only once."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from sklearn.neighbors import NearestNeighbors

from .._labels import DegeneratePartitionError
from .._types import Array, Matrix
from .coordinates import coordinates, coordinates_from_distances, unit_rows
from .repeats import distinct_rows

_N_NEIGHBOURS = 30
_TREE_COLUMNS = 6  # above this, BLAS beats a k-d tree


class Neighbours(NamedTuple):
    """Each point's nearest other points, nearest first."""

    distance: Array
    point: Array


class Space:
    """The rows of a checked table, and the distinct points that stand for them."""

    def __init__(self, X: Matrix, metric: str = "euclidean") -> None:
        self.precomputed = metric == "precomputed"
        self.rows = unit_rows(X) if metric == "cosine" else X
        self.n_rows: int = X.shape[0]

    def check_spread(self) -> None:
        if not self._has_spread:
            raise DegeneratePartitionError(
                f"X has only one distinct row (n_samples={self.n_rows}), so there is nothing to "
                "cluster. Check that the right columns were passed."
            )

    @cached_property
    def _has_spread(self) -> bool:
        if sparse.issparse(self.rows):
            return len(self._distinct[0]) > 1
        return bool((self.rows[-1] != self.rows[0]).any() or (self.rows != self.rows[0]).any())

    @cached_property
    def _distinct(self) -> tuple[Array, Array]:
        return distinct_rows(self.rows, self.precomputed)

    @property
    def n_distinct(self) -> int:
        return len(self._distinct[0])

    @cached_property
    def points(self) -> Array:
        first = self._distinct[0]
        if self.precomputed:
            return coordinates_from_distances(self.rows[np.ix_(first, first)])
        return coordinates(self.rows[first])

    def distances_between(self, some: Array, others: Array) -> Array:
        """The block of a precomputed matrix for two lists of points."""
        first = self._distinct[0]
        return self.rows[np.ix_(first[some], first[others])].astype(np.float64)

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
        everyone = np.arange(len(self.points))
        count = min(_N_NEIGHBOURS, len(everyone) - 1)
        distance, index = self.nearest(everyone, everyone, count + 1)
        # Among points at distance 0, the point itself need not come first.
        others = np.argsort(index == everyone[:, None], axis=1, kind="stable")[:, :count]
        distance = np.take_along_axis(distance, others, 1)
        # Sparse graphs read a length of 0 as no edge.
        distance = np.maximum(distance, 1e-9 * (np.median(distance) or distance.max()))
        return Neighbours(distance, np.take_along_axis(index, others, 1))

    def to_points(self, row_labels: Array) -> Array:
        """Labels of rows as labels of points. Equal rows that disagree count as noise."""
        first, group = self._distinct
        labels = row_labels[first]
        labels[group[row_labels != labels[group]]] = -1
        return labels

    def to_rows(self, point_labels: Array) -> Array:
        return point_labels[self._distinct[1]]
