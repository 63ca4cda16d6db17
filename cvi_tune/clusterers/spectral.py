"""Spectral clustering of the neighbour graph, with one embedding for each octave of k."""

from typing import Any

import numpy as np
from scipy.linalg import eigh, qr
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigsh

from ..objectives import Array, Lloyd, cluster_rows, unit_rows
from ..points.cache import Cache
from .base import Builtin, Params

_N_NEIGHBOURS = 10
_FEWEST_VECTORS = 8
_DENSE_POINTS = 300
_FLAT_COLUMNS = 3
# A part of the graph gets some spare eigenvectors, and a multiple of its share of those wanted.
_SPARE_VECTORS, _SHARE_FACTOR = 3, 2


class Spectral(Builtin):
    name = "spectral"

    def cluster(self, cache: Cache, params: Params) -> Array:
        k = params["k"]
        vectors = cache.shared(_embedding, max(_FEWEST_VECTORS, 1 << (k - 1).bit_length()))[:, :k]
        # Pivoted QR finds k points that lie in the most different directions.
        seeds = qr(vectors.T, mode="r", pivoting=True, check_finite=False)[1][:k]
        directions = unit_rows(vectors)
        return Lloyd(directions).run(directions[seeds], rounds=10).labels


def _embedding(cache: Cache, count: int) -> Array:
    """The leading eigenvectors of the normalised adjacency matrix, as columns."""
    n_points = len(cache.cloud)
    graph = cache.cloud.edges(_N_NEIGHBOURS).adjacency(n_points)
    scale = graph.sum(axis=1) ** -0.5
    graph.data *= np.repeat(scale, np.diff(graph.indptr)) * scale[graph.indices]

    # Each part has the eigenvalue 1, and iterative solvers miss repeated eigenvalues.
    parts = sorted(cluster_rows(connected_components(graph)[1]), key=len, reverse=True)
    is_flat = cache.cloud.points.shape[1] <= _FLAT_COLUMNS
    found = []
    for rows in parts:
        wanted = _SPARE_VECTORS + _SHARE_FACTOR * count * len(rows) // n_points
        part = graph if len(parts) == 1 else graph[rows][:, rows]
        values, vectors = _leading_eigenpairs(part, min(count, wanted, len(rows)), is_flat)
        found += [(round(v, 10), rows, vector) for v, vector in zip(values, vectors.T, strict=True)]
    found.sort(key=lambda pair: -pair[0])
    embedding = np.zeros((n_points, count))
    for column, (_, rows, vector) in enumerate(found[:count]):
        embedding[rows, column] = vector
    return embedding


def _leading_eigenpairs(graph: Any, count: int, is_flat: bool) -> tuple[Array, Array]:
    size = graph.shape[0]
    if size <= max(_DENSE_POINTS, 2 * count):
        return eigh(graph.toarray(), subset_by_index=(size - count, size - 1), check_finite=False)
    start = np.random.default_rng(0).normal(size=size)
    # Graphs in few dimensions have close eigenvalues, but are cheap to factorise.
    mode = {"sigma": 1.0001} if is_flat else {"which": "LA"}
    return eigsh(graph.tocsc(), count, v0=start, tol=1e-4, **mode)
