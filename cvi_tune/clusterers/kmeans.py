"""Incremental k-means: grown one centre at a time, then pruned back."""

import numpy as np

from ..objectives import Array
from ..points.points import Points
from .base import NEEDS_COORDINATES, Builtin, Params
from .lloyd import Lloyd, Solution

_OVERSHOOT = 3
_PROPOSALS = 24
_TRIAL_ROUNDS = 8
_FINAL_ROUNDS = 30


class KMeans(Builtin):
    name = "kmeans"
    metrics = NEEDS_COORDINATES

    def cluster(self, work: Points, params: Params) -> Array:
        return work.shared(kmeans_sweep)[params["k"]].labels


def kmeans_sweep(work: Points) -> dict[int, Solution]:
    """A solution for every k up to the top of the range.

    Growing alone keeps an early mistake for good. Pruning back from a larger k undoes it.
    """
    points, rng = work.cloud.points, np.random.default_rng(work.seed)
    lloyd = Lloyd(points)
    top = min(work.k_range[1] + _OVERSHOOT, len(points))
    best = {1: lloyd.run(points[:1], 0)}
    for k in range(2, top + 1):
        best[k] = _settle(lloyd, _with_one_more(lloyd, best[k - 1], rng))
    for k in range(top - 1, 1, -1):
        pruned = _settle(lloyd, _with_one_fewer(lloyd, best[k + 1]))
        best[k] = min(best[k], pruned, key=lambda solution: solution.sse)
    return best


def _n_starts(k: int) -> int:
    """A run costs about k, and few centres have many near-equal optima, so small k gets more."""
    return int(np.clip(100 // k, 2, 6))


def _settle(lloyd: Lloyd, starts: list[Array]) -> Solution:
    trials = [lloyd.run(start, _TRIAL_ROUNDS) for start in starts]
    return lloyd.run(min(trials, key=lambda solution: solution.sse).centres, _FINAL_ROUNDS)


def _with_one_more(lloyd: Lloyd, solution: Solution, rng: np.random.Generator) -> list[Array]:
    """Starts that split the worst cluster, or add a centre where it lowers the SSE most."""
    centres, labels, _ = solution
    residual = lloyd.residuals(centres, labels)
    if not residual.any():
        return [np.vstack([centres, centres[:1]])]
    drawn = rng.choice(len(labels), _PROPOSALS, p=residual / residual.sum())
    gain = np.maximum(residual[:, None] - lloyd.squared_distances(lloyd.points[drawn]), 0)
    drawn = drawn[np.argsort(-gain.sum(axis=0), kind="stable")]
    one_per_cluster = drawn[np.sort(np.unique(labels[drawn], return_index=True)[1])]
    added = one_per_cluster[: _n_starts(len(centres)) - 1]

    worst = np.bincount(labels, residual).argmax()
    offsets = lloyd.points[labels == worst] - centres[worst]
    variances, axes = np.linalg.eigh(offsets.T @ offsets / len(offsets))
    step = axes[:, -1] * np.sqrt(variances[-1])
    split = np.vstack([np.delete(centres, worst, 0), centres[worst] + step, centres[worst] - step])
    return [split, *(np.vstack([centres, lloyd.points[row]]) for row in added)]


def _with_one_fewer(lloyd: Lloyd, solution: Solution) -> list[Array]:
    """Starts that drop one of the centres that are missed least."""
    centres, labels, _ = solution
    distance, rows = lloyd.squared_distances(centres), np.arange(len(labels))
    own = distance[rows, labels]
    distance[rows, labels] = np.inf
    loss = np.bincount(labels, distance[rows, distance.argmin(axis=1)] - own, len(centres))
    cheapest = np.argsort(loss, kind="stable")[: _n_starts(len(centres))]
    return [np.delete(centres, centre, axis=0) for centre in cheapest]
