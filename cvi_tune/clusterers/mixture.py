"""Gaussian mixtures and latent class models, both started from the k-means sweep.

Both EM steps of each are one product with a matrix of terms that all k share.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..objectives import (
    Answers,
    Array,
    Cloud,
    IndependenceModel,
    expectation_maximisation,
    narrowed,
    principal_scores,
)
from ..points.cache import Cache
from .base import Builtin, Params
from .kmeans import kmeans_labels

_MOST_AXES = 20
_MOST_ROUNDS = 40
_TOLERANCE = 1e-3
# A mixture is fitted on a part of the points, if that leaves this many.
_ENOUGH_POINTS = 2000
_ENOUGH_IN_A_CLUSTER = 50
_RIDGE = 1e-3  # of the mean pooled variance
# Each latent class's variances start from the pooled ones, as if from this many rows.
_PRIOR_ROWS = 10


def _memberships(log_densities: Callable[[Array], Array], start: Array) -> Array:
    """The weights of shape (k, points) that EM reaches from some labels."""
    weights = (start == np.unique(start)[:, None]).astype(float)
    return expectation_maximisation(log_densities, weights, _MOST_ROUNDS, _TOLERANCE)[0]


class GaussianMixture(Builtin):
    """Gaussians whose covariances shrink toward the pooled one, to keep small clusters defined."""

    name = "gmm"
    needs_rows = True

    def cluster(self, cache: Cache, params: Params) -> Array:
        cache = cache.shared(_numbers_alone) or cache
        model = cache.shared(_Gaussians)
        start = kmeans_labels(cache, params["k"])
        smallest = np.unique_counts(start).counts.min()
        step = min(len(start) // _ENOUGH_POINTS, smallest // _ENOUGH_IN_A_CLUSTER)
        part = np.argsort(start, kind="stable")[::step] if step > 1 else slice(None)
        terms = model.terms[:, part]
        weights = _memberships(lambda weights: model.fit(weights, terms) @ terms, start[part])
        if step > 1:
            weights = model.fit(weights, terms) @ model.terms
        return weights.argmax(axis=0)


def _numbers_alone(cache: Cache) -> Cache | None:
    """A cache of a mixed table's numbers alone, or None. A Gaussian would collapse onto a level."""
    space = cache.space
    if space.answers is None or space.answers.numbers.shape[1] < 2:
        return None
    numbers = np.nan_to_num(space.answers.numbers[space.point_rows])
    return Cache(space, cache.seed, Cloud(narrowed(numbers)))


class _Gaussians:
    """Gaussian components, on ``terms`` that are all products of two of (x_1, ..., x_d, 1)."""

    def __init__(self, cache: Cache) -> None:
        points = principal_scores(cache.cloud.points, _MOST_AXES)
        self._width = points.shape[1]
        padded = np.vstack([points.T, np.ones(len(points))])
        self._factors = first, second = np.triu_indices(len(padded))
        self.terms = padded[first] * padded[second]
        self._variance_floor = 1e-10 * points.var(axis=0).max()

    def fit(self, weights: Array, terms: Array) -> Array:
        """Fit components to weights of some points. Return their log densities' coefficients."""
        width = self._width
        identity = np.eye(width)
        first, second = self._factors
        moments = np.empty((len(weights), width + 1, width + 1))
        moments[:, first, second] = moments[:, second, first] = weights @ terms.T
        mass = moments[:, width:, width:] + 1e-12
        mean = moments[:, :width, width:] / mass
        scatter = moments[:, :width, :width] - mass * mean * mean.mT
        pooled = scatter.sum(axis=0) / mass.sum()
        pooled += identity * (_RIDGE * pooled.trace() / width + self._variance_floor)
        precision = np.linalg.inv((scatter + width * pooled) / (mass + width))

        # Minus twice the log density is a quadratic form in (x, 1).
        centring = np.concatenate([np.broadcast_to(identity, precision.shape), -mean], axis=2)
        form = centring.mT @ precision @ centring
        form[:, width, width] -= np.linalg.slogdet(precision).logabsdet + 2 * np.log(mass.ravel())
        return form[:, first, second] * np.where(first == second, -0.5, -1.0)


class LatentClasses(Builtin):
    """Classes of independent categories and Gaussian numbers. The likelihood leaves gaps out."""

    name = "lca"
    needs_rows = True

    def cluster(self, cache: Cache, params: Params) -> Array:
        log_densities = partial(_class_log_densities, cache.shared(_class_model))
        return _memberships(log_densities, kmeans_labels(cache, params["k"])).argmax(axis=0)


def _class_model(cache: Cache) -> IndependenceModel:
    space = cache.space
    if space.answers:
        return IndependenceModel(space.answers.of_rows(space.point_rows))
    points = cache.cloud.points
    votes = np.ones(points.shape[1])
    return IndependenceModel(Answers(points[:, :0], votes[:0], points, votes, np.zeros_like(votes)))


def _class_log_densities(model: IndependenceModel, weights: Array) -> Array:
    """Fit classes to weights of shape (k, points), and return their weighted log densities."""
    counts, present, totals, squares = model.split(weights @ model.terms.T)
    counts = counts + model.shares
    of_levels = model.level_votes * np.log(counts / model.column_totals(counts))
    mean = totals / (present + 1e-12)
    scatter = np.maximum(squares - mean * totals, 0)
    pooled = scatter.sum(axis=0) / (present.sum(axis=0) + 1e-12)
    variance = (scatter + _PRIOR_ROWS * pooled) / (present + _PRIOR_ROWS) + model.variance_floor
    # The coefficients of 1, x and x^2 in a normal log density.
    of_powers = [-(mean**2 / variance + np.log(variance)) / 2, mean / variance, -0.5 / variance]
    coefficients = np.hstack([of_levels, *(model.number_votes * of_powers)])
    return coefficients @ model.terms + np.log(weights.sum(axis=1, keepdims=True) + 1e-12)
