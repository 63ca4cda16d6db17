"""Do the points fall into groups more than one cloud of their size and shape does?"""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from .._lloyd import Lloyd
from .._types import Array
from ..space import principal_scores
from .constants import Reference


def tightness_over_one_cloud(points: Array, c: Reference) -> Iterator[float]:
    """How much tighter k-means' clusters are than on reference clouds, in standard deviations.

    A reference has the points' correlations of rank, and their tails. The first figure is with each
    column's own values, and the second with every column made normal.
    """
    rng = np.random.default_rng(0)
    points = points[rng.permutation(len(points))[: c.most_points]]
    order, n_points = points.argsort(axis=0), len(points)
    normal = _dealt(ndtri((np.arange(n_points) + 0.5) / n_points)[:, None], order)
    left, singular, axes = np.linalg.svd(normal, full_matrices=False)
    turns = rng.normal(size=(c.clouds, *left.shape))
    turns *= np.linalg.norm(left, axis=1)[:, None] / np.linalg.norm(turns, axis=2, keepdims=True)
    clouds = np.linalg.qr(turns - turns.mean(axis=1, keepdims=True))[0] * singular @ axes
    values = np.take_along_axis(points, order, axis=0)
    yield _tightness([points, *(_dealt(values, cloud.argsort(axis=0)) for cloud in clouds)], rng, c)
    yield _tightness([normal, *clouds], rng, c)


def _dealt(values: Array, order: Array) -> Array:
    """Each column's ascending values, given to the rows in this order."""
    dealt = np.empty(order.shape)
    np.put_along_axis(dealt, order, values, axis=0)
    return dealt


def _tightness(clouds: list[Array], rng: np.random.Generator, c: Reference) -> float:
    points = np.array([principal_scores(cloud, c.most_axes) for cloud in clouds])
    points /= np.sqrt((points**2).sum(axis=(1, 2), keepdims=True))
    lloyd, n_points = Lloyd(points), points.shape[1]
    starts = (points[:, rng.integers(n_points, size=(c.starts, k))] for k in c.ks)
    left = np.log([lloyd.iterate(s, c.rounds)[1].min(axis=1).clip(1e-6) for s in starts])
    chance = np.sqrt(left[:, 1:].var(axis=1, ddof=1).mean() + c.slack**2 / n_points)
    return float((left[:, 1:].mean() - left[:, 0].mean()) / chance)
