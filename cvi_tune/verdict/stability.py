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
        size = max(2, round(_SHARE * len(pool)))
        self._resamples = [rng.permutation(pool)[:size] for _ in range(_RESAMPLES)]
        self._branches = [_branches_of(cloud.points[points]) for points in self._resamples]

    def __call__(self, labels: Array, k: int) -> Array:
        """Each cluster's best Jaccard index, averaged over the resamples that hold any of it.

        Any point matches itself, so the first shared point counts for nothing.
        """
        total, count = np.zeros((2, k))
        for points, branches in zip(self._resamples, self._branches, strict=True):
            is_member = labels[points, None] == np.arange(k)
            sizes = is_member.sum(axis=0)
            shared = branches @ is_member.astype(np.float32)
            either = sizes + branches.sum(axis=1, keepdims=True) - shared
            total += ((shared - 1) / np.maximum(either - 1, 1)).max(axis=0, initial=0)
            count += sizes > 0
        return total / np.maximum(count, 1)


def _branches_of(points: Array) -> Array:
    """Mark the points of each branch of both trees, in a mask of shape (branches, points)."""
    distances = pdist(points)
    matrix = squareform(distances)
    rank = min(_CORE_NEIGHBOURS, len(points) - 1)
    core = np.partition(matrix, rank)[:, rank]
    reach = np.maximum(matrix, np.maximum(core, core[:, None])) + _TIE_BREAK * matrix
    branches = []
    for tree in linkage(distances, "ward"), linkage(squareform(reach, checks=False), "single"):
        nodes = list(np.eye(len(points), dtype=bool))
        for left, right in tree[:, :2].astype(int).tolist():
            nodes.append(nodes[left] | nodes[right])
        branches += nodes[len(points) : -1]  # neither a leaf nor the root
    return np.array(branches, bool).reshape(-1, len(points))
