"""Ward, average and single linkage: one tree each, cut at every k."""

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist, squareform

from ..objectives import Array
from ..points.cache import Cache
from .base import Builtin, Params
from .graph import cut_tree, spanning_tree

# These linkages need all distances between their leaves, so the number of leaves is bounded.
_MAX_LEAVES = 1500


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
