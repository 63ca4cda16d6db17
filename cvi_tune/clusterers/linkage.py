"""The algorithms that build one tree and cut it at every k: the linkages, Birch and Genie."""

import heapq
from bisect import bisect_left, bisect_right, insort
from dataclasses import dataclass
from itertools import count, filterfalse

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from ..objectives import Array, Cloud, Dendrogram, DisjointSets, Edges, components
from ..points.cache import Cache
from .base import Builtin, Params

# These linkages need all distances between their leaves, so the number of leaves is bounded.
_MOST_LEAVES = 1500
# Birch's radius starts at the distance to this neighbour, and is then lowered or raised.
_RADIUS_NEIGHBOUR = 5
_LOWERING = 0.7
_RAISING = 1.2
_MOST_FITS = 30
_HEADROOM = 2
_MOST_SUBCLUSTERS = 2500
_GINI_THRESHOLD = 0.3


class AverageLinkage(Builtin):
    name = "average"

    def cluster(self, cache: Cache, params: Params) -> Array:
        tree, leaf_of_point = cache.shared(_linkage_tree, self.name)
        return tree.cut(params["k"])[leaf_of_point]


class Ward(AverageLinkage):
    name = "ward"
    needs_rows = True


class SingleLinkage(Builtin):
    name = "single"

    def cluster(self, cache: Cache, params: Params) -> Array:
        return cache.shared(_single_tree).cut(params["k"])


def _single_tree(cache: Cache) -> Dendrogram:
    return Dendrogram.along(cache.shared(spanning_tree).ends)


def _linkage_tree(cache: Cache, method: str) -> tuple[Dendrogram, Array]:
    """The tree of a sample of the points, and the sampled point that stands for each point."""
    cloud = cache.cloud
    leaves = leaf_of_point = everyone = np.arange(len(cloud))
    if len(cloud) > _MOST_LEAVES:
        rng = np.random.default_rng(cache.seed)
        leaves = np.sort(rng.choice(everyone, _MOST_LEAVES, replace=False))
        leaf_of_point = np.searchsorted(leaves, cloud.nearest(everyone, leaves).point[:, 0])
    merges = linkage(cloud.pair_distances(leaves), method)
    return Dendrogram(merges[:, :2].T.astype(int), merges[:, 3].astype(int)), leaf_of_point


def spanning_tree(cache: Cache) -> Edges:
    """The minimum spanning tree of the points, shortest edge first."""
    return _connected_edges(cache.cloud).spanning_tree()


def _connected_edges(cloud: Cloud) -> Edges:
    """The neighbour edges, plus the shortest bridges that make them one graph."""
    ends, length = cloud.edges()
    while True:
        part_of_point = components(ends, len(cloud))
        if not part_of_point.any():
            return Edges(ends, length)
        bridges = {}
        for part in np.argsort(np.bincount(part_of_point))[:-1]:
            inside = np.flatnonzero(part_of_point == part)
            distance, outside = cloud.nearest(inside, np.flatnonzero(part_of_point != part))
            closest = distance.argmin()
            bridges[inside[closest], outside[closest, 0]] = max(distance[closest, 0], length.min())
        ends = np.hstack([ends, np.transpose(list(bridges))])
        length = np.append(length, list(bridges.values()))


@dataclass(frozen=True, repr=False)
class Birch(Builtin):
    """Ward's method on Birch's subclusters, of which there are enough for k up to ``top``."""

    top: int = 2

    name = "birch"
    needs_rows = True

    def up_to(self, top: int) -> "Birch":
        return Birch(top)

    def cluster(self, cache: Cache, params: Params) -> Array:
        tree, subcluster = cache.shared(_birch_tree, self.top)
        return fcluster(tree, params["k"], "maxclust")[subcluster]


def _birch_tree(cache: Cache, top: int) -> tuple[Array, Array]:
    """The Ward tree of Birch's small subclusters, and each point's subcluster."""
    import sklearn.cluster

    cloud = cache.cloud
    # The radius follows the data's scale, and is small enough to leave k subclusters.
    radius = np.median(cloud.spacing(_RADIUS_NEIGHBOUR))
    enough = min(_HEADROOM * top, len(cloud))
    for _ in range(_MOST_FITS):
        model = sklearn.cluster.Birch(threshold=radius, n_clusters=None).fit(cloud.points)
        n_found = len(model.subcluster_centers_)
        if enough <= n_found <= max(_MOST_SUBCLUSTERS, _HEADROOM * enough):
            break
        radius *= _LOWERING if n_found < enough else _RAISING
    return linkage(model.subcluster_centers_, "ward"), model.labels_


class Genie(Builtin):
    """Genie (Gagolewski, Bartoszuk and Cena, 2016): single linkage that keeps sizes in proportion.

    While the Gini index of the sizes is above a threshold, a smallest cluster must merge next.
    """

    name = "genie"

    def cluster(self, cache: Cache, params: Params) -> Array:
        return cache.shared(_genie_tree).cut(params["k"])


def _genie_tree(cache: Cache) -> Dendrogram:
    """The merges along the edges of the spanning tree, in the order in which Genie takes them."""
    ends = cache.shared(spanning_tree).ends
    firsts, seconds = ends.tolist()
    n_points = len(cache.cloud)
    clusters = DisjointSets(n_points)
    # Edges are numbered by length, so each of these heaps has a cluster's shortest exit on top.
    exits: list[list[int]] = [[] for _ in range(n_points)]
    for edge, (first, second) in enumerate(zip(firsts, seconds, strict=True)):
        exits[first].append(edge)
        exits[second].append(edge)
    # A heap of (size, shortest exit, cluster). An entry is stale once its cluster has grown.
    smallest = sorted((1, exits[point][0], point) for point in range(n_points))
    sizes = [1] * n_points
    differences = 0  # between the sizes of each two clusters
    used: dict[int, None] = {}  # an ordered set
    shortest_unused = filterfalse(used.__contains__, count())

    while len(sizes) > 1:
        gini = differences / ((len(sizes) - 1) * n_points)
        if gini > _GINI_THRESHOLD:
            size, edge, cluster = heapq.heappop(smallest)
            if size != len(clusters[cluster]):
                continue
        else:
            edge = next(shortest_unused)
        used[edge] = None
        joined, smaller = clusters.join(seconds[edge], firsts[edge])
        differences += _merge_sizes(sizes, len(smaller), len(joined)) - n_points

        joined_exits = exits[joined[0]]
        for edge in exits[smaller[0]]:
            heapq.heappush(joined_exits, edge)
        while joined_exits and joined_exits[0] in used:
            heapq.heappop(joined_exits)
        if joined_exits:
            heapq.heappush(smallest, (len(joined), joined_exits[0], joined[0]))
    return Dendrogram.along(ends[:, list(used)])


def _merge_sizes(sizes: list[int], smaller: int, joined: int) -> int:
    """Merge two of the ascending sizes. Return how their differences grow, plus their sum."""
    # Each size s changes the sum of differences by 2 max(0, min(s, smaller, joined - s)) - s.
    overlap = 0
    if len(sizes) < smaller:  # whichever loop is shorter
        for size in sizes[: bisect_left(sizes, joined)]:
            overlap += min(size, smaller, joined - size)
    else:
        for level in range(1, smaller + 1):
            overlap += bisect_right(sizes, joined - level) - bisect_left(sizes, level)
    del sizes[bisect_right(sizes, joined - smaller) - 1]
    del sizes[bisect_right(sizes, smaller) - 1]
    insort(sizes, joined)
    return 2 * (overlap - smaller)
