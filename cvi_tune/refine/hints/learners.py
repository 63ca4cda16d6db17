"""Classifiers that learn the kinds from the hinted rows alone, whatever the table's groups are."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ...objectives import Array

_RIDGE, _NEARNESS_RIDGE = 0.3, 0.05
_FOLDS = 10
# Each round weighs the columns by their coefficients, to this power, so that a few take over.
_ROUNDS, _POWER = 4, 1.5


class Guess(NamedTuple):
    """Each searched row's score for each kind, and each hinted row's as if it were not hinted."""

    scores: Array
    held_out: Array


def kernel_ridge(kernel: Array, hinted: Array, given: Array, prior: Array, ridge: float) -> Guess:
    """Regress the ``given`` kinds on a kernel between all rows and the ``hinted`` ones."""
    inverse = np.linalg.pinv(kernel[hinted] + ridge * np.eye(len(hinted)), hermitian=True)
    loads = inverse @ (given - prior)
    return Guess(kernel @ loads + prior, given - loads / inverse.diagonal()[:, None])


def by_nearness(points: Array, hinted: Array, given: Array) -> Guess:
    distance = cdist(points, points[hinted])
    kernel = np.exp(-distance / (np.median(distance) or 1))
    scores, held_out = kernel_ridge(kernel, hinted, given, given.mean(axis=0), _NEARNESS_RIDGE)
    # The fit passes through each hinted row, so it would keep even a hint that all others deny.
    scores[hinted] = (scores[hinted] + held_out) / 2
    return Guess(scores, held_out)


def by_columns(columns: Array, hinted: Array, given: Array, are_few: bool) -> Guess:
    """Regress the kinds on the columns. If those that matter ``are_few``, learn which they are."""
    known, fold, held_out = columns[hinted], np.arange(len(hinted)) % _FOLDS, 0 * given
    for is_out in (fold == each for each in np.unique(fold)):
        held_out[is_out] = _regressed(known[~is_out], given[~is_out], known[is_out], are_few)
    return Guess(_regressed(known, given, columns, are_few), held_out)


def _regressed(known: Array, given: Array, others: Array, are_few: bool) -> Array:
    centre, prior, weights = known.mean(axis=0), given.mean(axis=0), np.ones(known.shape[1])
    known = known - centre
    for _ in range(1 + _ROUNDS * are_few):
        kernel = (known * weights) @ known.T
        ridge = _RIDGE * kernel.trace() / len(known) + 1e-12
        loads = np.linalg.solve(kernel + ridge * np.eye(len(known)), given - prior)
        slopes = weights[:, None] * (known.T @ loads)
        weights = np.linalg.norm(slopes, axis=1) + 1e-12
        weights = (weights / weights.mean()) ** _POWER
    return others @ slopes - centre @ slopes + prior
