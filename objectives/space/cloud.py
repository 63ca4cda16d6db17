"""A cloud of points: each one's nearest neighbours, and the lone outliers."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import manhattan_distances
from sklearn.neighbors import NearestNeighbors

from .._graphs import Edges
from .._types import Array, Matrix

N_NEIGHBOURS = 30
_TREE_COLUMNS = 6  # above this, BLAS beats a k-d tree
_FEW_PRODUCTS = 4_000_000
_BLOCK_ROWS = 256
_UNIT_PROBES = 100
_DIMENSION_NEIGHBOURS = 10
# For lone outliers
_OUTLIER_RATIO = 10
_LOCAL_NEIGHBOURS = 10
_MAX_SHARE = 0.02
_MAX_SUSPECTS = 50


class Neighbours(NamedTuple):
    """Each point's nearest other points, nearest first."""

    distance: Array
    point: Array


def nearest_rows(queries: Array, among: Array, count: int, metric: str = "euclidean") -> Neighbours:
    if among.shape[1] <= _TREE_COLUMNS:
        ranks, power = range(1, count + 1), 1 if metric == "manhattan" else 2
        return Neighbours(*KDTree(among).query(queries, list(ranks), p=power))
    if len(queries) * among.size <= _FEW_PRODUCTS:  # scikit-learn takes longer to set out
        return _least(cdist(queries, among, metric.replace("manhattan", "cityblock")), count)
    finder = NearestNeighbors(algorithm="brute", metric=metric).fit(among)
    return Neighbours(*finder.kneighbors(queries, count))


def _least(distances: Array, count: int) -> Neighbours:
    index = np.argpartition(distances, count - 1, axis=1)[:, :count]
    index = np.take_along_axis(index, np.take_along_axis(distances, index, 1).argsort(1), 1)
    return Neighbours(np.take_along_axis(distances, index, 1), index)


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
        """The factor that brings the source's distances to the size of the coordinates'."""
        probes = np.arange(0, len(self), 1 + len(self) // _UNIT_PROBES)
        in_source = manhattan_distances(self._source[self._source_rows[probes]])
        return float(manhattan_distances(self.points[probes]).sum() / in_source.sum())

    def nearest(self, queries: Array, among: Array, count: int = 1) -> Neighbours:
        """Find the nearest of the points ``among`` to each of the points ``queries``."""
        if self.has_source:
            blocks = np.split(queries, range(_BLOCK_ROWS, len(queries), _BLOCK_ROWS))
            found = [_least(self.distances_between(block, among), count) for block in blocks]
            distance, index = map(np.concatenate, zip(*found, strict=True))
        else:
            distance, index = nearest_rows(
                self.points[queries], self.points[among], count, self.metric
            )
        return Neighbours(distance, among[index])

    @cached_property
    def neighbours(self) -> Neighbours:
        everyone = np.arange(len(self))
        count = min(N_NEIGHBOURS, len(self) - 1)
        distance, index = self.nearest(everyone, everyone, count + 1)
        # Among points at distance 0, the point itself need not come first.
        others = np.argsort(index == everyone[:, None], axis=1, kind="stable")[:, :count]
        distance = np.take_along_axis(distance, others, 1)
        # Sparse graphs read a length of 0 as no edge.
        distance = np.maximum(distance, 1e-9 * (np.median(distance) or distance.max()))
        return Neighbours(distance, np.take_along_axis(index, others, 1))

    def edges(self, count: int | None = None) -> Edges:
        """The edges from each point to its ``count`` nearest neighbours, or to all that it has."""
        distance, neighbour = (part[:, :count] for part in self.neighbours)
        origin = np.repeat(np.arange(len(self)), neighbour.shape[1])
        return Edges(np.array([origin, neighbour.ravel()]), distance.ravel())

    @cached_property
    def dimension(self) -> float:
        """The intrinsic dimension, from how fast the distance to the j-th neighbour grows."""
        distance = self.neighbours.distance[:, :_DIMENSION_NEIGHBOURS]
        if distance.shape[1] < 2:
            return 1.0
        growth = np.median(np.log(distance[:, -1:] / distance[:, :-1]).mean(axis=1))
        return float(1 / max(growth, 1 / self.points.shape[1]))


def lone_outliers(cloud: Cloud) -> Array:
    """Find lone points or pairs that lie many times farther out than their neighbours are spaced.

    They would otherwise drag centres and axes toward themselves.
    """
    everyone = np.arange(len(cloud))
    if len(cloud) <= _LOCAL_NEIGHBOURS + 1:
        return everyone[:0]
    extent = np.linalg.norm(cloud.points - np.median(cloud.points, axis=0), axis=1)
    suspects = np.argsort(-extent)[: int(np.clip(_MAX_SHARE * len(cloud), 1, _MAX_SUSPECTS))]
    # Each point finds itself first.
    distance, near = cloud.nearest(suspects, everyone, _LOCAL_NEIGHBOURS + 1)
    around = cloud.nearest(near[:, 1:].ravel(), everyone, _LOCAL_NEIGHBOURS + 1).distance[:, -1]
    spacing = np.median(around.reshape(len(suspects), -1), axis=1)
    return suspects[distance[:, 2] > _OUTLIER_RATIO * spacing]
