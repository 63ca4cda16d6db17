"""HDBSCAN and DBSCAN, which find k themselves, on the shared neighbour graph."""

import numpy as np
from optuna.distributions import CategoricalDistribution, IntDistribution
from sklearn.cluster import DBSCAN
from sklearn.neighbors import sort_graph_by_row_values

from ..objectives import Array
from ..points.points import Points
from .base import Builtin, Distributions, Params
from .graph import neighbour_edges, spanning_tree

_MIN_SAMPLES = CategoricalDistribution([5, 15])


class Hdbscan(Builtin):
    name = "hdbscan"

    def distributions(self, work: Points) -> Distributions:
        largest = max(5, len(work.cloud) // 4)
        sizes = [size for power in range(20) if (size := 5 * 2**power) <= largest]
        return {"min_cluster_size": CategoricalDistribution(sizes), "min_samples": _MIN_SAMPLES}

    def cluster(self, work: Points, params: Params) -> Array:
        # The HDBSCAN class would search for neighbours again in every trial.
        from hdbscan.hdbscan_ import compute_stability, condense_tree, get_clusters

        hierarchy = work.shared(_hierarchy, params["min_samples"])
        tree = condense_tree(hierarchy, params["min_cluster_size"])
        return get_clusters(tree, compute_stability(tree))[0]


def _hierarchy(work: Points, min_samples: int) -> Array:
    from hdbscan.hdbscan_ import label

    ends, length = spanning_tree(work, min_samples)
    return label(np.ascontiguousarray(np.column_stack([ends.T, length])))


class Dbscan(Builtin):
    """The radius is set by the percentage of points that it makes core points."""

    name = "dbscan"

    def distributions(self, work: Points) -> Distributions:
        return {"core_percent": IntDistribution(50, 100, step=5), "min_samples": _MIN_SAMPLES}

    def cluster(self, work: Points, params: Params) -> Array:
        distance = work.cloud.neighbours.distance
        count = min(params["min_samples"], distance.shape[1])
        radius = np.percentile(distance[:, count - 1], params["core_percent"])
        graph = neighbour_edges(work).as_matrix(len(distance)).tocsr()
        graph = graph.maximum(graph.T)
        graph.setdiag(0)
        graph = sort_graph_by_row_values(graph, warn_when_not_sorted=False)
        return DBSCAN(radius, min_samples=count + 1, metric="precomputed").fit_predict(graph)
