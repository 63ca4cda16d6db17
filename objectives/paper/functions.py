"""The paper's notions as plain functions."""

from typing import Any

import numpy as np

from .._centres import centre_of, centres_of, distances_to
from .._checks import check_data
from .._labels import DegeneratePartitionError, cluster_rows, encode_labels
from .._types import Array
from .geometry import DEFAULT_ETA, PaperGeometry
from .separability import is_adjacent


def compactness_function(X: Any) -> tuple[Array, Array]:
    """The steps of f(t), the mean distance to the centre of the points within t of it.

    Returns the distinct distances t, ascending, and f at each. f is 0 before the first.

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
    """The epsilon-compactness C of a partition, or c of all of X where there are no labels.

    See :class:`PaperGeometry` for ``epsilon`` and ``eta``.
    """
    geometry, points = PaperGeometry(epsilon, eta), check_data(X)
    n_rows = points.shape[0]
    members = cluster_rows(
        np.zeros(n_rows, int) if labels is None else encode_labels(labels, n_rows).codes
    )
    if not members:
        raise DegeneratePartitionError("Every row is noise. Compactness needs a cluster.")
    compactness = geometry.compactness_of(points, members, centres_of(points, members))
    return float(compactness @ [len(rows) for rows in members] / n_rows)


def adjacent_sets(X: Any, labels: Any, first: Any, second: Any) -> tuple[Array, Array]:
    """The row numbers of Z_12 and Z_21 for the clusters labelled ``first`` and ``second``.

    A point is adjacent if it is no farther from the other cluster's centre than its own centre is.

    >>> adjacent_sets([[0], [1], [10], [11]], [0, 0, 1, 1], 0, 1)
    (array([1]), array([2]))
    """
    points = check_data(X)
    codes, names = encode_labels(labels, points.shape[0])
    known = names.tolist()
    if first == second or first not in known or second not in known:
        raise ValueError(f"Name two different clusters of {known}; got {first!r} and {second!r}.")
    one, two = (np.flatnonzero(codes == known.index(name)) for name in (first, second))
    centres = centres_of(points, [one, two])
    between = np.linalg.norm(centres[0] - centres[1])
    return (
        one[is_adjacent(distances_to(points[one], centres)[:, 1], np.asarray(between))],
        two[is_adjacent(distances_to(points[two], centres)[:, 0], np.asarray(between))],
    )


def separability_matrix(X: Any, labels: Any) -> Array:
    """The k x k matrix of beta_ij, in the order of the sorted labels. Above 0.5 is separable."""
    return PaperGeometry(eta=None).prepare(X)(labels).pair_separability


def separability_index(X: Any, labels: Any) -> float:
    """s: each cluster's least beta_ij, averaged over the rows."""
    return PaperGeometry(eta=None).prepare(X)(labels).separability


def combined_index(
    X: Any, labels: Any, *, epsilon: float | str = "auto", eta: float | None = DEFAULT_ETA
) -> float:
    """T_k = (1 - C) / s in the paper's geometry. Less is better."""
    return PaperGeometry(epsilon, eta).prepare(X)(labels).t
