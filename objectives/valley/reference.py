"""Do the points fall into groups more than one cloud of their size and shape does?"""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from .._types import Array
from ..space import principal_scores
from .constants import Reference


def gaps_to_one_cloud(points: Array, c: Reference) -> Iterator[float]:
    """How much tighter k-means' clusters are than on reference clouds, in standard deviations.

    A reference has the points' correlations of rank, and their tails. The first gap is with each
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
    yield _gap([points, *(_dealt(values, cloud.argsort(axis=0)) for cloud in clouds)], rng, c)
    yield _gap([normal, *clouds], rng, c)


def _dealt(values: Array, order: Array) -> Array:
    """Each column's ascending values, given to the rows in this order."""
    dealt = np.empty(order.shape)
    np.put_along_axis(dealt, order, values, axis=0)
    return dealt


def _gap(clouds: list[Array], rng: np.random.Generator, c: Reference) -> float:
    points = np.array([principal_scores(cloud, c.most_axes) for cloud in clouds])
    points /= np.sqrt((points**2).sum(axis=(1, 2), keepdims=True))
    left = np.log([_share_left(points.astype(np.float32), k, rng, c) for k in c.ks])
    chance = np.sqrt(left[:, 1:].var(axis=1, ddof=1).mean() + c.slack**2 / points.shape[1])
    return float((left[:, 1:].mean() - left[:, 0].mean()) / chance)


def _share_left(clouds: Array, k: int, rng: np.random.Generator, c: Reference) -> Array:
    """For clouds whose squares sum to 1, what remains of that within k-means' clusters."""
    padded = np.concatenate([clouds, np.ones_like(clouds[..., :1])], axis=2)
    across = np.ascontiguousarray(padded.transpose(0, 2, 1))
    centres = clouds[:, rng.integers(clouds.shape[1], size=c.starts * k)]
    for _ in range(c.rounds):
        terms = np.concatenate([-2 * centres, np.vecdot(centres, centres)[..., None]], axis=2)
        closeness = (terms @ across).reshape(len(clouds), c.starts, k, -1)
        nearest = closeness.min(axis=2, keepdims=True)
        np.equal(closeness, nearest, out=closeness, casting="unsafe")
        sums = closeness.reshape(len(clouds), c.starts * k, -1) @ padded
        centres = sums[..., :-1] / np.maximum(sums[..., -1:], 1)
    return np.maximum(1 + nearest.sum(axis=(2, 3)).min(axis=1), 1e-6)
