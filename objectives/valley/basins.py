"""How basins merge as the terrain is flooded, laid out to search all clusters at once."""

import numpy as np

from .._disjoint_sets import DisjointSets
from .._labels import cluster_rows
from .._types import Array


class Basins:
    """The points in a row, such that each merge joins the runs [start, cut) and [cut, stop)."""

    def __init__(self, ends: Array, level: Array, height: Array) -> None:
        n_points = len(height)
        self.order, first_of_right, left_size, right_size, roots = _lay_out(ends, n_points)
        self.height = height[self.order]
        position = np.argsort(self.order)
        self.cut = position[first_of_right]
        self.start, self.stop = self.cut - left_size, self.cut + right_size
        # Parts of the graph that never join meet at an infinite level.
        self.level = np.concatenate([level, np.full(roots - 1, np.inf)])

        # A sparse table of the last merge among 2^row cuts in a row.
        self._latest = np.zeros((n_points.bit_length(), n_points), np.int32)
        self._latest[0, self.cut] = np.arange(n_points - 1)
        for row in range(1, len(self._latest)):
            shorter, half = self._latest[row - 1], 2 ** (row - 1)
            self._latest[row, :-half] = np.maximum(shorter[:-half], shorter[half:])

    def second_mass(self, labels: Array) -> Array:
        """For each cluster, the most mass that it has on the lighter side of any merge."""
        n_points = len(labels)
        runs = cluster_rows(labels[self.order])
        position = np.concatenate(runs)
        cluster = labels[self.order[position]]
        # Only a merge that parts two successive members has some of the cluster on both sides.
        after = np.flatnonzero(cluster[1:] == cluster[:-1]) + 1
        merge = self._merge_joining(position[after - 1], position[after])

        key, offset = cluster * n_points + position, cluster[after] * n_points
        first = np.searchsorted(key, offset + self.start[merge])
        last = np.searchsorted(key, offset + self.stop[merge])
        total = np.concatenate([[0], np.cumsum(self.height[position])])
        left = after - first - (total[after] - total[first]) / self.level[merge]
        right = last - after - (total[last] - total[after]) / self.level[merge]
        mass = np.zeros(len(runs))
        np.maximum.at(mass, cluster[after], np.minimum(left, right))
        return mass

    def _merge_joining(self, earlier: Array, later: Array) -> Array:
        row = np.frexp(later - earlier)[1] - 1
        return np.maximum(self._latest[row, earlier + 1], self._latest[row, later + 1 - 2**row])


def _lay_out(ends: Array, n_points: int) -> tuple[Array, Array, Array, Array, int]:
    runs, merges = DisjointSets(n_points), []

    def join(a: int, b: int) -> None:
        joined, right = runs.join(a, b)
        merges.append((right[0], len(joined) - len(right), len(right)))

    for a, b in ends.T.tolist():
        join(a, b)
    parts = sorted({run[0]: run for run in runs}.values(), key=len, reverse=True)
    for part in parts[1:]:
        join(parts[0][0], part[0])
    first_of_right, left_size, right_size = np.array(merges).T
    return np.array(parts[0]), first_of_right, left_size, right_size, len(parts)
