"""The line tests of a partition: each cluster's inner split, and the dips to its neighbours."""

import numpy as np
from scipy.spatial.distance import cdist

from .._arrays import Array
from .._labels import cluster_rows
from ..space.repeats import counting_keys
from .dips import Group, discriminant_dips, is_blob
from .splits import split_shares

_MOST_LINKED_CLUSTERS = 3


class LineTests:
    """The line tests on one cloud. Partitions share many clusters, so results are remembered."""

    def __init__(self, points: Array, sparsity: Array) -> None:
        self._points = points
        self._sparsity = sparsity
        # A cluster's key is the sum of its points' keys.
        self._point_keys = counting_keys(len(points))
        self._clusters: dict[int, tuple[Array, float, bool]] = {}
        self._dips: dict[tuple[int, int], float] = {}

    def run(self, labels: Array, links: Array) -> tuple[Array, Array]:
        """Each cluster's share across an inner dip, and the k x k dips, NaN where none touch."""
        members = {int(self._point_keys[points].sum()): points for points in cluster_rows(labels)}
        groups: dict[int, Group] = {}

        def group(key: int) -> Group:
            if key not in groups:
                points = members[key]
                groups[key] = Group(self._points.take(points, axis=0), self._sparsity[points])
            return groups[key]

        new = {key: group(key) for key in members if key not in self._clusters}
        for (key, each), split in zip(new.items(), split_shares([*new.values()]), strict=True):
            self._clusters[key] = each.centre, split, is_blob(each.offsets, each.sparsity)
        centres, splits, are_blobs = zip(*(self._clusters[key] for key in members), strict=True)

        are_neighbours = _are_neighbours(links, np.array(centres))
        are_tested = are_neighbours & np.outer(are_blobs, are_blobs)
        # The lesser key goes first, so that rounding cannot depend on which partition came first.
        keys = np.array(list(members), self._point_keys.dtype)
        first, second = np.nonzero(are_tested & (keys[:, None] < keys))
        pairs = list(zip(keys[first].tolist(), keys[second].tolist(), strict=True))
        new_pairs = [pair for pair in pairs if pair not in self._dips]
        if new_pairs:
            depths = discriminant_dips([(group(one), group(other)) for one, other in new_pairs])
            self._dips.update(zip(new_pairs, depths, strict=True))
        dips = np.where(are_neighbours, 0, np.nan)
        dips[first, second] = dips[second, first] = [self._dips[pair] for pair in pairs]
        return np.array(splits), dips


def _are_neighbours(links: Array, centres: Array) -> Array:
    """Pair each cluster with the nearest by centre, and with the few that it is most linked to."""
    everyone = np.arange(len(links))
    outward = links.copy()
    outward[everyone, everyone] = 0
    apart = cdist(centres, centres)
    apart[everyone, everyone] = np.inf
    rank = np.lexsort((apart, -outward)).argsort()
    is_paired = (rank < _MOST_LINKED_CLUSTERS) & (outward > 0)
    is_paired[everyone, apart.argmin(axis=1)] = True
    return is_paired | is_paired.T
