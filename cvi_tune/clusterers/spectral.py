"""Spectral clustering of the neighbour graph, with one embedding for each octave of k."""

import numpy as np
from scipy.linalg import eigh, qr
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigsh

from ..objectives import Array, Matrix, cluster_rows, unit_rows
from ..points.cache import Cache
from .base import Builtin, Params
from .lloyd import Lloyd

_N_NEIGHBOURS = 10
_FEWEST_VECTORS = 8
_DENSE_POINTS = 300
_FLAT_COLUMNS = 3
# A part of the graph gets some spare eigenvectors, and a multiple of its share of those wanted.
_SPARE_VECTORS = 3
_SHARE_FACTOR = 2
_ROUNDS = 10


class Spectral(Builtin):
    name = "spectral"

    def cluster(self, cache: Cache, params: Params) -> Array:
        k = params["k"]
        octave = 2 ** (k - 1).bit_length()
        vectors = cache.shared(_embedding, max(_FEWEST_VECTORS, octave))[:, :k]
        # Pivoted QR finds k points that lie in the most different directions.
        _, pivots = qr(vectors.T, mode="r", pivoting=True, check_finite=False)
        directions = unit_rows(vectors)
        return Lloyd(directions).run(directions[pivots[:k]], _ROUNDS).labels


def _embedding(cache: Cache, count: int) -> Array:
    """The leading eigenvectors of the normalised adjacency matrix, as columns."""
    n_points = len(cache.cloud)
    graph = cache.cloud.adjacency(_N_NEIGHBOURS)
    scale = graph.sum(axis=1) ** -0.5
    graph.data *= scale.repeat(np.diff(graph.indptr)) * scale[graph.indices]

    # Each part has the eigenvalue 1, and iterative solvers miss repeated eigenvalues.
    parts = sorted(cluster_rows(connected_components(graph)[1]), key=len, reverse=True)
    is_flat = cache.cloud.points.shape[1] <= _FLAT_COLUMNS
    eigenpairs = []
    for points in parts:
        wanted = _SPARE_VECTORS + _SHARE_FACTOR * count * len(points) // n_points
        part = graph if len(parts) == 1 else graph[points][:, points]
        values, vectors = _leading_eigenpairs(part, min(count, wanted, len(points)), is_flat)
        for value, vector in zip(values.round(10), vectors.T, strict=True):
            eigenpairs.append((value, vector, points))
    eigenpairs.sort(key=lambda eigenpair: -eigenpair[0])
    embedding = np.zeros((n_points, count))
    for column, (_, vector, points) in enumerate(eigenpairs[:count]):
        embedding[points, column] = vector
    return embedding


def _leading_eigenpairs(graph: Matrix, count: int, is_flat: bool) -> tuple[Array, Array]:
    size = graph.shape[0]
    if size <= max(_DENSE_POINTS, 2 * count):
        return eigh(graph.toarray(), subset_by_index=(size - count, size - 1), check_finite=False)
    start = np.random.default_rng(0).normal(size=size)
    # Graphs in few dimensions have close eigenvalues, but are cheap to factorise.
    mode = {"sigma": 1.0001} if is_flat else {"which": "LA"}
    return eigsh(graph.tocsc(), count, v0=start, tol=1e-4, **mode)
