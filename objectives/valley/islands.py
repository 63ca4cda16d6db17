"""What islands count for in a partition, which is more than their few points would."""

import numpy as np

from .._arrays import Array
from .._labels import cluster_sizes
from ..space.islands import ENOUGH_POINTS, ENOUGH_SHARE

_MOST = 0.75  # of a cluster, so that a stray point does not hide its island


class Islands:
    """The islands of a cloud, from each point's island or -1. Each weighs enough to be seen."""

    def __init__(self, labels: Array) -> None:
        self._points = np.flatnonzero(labels >= 0)
        self._island = labels[self._points]
        self._sizes = np.bincount(self._island)
        least = max(ENOUGH_POINTS, ENOUGH_SHARE * len(labels) / max(1, len(self._sizes)))
        self._factors = np.maximum(1, least / self._sizes)
        self._point_weights = np.ones(len(labels))
        self._point_weights[self._points] = self._factors[self._island]

    def shares(self, labels: Array) -> Array:
        """The share of each cluster that is one whole island, or 0 if that is not most of it."""
        sizes = cluster_sizes(labels)
        if not len(self._points):
            return np.zeros(len(sizes))
        cluster, island, count = self._pieces(labels)
        is_whole = count == self._sizes[island]
        is_most = count >= _MOST * sizes[cluster]
        return np.bincount(cluster, is_whole * is_most * count / sizes[cluster], len(sizes))

    def masses(self, labels: Array) -> tuple[Array, Array]:
        """Each cluster's weight, and the most of it that lies across an island's gap."""
        weight = np.bincount(labels, self._point_weights)
        across = np.zeros(len(weight))
        if len(self._points):
            cluster, island, count = self._pieces(labels)
            held = count * self._factors[island]
            np.maximum.at(across, cluster, np.minimum(held, weight[cluster] - held))
        return weight, across

    def _pieces(self, labels: Array) -> tuple[Array, Array, Array]:
        """Each cluster and island that share points, and how many."""
        n_islands = len(self._sizes)
        codes = labels[self._points] * n_islands + self._island
        codes, count = np.unique_counts(codes[codes >= 0])
        return *np.divmod(codes, n_islands), count


def beside_islands(on_island: Array, margin: Array, links: Array) -> tuple[Array, Array]:
    """The clusters' graph margins and purities, given the share of each that is an island.

    An island may have fewer points than a density or the links take, so those miss its gap.
    """
    is_other = on_island == 0
    purity = np.where(is_other, links.diagonal() / np.maximum(links @ is_other, 1), on_island)
    if is_other.sum() == 1 and 2 * links[is_other].sum() > links.sum():  # the only mainland
        return np.where(is_other, on_island[~is_other].min(), on_island), purity
    return np.maximum(margin, on_island), purity
