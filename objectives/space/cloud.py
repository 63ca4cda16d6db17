"""Points, and who is near whom."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.metrics.pairwise import manhattan_distances
from sklearn.neighbors import NearestNeighbors

from .._types import Array, Matrix

_N_NEIGHBOURS = 30
_TREE_COLUMNS = 6  # above this, BLAS beats a k-d tree


class Neighbours(NamedTuple):
    """Each point's nearest other points, nearest first."""

    distance: Array
    point: Array


def neighbour_finder(points: Matrix, metric: str = "euclidean") -> Any:
    is_flat = not sparse.issparse(points) and points.shape[1] <= _TREE_COLUMNS
    return NearestNeighbors(algorithm="kd_tree" if is_flat else "brute", metric=metric).fit(points)


class Cloud:
    """Coordinates, and the metric between them.

    Where the coordinates only approximate the distances, ``source`` holds the distance matrix or
    the rows to measure, and ``source_rows`` each point's row in it.
    """

    def __init__(
        self,
        points: Array,
        metric: str = "euclidean",
        source: Matrix | None = None,
        source_rows: Array | None = None,
    ) -> None:
        self.points, self.metric = points, metric
        self.has_source = source is not None
        self._source: Matrix = source
        self._source_rows: Any = source_rows

    def __len__(self) -> int:
        return len(self.points)

    def distances_between(self, some: Array, others: Array) -> Array:
        """The block of the source's distances for two lists of points."""
        some, others = self._source_rows[some], self._source_rows[others]
        if self.metric == "precomputed":
            return self._source[np.ix_(some, others)].astype(np.float64)
        return self._unit * manhattan_distances(self._source[some], self._source[others])

    @cached_property
    def _unit(self) -> float:
        """Brings the source's distances to the size of those between the coordinates."""
        probes = np.arange(0, len(self), 1 + len(self) // 100)
        in_source = manhattan_distances(self._source[self._source_rows[probes]])
        return float(manhattan_distances(self.points[probes]).sum() / in_source.sum())

    def nearest(self, queries: Array, among: Array, count: int = 1) -> Neighbours:
        """For each of the points ``queries``, the nearest of the points ``among``."""
        if self.has_source:
            distance, index = self._nearest_in_matrix(queries, among, count)
        else:
            finder = neighbour_finder(self.points[among], self.metric)
            distance, index = finder.kneighbors(self.points[queries], count)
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
