"""Genie (Gagolewski, Bartoszuk and Cena, 2016): single linkage that keeps sizes in proportion.

While the Gini index of the cluster sizes is above a threshold, the next merge must involve one of
the smallest clusters.
"""

import heapq
from bisect import bisect_left, bisect_right, insort

from ..objectives import Array, DisjointSets
from ..points.cache import Cache
from .base import Builtin, Params
from .graph import cut_tree, spanning_tree

_GINI_THRESHOLD = 0.3


class Genie(Builtin):
    name = "genie"

    def cluster(self, cache: Cache, params: Params) -> Array:
        return cut_tree(cache.shared(_genie_merges), params["k"])


class _Inequality:
    """The Gini index of the cluster sizes, kept up to date through merges."""

    def __init__(self, n_points: int) -> None:
        self.n_points, self.sizes, self.differences = n_points, [1] * n_points, 0

    def gini(self) -> float:
        return self.differences / ((len(self.sizes) - 1) * self.n_points)

    def merge(self, small: int, large: int) -> None:
        # Each size s changes the sum of differences by 2 max(0, min(s, small, both - s)) - s.
        sizes, both = self.sizes, small + large
        for level in range(1, small + 1):
            self.differences += 2 * (bisect_right(sizes, both - level) - bisect_left(sizes, level))
        self.differences -= self.n_points + 2 * small
        del sizes[bisect_right(sizes, large) - 1]
        del sizes[bisect_right(sizes, small) - 1]
        insort(sizes, both)


def _genie_merges(cache: Cache) -> Array:
    ends = cache.shared(spanning_tree).ends
    edges = ends.T.tolist()
    n_points = len(edges) + 1
    members = DisjointSets(n_points)
    # Edges are numbered by length, so each of these heaps has a cluster's shortest exit on top.
    exits: list[list[int]] = [[] for _ in range(n_points)]
    for edge, (a, b) in enumerate(edges):
        exits[a].append(edge)
        exits[b].append(edge)
    smallest = sorted((1, exits[point][0], point) for point in range(n_points))
    inequality, shortest = _Inequality(n_points), 0
    used: dict[int, None] = {}

    while len(used) < len(edges):
        if inequality.gini() > _GINI_THRESHOLD:
            while smallest[0][0] != len(members[smallest[0][2]]):
                heapq.heappop(smallest)
            edge = smallest[0][1]
        else:
            while shortest in used:
                shortest += 1
            edge = shortest
        used[edge] = None
        joined, smaller = members.join(*edges[edge][::-1])
        small, large = smaller[0], joined[0]
        inequality.merge(len(smaller), len(joined) - len(smaller))
        for other in exits[small]:
            heapq.heappush(exits[large], other)
        while exits[large] and exits[large][0] in used:
            heapq.heappop(exits[large])
        if exits[large]:
            heapq.heappush(smallest, (len(members[large]), exits[large][0], large))
    return ends[:, list(used)]
