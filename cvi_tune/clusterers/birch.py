"""Birch: one summary of the points in small subclusters, merged by Ward at every k."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn import cluster

from ..objectives import Array
from ..points.cache import Cache
from .base import Builtin, Params

_MAX_SUBCLUSTERS = 2500


@dataclass(frozen=True, repr=False)
class Birch(Builtin):
    top: int = 2

    name = "birch"
    needs_rows = True

    def up_to(self, top: int) -> "Birch":
        return Birch(top)

    def cluster(self, cache: Cache, params: Params) -> Array:
        tree, subcluster = cache.shared(_summary, self.top)
        return fcluster(tree, params["k"], "maxclust")[subcluster]


def _summary(cache: Cache, top: int) -> tuple[Array, Array]:
    points, distance = cache.cloud.points, cache.cloud.neighbours.distance
    # The radius follows the data's scale, and is small enough to leave k subclusters.
    radius = float(np.median(distance[:, min(4, distance.shape[1] - 1)]))
    enough = min(2 * top, len(points))
    for _ in range(30):
        model = cluster.Birch(threshold=radius, n_clusters=None).fit(points)
        count = len(model.subcluster_centers_)
        if enough <= count <= max(_MAX_SUBCLUSTERS, 2 * enough):
            break
        radius *= 0.7 if count < enough else 1.2
    return linkage(model.subcluster_centers_, "ward"), model.labels_
