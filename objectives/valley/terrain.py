"""The terrain of a data set: dense places are hills, with valleys between them.

A density is kept as its reciprocal, a squared distance: a point's ``sparsity``, or an edge's
``level``.
"""

import numpy as np

from .._arrays import Array
from .._dendrogram import Dendrogram
from .._graphs import DisjointSets, Edges, components
from .._labels import cluster_rows
from ..space.cloud import Cloud

# The neighbours behind a density: the root of the points over a divisor, within bounds.
_NEIGHBOUR_DIVISOR = 3
_FEWEST_NEIGHBOURS = 3
_USUAL_NEIGHBOURS = 10
_POINTS_FOR_A_NEIGHBOUR = 10
# Too few neighbours see chance valleys, above all along a curve or a sheet.
_SHEET_NEIGHBOURS = 15
_SHEET_DIMENSION = 2.5
_SHEET_POINTS = 200
_MOST_LINKS = 10


class Terrain:
    """The points' sparsities, and the spanning tree that holds every valley's floor."""

    def __init__(self, cloud: Cloud) -> None:
        self._cloud = cloud
        distance, near = cloud.neighbours
        self.n_neighbours = count = min(_wanted_neighbours(cloud), near.shape[1])
        near = near[:, :count]
        squared = distance[:, :count] ** 2
        self.links = np.ascontiguousarray(near[:, :_MOST_LINKS])
        covariance = np.atleast_2d(np.cov(cloud.points.T))
        self._is_line = np.linalg.matrix_rank(covariance, rtol=1e-10) < 2

        # A geometric mean over each point and its neighbours smooths the sparsity.
        rough = squared.mean(axis=1)
        logs = np.log(np.maximum(rough, 1e-6 * np.median(rough)))
        self.sparsity = np.exp((logs + logs[near].sum(axis=1)) / (count + 1))

        level = np.maximum(np.maximum(self.sparsity[:, None], self.sparsity[near]), squared)
        # A point's edges often tie at its sparsity, and then the shortest goes first.
        level += 1e-9 * squared
        self._tree = Edges(cloud.edges(count).ends, level.ravel()).spanning_tree()
        self._hills = _Hills(self._tree, self.sparsity)

    def label_noise(self, labels: Array) -> Array:
        """Give each noise point the label that reaches it first, along the densest edges."""
        is_noise = labels < 0
        if not is_noise.any():
            return labels
        ends = self._tree.ends[:, is_noise[self._tree.ends].any(axis=0)]
        points, places = np.unique_inverse(ends.ravel())
        reached = labels[points].tolist()
        waiting = DisjointSets(len(points))
        for first, second in zip(*places.reshape(2, -1).tolist(), strict=True):
            if reached[first] < 0 and reached[second] < 0:
                waiting.join(first, second)
            elif reached[first] < 0:
                for point in waiting[first]:
                    reached[point] = reached[second]
            elif reached[second] < 0:
                for point in waiting[second]:
                    reached[point] = reached[first]
        filled = labels.copy()
        filled[points] = reached
        unreached = np.flatnonzero(filled < 0)
        if len(unreached):
            nearest = self._cloud.nearest(unreached, np.flatnonzero(filled >= 0)).point
            filled[unreached] = filled[nearest[:, 0]]
        return filled

    def count_links(self, labels: Array) -> Array:
        """The symmetric k x k count of neighbour links within and between clusters."""
        k = labels.max() + 1
        pairs = k * labels[:, None] + labels[self.links]
        one_way = np.bincount(pairs.ravel(), minlength=k * k).reshape(k, k)
        return one_way + one_way.T

    def masses(self, labels: Array, is_noise: Array) -> tuple[Array, Array]:
        """Each cluster's mass above its highest floor to another, and that of its second hill."""
        k = labels.max() + 1
        if self._is_line:  # one chance valley parts all neighbours, and the line test sees all
            return np.zeros(k), np.zeros(k)
        sides = labels[self._tree.ends]
        is_crossing = sides[0] != sides[1]
        floor = np.full(k, np.inf)
        for side in sides:
            np.minimum.at(floor, side[is_crossing], self._tree.length[is_crossing])
        rise = np.maximum(0, 1 - self.sparsity / floor[labels])
        rise[is_noise] = 0
        return np.bincount(labels, rise), self._hills.second_mass(labels)


def _wanted_neighbours(cloud: Cloud) -> int:
    is_sheet = cloud.dimension < _SHEET_DIMENSION and len(cloud) >= _SHEET_POINTS
    enough = _SHEET_NEIGHBOURS if is_sheet else _USUAL_NEIGHBOURS
    affordable = min(enough, len(cloud) / _POINTS_FOR_A_NEIGHBOUR)
    return int(max(np.sqrt(len(cloud)) / _NEIGHBOUR_DIVISOR, affordable, _FEWEST_NEIGHBOURS))


def _connected(forest: Edges, n_points: int) -> Edges:
    """A forest whose parts are joined to the largest, at an infinite level."""
    if len(forest.length) == n_points - 1:
        return forest
    parts = np.unique_all(components(forest.ends, n_points))
    largest, *others = parts.indices[np.argsort(-parts.counts, kind="stable")]
    ends = np.hstack([forest.ends, [[largest] * len(others), others]])
    return Edges(ends, np.append(forest.length, np.full(len(others), np.inf)))


class _Hills:
    """The merges of hills from the densest edge on, laid out to search all clusters at once.

    The points stand in an order in which each merge joins the runs [start, cut) and [cut, stop).
    """

    def __init__(self, tree: Edges, sparsity: Array) -> None:
        ends, self._level = _connected(tree, len(sparsity))
        hills = Dendrogram.along(ends)
        self._order = np.argsort(hills.starts[: hills.n_points])
        self._sparsity = sparsity[self._order]
        start, cut = hills.starts[hills.children]
        self._extent = np.array([start, start + hills.sizes[hills.n_points :]])
        # The merge that joins each position with the next. The last has none.
        self._merge_after = np.append(np.argsort(cut), 0).astype(np.int32)

    def second_mass(self, labels: Array) -> Array:
        """The most mass that each cluster has on the lighter side of any merge."""
        labels = labels[self._order]
        position = np.concatenate(cluster_rows(labels))  # cluster by cluster
        cluster = labels[position]
        # Only a merge that parts two successive members has some of the cluster on both sides.
        # It is the latest of the merges between their positions.
        cut = np.flatnonzero(cluster[1:] == cluster[:-1]) + 1
        merge = np.maximum.reduceat(self._merge_after, position)[cut - 1]

        # The cluster's members in that merge are position[start:cut] and position[cut:stop].
        offset = cluster * len(labels)
        extent = offset[cut] + self._extent.take(merge, axis=1)
        start, stop = (offset + position).searchsorted(extent)
        running = np.zeros(len(labels) + 1)
        self._sparsity[position].cumsum(out=running[1:])
        level = self._level[merge]
        at_cut = running[cut]
        before = cut - start - (at_cut - running[start]) / level
        after = stop - cut - (running[stop] - at_cut) / level
        mass = np.zeros(cluster[-1] + 1)
        np.maximum.at(mass, cluster[cut], np.minimum(before, after))
        return mass
