"""A latent class model: within a class the columns are independent, each level has its own
chance, and each number its own Gaussian. Gaps are left out of the likelihood."""

import numpy as np

from ..objectives import Array
from ..points.points import Points
from ..recipe.coding import Answers
from .base import NEEDS_COORDINATES, Builtin, Params
from .kmeans import kmeans_sweep
from .mixture import expectation_maximisation

# Each class's variances start from the pooled ones, as if from this many rows.
_PRIOR_ROWS = 10


class LatentClasses(Builtin):
    name = "lca"
    metrics = NEEDS_COORDINATES

    def cluster(self, work: Points, params: Params) -> Array:
        start = work.shared(kmeans_sweep)[params["k"]].labels
        return expectation_maximisation(work.shared(_Terms).log_densities, start)


class _Terms:
    """For each point: its levels as indicators, then for each number 1, x and x squared."""

    def __init__(self, work: Points) -> None:
        answers = (
            _as_numbers(work) if work.answers is None else work.answers.of_rows(work.point_rows)
        )
        indicators = [np.unique(codes[codes >= 0])[:, None] == codes for codes in answers.levels.T]
        column = np.repeat(np.arange(len(indicators)), list(map(len, indicators)))
        self.n_levels, self.same_column = len(column), column[:, None] == column
        self.level_votes, self.number_votes = answers.level_votes[column], answers.number_votes
        is_present = ~np.isnan(answers.numbers.T)
        n_present = np.maximum(is_present.sum(axis=1, keepdims=True), 1)
        numbers = answers.numbers.T - np.nansum(answers.numbers.T, 1, keepdims=True) / n_present
        numbers = np.nan_to_num(numbers)
        self.table = np.vstack([*indicators, is_present, numbers, numbers**2])
        self.floor = answers.grain + 1e-3 * numbers.var(axis=1) + 1e-12
        totals = self.table[: self.n_levels].sum(axis=1)
        self.shares = totals / (totals @ self.same_column)

    def log_densities(self, weights: Array) -> Array:
        """Fit classes to weights of shape (k, points); return their weighted log densities."""
        sums = weights @ self.table.T
        counts = sums[:, : self.n_levels] + self.shares
        by_level = self.level_votes * np.log(counts / (counts @ self.same_column))
        mass, total, squares = np.hsplit(sums[:, self.n_levels :], 3)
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
