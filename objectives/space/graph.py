"""A sparse matrix of the distances to each row's neighbours, with no other distance known.

The graph may be in pieces, and is never made dense. A row with no neighbour is noise.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from .._arrays import Array, Matrix, first_occurrences
from .cloud import N_NEIGHBOURS, Cloud, Neighbours
from .coordinates import classical_scaling

_LANDMARKS = 100
_FEWEST_NEIGHBOURS = 3
_PIECES_APART = 2  # times the longest path


class Graph:
    """A neighbour graph: symmetric ``edges`` with no diagonal, and a typical row's ``degree``.

    ``linked`` lists the rows that have an edge.
    """

    def __init__(self, distances: Matrix) -> None:
        one_way = distances - sparse.diags_array(distances.diagonal(), dtype=np.float64)
        self.edges = one_way.maximum(one_way.T)
        self.linked = np.flatnonzero(np.diff(self.edges.indptr))
        self.degree = int(np.median(np.diff(one_way.indptr)))

    @cached_property
    def points(self) -> Array:
        """Coordinates by classical scaling of the shortest paths, with the pieces far apart."""
        _, piece = connected_components(self.edges)
        pieces = np.unique_all(piece[self.linked])
        in_largest_pieces = self.linked[pieces.indices[np.argsort(-pieces.counts)[:_LANDMARKS]]]
        at_random = np.random.default_rng(0).permutation(self.linked)[:_LANDMARKS]
        landmarks = np.union1d(at_random, in_largest_pieces)
        paths = dijkstra(self.edges, indices=landmarks).T
        paths[np.isinf(paths)] = _PIECES_APART * paths[np.isfinite(paths)].max()
        return classical_scaling(paths**2, landmarks, are_rough=True)


class GraphCloud(Cloud):
    """The cloud of some rows of a graph. Where no edge joins two, coordinates give the distance."""

    def __init__(self, graph: Graph, rows: Array) -> None:
        super().__init__(graph.points[rows], rows=rows)
        self._edges = graph.edges[rows][:, rows].tocoo()
        self._n_neighbours = min(max(graph.degree, _FEWEST_NEIGHBOURS), N_NEIGHBOURS, len(rows) - 1)
        self._longest_edge = self._edges.max(axis=1).toarray().ravel()

    def nearest(self, queries: Array, among: Array, count: int = 1) -> Neighbours:
        distance, point = super().nearest(queries, among, count)
        return Neighbours(np.maximum(distance, self._longest_edge[queries, None]), point)

    @cached_property
    def neighbours(self) -> Neighbours:
        everyone = np.arange(len(self))
        count = self._n_neighbours
        sources, targets = self._edges.coords
        length = self._edges.data
        # Points with too few edges get more, by their coordinates.
        lacking = np.flatnonzero(np.bincount(sources, minlength=len(self)) < count)
        if len(lacking):
            further = self.nearest(lacking, everyone, count + 1)
            sources = np.append(sources, lacking.repeat(count + 1))
            targets = np.append(targets, further.point)
            kept = first_occurrences(sources * len(self) + targets)
            kept = kept[sources[kept] != targets[kept]]
            sources = sources[kept]
            targets = targets[kept]
            length = np.append(length, further.distance)[kept]
        order = np.lexsort((length, sources))
        nearest = order[np.searchsorted(sources[order], everyone)[:, None] + np.arange(count)]
        return Neighbours(np.maximum(length[nearest], 1e-9 * length.mean()), targets[nearest])
