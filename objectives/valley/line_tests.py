"""The line tests of a partition. Partitions share many clusters, so results are remembered."""

import functools
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from .._types import Array
from ..space.repeats import counting_keys
from .line import Group, discriminant_dip, inner_gap


class LineResults(NamedTuple):
    """Each cluster's inner gap, and k x k dips that are NaN between clusters that do not touch."""

    gap: Array
    dip: Array


class LineTests:
    def __init__(self, points: Array, height: Array) -> None:
        self.points, self.height = points, height
        self._point_keys = counting_keys(len(points))
        self._clusters: dict[int, tuple[Array, float]] = {}
        self._dips: dict[frozenset[int], float] = {}

    def run(self, members: list[Array], links: Array) -> LineResults:
        @functools.cache
        def group(cluster: int) -> Group:
            rows = members[cluster]
            return Group(self.points.take(rows, axis=0), self.height[rows])

        keys = [int(self._point_keys[rows].sum()) for rows in members]
        for cluster, key in enumerate(keys):
            if key not in self._clusters:
                self._clusters[key] = group(cluster).centre, inner_gap(group(cluster))
        centres, gaps = map(np.array, zip(*(self._clusters[key] for key in keys), strict=True))

        dips = np.full((len(keys), len(keys)), np.nan)
        for a, b in _neighbouring_pairs(links, centres):
            pair = frozenset((keys[a], keys[b]))
            if pair not in self._dips:
                # A fixed order, so that rounding cannot depend on which partition came first.
                groups = map(group, sorted((a, b), key=keys.__getitem__))
                self._dips[pair] = discriminant_dip(*groups).beyond_chance(0.5)
            dips[a, b] = dips[b, a] = self._dips[pair]
        return LineResults(gaps, dips)


def _neighbouring_pairs(links: Array, centres: Array) -> list[list[int]]:
    """Each cluster with the nearest by centre, and with the three it is most linked to."""
    everyone = np.arange(len(links))[:, None]
    outward = np.where(np.eye(len(links), dtype=bool), 0, links)
    apart = cdist(centres, centres) + np.diag(np.full(len(links), np.inf))
    most_linked = np.lexsort((apart, -outward))[:, :3]
    paired = np.zeros(links.shape, bool)
    paired[everyone, most_linked] = outward[everyone, most_linked] > 0
    paired[everyone[:, 0], apart.argmin(axis=1)] = True
    return np.argwhere(np.triu(paired | paired.T)).tolist()
