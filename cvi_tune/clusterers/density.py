"""HDBSCAN and DBSCAN, which find k themselves, on the shared neighbour graph."""

import numpy as np
from optuna.distributions import CategoricalDistribution, IntDistribution
from sklearn.cluster import DBSCAN
from sklearn.neighbors import sort_graph_by_row_values

from ..objectives import Array, DisjointSets, Edges
from ..points.cache import Cache
from .base import Builtin, Distributions, Params
from .linkage import connected_edges

_MIN_SAMPLES = CategoricalDistribution([5, 15])
_CORE_PERCENT = IntDistribution(50, 100, step=5)
# HDBSCAN's least cluster size doubles from the smallest, up to this share of the points.
_SMALLEST_SIZE = 5
_LARGEST_SHARE = 0.25


class Hdbscan(Builtin):
    name = "hdbscan"

    def distributions(self, k_range: tuple[int, int], cache: Cache) -> Distributions:
        sizes = [_SMALLEST_SIZE]
        while 2 * sizes[-1] <= _LARGEST_SHARE * len(cache.cloud):
            sizes.append(2 * sizes[-1])
        return {"min_cluster_size": CategoricalDistribution(sizes), "min_samples": _MIN_SAMPLES}

    def cluster(self, cache: Cache, params: Params) -> Array:
        # The HDBSCAN class would search for neighbours in every trial, so its steps are called.
        from hdbscan.hdbscan_ import compute_stability, condense_tree, get_clusters

        hierarchy = cache.shared(_hierarchy, params["min_samples"])
        tree = condense_tree(hierarchy, params["min_cluster_size"])
        return get_clusters(tree, compute_stability(tree))[0]


def _hierarchy(cache: Cache, min_samples: int) -> Array:
    """The single linkage of the points, under the mutual reachability distance."""
    ends, length = cache.shared(connected_edges)
    core_distance = cache.cloud.spacing(min_samples)
    reachability = np.maximum(length, core_distance[ends].max(axis=0))
    return _as_hierarchy(*Edges(ends, reachability).spanning_tree())


def _as_hierarchy(ends: Array, length: Array) -> Array:
    """A spanning tree as SciPy's linkage matrix. hdbscan's own takes time quadratic in a chain."""
    n_points = len(length) + 1
    clusters = DisjointSets(n_points)
    node_of = list(range(n_points))  # by a cluster's first point
    merges: list[int] = []
    for node, (first, second) in enumerate(ends.T.tolist(), n_points):
        merges += node_of[clusters[first][0]], node_of[clusters[second][0]]
        joined, _ = clusters.join(first, second)
        merges.append(len(joined))
        node_of[joined[0]] = node
    return np.insert(np.array(merges, float).reshape(-1, 3), 2, length, axis=1)


class Dbscan(Builtin):
    """DBSCAN, with its radius set by the percentage of points that it makes core points."""

    name = "dbscan"

    def distributions(self, k_range: tuple[int, int], cache: Cache) -> Distributions:
        return {"core_percent": _CORE_PERCENT, "min_samples": _MIN_SAMPLES}

    def cluster(self, cache: Cache, params: Params) -> Array:
        cloud = cache.cloud
        count = min(params["min_samples"], cloud.neighbours.point.shape[1])
        radius = np.percentile(cloud.spacing(count), params["core_percent"])
        graph = cloud.edges().as_matrix(len(cloud))
        graph = graph.maximum(graph.T)
        graph.setdiag(0)
        graph = sort_graph_by_row_values(graph, warn_when_not_sorted=False)
        return DBSCAN(radius, min_samples=count + 1, metric="precomputed").fit_predict(graph)
