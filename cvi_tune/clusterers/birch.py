"""Birch: one summary of the points in small subclusters, merged by Ward at every k."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn import cluster

from ..objectives import Array
from ..points.points import Points
from .base import Builtin, Params

_MAX_SUBCLUSTERS = 2500


class Birch(Builtin):
    name = "birch"
    needs_rows = True

    def cluster(self, work: Points, params: Params) -> Array:
        tree, subcluster = work.shared(_summary, work.k_range[1])
        return fcluster(tree, params["k"], "maxclust")[subcluster]


def _summary(work: Points, top: int) -> tuple[Array, Array]:
    points, distance = work.cloud.points, work.cloud.neighbours.distance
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
