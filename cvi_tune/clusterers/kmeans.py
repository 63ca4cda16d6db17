"""Incremental k-means: grown one centre at a time, then pruned back."""

import numpy as np

from ..objectives import Array, Lloyd, Solution
from ..points.cache import Cache
from .base import Builtin, Params

# The ladder of k to prune back from: its foot, its steps, and how far above a k the rung must be.
_LOWEST_TOP = 6
_STEP_SHARE, _MOST_STEP = 1 / 2, 8
_OVERSHOOT_SHARE, _MOST_OVERSHOOT = 1 / 4, 4
_CENTRES_IN_ALL_STARTS, _FEWEST_STARTS, _MOST_STARTS = 100, 2, 6
_SQUARINGS = 3
_PROPOSALS = 24
_TRIAL_ROUNDS = 6
_FINAL_ROUNDS = 30
_FEW_COLUMNS = 20


class KMeans(Builtin):
    name = "kmeans"
    needs_rows = True

    def cluster(self, cache: Cache, params: Params) -> Array:
        return kmeans_labels(cache, params["k"])


def kmeans_labels(cache: Cache, k: int) -> Array:
    """Growing alone keeps an early mistake for good. Pruning back from a larger k undoes it.

    That k is a step of a fixed ladder, so a solution depends on neither the range nor the order
    of the trials.
    """
    top = _LOWEST_TOP
    while top <= k + min(int(_OVERSHOOT_SHARE * k), _MOST_OVERSHOOT):
        top += min(int(_STEP_SHARE * top), _MOST_STEP)
    top = min(top, len(cache.cloud))
    for smaller in range(1, top):  # from below, so that the recursion stays shallow
        cache.shared(_grown, smaller)
    return cache.shared(_pruned, min(k, top), top).labels


def _lloyd(cache: Cache) -> Lloyd:
    cloud = cache.cloud
    return Lloyd(cloud.points, float(np.median(cloud.neighbours.distance[:, -1])))


def _grown(cache: Cache, k: int) -> Solution:
    lloyd = cache.shared(_lloyd)
    if k == 1:
        return lloyd.run(lloyd.points[:1], 1)
    return grown_by_one(lloyd, cache.shared(_grown, k - 1), cache.seed)


def grown_by_one(lloyd: Lloyd, solution: Solution, seed: int) -> Solution:
    rng = np.random.default_rng([seed, len(solution.centres) + 1])
    return _settle(lloyd, _with_one_more(lloyd, solution, rng))


def _pruned(cache: Cache, k: int, top: int) -> Solution:
    lloyd, grown = cache.shared(_lloyd), cache.shared(_grown, k)
    if k == top:
        return grown
    pruned = _settle(lloyd, _with_one_fewer(lloyd, cache.shared(_pruned, k + 1, top)))
    return min(grown, pruned, key=lambda solution: solution.sse)


def _n_starts(k: int) -> int:
    """The number of starts: more for small k, whose runs are cheap and optima near-equal."""
    return min(max(_CENTRES_IN_ALL_STARTS // k, _FEWEST_STARTS), _MOST_STARTS)


def _settle(lloyd: Lloyd, starts: Array) -> Solution:
    solution = lloyd.run(lloyd.best_of(starts, _TRIAL_ROUNDS), _FINAL_ROUNDS)
    return lloyd.polished(solution) if starts.shape[2] > _FEW_COLUMNS else solution


def _with_one_more(lloyd: Lloyd, solution: Solution, rng: np.random.Generator) -> Array:
    """Starts that split one of the worst clusters, or add a centre where it lowers the SSE most."""
    centres, labels, _ = solution
    residual = lloyd.residuals(centres, labels)
    if not residual.any():
        return np.vstack([centres, centres[:1]])[None]
    drawn = np.searchsorted(running := np.cumsum(residual), rng.random(_PROPOSALS) * running[-1])
    gain = np.maximum(residual - lloyd.squared_distances(lloyd.points[drawn]), 0)
    drawn = drawn[np.argsort(-gain.sum(axis=1), kind="stable")]
    one_per_cluster = drawn[np.sort(np.unique(labels[drawn], return_index=True)[1])]
    n_starts = _n_starts(len(centres))
    worst = np.argsort(-np.bincount(labels, residual))[: (n_starts + 1) // 2]
    added = one_per_cluster[: n_starts - len(worst)]
    starts = np.empty((len(worst) + len(added), len(centres) + 1, centres.shape[1]))
    starts[:, :-1], starts[len(worst) :, -1] = centres, lloyd.points[added]
    for start, cluster in zip(starts, worst, strict=False):
        step = _main_deviation(lloyd.points[labels == cluster] - centres[cluster], rng)
        start[cluster], start[-1] = centres[cluster] + step, centres[cluster] - step
    return starts


def _main_deviation(offsets: Array, rng: np.random.Generator) -> Array:
    """A step of about one standard deviation along the main axis, by the power method."""
    scatter = offsets.T @ offsets / max(1, len(offsets))
    power = scatter / (scatter.trace() + 1e-300)
    for _ in range(_SQUARINGS):
        power = power @ power
    axis = power @ rng.normal(size=len(power))
    axis /= np.sqrt(axis @ axis) + 1e-300
    return axis * np.sqrt(max(axis @ scatter @ axis, 0))


def _with_one_fewer(lloyd: Lloyd, solution: Solution) -> Array:
    """Starts that drop one of the centres that are missed least."""
    centres, labels, _ = solution
    distance, rows = lloyd.squared_distances(centres), np.arange(len(labels))
    own = distance[labels, rows]
    distance[labels, rows] = np.inf
    loss = np.bincount(labels, distance.min(axis=0) - own, len(centres))
    cheapest = np.argsort(loss, kind="stable")[: _n_starts(len(centres))]
    kept = np.arange(len(centres) - 1)
    return centres[kept + (kept >= cheapest[:, None])]
