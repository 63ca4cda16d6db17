"""HDBSCAN and DBSCAN, which find k themselves, on the shared neighbour graph."""

import numpy as np
from optuna.distributions import CategoricalDistribution, IntDistribution

from ..objectives import Array, Dendrogram, Edges
from ..points.cache import Cache
from .base import Builtin, Distributions, Params
from .linkage import spanning_tree

_MIN_SAMPLES = CategoricalDistribution([5, 15])
_CORE_PERCENT = IntDistribution(50, 100, step=5)
# HDBSCAN's least cluster size doubles from the smallest, up to this share of the points.
_SMALLEST_SIZE = 5
_LARGEST_SHARE = 0.25


class Hdbscan(Builtin):
    """HDBSCAN (Campello, Moulavi and Sander, 2013). All least sizes share one hierarchy."""

    name = "hdbscan"

    def distributions(self, k_range: tuple[int, int], cache: Cache) -> Distributions:
        sizes = [_SMALLEST_SIZE]
        while 2 * sizes[-1] <= _LARGEST_SHARE * len(cache.cloud):
            sizes.append(2 * sizes[-1])
        return {"min_cluster_size": CategoricalDistribution(sizes), "min_samples": _MIN_SAMPLES}

    def cluster(self, cache: Cache, params: Params) -> Array:
        tree, density = cache.shared(_hierarchy, params["min_samples"])
        return tree.labels_under(_most_stable(tree, density, params["min_cluster_size"]))


def _hierarchy(cache: Cache, min_samples: int) -> tuple[Dendrogram, Array]:
    """The single linkage under the mutual reachability distance, and the density at each merge."""
    cloud = cache.cloud
    # No other edge can be in the tree than those within a core distance, or in the plain tree.
    inner = cloud.edges(min_samples)
    plain = cache.shared(spanning_tree)
    sources, targets = plain.ends
    is_new = (cloud.neighbours.point[sources, :min_samples] != targets[:, None]).all(axis=1)
    ends = np.hstack([inner.ends, plain.ends[:, is_new]])
    length = np.append(inner.length, plain.length[is_new])
    core_distance = cloud.spacing(min_samples)
    reachability = np.maximum(length, core_distance[ends].max(axis=0))
    tree = Edges(ends, reachability).spanning_tree()
    return Dendrogram.along(tree.ends), 1 / tree.length


def _most_stable(tree: Dendrogram, density: Array, least_size: int) -> Array:
    """The top nodes of the clusters that hold the greatest excess of mass, which the root may not.

    As the density rises a cluster sheds its small branches, and ends where it parts into two large
    ones, which are new clusters.
    """
    branch_sizes = tree.sizes[tree.children]
    is_large = branch_sizes >= least_size
    is_split = is_large.all(axis=0)
    born = tree.children[:, is_split]
    birth = np.zeros(len(tree.sizes))
    birth[born] = density[is_split]

    cluster = tree.tops(born.ravel())[tree.n_points :]  # of each merge
    n_leaving = np.where(is_large & ~is_split, 0, branch_sizes).sum(axis=0)
    n_leaving[branch_sizes.sum(axis=0) < least_size] = 0  # they have left already
    stability = np.bincount(cluster, n_leaving * (density - birth[cluster]), len(birth))
    stability[tree.root] = -np.inf

    replaced_by: dict[int, list[int]] = {}
    for parent, left, right in zip(cluster[is_split].tolist(), *born.tolist(), strict=True):
        of_parts = stability[left] + stability[right]
        if of_parts > stability[parent]:
            stability[parent] = of_parts
            replaced_by[parent] = replaced_by.pop(left, [left]) + replaced_by.pop(right, [right])
    return np.array(replaced_by.get(tree.root, []), int)


class Dbscan(Builtin):
    """DBSCAN, with its radius set by the percentage of points that it makes core points."""

    name = "dbscan"

    def distributions(self, k_range: tuple[int, int], cache: Cache) -> Distributions:
        return {"core_percent": _CORE_PERCENT, "min_samples": _MIN_SAMPLES}

    def cluster(self, cache: Cache, params: Params) -> Array:
        from sklearn.cluster import DBSCAN
        from sklearn.neighbors import sort_graph_by_row_values

        cloud = cache.cloud
        count = min(params["min_samples"], cloud.neighbours.point.shape[1])
        radius = np.percentile(cloud.spacing(count), params["core_percent"])
        graph = cloud.edges().as_matrix(len(cloud))
        graph = graph.maximum(graph.T)
        graph.setdiag(0)
        graph = sort_graph_by_row_values(graph, warn_when_not_sorted=False)
        return DBSCAN(radius, min_samples=count + 1, metric="precomputed").fit_predict(graph)
