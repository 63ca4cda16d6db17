"""The verdict's two tests for groups that overlap too much to leave a valley."""

import functools
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from .._fitting import Lloyd
from .._types import Array
from ..space import principal_scores
from .constants import Reference, Verdict

_REACH, _BINS, _STEPS_IN_A_BIN = 4.0, 40, 5
_OUTLIER_SHARE = 1e-4
# The curves that are compared: two normal ones, or one Beta curve with blurred edges.
_APART, _SHARES = np.arange(2.2, 5, 0.2), np.linspace(0.2, 0.8, 13)
_BETA_POWERS, _BLURS = (1, 1.15, 1.3, 1.5, 1.75, 2, 2.5, 3, 4, 6, 10, 30), (0.05, 0.15, 0.3)


def has_two_peaks(points: Array, c: Verdict, is_blurred: bool) -> bool:
    """Along one of the main axes, or in one of the columns.

    Blurred counts and levels leave bumps in their own columns, and faint ones on the axes.
    """
    on_an_axis = _lead(principal_scores(points, c.peak_axes), c)
    if is_blurred:
        return on_an_axis > c.clear_peaks
    return on_an_axis > c.faint_peaks or _lead(points, c) > c.clear_peaks


def _lead(lines: Array, c: Verdict) -> float:
    """In nats: by how much two peaks beat the best single one, on the line where they do most."""
    standard = (lines - lines.mean(axis=0)) / np.maximum(lines.std(axis=0), 1e-300)
    squares = standard * standard
    # Long tails fit none of the curves. Two peaks have little kurtosis beyond their skew's.
    excess = (squares * squares).mean(axis=0) - (squares * standard).mean(axis=0) ** 2
    standard = standard[:, (excess < c.peaks_most_kurtosis) & standard.any(axis=0)]
    if not standard.size:
        return -np.inf
    bins = np.clip((standard + _REACH) * _BINS / (2 * _REACH), 0, _BINS - 1).astype(np.intp)
    counts = np.array([np.bincount(line, minlength=_BINS) for line in bins.T]).T
    double, single = (curves @ counts for curves in _curves())
    single[0] += c.peaks_over_normal
    return float((double.max(axis=0) - single.max(axis=0)).max())


@functools.cache
def _curves() -> tuple[Array, Array]:
    """The log chance of each bin, for curves with two peaks and with one. The normal is first.

    All have a mean of 0 and a variance of 1.
    """
    x = np.linspace(-_REACH, _REACH, 2 * _BINS * _STEPS_IN_A_BIN + 1)[1::2]
    apart, share = (axis.reshape(-1, 1) for axis in np.meshgrid(_APART, _SHARES))
    z = x * np.sqrt(1 + share * (1 - share) * apart**2) + share * apart
    double = (1 - share) * np.exp(-(z**2) / 2) + share * np.exp(-((z - apart) ** 2) / 2)
    n_turns = np.count_nonzero(np.diff(np.sign(np.diff(double))), axis=1)

    single = [np.exp(-(x**2) / 2)]
    a, b = (axis.reshape(-1, 1) for axis in np.meshgrid(_BETA_POWERS, _BETA_POWERS))
    for blur in _BLURS:
        z = (a + x * np.sqrt(a * b / (a + b + 1) / (1 - blur**2))) / (a + b)
        inside = np.clip(z, 1e-9, 1 - 1e-9)
        beta = (z == inside) * inside ** (a - 1) * (1 - inside) ** (b - 1)
        single.append(gaussian_filter1d(beta, blur / (x[1] - x[0])))
    return _log_chances(double[n_turns > 1]), _log_chances(np.vstack(single))


def _log_chances(curves: Array) -> Array:
    chances = curves.reshape(len(curves), _BINS, -1).sum(axis=2)
    return np.log(chances / chances.sum(axis=1, keepdims=True) + _OUTLIER_SHARE)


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
