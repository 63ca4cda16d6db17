"""How well each cluster comes back on other rows, whichever algorithm made it."""

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist, squareform

from ..objectives import Array, Cloud
from ..points.sampling import from_each_cluster

_RESAMPLES = 5
_MOST_POINTS = 700
_SHARE = 0.7
_CORE_NEIGHBOURS = 4
_TIE_BREAK = 1e-3  # the weight of the plain distance, so that a sparse point joins its nearest


class Stability:
    """Matches clusters with the branches of a Ward tree and a density tree, on a few resamples."""

    def __init__(self, cloud: Cloud, labels: Array) -> None:
        rng = np.random.default_rng(0)
        pool = from_each_cluster(labels, _MOST_POINTS)
        self._resamples = []
        for _ in range(_RESAMPLES):
            points = rng.permutation(pool)[: max(2, round(_SHARE * len(pool)))]
            distances = pdist(cloud.points[points])
            matrix = squareform(distances)
            rank = min(_CORE_NEIGHBOURS, len(points) - 1)
            core = np.partition(matrix, rank)[:, rank]
            reach = np.maximum(matrix, np.maximum(core, core[:, None])) + _TIE_BREAK * matrix
            trees = linkage(distances, "ward"), linkage(squareform(reach, checks=False), "single")
            self._resamples.append((points, list(map(_branches, trees))))

    def __call__(self, labels: Array, k: int) -> Array:
        """Each cluster's best Jaccard index, averaged over the resamples that hold any of it.

        Any point matches itself, so the first shared point counts for nothing.
        """
        total, count = np.zeros((2, k))
        for points, trees in self._resamples:
            best = np.zeros(k)
            for order, start, stop in trees:
                running = np.zeros((len(order) + 1, k), np.int32)
                np.cumsum(labels[points[order], None] == np.arange(k), axis=0, out=running[1:])
                shared = running[stop] - running[start]
                either = running[-1] + (stop - start)[:, None] - shared
                jaccard = (shared - 1) / np.maximum(either - 1, 1)
                best = np.maximum(best, jaccard.max(axis=0))
            total += best
            count += running[-1] > 0
        return total / np.maximum(count, 1)


def _branches(tree: Array) -> tuple[Array, Array, Array]:
    """The leaves in an order in which every branch but the root is a run, and those runs."""
    n_leaves = len(tree) + 1
    size = [1] * n_leaves + tree[:, 3].astype(int).tolist()
    start = [0] * len(size)
    merges = list(enumerate(tree[:, :2].astype(int).tolist(), n_leaves))
    for node, (left, right) in reversed(merges):
        start[left] = start[node]
        start[right] = start[node] + size[left]
    starts = np.array(start[:-1])
    return np.argsort(starts[:n_leaves]), starts, starts + size[:-1]
