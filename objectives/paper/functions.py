"""The paper's notions as plain functions."""

from typing import Any

import numpy as np

from .._arrays import Array
from .._checks import check_data
from .._distances import centre_of, centres_of, distances_to
from .._labels import DegeneratePartitionError, cluster_rows, encode_labels
from .geometry import DEFAULT_ETA, PaperGeometry, is_adjacent


def compactness_function(X: Any) -> tuple[Array, Array]:
    """The paper's f(t): the mean distance to the centre of the points within t of it.

    Parameters
    ----------
    X : array or DataFrame of shape (rows, columns)
        One cluster's rows.

    Returns
    -------
    tuple of two ndarrays
        The distinct distances t, ascending, and f at each. f is 0 before the first.

    Examples
    --------
    >>> from cvi_tune.objectives import compactness_function
    >>> compactness_function([[-3], [-1], [1], [3]])
    (array([1., 3.]), array([1., 2.]))
    """
    points = check_data(X)
    distance = distances_to(points, centre_of(points)[None])[:, 0]
    steps, counts = np.unique(distance, return_counts=True)
    return steps, np.cumsum(steps * counts) / np.cumsum(counts)


def compactness_index(
    X: Any, labels: Any = None, *, epsilon: float | str = "auto", eta: float | None = DEFAULT_ETA
) -> float:
    """The paper's epsilon-compactness: C of a partition, or c of one cluster.

    Parameters
    ----------
    X : array or DataFrame of shape (rows, columns)
        The data.
    labels : array of shape (rows,), optional
        Each row's cluster. By default all of X is one cluster.
    epsilon : float or "auto"
        The widest spacing that costs no compactness. See :class:`PaperGeometry`.
    eta : float or None
        The least cosine at which a point covers a direction. See :class:`PaperGeometry`.

    Returns
    -------
    float
        From 0 to 1. Greater is better.

    Examples
    --------
    >>> from cvi_tune.objectives import compactness_index
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> 0 < compactness_index(X, labels) < 1
    True
    """
    geometry = PaperGeometry(epsilon, eta)
    points = check_data(X)
    n_rows = points.shape[0]
    codes = np.zeros(n_rows, int) if labels is None else encode_labels(labels, n_rows).codes
    members = cluster_rows(codes)
    if not members:
        raise DegeneratePartitionError("Every row is noise. Compactness needs a cluster.")
    compactness = geometry.compactness_of(points, members, centres_of(points, members))
    return float(compactness @ list(map(len, members)) / n_rows)


def adjacent_sets(X: Any, labels: Any, first: Any, second: Any) -> tuple[Array, Array]:
    """The paper's adjacent sets of two clusters.

    A point is adjacent if it is no farther from the other cluster's centre than its own centre is.

    Parameters
    ----------
    X : array or DataFrame of shape (rows, columns)
        The data.
    labels : array of shape (rows,)
        Each row's cluster, as numbers or strings. Negative numbers mark noise.
    first, second : labels
        The two clusters.

    Returns
    -------
    tuple of two ndarrays
        The row numbers of Z_12 and of Z_21.

    Examples
    --------
    >>> from cvi_tune.objectives import adjacent_sets
    >>> X, labels = [[0], [1], [10], [11]], [0, 0, 1, 1]
    >>> adjacent_sets(X, labels, 0, 1)
    (array([1]), array([2]))
    """
    points = check_data(X)
    codes, names = encode_labels(labels, points.shape[0])
    known = names.tolist()
    if first == second or first not in known or second not in known:
        raise ValueError(f"Name two different clusters of {known}; got {first!r} and {second!r}.")
    one, other = (np.flatnonzero(codes == known.index(name)) for name in (first, second))
    centres = centres_of(points, [one, other])
    between = np.linalg.norm(centres[0] - centres[1])
    return (
        one[is_adjacent(distances_to(points[one], centres)[:, 1], between)],
        other[is_adjacent(distances_to(points[other], centres)[:, 0], between)],
    )


def separability_matrix(X: Any, labels: Any) -> Array:
    """The paper's beta_ij for every pair of clusters.

    Parameters
    ----------
    X : array or DataFrame of shape (rows, columns)
        The data.
    labels : array of shape (rows,)
        Each row's cluster, as numbers or strings. Negative numbers mark noise.

    Returns
    -------
    ndarray of shape (k, k)
        In the order of the sorted labels. Above 0.5 is separable.

    Examples
    --------
    >>> from cvi_tune.objectives import separability_matrix
    >>> X, labels = [[0], [1], [10], [11]], [0, 0, 1, 1]
    >>> float(separability_matrix(X, labels)[0, 1])
    0.95
    """
    return PaperGeometry(eta=None).prepare(X)(labels).pair_separability


def separability_index(X: Any, labels: Any) -> float:
    """The paper's s: each cluster's least beta_ij, averaged over the rows.

    Parameters
    ----------
    X : array or DataFrame of shape (rows, columns)
        The data.
    labels : array of shape (rows,)
        Each row's cluster, as numbers or strings. Negative numbers mark noise.

    Returns
    -------
    float
        From 0 to 1. Above 0.5 is separable.

    Examples
    --------
    >>> from cvi_tune.objectives import separability_index
    >>> X, labels = [[0], [1], [10], [11]], [0, 0, 1, 1]
    >>> separability_index(X, labels)
    0.95
    """
    return PaperGeometry(eta=None).prepare(X)(labels).separability


def combined_index(
    X: Any, labels: Any, *, epsilon: float | str = "auto", eta: float | None = DEFAULT_ETA
) -> float:
    """T_k = (1 - C) / s in the paper's geometry.

    Parameters
    ----------
    X : array or DataFrame of shape (rows, columns)
        The data.
    labels : array of shape (rows,)
        Each row's cluster, as numbers or strings. Negative numbers mark noise.
    epsilon : float or "auto"
        The widest spacing that costs no compactness. See :class:`PaperGeometry`.
    eta : float or None
        The least cosine at which a point covers a direction. See :class:`PaperGeometry`.

    Returns
    -------
    float
        Less is better.

    Examples
    --------
    >>> from cvi_tune.objectives import combined_index
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> combined_index(X, labels) < combined_index(X, labels % 2)
    True
    """
    return PaperGeometry(epsilon, eta).prepare(X)(labels).t
