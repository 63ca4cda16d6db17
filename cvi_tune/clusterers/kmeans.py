"""Incremental k-means: grown one centre at a time, then pruned back."""

import numpy as np

from ..objectives import Array, Cloud, first_occurrences
from ..points.cache import Cache
from .base import Builtin, Params
from .lloyd import Lloyd, Solution

# The ladder of k to prune back from: its foot, its steps, and how far above a k the rung must be.
_LOWEST_TOP = 6
_STEP_SHARE = 0.5
_MOST_STEP = 8
_OVERSHOOT_SHARE = 0.25
_MOST_OVERSHOOT = 4
_CENTRES_IN_ALL_STARTS = 100
_FEWEST_STARTS = 2
_MOST_STARTS = 6
_SQUARINGS = 3
_PROPOSALS = 24
_TRIAL_ROUNDS = 6
_FINAL_ROUNDS = 30
_FEW_COLUMNS = 20
_ENOUGH_POINTS = 2000
_ENOUGH_IN_A_CLUSTER = 50


class KMeans(Builtin):
    name = "kmeans"
    needs_rows = True

    def cluster(self, cache: Cache, params: Params) -> Array:
        return kmeans_labels(cache, params["k"])


def kmeans_labels(cache: Cache, k: int) -> Array:
    """Label the points by k-means, grown from one centre and pruned back from more than k.

    Growing alone keeps an early mistake for good. Pruning back from a larger k undoes it. That k
    is a step of a fixed ladder, so a solution depends on neither the range nor the order of trials.
    """
    top = _LOWEST_TOP
    while top <= k + min(int(_OVERSHOOT_SHARE * k), _MOST_OVERSHOOT):
        top += min(int(_STEP_SHARE * top), _MOST_STEP)
    top = min(top, len(cache.cloud))
    for smaller in range(1, top):  # from below, so that the recursion stays shallow
        cache.shared(_grown, smaller)
    return cache.shared(_pruned, min(k, top), top).labels


def finest_distance(cloud: Cloud) -> float:
    """About the least distance that matters to a cluster: the width of a usual neighbourhood."""
    return float(np.median(cloud.neighbours.distance[:, -1]))


def _lloyd(cache: Cache) -> Lloyd:
    return Lloyd(cache.cloud.points, finest_distance(cache.cloud))


def _grown(cache: Cache, k: int) -> Solution:
    lloyd = cache.shared(_lloyd)
    if k == 1:
        return lloyd.run(lloyd.points[:1], rounds=1)
    return grown_by_one(lloyd, cache.shared(_grown, k - 1), cache.seed)


def _pruned(cache: Cache, k: int, top: int) -> Solution:
    grown = cache.shared(_grown, k)
    if k == top:
        return grown
    pruned = _pruned_by_one(cache.shared(_lloyd), cache.shared(_pruned, k + 1, top))
    return pruned if pruned.sse < grown.sse else grown


def grown_by_one(lloyd: Lloyd, solution: Solution, seed: int) -> Solution:
    """Add a centre: by splitting one of the worst clusters, or where it lowers the SSE most."""
    centres, labels, residuals = solution
    k = len(centres)
    rng = np.random.default_rng([seed, k + 1])
    # Points are drawn as by k-means++, and the best of each cluster is proposed.
    running = np.cumsum(residuals)
    drawn = np.searchsorted(running, rng.random(_PROPOSALS) * running[-1])
    savings = np.maximum(residuals - lloyd.squared_distances(lloyd.points[drawn]), 0).sum(axis=1)
    drawn = drawn[np.argsort(-savings, kind="stable")]
    proposed = drawn[first_occurrences(labels[drawn])]

    starts = []
    for cluster in np.argsort(-np.bincount(labels, residuals))[: (_n_starts(k) + 1) // 2]:
        step = _main_deviation(lloyd.points[labels == cluster] - centres[cluster], rng)
        start = np.vstack([centres, centres[cluster] - step])
        start[cluster] += step
        starts.append(start)
    for point in proposed[: _n_starts(k) - len(starts)]:
        starts.append(np.vstack([centres, lloyd.points[point]]))
    return _best_solution(lloyd, starts, solution)


def _main_deviation(offsets: Array, rng: np.random.Generator) -> Array:
    """A step of about one standard deviation along the main axis, by the power method."""
    covariance = offsets.T @ offsets / max(1, len(offsets))
    power = covariance / (covariance.trace() + 1e-300)
    for _ in range(_SQUARINGS):
        power = power @ power
    axis = power @ rng.normal(size=len(power))
    axis /= np.sqrt(axis @ axis) + 1e-300
    return axis * np.sqrt(max(axis @ covariance @ axis, 0))


def _pruned_by_one(lloyd: Lloyd, solution: Solution) -> Solution:
    """Drop one of the centres that are missed least."""
    centres, labels, _ = solution
    k = len(centres)
    distances = lloyd.squared_distances(centres)
    at_centre = labels, np.arange(len(labels))
    nearest = distances[at_centre]
    distances[at_centre] = np.inf
    losses = np.bincount(labels, distances.min(axis=0) - nearest, k)
    cheapest = np.argsort(losses, kind="stable")[: _n_starts(k)]
    starts = [centres[np.arange(k) != dropped] for dropped in cheapest]
    return _best_solution(lloyd, starts, solution)


def thinning_step(labels: Array) -> int:
    """The greatest step through the points that leaves enough to fit each of some clusters."""
    sizes = np.bincount(labels)
    smallest = sizes[sizes > 0].min()
    return max(1, min(len(labels) // _ENOUGH_POINTS, smallest // _ENOUGH_IN_A_CLUSTER))


def _n_starts(k: int) -> int:
    """The number of starts: more for small k, whose runs are cheap and optima near-equal."""
    return min(max(_CENTRES_IN_ALL_STARTS // k, _FEWEST_STARTS), _MOST_STARTS)


def _best_solution(lloyd: Lloyd, starts: list[Array], last: Solution) -> Solution:
    """Run all starts for a few rounds, and the best of them to its end.

    They compete on a part of the points, if that leaves enough of each of the ``last`` clusters.
    """
    part = lloyd.thinned(thinning_step(last.labels))
    centres, sse = part.iterate(np.array(starts), _TRIAL_ROUNDS)
    solution = lloyd.run(centres[sse.argmin()], _FINAL_ROUNDS)
    return lloyd.polished(solution) if lloyd.points.shape[1] > _FEW_COLUMNS else solution
