"""Dense Euclidean coordinates of a modest width, for any kind of data."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from sklearn.utils.extmath import randomized_svd

from .._types import Array, Matrix
from .repeats import row_keys

MAX_COLUMNS = 64
_LANDMARKS = 500
_MOST_EXACT_COLUMNS = 1000
_HIGHEST_FLOOR = 0.99  # of the greatest eigenvalue, so that one axis is always kept


def coordinates(rows: Matrix, rounded: Callable[[Array], Array] = np.asarray) -> Array:
    """Centred coordinates of about unit size. Wide rows keep their main principal components."""
    if sparse.issparse(rows):
        rows = rows[:, np.unique(rows.indices)]
        if rows.shape[1] > MAX_COLUMNS:
            left, singular, _ = randomized_svd(rows, MAX_COLUMNS, random_state=0)
            return rounded(_unit_size(left * singular))
        rows = rows @ np.eye(rows.shape[1])
    points = rounded(_unit_size(informative_columns(rows)))
    return principal_scores(points, MAX_COLUMNS) if points.shape[1] > MAX_COLUMNS else points


def informative_columns(rows: Array) -> Array:
    """The columns that vary, each once."""
    once = np.sort(np.unique(row_keys(rows.T), return_index=True)[1])
    return rows[:, once[np.ptp(rows, axis=0)[once] > 0]]


def _unit_size(points: Array) -> Array:
    # Medians, so that one extreme value costs the other rows no precision.
    points = points - np.median(points, axis=0).astype(np.float64)
    extent = np.abs(points).max(axis=1)
    return np.ascontiguousarray(points / np.median(extent[extent > 0]))


def principal_scores(points: Array, count: int) -> Array:
    """The points on their ``count`` main principal axes."""
    centred = points - points.mean(axis=0)
    if centred.shape[1] <= min(len(centred), _MOST_EXACT_COLUMNS):
        axes = np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :count]
        return centred @ axes
    left, singular, _ = randomized_svd(centred, min(count, len(centred) - 1), random_state=0)
    return left * singular


def coordinates_from_distances(distances: Array, rows: Array) -> Array:
    """Classical multidimensional scaling of some rows, on landmarks where they are many."""
    landmarks = np.unique(np.linspace(0, len(rows) - 1, _LANDMARKS).astype(int))
    squared = distances[np.ix_(rows, rows[landmarks])].astype(np.float64) ** 2
    return classical_scaling(squared, landmarks)


def classical_scaling(squared: Array, landmarks: Array, are_rough: bool = False) -> Array:
    """Coordinates from each row's squared distances to the landmarks, which it overwrites.

    Rough distances make axes of their own, about as long as the most negative one.
    """
    squared -= squared[landmarks].mean(axis=0)
    squared -= squared.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(-squared[landmarks] / 2)
    floor = min(-values[0], _HIGHEST_FLOOR * values[-1]) if are_rough else 0
    kept = np.flatnonzero(values > max(floor, 1e-9 * values[-1]))[::-1][:MAX_COLUMNS]
    return -squared @ (vectors[:, kept] / np.sqrt(values[kept])) / 2
