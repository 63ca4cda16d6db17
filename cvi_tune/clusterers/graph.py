"""The neighbour graph and spanning trees that the graph-based algorithms share."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from ..objectives import Array, Edges
from ..points.cache import Cache




def components(ends: Array, n_points: int) -> Array:
    # Built directly, as SciPy's conversions cost more than the search itself.
    starts = np.zeros(n_points + 1, np.int32)
    np.cumsum(np.bincount(ends[0], minlength=n_points), out=starts[1:])
    others = ends[1, np.argsort(ends[0], kind="stable")].astype(np.int32)
    graph = csr_array((np.ones(len(others)), others, starts), (n_points, n_points))
    return connected_components(graph, directed=False)[1]


def cut_tree(merges: Array, k: int) -> Array:
    """The k clusters left by stopping early in a list of merges of shape (2, points - 1)."""
    n_points = merges.shape[1] + 1
    return components(merges[:, : max(0, n_points - k)], n_points)


def neighbour_edges(cache: Cache, count: int | None = None) -> Edges:
    distance, neighbour = cache.cloud.neighbours
    return Edges.to_neighbours(neighbour[:, :count], distance[:, :count])


def connected_edges(cache: Cache) -> Edges:
    """The neighbour edges, plus the shortest bridges that make them one graph."""
    ends, length = neighbour_edges(cache)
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
    ends, length = cache.shared(connected_edges)
    if min_samples:
        distance = cache.cloud.neighbours.distance
        core = distance[:, min(min_samples, distance.shape[1]) - 1]
        length = np.maximum(length, core[ends].max(axis=0))
    return Edges(ends, length).spanning_tree(len(cache.cloud))
