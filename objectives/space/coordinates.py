"""Dense Euclidean coordinates of a modest width, for any kind of data."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpotrf, dtrtri
from sklearn.utils.extmath import randomized_svd

from .._arrays import Array, Matrix
from .storage import distinct_columns

MAX_COLUMNS = 64
_LANDMARKS = 500
_MOST_EXACT_COLUMNS = 1000
_HIGHEST_FLOOR = 0.99  # of the greatest eigenvalue, so that one axis is always kept


def coordinates(rows: Matrix, rounded: Callable[[Array], Array] = np.asarray) -> Array:
    """Centred coordinates of about unit size. Wide rows keep their main principal components."""
    if sparse.issparse(rows):
        rows = rows[:, np.unique(rows.indices)]
        if rows.shape[1] > MAX_COLUMNS:
            return rounded(_unit_size(_randomized_scores(rows, MAX_COLUMNS)))
        rows = rows.toarray().astype(np.float64)
    varying = np.flatnonzero(np.ptp(rows, axis=0) > 0)
    informative = rows[:, np.intersect1d(varying, distinct_columns(rows))]
    return narrowed(rounded(_unit_size(informative)))


def _unit_size(points: Array) -> Array:
    # Medians, so that one extreme value costs the other rows no precision.
    points = points - np.median(points, axis=0).astype(np.float64)
    extent = np.abs(points).max(axis=1)
    return np.ascontiguousarray(points / np.median(extent[extent > 0]))


def narrowed(points: Array) -> Array:
    """The points as they are, or on their main principal axes if they have too many columns."""
    return principal_scores(points, MAX_COLUMNS) if points.shape[1] > MAX_COLUMNS else points


def principal_scores(points: Array, count: int) -> Array:
    """The points on their ``count`` main principal axes."""
    centred = points - points.mean(axis=0)
    if centred.shape[1] > min(len(centred), _MOST_EXACT_COLUMNS):
        return _randomized_scores(centred, min(count, len(centred) - 1))
    axes = np.linalg.eigh(centred.T @ centred).eigenvectors[:, ::-1]
    return centred @ axes[:, :count]


def whitening(covariance: Array) -> Array:
    """The triangular matrix that gives rows of a positive definite covariance a unit one."""
    # LAPACK itself, since SciPy's checks take longer than a small matrix does.
    factor, _ = dpotrf(covariance.T)
    inverse, _ = dtrtri(factor, overwrite_c=True)
    return inverse


def _randomized_scores(rows: Matrix, count: int) -> Array:
    left, singular_values, _ = randomized_svd(rows, count, random_state=0)
    return left * singular_values


def coordinates_from_distances(distances: Array, rows: Array) -> Array:
    """Classical multidimensional scaling of some rows, on landmarks where they are many."""
    landmarks = np.unique(np.linspace(0, len(rows) - 1, _LANDMARKS, dtype=int))
    squared = distances[np.ix_(rows, rows[landmarks])].astype(np.float64) ** 2
    return classical_scaling(squared, landmarks)


def classical_scaling(squared: Array, landmarks: Array, *, are_rough: bool = False) -> Array:
    """Coordinates from each row's squared distances to the landmarks, which it overwrites.

    Rough distances make axes of their own, about as long as the most negative one.
    """
    squared -= squared[landmarks].mean(axis=0)
    squared -= squared.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(-squared[landmarks] / 2)
    floor = min(-values[0], _HIGHEST_FLOOR * values[-1]) if are_rough else 0
    kept = np.flatnonzero(values > max(floor, 1e-9 * values[-1]))[::-1][:MAX_COLUMNS]
    return -squared @ (vectors[:, kept] / np.sqrt(values[kept])) / 2
