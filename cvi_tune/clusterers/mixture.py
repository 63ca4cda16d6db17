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
    squared_norms,
)
from ..points.cache import Cache
from .base import Builtin, Params
from .kmeans import finest_distance, kmeans_labels, thinning_step

_MOST_AXES = 20
_MOST_ROUNDS = 40
_TOLERANCE = 1e-3
_AXES_FOR_A_TOLERANCE = 4  # a log likelihood, and so its change, is a sum over the axes
_SINGLE_PRECISION_RANGE = 1e3  # of squared norms over the finest squared distance
_ROUNDINGS = 10
_RIDGE = 1e-3  # of the mean pooled variance
# Each latent class's variances start from the pooled ones, as if from this many rows.
_PRIOR_ROWS = 10


def _memberships(
    log_densities: Callable[[Array], Array], start: Array, dtype: type, tolerance: float
) -> Array:
    """The weights of shape (k, points) that EM reaches from some labels."""
    weights: Array = (start == np.unique(start)[:, None]).astype(dtype)
    return expectation_maximisation(log_densities, weights, _MOST_ROUNDS, tolerance)[0]


class GaussianMixture(Builtin):
    """Gaussians whose covariances shrink toward the pooled one, to keep small clusters defined."""

    name = "gmm"
    needs_rows = True

    def cluster(self, cache: Cache, params: Params) -> Array:
        cache = cache.shared(_numbers_alone) or cache
        model = cache.shared(_Gaussians)
        start = kmeans_labels(cache, params["k"])
        step = thinning_step(start)
        part = np.argsort(start, kind="stable")[::step] if step > 1 else slice(None)
        terms = model.terms[:, part]

        def log_densities(weights: Array) -> Array:
            return model.fit(weights, terms) @ terms

        weights = _memberships(log_densities, start[part], terms.dtype.type, model.tolerance)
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
        self._width = width = points.shape[1]
        self.tolerance = _TOLERANCE * max(1, width / _AXES_FOR_A_TOLERANCE)
        norms = squared_norms(points)
        is_narrow = norms.max() < _SINGLE_PRECISION_RANGE * finest_distance(cache.cloud) ** 2
        dtype = np.float32 if is_narrow else np.float64
        padded: Array = np.vstack([points.T, np.ones(len(points))]).astype(dtype)
        first, second = np.triu_indices(width + 1)
        self.terms = padded[first] * padded[second]

        self._term_of_cell = np.empty((width + 1, width + 1), int)
        self._term_of_cell[first, second] = self._term_of_cell[second, first] = range(len(first))
        self._cell_of_term = first * (width + 1) + second
        self._factors = np.where(first == second, -0.5, -1.0)
        self._identity = np.eye(width)
        # Rounding must not leave a direction with less than no variance.
        self._floor = _ROUNDINGS * np.finfo(dtype).eps * norms.mean() * self._identity

    def fit(self, weights: Array, terms: Array) -> Array:
        """Fit components to weights of some points. Return their log densities' coefficients."""
        width = self._width
        sums = (weights @ terms.T).astype(float)
        moments = sums.take(self._term_of_cell, axis=1)
        mass = moments[:, width:, width:] + 1e-12
        total = moments[:, :width, width:]
        mean = total / mass
        scatter = moments[:, :width, :width] - total * mean.mT
        pooled = scatter.sum(axis=0) / mass.sum()
        prior = width * pooled + _RIDGE * pooled.trace() * self._identity
        covariance = (scatter + prior) / (mass + width) + self._floor
        precision = np.linalg.inv(covariance)

        # Minus twice the log density is a quadratic form in (x, 1). Only its upper half is read.
        form = moments
        form[:, :width, :width] = precision
        form[:, :width, width:] = linear = -precision @ mean
        constant = np.linalg.slogdet(covariance).logabsdet - 2 * np.log(mass.ravel())
        form[:, width, width] = constant - (mean.mT @ linear).ravel()
        coefficients = form.reshape(len(form), -1).take(self._cell_of_term, axis=1) * self._factors
        return coefficients.astype(terms.dtype)


class LatentClasses(Builtin):
    """Classes of independent categories and Gaussian numbers. The likelihood leaves gaps out."""

    name = "lca"
    needs_rows = True

    def cluster(self, cache: Cache, params: Params) -> Array:
        log_densities = partial(_class_log_densities, cache.shared(_class_model))
        start = kmeans_labels(cache, params["k"])
        return _memberships(log_densities, start, float, _TOLERANCE).argmax(axis=0)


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
