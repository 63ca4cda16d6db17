"""Edges, their spanning tree and components, and the union-find that follows a tree's merges."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from ._arrays import Array, Matrix


class Edges(NamedTuple):
    """The edges of a graph. ``ends`` has shape (2, edges)."""

    ends: Array
    length: Array

    def as_matrix(self, n_points: int) -> Matrix:
        # SciPy before 1.17.1 refuses 64-bit indices.
        ends = tuple(self.ends.astype(np.int32))
        # Built directly, a CSR array of SciPy 1.13 is unsorted, and ties would fall otherwise.
        return coo_array((self.length, ends), (n_points, n_points)).tocsr()

    def spanning_tree(self) -> "Edges":
        """The minimum spanning tree, shortest edge first. Every point must have an edge."""
        tree = minimum_spanning_tree(self.as_matrix(self.ends.max() + 1)).tocoo()
        order = np.argsort(tree.data, kind="stable")
        return Edges(np.array(tree.coords, np.intp)[:, order], tree.data[order])


def components(ends: Array, n_points: int) -> Array:
    """Label each point by its connected component, under edges of shape (2, edges)."""
    graph = Edges(ends, np.ones(ends.shape[1])).as_matrix(n_points)
    return connected_components(graph, directed=False)[1]


class DisjointSets(list[list[int]]):
    """Union-find: ``sets[point]`` lists the point's set, which its first member names."""

    def __init__(self, n_points: int) -> None:
        super().__init__([point] for point in range(n_points))

    def join(self, first: int, second: int) -> tuple[list[int], list[int]]:
        """Join two points' sets. Return the union, and its tail: the smaller set, or the second."""
        joined = self[first]
        smaller = self[second]
        if len(joined) < len(smaller):
            joined = self[second]
            smaller = self[first]
        joined += smaller
        for point in smaller:
            self[point] = joined
        return joined, smaller
