"""The tree of merges that hierarchical clustering, HDBSCAN and the terrain's hills all read."""

from functools import cached_property

import numpy as np

from ._arrays import Array


class Dendrogram:
    """The merges of n points, which are the nodes 0 to n - 1. Merge i makes the node n + i.

    ``children`` has shape (2, merges), and ``sizes`` counts the points under each node.
    """

    def __init__(self, children: Array, merged_sizes: Array) -> None:
        self.n_points = len(merged_sizes) + 1
        self.root = 2 * len(merged_sizes)
        self.children = children
        self.sizes = np.append(np.ones(self.n_points, int), merged_sizes)
        self._parents = np.full(self.root + 1, self.root)
        self._parents[children] = np.arange(self.n_points, self.root + 1)

    @classmethod
    def along(cls, ends: Array) -> "Dendrogram":
        """Merge the points along the edges of a spanning tree, of shape (2, points - 1)."""
        n_points = ends.shape[1] + 1
        # Flat lists of numbers, since a list for each set would wake the garbage collector.
        above = list(range(2 * n_points - 1))
        sizes = [1] * n_points
        children = []
        for merged, edge in enumerate(zip(*ends.tolist(), strict=True), n_points):
            size = 0
            for node in edge:
                while above[node] != node:
                    following = above[node]
                    above[node] = merged
                    node = following
                above[node] = merged
                children.append(node)
                size += sizes[node]
            sizes.append(size)
        return cls(np.array(children, int).reshape(-1, 2).T, np.array(sizes[n_points:], int))

    def tops(self, marked: Array) -> Array:
        """For each node, the first of the ``marked`` nodes on its way up, or else the root."""
        above = self._parents.copy()
        above[marked] = marked
        while True:
            further = above[above]
            if (further == above).all():
                return above
            above = further

    def cut(self, k: int) -> Array:
        """Label the points by the k clusters that are left before the last merges."""
        n_made = max(0, self.n_points - k)
        parted = np.append(self.children[:, n_made:], self.root)
        return self.labels_under(parted[parted < self.n_points + n_made])

    def labels_under(self, nodes: Array) -> Array:
        """Label each point by the position of the node that it is under, or by -1."""
        numbers = np.full(self.root + 1, -1)
        numbers[nodes] = np.arange(len(nodes))
        return numbers[self.tops(nodes)[: self.n_points]]

    @cached_property
    def starts(self) -> Array:
        """Where each node begins, in an order of the points in which every node is one run."""
        left, right = self.children
        starts = np.zeros(self.root + 1, int)
        starts[right] = self.sizes[left]
        # Each pass doubles the number of ancestors whose offsets are summed.
        above = self._parents
        while (above != self.root).any():
            starts += starts[above]
            above = above[above]
        return starts
