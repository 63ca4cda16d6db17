"""Incremental k-means: grown one centre at a time, then pruned back."""

import numpy as np

from ..objectives import Array
from ..points.points import Points
from .base import NEEDS_COORDINATES, Builtin, Params
from .lloyd import Lloyd, Solution

_BLOCK = 4
_OVERSHOOT = 2
_PROPOSALS = 24
_TRIAL_ROUNDS = 8
_FINAL_ROUNDS = 30


class KMeans(Builtin):
    name = "kmeans"
    metrics = NEEDS_COORDINATES

    def cluster(self, work: Points, params: Params) -> Array:
        return kmeans_labels(work, params["k"])


def kmeans_labels(work: Points, k: int) -> Array:
    """Growing alone keeps an early mistake for good. Pruning back from a larger k undoes it.

    That k ends a fixed block, so a solution depends neither on the range nor on the order of trials.
    """
    top = min(-(-k // _BLOCK) * _BLOCK + _OVERSHOOT, len(work.cloud))
    for smaller in range(1, top):  # from below, so that the recursion stays shallow
        work.shared(_grown, smaller)
    return work.shared(_pruned, min(k, top), top).labels


def _lloyd(work: Points) -> Lloyd:
    cloud = work.cloud
    return Lloyd(cloud.points, float(np.median(cloud.neighbours.distance[:, -1])))


def _grown(work: Points, k: int) -> Solution:
    lloyd = work.shared(_lloyd)
    if k == 1:
        return lloyd.run(lloyd.points[:1], 1)
    rng = np.random.default_rng([work.seed, k])
    return _settle(lloyd, _with_one_more(lloyd, work.shared(_grown, k - 1), rng))


def _pruned(work: Points, k: int, top: int) -> Solution:
    lloyd, grown = work.shared(_lloyd), work.shared(_grown, k)
    if k == top:
        return grown
    pruned = _settle(lloyd, _with_one_fewer(lloyd, work.shared(_pruned, k + 1, top)))
    return min(grown, pruned, key=lambda solution: solution.sse)


def _n_starts(k: int) -> int:
    """A run costs about k, and few centres have many near-equal optima, so small k gets more."""
    return min(max(100 // k, 2), 6)


def _settle(lloyd: Lloyd, starts: Array) -> Solution:
    return lloyd.run(lloyd.best_of(starts, _TRIAL_ROUNDS), _FINAL_ROUNDS)


def _with_one_more(lloyd: Lloyd, solution: Solution, rng: np.random.Generator) -> Array:
    """Starts that split the worst cluster, or add a centre where it lowers the SSE most."""
    centres, labels, _ = solution
    residual = lloyd.residuals(centres, labels)
    if not residual.any():
        return np.vstack([centres, centres[:1]])[None]
    drawn = np.searchsorted(running := np.cumsum(residual), rng.random(_PROPOSALS) * running[-1])
    gain = np.maximum(residual - lloyd.squared_distances(lloyd.points[drawn]), 0)
    drawn = drawn[np.argsort(-gain.sum(axis=1), kind="stable")]
    one_per_cluster = drawn[np.sort(np.unique(labels[drawn], return_index=True)[1])]
    added = one_per_cluster[: _n_starts(len(centres)) - 1]

    worst = np.bincount(labels, residual).argmax()
    offsets = lloyd.points[labels == worst] - centres[worst]
    variances, axes = np.linalg.eigh(offsets.T @ offsets / len(offsets))
    step = axes[:, -1] * np.sqrt(max(variances[-1], 0))
    starts = np.empty((1 + len(added), len(centres) + 1, len(step)))
    starts[:, :-1], starts[1:, -1] = centres, lloyd.points[added]
    starts[0, worst], starts[0, -1] = centres[worst] + step, centres[worst] - step
    return starts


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
