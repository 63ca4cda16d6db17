"""A sparse matrix of the distances to each row's neighbours, with no other distance known."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from .._types import Array, Matrix
from .cloud import N_NEIGHBOURS, Cloud, Neighbours
from .coordinates import classical_scaling

_LANDMARKS = 100
_FEWEST_NEIGHBOURS = 3
_PIECES_APART = 2  # times the longest path


class Graph:
    """A neighbour graph: symmetric ``edges`` with no diagonal, and a typical row's ``degree``."""

    def __init__(self, distances: Matrix) -> None:
        stored = distances.tocoo()
        kept = stored.row != stored.col
        ends = stored.row[kept].astype(np.int32), stored.col[kept].astype(np.int32)
        edges = sparse.csr_array((stored.data[kept].astype(np.float64), ends), stored.shape)
        self.edges = edges.maximum(edges.T).tocsr()
        self.is_linked = np.diff(self.edges.indptr) > 0
        self.degree = int(np.median(np.diff(edges.indptr)))

    @cached_property
    def points(self) -> Array:
        """Coordinates by classical scaling of the shortest paths, with the pieces far apart."""
        piece, linked = connected_components(self.edges)[1], np.flatnonzero(self.is_linked)
        _, first, sizes = np.unique(piece[linked], return_index=True, return_counts=True)
        spread = np.random.default_rng(0).permutation(linked)[:_LANDMARKS]
        landmarks = np.union1d(spread, linked[first[np.argsort(-sizes)[:_LANDMARKS]]])
        paths = dijkstra(self.edges, indices=landmarks).T
        paths[np.isinf(paths)] = _PIECES_APART * paths[np.isfinite(paths)].max()
        return classical_scaling(paths**2, landmarks, are_rough=True)


class GraphCloud(Cloud):
    """The cloud of some rows of a graph. Where no edge joins two, coordinates give the distance."""

    def __init__(self, graph: Graph, rows: Array) -> None:
        super().__init__(graph.points[rows])
        self._edges, self._degree = graph.edges[rows][:, rows].tocoo(), graph.degree
        self._reach = np.zeros(len(rows))
        np.maximum.at(self._reach, self._edges.row, self._edges.data)

    def nearest(self, queries: Array, among: Array, count: int = 1) -> Neighbours:
        distance, point = super().nearest(queries, among, count)
        return Neighbours(np.maximum(distance, self._reach[queries, None]), point)

    @cached_property
    def neighbours(self) -> Neighbours:
        n_points, everyone = len(self), np.arange(len(self))
        count = min(max(self._degree, _FEWEST_NEIGHBOURS), N_NEIGHBOURS, n_points - 1)
        start, end, length = self._edges.row.astype(np.int64), self._edges.col, self._edges.data
        if len(lacking := np.flatnonzero(np.bincount(start, minlength=n_points) < count)):
            distance, point = self.nearest(lacking, everyone, count + 1)
            start = np.append(start, np.repeat(lacking, count + 1))
            end, length = np.append(end, point), np.append(length, distance)
            once = np.sort(np.unique(start * n_points + end, return_index=True)[1])
            once = once[start[once] != end[once]]
            start, end, length = start[once], end[once], length[once]
        order = np.lexsort((length, start))
        nearest = order[np.searchsorted(start[order], everyone)[:, None] + np.arange(count)]
        return Neighbours(np.maximum(length[nearest], 1e-9 * length.mean()), end[nearest])
