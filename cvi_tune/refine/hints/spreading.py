"""The steered partition: the kinds of the hinted rows, spread to all the others."""

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.special import softmax

from ...objectives import Array, expectation_maximisation
from ...points.cache import Cache
from ...study.hints import Hints
from .candidates import FIRM_PENALTY, SOFT_PENALTY, Candidates
from .learners import Guess, by_columns, by_nearness, kernel_ridge

_MOST_ROWS, _FEWEST_TO_LEARN = 300, 8
_PRICE_OF_A_MISS = 0.75  # in nats, for each unit of squared error on the hinted rows
_SAME_KIND = 0.35  # the share of the candidates' weight that must join two paired rows
_LINEAR_WEIGHT, _RIDGE, _PRIOR_WEIGHT = 0.3, 0.2, 0.5
_NEIGHBOURS, _STEPS, _STEP_WEIGHT = 10, 3, 0.7
_ROUNDS, _TOLERANCE, _SHRINKAGE = 12, 1e-3, 0.05
_HINTS_SHARE, _GAUSSIAN_WEIGHT = 0.15, 0.5


def steered_labels(
    caches: list[Cache], columns: Array | None, hints: Hints, candidates: Candidates
) -> Array:
    """Label the searched rows from the hints. A hint that its neighbours deny is left broken.

    Each view, with its cache, makes a guess, and so do three classifiers. Those count most that
    would have foreseen the hints best. ``columns`` are the table's, where the points are not.
    """
    places, points = np.array(hints.places), [cache.space.row_points for cache in caches]
    usable = np.flatnonzero(np.min(points, axis=0)[places] >= 0)
    usable = np.sort(np.random.default_rng(0).permutation(usable)[:_MOST_ROWS])
    if len(usable) < 2:
        return candidates.best
    kinds, hinted = _kinds(hints, usable, candidates), places[usable]
    given, every = np.eye(kinds.max() + 1)[kinds], np.arange(len(points[0]))
    together = candidates.together(candidates.weights(SOFT_PENALTY), every, hinted)
    guesses = [_spread(cache, together, hinted, given) for cache in caches]
    if len(hinted) >= _FEWEST_TO_LEARN:
        own = caches[0].cloud.points[points[0]]
        guesses.append(by_nearness(own, hinted, given))
        for are_few in (False, True):
            guesses.append(by_columns(own if columns is None else columns, hinted, given, are_few))
    misses = [((guess.held_out.clip(0, 1) - given) ** 2).sum() for guess in guesses]
    weights = softmax(-_PRICE_OF_A_MISS * np.array(misses))
    scores = np.sum([w * guess.scores for w, guess in zip(weights, guesses, strict=True)], axis=0)
    # Equal rows must get one label, and outliers none.
    space, best = caches[0].space, candidates.best
    labels = space.to_rows(scores.argmax(axis=1)[space.point_rows])

    # A cluster that holds no hinted row is a kind that the user has not named.
    is_unnamed = (best >= 0) & ~np.isin(best, best[places])
    return np.where(is_unnamed, given.shape[1] + best, labels)


def _spread(cache: Cache, together: Array, rows: Array, given: Array) -> Guess:
    """Spread the kinds in one view, where rows are alike as far as the fitting trials join them."""
    space, (points, step) = cache.space, cache.shared(_points_and_averaging)
    hinted, prior = space.row_points[rows], _PRIOR_WEIGHT * given.mean(axis=0)
    kernel = together[space.point_rows] + _LINEAR_WEIGHT * points @ points[hinted].T
    scores, held_out = kernel_ridge(kernel, hinted, given, prior, _RIDGE)
    for _ in range(_STEPS):
        scores += _STEP_WEIGHT * (step @ scores - scores)
    scores += _GAUSSIAN_WEIGHT * _gaussian_classes(points, scores.argmax(axis=1), hinted, given)
    return Guess(scores[space.row_points] / (1 + _GAUSSIAN_WEIGHT), held_out)


def _points_and_averaging(cache: Cache) -> tuple[Array, sparse.csr_array]:
    """The points at unit size, and the matrix that averages over each one's neighbours."""
    points = cache.cloud.points - cache.cloud.points.mean(axis=0)
    links = cache.cloud.edges(_NEIGHBOURS).adjacency(len(points))
    links.data /= np.repeat(links.sum(axis=1), np.diff(links.indptr))
    return points / np.sqrt((points**2).sum(axis=1).mean()), links


def _kinds(hints: Hints, usable: Array, candidates: Candidates) -> Array:
    """Number the kinds of some hinted rows. Where the hints leave it open, candidates decide."""
    group, apart = hints.relations(usable)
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
