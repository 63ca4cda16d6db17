"""Cluster centres and distances to them, for dense and sparse rows."""

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.metrics import euclidean_distances

from ._types import Array, Matrix


def centre_of(points: Matrix) -> Array:
    if sparse.issparse(points):
        return np.asarray(points.astype(np.float64).mean(axis=0)).ravel()
    # Averaging offsets from one point keeps the centre of equal points exact.
    first = points[0].astype(np.float64)
    return first + np.ones(len(points)) @ (points - first) / len(points)


def centres_of(X: Matrix, members: list[Array]) -> Array:
    return np.array([centre_of(X[rows]) for rows in members])


def distances_to(points: Matrix, centres: Array) -> Array:
    """Euclidean distances, of shape (points, centres)."""
    if sparse.issparse(points):
        return euclidean_distances(points.astype(np.float64), centres)
    return cdist(points, centres)
