"""Classifiers that learn the kinds from the hinted rows alone, whatever the table's groups are.

``hinted`` lists those rows, and ``given`` holds the indicators of their kinds.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ...objectives import Array

_COLUMNS_RIDGE = 0.3
_NEARNESS_RIDGE = 0.05
_FOLDS = 10
# Each refit weighs the columns by their slopes, to this power, so that a few take over.
_SLOPE_POWER = 1.5


class Guess(NamedTuple):
    """Each searched row's score for each kind, and each hinted row's as if it were not hinted."""

    scores: Array
    held_out: Array


def kernel_ridge(kernel: Array, hinted: Array, given: Array, prior: Array, ridge: float) -> Guess:
    """Regress the kinds on a kernel between all rows and the hinted ones."""
    inverse = np.linalg.pinv(kernel[hinted] + ridge * np.eye(len(hinted)), hermitian=True)
    loads = inverse @ (given - prior)
    return Guess(kernel @ loads + prior, given - loads / inverse.diagonal()[:, None])


def by_nearness(points: Array, hinted: Array, given: Array) -> Guess:
    """Regress the kinds on a kernel that falls with the distance."""
    distance = cdist(points, points[hinted])
    kernel = np.exp(-distance / (np.median(distance) or 1))
    guess = kernel_ridge(kernel, hinted, given, given.mean(axis=0), _NEARNESS_RIDGE)
    # The fit passes through each hinted row, so it would keep even a hint that all others deny.
    guess.scores[hinted] = (guess.scores[hinted] + guess.held_out) / 2
    return guess


def by_columns(columns: Array, hinted: Array, given: Array, n_fits: int) -> Guess:
    """Regress the kinds on the columns. Each fit after the first learns which few matter."""
    known = columns[hinted]
    fold_of_row = np.arange(len(hinted)) % _FOLDS
    held_out = np.zeros_like(given)
    for fold in np.unique(fold_of_row):
        is_out = fold_of_row == fold
        held_out[is_out] = _regressed(known[~is_out], given[~is_out], known[is_out], n_fits)
    return Guess(_regressed(known, given, columns, n_fits), held_out)


def _regressed(known: Array, given: Array, others: Array, n_fits: int) -> Array:
    """The scores of other rows, by a ridge regression on the known ones."""
    centre = known.mean(axis=0)
    prior = given.mean(axis=0)
    known = known - centre
    weights = np.ones(len(centre))
    for _ in range(n_fits):
        kernel = (known * weights) @ known.T
        ridge = _COLUMNS_RIDGE * kernel.trace() / len(known) + 1e-12
        loads = np.linalg.solve(kernel + ridge * np.eye(len(known)), given - prior)
        slopes = weights[:, None] * (known.T @ loads)
        weights = np.linalg.norm(slopes, axis=1) + 1e-12
        weights = (weights / weights.mean()) ** _SLOPE_POWER
    return others @ slopes - centre @ slopes + prior
