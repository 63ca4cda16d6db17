"""The steered partition: the kinds of the hinted rows, spread to all the others."""

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import fcluster, linkage

from ..objectives import Array, expectation_maximisation
from ..points.cache import Cache
from .candidates import FIRM_PENALTY, SOFT_PENALTY, Candidates
from .hints import Hints

_MOST_ROWS = 300
_SAME_KIND = 0.35  # the share of the candidates' weight that must join two paired rows
_LINEAR_WEIGHT, _RIDGE, _PRIOR_WEIGHT = 0.3, 0.2, 0.5
_NEIGHBOURS, _STEPS, _STEP_WEIGHT = 10, 3, 0.7
_ROUNDS, _TOLERANCE, _SHRINKAGE = 12, 1e-3, 0.05
_HINTS_SHARE, _GAUSSIAN_WEIGHT = 0.15, 0.5


def steered_labels(cache: Cache, hints: Hints, candidates: Candidates) -> Array:
    """Label the searched rows from the hints. A hint that its neighbours deny is left broken."""
    space, places = cache.space, np.array(hints.places)
    usable = np.flatnonzero(space.row_points[places] >= 0)
    usable = np.sort(np.random.default_rng(0).permutation(usable)[:_MOST_ROWS])
    if len(usable) < 2:
        return candidates.best
    kinds, hinted = _kinds(hints, usable, candidates), space.row_points[places[usable]]
    given, (points, step) = np.eye(kinds.max() + 1)[kinds], cache.shared(_points_and_averaging)

    # Kernel ridge regression, where rows are alike as far as the fitting candidates join them.
    kernel = candidates.together(candidates.weights(SOFT_PENALTY), space.point_rows, places[usable])
    kernel = kernel + _LINEAR_WEIGHT * points @ points[hinted].T
    prior = _PRIOR_WEIGHT * given.mean(axis=0)
    ridge = kernel[hinted] + _RIDGE * np.eye(len(hinted))
    scores = kernel @ np.linalg.lstsq(ridge, given - prior, rcond=None)[0] + prior
    for _ in range(_STEPS):
        scores += _STEP_WEIGHT * (step @ scores - scores)
    scores += _GAUSSIAN_WEIGHT * _gaussian_classes(points, scores.argmax(axis=1), hinted, given)

    # A cluster that holds no hinted row is a kind that the user has not named.
    labels, best = space.to_rows(scores.argmax(axis=1)), candidates.best
    is_unnamed = (best >= 0) & ~np.isin(best, best[places])
    return np.where(is_unnamed, given.shape[1] + best, labels)


def _points_and_averaging(cache: Cache) -> tuple[Array, sparse.csr_array]:
    """The points at unit size, and the matrix that averages over each one's neighbours."""
    points = cache.cloud.points - cache.cloud.points.mean(axis=0)
    links = cache.cloud.edges(_NEIGHBOURS).adjacency(len(points))
    links.data /= np.repeat(links.sum(axis=1), np.diff(links.indptr))
    return points / np.sqrt((points**2).sum(axis=1).mean()), links


def _kinds(hints: Hints, usable: Array, candidates: Candidates) -> Array:
    """Number the kinds of some hinted rows. Where the hints leave it open, candidates decide."""
    group, apart = hints.relations()
    groups, own = np.unique(group[usable], return_inverse=True)
    if len(groups) == 1:
        return own
    rows, mean = np.array(hints.places)[usable], np.eye(len(groups))[own] / np.bincount(own)
    joined = mean.T @ candidates.together(candidates.weights(FIRM_PENALTY, 1), rows, rows) @ mean
    ends = group[apart]
    a, b = np.searchsorted(groups, ends[np.isin(ends, groups).all(axis=1)]).T
    joined[a, b] = joined[b, a] = -(len(groups) ** 2)  # no average can make up for it
    tree = linkage((1 - joined[np.triu_indices(len(groups), 1)]).clip(0), "average")
    return fcluster(tree, 1 - _SAME_KIND, "distance")[own] - 1


def _gaussian_classes(points: Array, start: Array, hinted: Array, given: Array) -> Array:
    """Each point's probability of each kind, by Gaussians of one covariance, learnt from hints."""
    anchors, width = max(1, _HINTS_SHARE * len(points) / len(hinted)), points.shape[1]
    scatter = points.T @ points + (anchors - 1) * points[hinted].T @ points[hinted]

    def log_densities(weights: Array) -> Array:
        weights[:, hinted] = anchors * given.T
        mass = weights.sum(axis=1, keepdims=True) + 1e-9
        means = weights @ points / mass
        within = (scatter - means.T @ (mass * means)) / mass.sum()
        sphere = (_SHRINKAGE * max(within.trace(), 0) / width + 1e-9) * np.eye(width)
        slopes = np.linalg.solve((1 - _SHRINKAGE) * within + sphere, means.T).T
        return slopes @ points.T - np.vecdot(slopes, means)[:, None] / 2 + np.log(mass)

    weights = np.eye(given.shape[1])[:, start]
    return expectation_maximisation(log_densities, weights, _ROUNDS, _TOLERANCE)[0].T
