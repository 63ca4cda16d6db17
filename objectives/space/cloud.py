"""A cloud of points: each one's nearest neighbours, and the lone outliers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.metrics.pairwise import manhattan_distances

from .._arrays import Array, Matrix, blocks
from .._graphs import Edges

N_NEIGHBOURS = 30
_TREE_COLUMNS = 6  # above this, BLAS beats a k-d tree
_FEW_PRODUCTS = 4_000_000
_BLOCK_ROWS = 256
_UNIT_PROBES = 100
_DIMENSION_NEIGHBOURS = 10
# For lone outliers
_OUTLIER_RATIO = 10
_COMPANY_RATIO = 2.5
_LOCAL_NEIGHBOURS = 10
_MOST_SUSPECT_SHARE = 0.02
_MOST_SUSPECTS = 50


class Neighbours(NamedTuple):
    """Each point's nearest other points, nearest first."""

    distance: Array
    point: Array


def nearest_rows(queries: Array, among: Array, count: int, metric: str = "euclidean") -> Neighbours:
    """Find each query's nearest rows, by the method that is fastest at this size."""
    if among.shape[1] <= _TREE_COLUMNS:
        power = 1 if metric == "cityblock" else 2
        return Neighbours(*KDTree(among).query(queries, range(1, count + 1), p=power))
    if len(queries) * among.size <= _FEW_PRODUCTS:  # scikit-learn takes longer to set out
        return _least(cdist(queries, among, metric), count)
    from sklearn.neighbors import NearestNeighbors  # a small table need not wait for the import

    finder = NearestNeighbors(algorithm="brute", metric=metric).fit(among)
    return Neighbours(*finder.kneighbors(queries, count))


def _least(distances: Array, count: int) -> Neighbours:
    rows = np.arange(len(distances))[:, None]
    columns = np.argpartition(distances, count - 1)[:, :count]
    columns = columns[rows, distances[rows, columns].argsort()]
    return Neighbours(distances[rows, columns], columns)


@dataclass(eq=False)
class Cloud:
    """Dense coordinates, with a "euclidean", "cityblock" or "precomputed" metric between them.

    ``rows`` holds the row of the data that each point stands for. Where the coordinates only
    approximate the distances, ``source`` holds the distance matrix or the data to measure.
    """

    points: Array
    metric: str = "euclidean"
    rows: Any = None
    source: Matrix = None

    def __len__(self) -> int:
        return len(self.points)

    def pair_distances(self, points: Array) -> Array:
        """The distances between some points, condensed as by ``pdist``."""
        if self.source is None:
            return pdist(self.points[points], self.metric)
        return squareform(self._source_distances(points, points), checks=False)

    def _source_distances(self, some: Array, others: Array) -> Array:
        some = self.rows[some]
        others = self.rows[others]
        if self.metric == "precomputed":
            return self.source[np.ix_(some, others)].astype(np.float64)
        return self._source_unit * manhattan_distances(self.source[some], self.source[others])

    @cached_property
    def _source_unit(self) -> float:
        """The factor that brings the source's distances to the size of the coordinates'."""
        step = 1 + len(self) // _UNIT_PROBES
        in_source = manhattan_distances(self.source[self.rows[::step]])
        return float(manhattan_distances(self.points[::step]).sum() / in_source.sum())

    def nearest(self, queries: Array, among: Array, count: int = 1) -> Neighbours:
        """Find the nearest of the points ``among`` to each of the points ``queries``."""
        if self.source is None:
            distance, index = nearest_rows(
                self.points[queries], self.points[among], count, self.metric
            )
        else:
            found = [
                _least(self._source_distances(queries[block], among), count)
                for block in blocks(len(queries), _BLOCK_ROWS)
            ]
            distance, index = map(np.concatenate, zip(*found, strict=True))
        return Neighbours(distance, among[index])

    @cached_property
    def neighbours(self) -> Neighbours:
        everyone = np.arange(len(self))
        distance, point = self.nearest(everyone, everyone, min(N_NEIGHBOURS + 1, len(self)))
        # Among points at distance 0, the point itself need not come first.
        itself = everyone[:, None]
        others = np.argsort(point == itself, kind="stable")[:, :-1]
        distance = distance[itself, others]
        # Sparse graphs read a length of 0 as no edge.
        shortest = 1e-9 * (np.median(distance) or distance.max())
        return Neighbours(np.maximum(distance, shortest), point[itself, others])

    def spacing(self, rank: int) -> Array:
        """Each point's distance to its neighbour of this rank, or to its last if it has fewer."""
        return self.neighbours.distance[:, :rank][:, -1]

    def edges(self, count: int = N_NEIGHBOURS) -> Edges:
        """The edges from each point to its ``count`` nearest neighbours, or to all that it has."""
        targets = self.neighbours.point[:, :count]
        sources = np.arange(len(self)).repeat(targets.shape[1])
        length = self.neighbours.distance[:, :count].ravel()
        return Edges(np.array([sources, targets.ravel()]), length)

    def adjacency(self, count: int) -> Matrix:
        """The symmetric sparse matrix that counts the :meth:`edges` between each two points."""
        one_way = self.edges(count).as_matrix(len(self))
        one_way.data[:] = 1
        return one_way + one_way.T

    @cached_property
    def dimension(self) -> float:
        """The intrinsic dimension, from how fast the distance to the j-th neighbour grows."""
        distance = self.neighbours.distance[:, :_DIMENSION_NEIGHBOURS]
        if distance.shape[1] < 2:
            return 1.0
        growth = np.median(np.log(distance[:, -1:] / distance[:, :-1]).mean(axis=1))
        return float(1 / max(growth, 1 / self.points.shape[1]))

    def lone_outliers(self) -> Array:
        """Find lone points or pairs that lie many times farther out than others are spaced.

        They would otherwise drag centres and axes toward themselves.
        """
        everyone = np.arange(len(self))
        count = _LOCAL_NEIGHBOURS + 1  # each point finds itself first
        if len(self) <= count:
            return everyone[:0]
        extent = np.linalg.norm(self.points - np.median(self.points, axis=0), axis=1)
        n_suspects = int(np.clip(_MOST_SUSPECT_SHARE * len(self), 1, _MOST_SUSPECTS))
        suspects = np.argsort(-extent)[:n_suspects]
        distance, near = self.nearest(suspects, everyone, count)
        spacings = self.nearest(near[:, 1:].ravel(), everyone, count).distance[:, -1]
        usual_spacing = np.median(spacings.reshape(n_suspects, -1), axis=1)
        is_far = distance[:, 2] > _OUTLIER_RATIO * usual_spacing
        # Four that lie together may be a group, however dense the others are.
        has_company = _COMPANY_RATIO * distance[:, 3] < distance[:, -1]
        return suspects[is_far & ~has_company]
