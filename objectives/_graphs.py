"""Edges, their minimum spanning tree, and the union-find that follows a tree's merges."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from ._types import Array


class Edges(NamedTuple):
    """The edges of a graph. ``ends`` has shape (2, edges)."""

    ends: Array
    length: Array

    def as_matrix(self, n_points: int) -> Any:
        # SciPy before 1.17.1 refuses 64-bit indices.
        return coo_array((self.length, tuple(self.ends.astype(np.int32))), (n_points, n_points))

    def adjacency(self, n_points: int) -> Any:
        """The symmetric sparse matrix that counts the edges between each two points."""
        one_way = Edges(self.ends, np.ones(len(self.length))).as_matrix(n_points).tocsr()
        return one_way + one_way.T

    def spanning_tree(self, n_points: int) -> "Edges":
        """The minimum spanning tree, shortest edge first."""
        tree = minimum_spanning_tree(self.as_matrix(n_points)).tocoo()
        order = np.argsort(tree.data, kind="stable")
        return Edges(np.array([tree.row[order], tree.col[order]], np.intp), tree.data[order])


class DisjointSets(list[list[int]]):
    """Union-find: ``sets[point]`` lists the point's set, which its first member names."""

    def __init__(self, n_points: int) -> None:
        super().__init__([point] for point in range(n_points))

    def join(self, first: int, second: int) -> tuple[list[int], list[int]]:
        """Join two points' sets. Return the union, and its tail: the smaller set, or the second."""
        joined, smaller = self[first], self[second]
        if len(joined) < len(smaller):
            joined, smaller = smaller, joined
        joined += smaller
        for point in smaller:
            self[point] = joined
        return joined, smaller
