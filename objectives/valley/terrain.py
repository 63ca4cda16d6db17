"""The terrain of a data set: dense places are hills, with valleys between them.

A density is kept as its reciprocal, a squared distance: a point's ``sparsity``, or an edge's
``level``.
"""

import numpy as np

from .._graphs import DisjointSets, Edges
from .._labels import cluster_rows
from .._types import Array
from ..space.cloud import Cloud
from .constants import MEASURING, Measuring


class Terrain:
    """The points' sparsities, and the spanning tree that holds every valley's floor."""

    def __init__(self, cloud: Cloud, constants: Measuring = MEASURING) -> None:
        self.cloud, c = cloud, constants
        n_points = len(cloud)
        is_sheet = cloud.dimension < c.sheet_dimension and n_points >= c.sheet_points
        enough = c.sheet_neighbours if is_sheet else c.usual_neighbours
        wanted = max(
            np.sqrt(n_points) / c.neighbour_divisor,
            min(enough, n_points / c.points_for_a_neighbour),
        )
        count = int(np.clip(wanted, c.fewest_neighbours, c.most_neighbours))
        self.n_neighbours = count = min(count, cloud.neighbours.point.shape[1])
        squared = cloud.neighbours.distance[:, :count] ** 2
        near = cloud.neighbours.point[:, :count]
        self.links = np.ascontiguousarray(cloud.neighbours.point[:, : min(count, c.links)])
        # On a line one chance valley parts all neighbours, and the line test sees all there is.
        self.is_line = np.linalg.matrix_rank(np.atleast_2d(np.cov(cloud.points.T)), rtol=1e-10) < 2

        rough = squared.mean(axis=1)
        log_sparsity = np.log(np.maximum(rough, 1e-6 * np.median(rough)))
        self.sparsity = np.exp((log_sparsity + log_sparsity[near].sum(axis=1)) / (count + 1))

        level = np.maximum(np.maximum(self.sparsity[:, None], self.sparsity[near]), squared)
        level += (
            1e-9 * squared
        )  # a point's edges often tie at its sparsity; the shortest goes first
        self.ends, self.level = Edges(cloud.edges(count).ends, level.ravel()).spanning_tree(
            n_points
        )
        self.hills = Hills(self.ends, self.level, self.sparsity)

    def label_noise(self, labels: Array) -> Array:
        """Give each noise point the label that reaches it first, along the densest edges."""
        noise = labels < 0
        if not noise.any():
            return labels
        found, waiting = labels.tolist(), DisjointSets(len(labels))
        for a, b in self.ends[:, noise[self.ends].any(axis=0)].T.tolist():
            if found[a] < 0 and found[b] < 0:
                waiting.join(a, b)
            elif found[a] < 0 or found[b] < 0:
                label = max(found[a], found[b])
                for point in waiting[a if found[a] < 0 else b]:
                    found[point] = label
        filled = np.array(found)
        unreached = np.flatnonzero(filled < 0)
        if len(unreached):
            nearest = self.cloud.nearest(unreached, np.flatnonzero(filled >= 0)).point
            filled[unreached] = filled[nearest[:, 0]]
        return filled

    def mass_above_floor(self, labels: Array) -> Array:
        """How far each point rises above its cluster's highest floor to another, in [0, 1]."""
        sides = labels[self.ends]
        crossing = sides[0] != sides[1]
        floor = np.full(labels.max() + 1, np.inf)
        for side in sides:
            np.minimum.at(floor, side[crossing], self.level[crossing])
        return np.maximum(0, 1 - self.sparsity / floor[labels])

    def count_links(self, labels: Array) -> Array:
        """The symmetric k x k count of neighbour links within and between clusters."""
        k = labels.max() + 1
        links = np.bincount((k * labels[:, None] + labels[self.links]).ravel(), minlength=k * k)
        return links.reshape(k, k) + links.reshape(k, k).T


class Hills:
    """The merges of hills from the densest edge on, laid out to search all clusters at once.

    The points stand in an order in which each merge joins the runs [start, cut) and [cut, stop).
    """

    def __init__(self, ends: Array, level: Array, sparsity: Array) -> None:
        n_points = len(sparsity)
        runs, merges = DisjointSets(n_points), []

        def join(a: int, b: int) -> None:
            joined, right = runs.join(a, b)
            merges.append((right[0], len(joined) - len(right), len(right)))

        for a, b in ends.T.tolist():
            join(a, b)
        # Parts of the graph that never join meet at an infinite level.
        parts = sorted({run[0]: run for run in runs}.values(), key=len, reverse=True)
        for part in parts[1:]:
            join(parts[0][0], part[0])
        self.level = np.concatenate([level, np.full(len(parts) - 1, np.inf)])

        first_of_right, left_size, right_size = np.array(merges).T
        self.order = np.array(parts[0])
        self.sparsity = sparsity[self.order]
        position = np.argsort(self.order)
        self.cut = position[first_of_right]
        self.start, self.stop = self.cut - left_size, self.cut + right_size

        # A sparse table of the last merge among 2^row cuts in a row.
        self._latest = np.zeros((n_points.bit_length(), n_points), np.int32)
        self._latest[0, self.cut] = np.arange(n_points - 1)
        for row in range(1, len(self._latest)):
            shorter, half = self._latest[row - 1], 2 ** (row - 1)
            self._latest[row, :-half] = np.maximum(shorter[:-half], shorter[half:])

    def second_mass(self, labels: Array) -> Array:
        """The most mass that each cluster has on the lighter side of any merge."""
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
        total = np.concatenate([[0], np.cumsum(self.sparsity[position])])
        left = after - first - (total[after] - total[first]) / self.level[merge]
        right = last - after - (total[last] - total[after]) / self.level[merge]
        mass = np.zeros(len(runs))
        np.maximum.at(mass, cluster[after], np.minimum(left, right))
        return mass

    def _merge_joining(self, earlier: Array, later: Array) -> Array:
        row = np.frexp(later - earlier)[1] - 1
        return np.maximum(self._latest[row, earlier + 1], self._latest[row, later + 1 - 2**row])
