"""Ward, average and single linkage, and Birch: one tree each, cut at every k."""

from dataclasses import dataclass

import numpy as np
import sklearn.cluster
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import pdist, squareform

from ..objectives import Array
from ..points.cache import Cache
from .base import Builtin, Params
from .graph import cut_tree, spanning_tree

# These linkages need all distances between their leaves, so the number of leaves is bounded.
_MAX_LEAVES = 1500
# Birch's radius starts at the distance to this neighbour, and is then lowered or raised.
_RADIUS_NEIGHBOUR, _LOWER, _RAISE, _MOST_FITS = 5, 0.7, 1.2, 30
_SUBCLUSTERS_FOR_A_CLUSTER, _MAX_SUBCLUSTERS = 2, 2500


class AverageLinkage(Builtin):
    name = "average"

    def cluster(self, cache: Cache, params: Params) -> Array:
        merges, leaf_of_point = cache.shared(_linkage_tree, self.name)
        return cut_tree(merges, params["k"])[leaf_of_point]


class Ward(AverageLinkage):
    name = "ward"
    needs_rows = True


class SingleLinkage(Builtin):
    name = "single"

    def cluster(self, cache: Cache, params: Params) -> Array:
        return cut_tree(cache.shared(spanning_tree).ends, params["k"])


def _linkage_tree(cache: Cache, method: str) -> tuple[Array, Array]:
    """The merges of a sample of the points, and the sampled point that stands for each point."""
    cloud = cache.cloud
    leaves = leaf_of_point = everyone = np.arange(len(cloud))
    if len(everyone) > _MAX_LEAVES:
        leaves = np.sort(np.random.default_rng(cache.seed).choice(everyone, _MAX_LEAVES, False))
        leaf_of_point = np.searchsorted(leaves, cloud.nearest(everyone, leaves).point[:, 0])
    if cloud.has_source:
        distances = squareform(cloud.distances_between(leaves, leaves), checks=False)
    else:
        distances = pdist(cloud.points[leaves], cloud.metric.replace("manhattan", "cityblock"))
    children = linkage(distances, method)[:, :2].astype(int)
    leaf_under = list(range(len(leaves)))
    for left in children[:, 0].tolist():
        leaf_under.append(leaf_under[left])
    return np.array(leaf_under)[children.T], leaf_of_point


@dataclass(frozen=True, repr=False)
class Birch(Builtin):
    top: int = 2

    name = "birch"
    needs_rows = True

    def up_to(self, top: int) -> "Birch":
        return Birch(top)

    def cluster(self, cache: Cache, params: Params) -> Array:
        tree, subcluster = cache.shared(_birch_tree, self.top)
        return fcluster(tree, params["k"], "maxclust")[subcluster]


def _birch_tree(cache: Cache, top: int) -> tuple[Array, Array]:
    """The Ward tree of Birch's small subclusters, and each point's subcluster."""
    points, distance = cache.cloud.points, cache.cloud.neighbours.distance
    # The radius follows the data's scale, and is small enough to leave k subclusters.
    radius = float(np.median(distance[:, min(_RADIUS_NEIGHBOUR, distance.shape[1]) - 1]))
    enough = min(_SUBCLUSTERS_FOR_A_CLUSTER * top, len(points))
    for _ in range(_MOST_FITS):
        model = sklearn.cluster.Birch(threshold=radius, n_clusters=None).fit(points)
        count = len(model.subcluster_centers_)
        if enough <= count <= max(_MAX_SUBCLUSTERS, 2 * enough):
            break
        radius *= _LOWER if count < enough else _RAISE
    return linkage(model.subcluster_centers_, "ward"), model.labels_
