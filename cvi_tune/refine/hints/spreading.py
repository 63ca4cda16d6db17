"""The steered partition: the kinds of the hinted rows, spread to all the others."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform
from scipy.special import softmax
from sklearn.preprocessing import normalize

from ...objectives import Array, Matrix, expectation_maximisation
from ...points.cache import Cache
from ...study.hints import Hints
from .candidates import Candidates
from .learners import Guess, by_columns, by_nearness, kernel_ridge

_MOST_ROWS = 300
_FEWEST_TO_LEARN = 8
_FITS_ON_COLUMNS = (1, 5)  # to use all columns, and to find a few
_PRICE_OF_A_MISS = 0.75  # in nats, for each unit of squared error on the hinted rows
_SAME_KIND = 0.35  # the share of the candidates' weight that must join two paired rows
# The regression on the candidates
_LINEAR_WEIGHT = 0.3
_RIDGE = 0.2
_PRIOR_WEIGHT = 0.5
# The averaging over neighbours
_NEIGHBOURS = 10
_STEPS = 3
_STEP_WEIGHT = 0.7
# The Gaussian classes
_ROUNDS = 12
_TOLERANCE = 1e-3
_SHRINKAGE = 0.05
_HINTS_SHARE = 0.15
_GAUSSIAN_WEIGHT = 0.5


def steered_labels(
    caches: list[Cache], columns: Array | None, hints: Hints, candidates: Candidates
) -> Array:
    """Label the searched rows from the hints. A hint that its neighbours deny is left broken.

    Each view, with its cache, makes a guess, and so do three classifiers. Those count most that
    would have foreseen the hints best. ``columns`` are the table's, where the points are not.
    """
    space = caches[0].space
    best = candidates.best
    places = np.array(hints.places)
    has_point = [cache.space.row_points[places] >= 0 for cache in caches]
    usable = np.flatnonzero(np.all(has_point, axis=0))
    usable = np.sort(np.random.default_rng(0).permutation(usable)[:_MOST_ROWS])
    if len(usable) < 2:
        return best
    hinted = places[usable]
    kinds = _kinds(hints, usable, candidates.together(candidates.firm_weights, hinted, hinted))
    n_kinds = kinds.max() + 1
    given = np.eye(n_kinds)[kinds]

    together = candidates.together(candidates.soft_weights, np.arange(space.n_rows), hinted)
    guesses = [_spread(cache, together, hinted, given) for cache in caches]
    if len(hinted) >= _FEWEST_TO_LEARN:
        points = space.cloud.points[space.row_points]
        columns = points if columns is None else columns
        guesses.append(by_nearness(points, hinted, given))
        guesses += [by_columns(columns, hinted, given, n_fits) for n_fits in _FITS_ON_COLUMNS]
    scores, held_out = map(np.array, zip(*guesses, strict=True))
    misses = ((held_out.clip(0, 1) - given) ** 2).sum(axis=(1, 2))
    blend = np.average(scores, axis=0, weights=softmax(-_PRICE_OF_A_MISS * misses))
    # Equal rows must get one label, and outliers none.
    labels = space.to_rows(blend.argmax(axis=1)[space.point_rows])

    # A cluster that holds no hinted row is a kind that the user has not named.
    is_unnamed = (best >= 0) & ~np.isin(best, best[places])
    return np.where(is_unnamed, n_kinds + best, labels)


def _kinds(hints: Hints, usable: Array, together: Array) -> Array:
    """Number the kinds of some hinted rows, by the hints and then by the weight ``together``."""
    group_of_hinted, apart = hints.relations(usable)
    groups, group_of_row = np.unique_inverse(group_of_hinted[usable])
    if len(groups) == 1:
        return group_of_row
    averaging = np.eye(len(groups))[group_of_row] / np.bincount(group_of_row)
    distance = (1 - averaging.T @ together @ averaging).clip(0)
    parted = group_of_hinted[apart]
    first, second = np.searchsorted(groups, parted[np.isin(parted, groups).all(axis=1)]).T
    # So far that no average can make up for it.
    distance[first, second] = distance[second, first] = 1 + len(groups) ** 2
    tree = linkage(squareform(distance, checks=False), "average")
    return fcluster(tree, 1 - _SAME_KIND, "distance")[group_of_row] - 1


def _spread(cache: Cache, together: Array, hinted_rows: Array, given: Array) -> Guess:
    """Spread the kinds in one view, where rows are alike as far as the fitting trials join them."""
    space = cache.space
    points, averaging = cache.shared(_points_and_averaging)
    hinted = space.row_points[hinted_rows]
    kernel = together[space.point_rows] + _LINEAR_WEIGHT * points @ points[hinted].T
    prior = _PRIOR_WEIGHT * given.mean(axis=0)
    scores, held_out = kernel_ridge(kernel, hinted, given, prior, _RIDGE)
    for _ in range(_STEPS):
        scores += _STEP_WEIGHT * (averaging @ scores - scores)
    scores += _GAUSSIAN_WEIGHT * _gaussian_classes(points, scores.argmax(axis=1), hinted, given)
    return Guess(scores[space.row_points] / (1 + _GAUSSIAN_WEIGHT), held_out)


def _points_and_averaging(cache: Cache) -> tuple[Array, Matrix]:
    """The points at unit size, and the matrix that averages over each one's neighbours."""
    points = cache.cloud.points - cache.cloud.points.mean(axis=0)
    averaging = normalize(cache.cloud.adjacency(_NEIGHBOURS), "l1")
    return points / np.sqrt(points.var(axis=0).sum()), averaging


def _gaussian_classes(points: Array, start: Array, hinted: Array, given: Array) -> Array:
    """Each point's probability of each kind, by Gaussians of one covariance, learnt from hints."""
    width = points.shape[1]
    hint_weight = max(1, _HINTS_SHARE * len(points) / len(hinted))
    scatter = points.T @ points + (hint_weight - 1) * points[hinted].T @ points[hinted]

    def log_densities(weights: Array) -> Array:
        weights[:, hinted] = hint_weight * given.T
        mass = weights.sum(axis=1, keepdims=True) + 1e-9
        means = weights @ points / mass
        within = (scatter - means.T @ (mass * means)) / mass.sum()
        sphere = (_SHRINKAGE * max(within.trace(), 0) / width + 1e-9) * np.eye(width)
        slopes = np.linalg.solve((1 - _SHRINKAGE) * within + sphere, means.T).T
        return slopes @ points.T - np.vecdot(slopes, means)[:, None] / 2 + np.log(mass)

    weights = np.eye(given.shape[1])[:, start]
    return expectation_maximisation(log_densities, weights, _ROUNDS, _TOLERANCE)[0].T
