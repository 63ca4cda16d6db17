"""The terrain of a data set: dense places are low, so clusters are basins between ridges."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from .._disjoint_sets import DisjointSets
from .._types import Array
from ..space import Cloud
from .basins import Basins
from .constants import MEASURING, Measuring


class Terrain:
    """Heights of the points, and the spanning tree that holds every saddle between them."""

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
        log_height = np.log(np.maximum(rough, 1e-6 * np.median(rough)))
        self.height = np.exp((log_height + log_height[near].sum(axis=1)) / (count + 1))

        level = np.maximum(np.maximum(self.height[:, None], self.height[near]), squared)
        level += 1e-9 * squared  # a point's edges often tie at its height; the shortest goes first
        # SciPy before 1.17.1 refuses 64-bit indices.
        edges = (
            np.repeat(np.arange(n_points, dtype=np.int32), count),
            near.ravel().astype(np.int32),
        )
        tree = minimum_spanning_tree(coo_array((level.ravel(), edges), (n_points,) * 2)).tocoo()
        order = np.argsort(tree.data, kind="stable")
        self.ends = np.array([tree.row[order], tree.col[order]], np.intp)
        self.level = tree.data[order]
        self.basins = Basins(self.ends, self.level, self.height)

    def label_noise(self, labels: Array) -> Array:
        """Give each noise point the label that reaches it first as the terrain is flooded."""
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

    def depth_below_saddle(self, labels: Array) -> Array:
        """How far each point lies below its cluster's lowest saddle to another, in [0, 1]."""
        sides = labels[self.ends]
        crossing = sides[0] != sides[1]
        saddle = np.full(labels.max() + 1, np.inf)
        for side in sides:
            np.minimum.at(saddle, side[crossing], self.level[crossing])
        return np.maximum(0, 1 - self.height / saddle[labels])

    def count_links(self, labels: Array) -> Array:
        """The symmetric k x k count of neighbour links within and between clusters."""
        k = labels.max() + 1
        links = np.bincount((k * labels[:, None] + labels[self.links]).ravel(), minlength=k * k)
        return links.reshape(k, k) + links.reshape(k, k).T
