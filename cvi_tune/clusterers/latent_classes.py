"""A latent class model: within a class the columns are independent, each level has its own
chance, and each number its own Gaussian. Gaps are left out of the likelihood."""

import numpy as np

from ..objectives import Answers, Array, Tally
from ..points.points import Points
from .base import Builtin, Params
from .kmeans import kmeans_labels
from .mixture import expectation_maximisation

# Each class's variances start from the pooled ones, as if from this many rows.
_PRIOR_ROWS = 10


class LatentClasses(Builtin):
    name = "lca"
    needs_rows = True

    def cluster(self, work: Points, params: Params) -> Array:
        start = kmeans_labels(work, params["k"])
        return expectation_maximisation(work.shared(_Terms).log_densities, start)


class _Terms(Tally):
    def __init__(self, work: Points) -> None:
        answers = work.answers
        super().__init__(_as_numbers(work) if answers is None else answers.of_rows(work.point_rows))

    def log_densities(self, weights: Array) -> Array:
        """Fit classes to weights of shape (k, points); return their weighted log densities."""
        counts, mass, total, squares = self.split(weights @ self.table.T)
        counts = counts + self.shares
        by_level = self.level_votes * np.log(counts / (counts @ self.same_column))
        mean = total / (mass + 1e-12)
        scatter = np.maximum(squares - mean * total, 0)
        pooled = scatter.sum(axis=0) / (mass.sum(axis=0) + 1e-12)
        variance = (scatter + _PRIOR_ROWS * pooled) / (mass + _PRIOR_ROWS) + self.floor
        by_power = [-(mean**2 / variance + np.log(variance)) / 2, mean / variance, -0.5 / variance]
        form = np.hstack([by_level, *(self.number_votes * term for term in by_power)])
        return form @ self.table + np.log(weights.sum(axis=1, keepdims=True) + 1e-12)


def _as_numbers(work: Points) -> Answers:
    points = work.cloud.points
    width = points.shape[1]
    return Answers(np.empty((len(points), 0)), np.empty(0), points, np.ones(width), np.zeros(width))
