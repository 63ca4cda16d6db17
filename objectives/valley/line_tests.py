"""The line tests of a partition. Partitions share many clusters, so results are remembered."""

import functools
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from .._types import Array
from ..space.repeats import counting_keys
from .constants import Measuring
from .line import Group, discriminant_dips
from .splits import split_shares


class LineResults(NamedTuple):
    """Each cluster's share across an inner dip, and k x k dips, NaN where clusters do not touch."""

    split: Array
    dip: Array


class LineTests:
    def __init__(self, points: Array, height: Array, constants: Measuring) -> None:
        self.points, self.height, self.constants = points, height, constants
        self._point_keys = counting_keys(len(points))
        self._clusters: dict[int, tuple[Array, float, bool]] = {}
        self._dips: dict[tuple[int, int], float] = {}

    def run(self, members: list[Array], links: Array) -> LineResults:
        @functools.cache
        def group(cluster: int) -> Group:
            rows = members[cluster]
            return Group(self.points.take(rows, axis=0), self.height[rows])

        c = self.constants
        keys = [int(self._point_keys[rows].sum()) for rows in members]
        if new := [cluster for cluster, key in enumerate(keys) if key not in self._clusters]:
            for cluster, split in zip(new, split_shares(list(map(group, new)), c), strict=True):
                own = group(cluster)
                self._clusters[keys[cluster]] = own.centre, split, own.is_blob(c)
        centres, splits, is_blob = zip(*(self._clusters[key] for key in keys), strict=True)

        # A fixed order, so that rounding cannot depend on which partition came first.
        touching = _neighbouring_pairs(links, np.array(centres), c.most_linked_clusters)
        pairs = [(a, b) if keys[a] < keys[b] else (b, a) for a, b in touching]
        untested = [(a, b) for a, b in pairs if (keys[a], keys[b]) not in self._dips]
        if untested := [(a, b) for a, b in untested if is_blob[a] and is_blob[b]]:
            found = discriminant_dips([(group(a), group(b)) for a, b in untested], c.shrinkage)
            depths = found.beyond_chance(c.margin_errors)
            self._dips.update(zip(((keys[a], keys[b]) for a, b in untested), depths, strict=True))
        dips = np.full((len(keys), len(keys)), np.nan)
        for a, b in pairs:
            dips[a, b] = dips[b, a] = self._dips.get((keys[a], keys[b]), 0.0)
        return LineResults(np.array(splits), dips)


def _neighbouring_pairs(links: Array, centres: Array, count: int) -> list[list[int]]:
    """Each cluster with the nearest by centre, and with the ``count`` that it is most linked to."""
    everyone = np.arange(len(links))[:, None]
    outward = np.where(np.eye(len(links), dtype=bool), 0, links)
    apart = cdist(centres, centres) + np.diag(np.full(len(links), np.inf))
    most_linked = np.lexsort((apart, -outward))[:, :count]
    paired = np.zeros(links.shape, bool)
    paired[everyone, most_linked] = outward[everyone, most_linked] > 0
    paired[everyone[:, 0], apart.argmin(axis=1)] = True
    return np.argwhere(np.triu(paired | paired.T)).tolist()
