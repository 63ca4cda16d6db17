"""Gaussian mixtures and latent class models, both started from the k-means sweep.

Both EM steps of each are one product with a table of terms that all k share.
"""

from collections.abc import Callable

import numpy as np

from ..objectives import (
    MAX_COLUMNS,
    Answers,
    Array,
    Cloud,
    IndependenceModel,
    expectation_maximisation,
    principal_scores,
)
from ..points.cache import Cache
from .base import Builtin, Params
from .kmeans import kmeans_labels

_MOST_AXES = 20
_MAX_ROUNDS = 40
_TOLERANCE = 1e-3
# A mixture is fitted on a part of the points, if that leaves this many.
_ENOUGH_POINTS, _ENOUGH_IN_A_CLUSTER = 2000, 50
_RIDGE = 1e-3  # of the mean pooled variance
# Each latent class's variances start from the pooled ones, as if from this many rows.
_PRIOR_ROWS = 10


class GaussianMixture(Builtin):
    """Gaussians whose covariances shrink toward the pooled one, to keep small clusters defined."""

    name = "gmm"
    needs_rows = True

    def cluster(self, cache: Cache, params: Params) -> Array:
        cache = cache.shared(_numbers_alone) or cache
        terms, start = cache.shared(_QuadraticTerms), kmeans_labels(cache, params["k"])
        smallest = np.unique(start, return_counts=True)[1].min()
        step = min(len(start) // _ENOUGH_POINTS, smallest // _ENOUGH_IN_A_CLUSTER)
        part = np.argsort(start, kind="stable")[::step] if step > 1 else slice(None)
        table = terms.table[:, part]
        weights = _memberships(lambda own: terms.forms(own, table) @ table, start[part])
        return (terms.forms(weights, table) @ terms.table if step > 1 else weights).argmax(axis=0)


def _numbers_alone(cache: Cache) -> Cache | None:
    """A cache of a mixed table's numbers alone, or None. A Gaussian would collapse onto a level."""
    space = cache.space
    if space.answers is None or space.answers.numbers.shape[1] < 2:
        return None
    numbers = np.nan_to_num(space.answers.numbers[space.point_rows])
    is_wide = numbers.shape[1] > MAX_COLUMNS
    cloud = Cloud(principal_scores(numbers, MAX_COLUMNS) if is_wide else numbers)
    return Cache(space, cache.seed, cloud)


def _memberships(log_densities: Callable[[Array], Array], start: Array) -> Array:
    weights = (start == np.unique(start)[:, None]).astype(float)
    return expectation_maximisation(log_densities, weights, _MAX_ROUNDS, _TOLERANCE)[0]


class _QuadraticTerms:
    """The table of all products of two of (x_1, ..., x_d, 1), for each point."""

    def __init__(self, cache: Cache) -> None:
        points = principal_scores(cache.cloud.points, _MOST_AXES)
        self.width = points.shape[1]
        padded = np.vstack([points.T, np.ones(len(points))])
        self.first, self.second = np.triu_indices(self.width + 1)
        self.table = padded[self.first] * padded[self.second]
        self.floor = 1e-10 * points.var(axis=0).max()

    def forms(self, weights: Array, table: Array) -> Array:
        """Fit components to weights of some points; return their log densities' coefficients."""
        d, identity = self.width, np.eye(self.width)
        moments = np.empty((len(weights), d + 1, d + 1))
        moments[:, self.first, self.second] = moments[:, self.second, self.first] = (
            weights @ table.T
        )
        mass = moments[:, d:, d:] + 1e-12
        mean = moments[:, :d, d:] / mass
        scatter = moments[:, :d, :d] - mass * mean * mean.transpose(0, 2, 1)
        pooled = scatter.sum(axis=0) / mass.sum()
        pooled += identity * (_RIDGE * np.trace(pooled) / d + self.floor)
        precision = np.linalg.inv((scatter + d * pooled) / (mass + d))

        lift = np.concatenate([np.broadcast_to(identity, precision.shape), -mean], axis=2)
        form = lift.transpose(0, 2, 1) @ precision @ lift
        form[:, d, d] -= np.linalg.slogdet(precision)[1] + 2 * np.log(mass[:, 0, 0])
        factor = np.where(self.first == self.second, -0.5, -1.0)
        return form[:, self.first, self.second] * factor


class LatentClasses(Builtin):
    """Classes of independent categories and Gaussian numbers. The likelihood leaves gaps out."""

    name = "lca"
    needs_rows = True

    def cluster(self, cache: Cache, params: Params) -> Array:
        start = kmeans_labels(cache, params["k"])
        return _memberships(cache.shared(_ClassTerms).log_densities, start).argmax(axis=0)


class _ClassTerms(IndependenceModel):
    def __init__(self, cache: Cache) -> None:
        super().__init__(_answers_of_points(cache))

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


def _answers_of_points(cache: Cache) -> Answers:
    if cache.space.answers is not None:
        return cache.space.answers.of_rows(cache.space.point_rows)
    points = cache.cloud.points
    width = points.shape[1]
    return Answers(np.empty((len(points), 0)), np.empty(0), points, np.ones(width), np.zeros(width))
