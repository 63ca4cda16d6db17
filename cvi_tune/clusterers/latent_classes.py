"""A latent class model: within a class the columns are independent, each level has its own
chance, and each number its own Gaussian. Gaps are left out of the likelihood."""

import numpy as np

from ..objectives import Answers, Array, Tally
from ..points.cache import Cache
from .base import Builtin, Params
from .kmeans import kmeans_labels
from .mixture import mixture_labels

# Each class's variances start from the pooled ones, as if from this many rows.
_PRIOR_ROWS = 10


class LatentClasses(Builtin):
    name = "lca"
    needs_rows = True

    def cluster(self, cache: Cache, params: Params) -> Array:
        start = kmeans_labels(cache, params["k"])
        return mixture_labels(cache.shared(_Terms).log_densities, start)


class _Terms(Tally):
    def __init__(self, cache: Cache) -> None:
        answers = cache.space.answers
        super().__init__(
            _as_numbers(cache) if answers is None else answers.of_rows(cache.space.point_rows)
        )

    def log_densities(self, weights: Array) -> Array:
        """Fit classes to weights of shape (k, points); return their weighted log densities."""
        counts, mass, total, squares = self.split(weights @ self.table.T)
        counts = counts + self.shares
        by_level = self.level_votes * np.log(counts / self.column_totals(counts))
        mean = total / (mass + 1e-12)
        scatter = np.maximum(squares - mean * total, 0)
        pooled = scatter.sum(axis=0) / (mass.sum(axis=0) + 1e-12)
        variance = (scatter + _PRIOR_ROWS * pooled) / (mass + _PRIOR_ROWS) + self.floor
        by_power = [-(mean**2 / variance + np.log(variance)) / 2, mean / variance, -0.5 / variance]
        form = np.hstack([by_level, *(self.number_votes * term for term in by_power)])
        return form @ self.table + np.log(weights.sum(axis=1, keepdims=True) + 1e-12)


def _as_numbers(cache: Cache) -> Answers:
    points = cache.cloud.points
    width = points.shape[1]
    return Answers(np.empty((len(points), 0)), np.empty(0), points, np.ones(width), np.zeros(width))
