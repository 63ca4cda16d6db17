"""The algorithms that build one tree and cut it at every k: the linkages, Birch and Genie."""

import heapq
from bisect import bisect_left, bisect_right, insort
from dataclasses import dataclass

import numpy as np
import sklearn.cluster
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist, squareform

from ..objectives import Array, DisjointSets, Edges
from ..points.cache import Cache
from .base import Builtin, Params

# These linkages need all distances between their leaves, so the number of leaves is bounded.
_MAX_LEAVES = 1500
# Birch's radius starts at the distance to this neighbour, and is then lowered or raised.
_RADIUS_NEIGHBOUR, _LOWER, _RAISE, _MOST_FITS = 5, 0.7, 1.2, 30
_HEADROOM, _MAX_SUBCLUSTERS = 2, 2500
_GINI_THRESHOLD = 0.3


class AverageLinkage(Builtin):
    name = "average"

    def cluster(self, cache: Cache, params: Params) -> Array:
        merges, leaf_of_point = cache.shared(_linkage_tree, self.name)
        return _cut_tree(merges, params["k"])[leaf_of_point]


class Ward(AverageLinkage):
    name = "ward"
    needs_rows = True


class SingleLinkage(Builtin):
    name = "single"

    def cluster(self, cache: Cache, params: Params) -> Array:
        return _cut_tree(cache.shared(spanning_tree).ends, params["k"])


def _linkage_tree(cache: Cache, method: str) -> tuple[Array, Array]:
    """The merges of a sample of the points, and the sampled point that stands for each point."""
    cloud = cache.cloud
    leaves = leaf_of_point = everyone = np.arange(len(cloud))
    if len(everyone) > _MAX_LEAVES:
        leaves = np.sort(np.random.default_rng(cache.seed).choice(everyone, _MAX_LEAVES, False))
        leaf_of_point = np.searchsorted(leaves, cloud.nearest(everyone, leaves).point[:, 0])
    if cloud.has_source:
        distances = squareform(cloud.distances_between(leaves, leaves), checks=False)
    else:
        distances = pdist(cloud.points[leaves], cloud.metric.replace("manhattan", "cityblock"))
    children = linkage(distances, method)[:, :2].astype(int)
    leaf_under = list(range(len(leaves)))
    for left in children[:, 0].tolist():
        leaf_under.append(leaf_under[left])
    return np.array(leaf_under)[children.T], leaf_of_point


@dataclass(frozen=True, repr=False)
class Birch(Builtin):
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
    points, distance = cache.cloud.points, cache.cloud.neighbours.distance
    # The radius follows the data's scale, and is small enough to leave k subclusters.
    radius = float(np.median(distance[:, min(_RADIUS_NEIGHBOUR, distance.shape[1]) - 1]))
    enough = min(_HEADROOM * top, len(points))
    for _ in range(_MOST_FITS):
        model = sklearn.cluster.Birch(threshold=radius, n_clusters=None).fit(points)
        count = len(model.subcluster_centers_)
        if enough <= count <= max(_MAX_SUBCLUSTERS, _HEADROOM * enough):
            break
        radius *= _LOWER if count < enough else _RAISE
    return linkage(model.subcluster_centers_, "ward"), model.labels_


class Genie(Builtin):
    """Genie (Gagolewski, Bartoszuk and Cena, 2016): single linkage that keeps sizes in proportion.

    While the Gini index of the sizes is above a threshold, a smallest cluster must merge next.
    """

    name = "genie"

    def cluster(self, cache: Cache, params: Params) -> Array:
        return _cut_tree(cache.shared(_genie_merges), params["k"])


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


def components(ends: Array, n_points: int) -> Array:
    # Built directly, as SciPy's conversions cost more than the search itself.
    starts = np.zeros(n_points + 1, np.int32)
    np.cumsum(np.bincount(ends[0], minlength=n_points), out=starts[1:])
    others = ends[1, np.argsort(ends[0], kind="stable")].astype(np.int32)
    graph = csr_array((np.ones(len(others)), others, starts), (n_points, n_points))
    return connected_components(graph, directed=False)[1]


def _cut_tree(merges: Array, k: int) -> Array:
    """The k clusters left by stopping early in a list of merges of shape (2, points - 1)."""
    n_points = merges.shape[1] + 1
    return components(merges[:, : max(0, n_points - k)], n_points)


def _connected_edges(cache: Cache) -> Edges:
    """The neighbour edges, plus the shortest bridges that make them one graph."""
    ends, length = cache.cloud.edges()
    while (part := components(ends, len(cache.cloud))).max() > 0:
        bridges = {}
        for label in np.argsort(np.bincount(part))[:-1]:
            inside = np.flatnonzero(part == label)
            distance, index = cache.cloud.nearest(inside, np.flatnonzero(part != label))
            closest = distance.argmin()
            bridges[inside[closest], index[closest, 0]] = max(distance[closest, 0], length.min())
        ends = np.hstack([ends, np.array(list(bridges)).T])
        length = np.concatenate([length, list(bridges.values())])
    return Edges(ends, length)


def spanning_tree(cache: Cache, min_samples: int = 0) -> Edges:
    """The minimum spanning tree, shortest edge first.

    With ``min_samples``, lengths are HDBSCAN's mutual reachability distances.
    """
    ends, length = cache.shared(_connected_edges)
    if min_samples:
        distance = cache.cloud.neighbours.distance
        core = distance[:, min(min_samples, distance.shape[1]) - 1]
        length = np.maximum(length, core[ends].max(axis=0))
    return Edges(ends, length).spanning_tree(len(cache.cloud))
