"""HDBSCAN and DBSCAN, which find k themselves, on the shared neighbour graph."""

import functools

import numpy as np
from optuna.distributions import CategoricalDistribution, IntDistribution
from sklearn.cluster import DBSCAN
from sklearn.neighbors import sort_graph_by_row_values

from ..objectives import Array, DisjointSets
from ..points.cache import Cache
from .base import Builtin, Distributions, Params
from .linkage import spanning_tree

_MIN_SAMPLES = CategoricalDistribution([5, 15])
_CORE_PERCENT = IntDistribution(50, 100, step=5)
# HDBSCAN's least cluster size doubles from the smallest, up to this share of the points.
_SMALLEST_SIZE, _LARGEST_SHARE = 5, 1 / 4


class Hdbscan(Builtin):
    name = "hdbscan"

    def distributions(self, k_range: tuple[int, int], cache: Cache) -> Distributions:
        sizes = [_SMALLEST_SIZE]
        while 2 * sizes[-1] <= _LARGEST_SHARE * len(cache.cloud):
            sizes.append(2 * sizes[-1])
        return {"min_cluster_size": CategoricalDistribution(sizes), "min_samples": _MIN_SAMPLES}

    def cluster(self, cache: Cache, params: Params) -> Array:
        size, min_samples = params["min_cluster_size"], params["min_samples"]
        if has_private_steps():  # the HDBSCAN class would search for neighbours in every trial
            return _flat_clusters(cache.shared(_hierarchy, min_samples), size)
        from hdbscan import HDBSCAN

        cloud = cache.cloud
        metric = "euclidean" if cloud.has_source else cloud.metric
        model = HDBSCAN(size, min(min_samples, len(cloud) - 1), metric=metric)
        return model.fit_predict(cloud.points)


def _hierarchy(cache: Cache, min_samples: int) -> Array:
    return _as_hierarchy(*spanning_tree(cache, min_samples))


def _as_hierarchy(ends: Array, length: Array) -> Array:
    """A spanning tree as SciPy's linkage matrix. hdbscan's own takes time quadratic in a chain."""
    sets, node = DisjointSets(len(length) + 1), list(range(len(length) + 1))
    merges: list[int] = []
    for merged, (a, b) in enumerate(ends.T.tolist(), len(node)):
        merges += node[sets[a][0]], node[sets[b][0]], 0, len(joined := sets.join(a, b)[0])
        node[joined[0]] = merged
    tree = np.reshape(merges, (-1, 4)).astype(float)
    tree[:, 2] = length
    return tree


def _flat_clusters(hierarchy: Array, least_size: int) -> Array:
    from hdbscan.hdbscan_ import compute_stability, condense_tree, get_clusters

    tree = condense_tree(hierarchy, least_size)
    return get_clusters(tree, compute_stability(tree))[0]


@functools.cache
def has_private_steps() -> bool:
    """Whether hdbscan's private functions still find the two groups of a chain."""
    starts = np.array([0, 1, 2, 4, 5, 6, 3])
    try:
        chain = _as_hierarchy(np.array([starts, starts + 1]), np.array([1.0] * 6 + [9.0]))
        return sorted(np.reshape(_flat_clusters(chain, 3), (2, 4)).tolist()) == [[0] * 4, [1] * 4]
    except (ImportError, AttributeError, TypeError, ValueError, LookupError):
        return False


class Dbscan(Builtin):
    """DBSCAN, with its radius set by the percentage of points that it makes core points."""

    name = "dbscan"

    def distributions(self, k_range: tuple[int, int], cache: Cache) -> Distributions:
        return {"core_percent": _CORE_PERCENT, "min_samples": _MIN_SAMPLES}

    def cluster(self, cache: Cache, params: Params) -> Array:
        distance = cache.cloud.neighbours.distance
        count = min(params["min_samples"], distance.shape[1])
        radius = np.percentile(distance[:, count - 1], params["core_percent"])
        graph = cache.cloud.edges().as_matrix(len(distance)).tocsr()
        graph = graph.maximum(graph.T)
        graph.setdiag(0)
        graph = sort_graph_by_row_values(graph, warn_when_not_sorted=False)
        return DBSCAN(radius, min_samples=count + 1, metric="precomputed").fit_predict(graph)
