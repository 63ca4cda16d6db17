"""The verdict's two tests for groups that overlap too much to leave a valley.

The test for two peaks compares likelihoods, so it also uses the tails and the shoulders: two
overlapping bells have longer tails than any single peak that is as flat.
"""

import functools
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from .._fitting import Lloyd
from .._types import Array
from ..space.coordinates import principal_scores
from .constants import PeakCurves, ReferenceClouds, VerdictConstants


def has_two_peaks(points: Array, c: VerdictConstants, is_jittered: bool) -> bool:
    """Whether the points have two peaks along one of their main axes, or in one of the columns.

    Jittered counts and levels leave bumps in their own columns, and faint ones on the axes.
    """
    on_an_axis = _log_likelihood_ratio(principal_scores(points, c.peak_axes), c)
    if is_jittered:
        return on_an_axis > c.clear_peaks
    return on_an_axis > c.faint_peaks or _log_likelihood_ratio(points, c) > c.clear_peaks


def _log_likelihood_ratio(lines: Array, c: VerdictConstants) -> float:
    """The nats by which two peaks beat the best single one, on the line where they do most."""
    standard = (lines - lines.mean(axis=0)) / np.maximum(lines.std(axis=0), 1e-300)
    squares = standard * standard
    # Long tails fit none of the curves. Two peaks have little kurtosis beyond their skew's.
    excess = (squares * squares).mean(axis=0) - (squares * standard).mean(axis=0) ** 2
    standard = standard[:, (excess < c.peaks_most_kurtosis) & standard.any(axis=0)]
    if not standard.size:
        return -np.inf
    reach, n_bins = c.peak_curves.reach, c.peak_curves.bins
    bins = np.clip((standard + reach) * n_bins / (2 * reach), 0, n_bins - 1).astype(np.intp)
    counts = np.array([np.bincount(line, minlength=n_bins) for line in bins.T]).T
    double, single = (curves @ counts for curves in _curves(c.peak_curves))
    single[0] += c.peaks_over_normal
    return float((double.max(axis=0) - single.max(axis=0)).max())


@functools.cache
def _curves(c: PeakCurves) -> tuple[Array, Array]:
    """The log probability of each bin, for the curves with two peaks and for those with one.

    All have a mean of 0 and a variance of 1. The first curve with one peak is the normal.
    """
    x = np.linspace(-c.reach, c.reach, 2 * c.bins * c.steps_in_a_bin + 1)[1::2]
    grid = np.meshgrid(np.arange(*c.apart), np.linspace(*c.shares))
    apart, share = (axis.reshape(-1, 1) for axis in grid)
    z = x * np.sqrt(1 + share * (1 - share) * apart**2) + share * apart
    double = (1 - share) * np.exp(-(z**2) / 2) + share * np.exp(-((z - apart) ** 2) / 2)
    n_turns = np.count_nonzero(np.diff(np.sign(np.diff(double))), axis=1)

    single = [np.exp(-(x**2) / 2)]
    a, b = (axis.reshape(-1, 1) for axis in np.meshgrid(c.beta_powers, c.beta_powers))
    for smoothing in c.smoothings:
        z = (a + x * np.sqrt(a * b / (a + b + 1) / (1 - smoothing**2))) / (a + b)
        inside = np.clip(z, 1e-9, 1 - 1e-9)
        beta = (z == inside) * inside ** (a - 1) * (1 - inside) ** (b - 1)
        single.append(gaussian_filter1d(beta, smoothing / (x[1] - x[0])))
    return _log_probabilities(double[n_turns > 1], c), _log_probabilities(np.vstack(single), c)


def _log_probabilities(curves: Array, c: PeakCurves) -> Array:
    mass = curves.reshape(len(curves), c.bins, -1).sum(axis=2)
    return np.log(mass / mass.sum(axis=1, keepdims=True) + c.outlier_share)


def tightness_over_one_cloud(points: Array, c: ReferenceClouds) -> Iterator[float]:
    """How much tighter k-means' clusters are than on reference clouds, in standard deviations.

    A reference has the points' correlations of rank, and their tails. The first figure is with each
    column's own values, and the second with every column made normal.
    """
    rng = np.random.default_rng(0)
    points = points[rng.permutation(len(points))[: c.most_points]]
    order, n_points = points.argsort(axis=0), len(points)
    normal = _by_rank(ndtri((np.arange(n_points) + 0.5) / n_points)[:, None], order)
    left, singular, axes = np.linalg.svd(normal, full_matrices=False)
    turns = rng.normal(size=(c.clouds, *left.shape))
    turns *= np.linalg.norm(left, axis=1)[:, None] / np.linalg.norm(turns, axis=2, keepdims=True)
    clouds = np.linalg.qr(turns - turns.mean(axis=1, keepdims=True))[0] * singular @ axes
    values = np.take_along_axis(points, order, axis=0)
    with_own_values = [_by_rank(values, cloud.argsort(axis=0)) for cloud in clouds]
    yield _tightness([points, *with_own_values], rng, c)
    yield _tightness([normal, *clouds], rng, c)


def _by_rank(values: Array, order: Array) -> Array:
    """Each column's ascending values, given to the rows in this order."""
    ranked = np.empty(order.shape)
    np.put_along_axis(ranked, order, values, axis=0)
    return ranked


def _tightness(clouds: list[Array], rng: np.random.Generator, c: ReferenceClouds) -> float:
    points = np.array([principal_scores(cloud, c.most_axes) for cloud in clouds])
    points /= np.sqrt((points**2).sum(axis=(1, 2), keepdims=True))
    lloyd, n_points = Lloyd(points), points.shape[1]
    starts = (points[:, rng.integers(n_points, size=(c.starts, k))] for k in c.ks)
    left = np.log([lloyd.iterate(s, c.rounds)[1].min(axis=1).clip(1e-6) for s in starts])
    deviation = np.sqrt(left[:, 1:].var(axis=1, ddof=1).mean() + c.slack**2 / n_points)
    return float((left[:, 1:].mean() - left[:, 0].mean()) / deviation)
