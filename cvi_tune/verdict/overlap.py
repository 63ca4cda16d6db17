"""The verdict's two tests for groups that overlap too much to leave a valley.

The test for two peaks compares likelihoods, so it also uses the tails and the shoulders: two
overlapping bells have longer tails than any single peak that is as flat.
"""

import functools
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri
from scipy.stats import beta, norm

from ..clusterers.lloyd import Lloyd
from ..objectives import Array, principal_scores

# Of two peaks over one, in nats
_FAINT_PEAKS = 2.0
_CLEAR_PEAKS = 6.0
_PEAK_AXES = 3
_NORMAL_BONUS = 6.0  # in nats, for the normal curve over the others with one peak
_MOST_KURTOSIS = 2.7
# A standardised line is counted in bins, out to this reach on both sides.
_REACH = 4.0
_BINS = 40
_STEPS_IN_A_BIN = 5
_OUTLIER_SHARE = 1e-4
# The curves with two peaks are two normal ones, and those with one are smoothed Beta curves.
_PEAKS_APART = np.arange(2.2, 5, 0.2)
_PEAK_SHARES = np.linspace(0.2, 0.8, 13)
_BETA_POWERS = (1, 1.15, 1.3, 1.5, 1.75, 2, 2.5, 3, 4, 6, 10, 30)
_SMOOTHINGS = (0.05, 0.15, 0.3)

# The tightness is a gap statistic, which runs k-means on the points and on reference clouds.
_MOST_POINTS = 1000
_MOST_AXES = 10
_N_CLOUDS = 5
_KS = (2, 3, 5)
_N_STARTS = 3
_ROUNDS = 7
_SLACK = 0.1  # over the root of the points, the tightness that an imperfect reference may leave


def has_two_peaks(points: Array, *, is_jittered: bool) -> bool:
    """Whether the points have two peaks along one of their main axes, or in one of the columns.

    Jittered counts and levels leave bumps in their own columns, and faint ones on the axes.
    """
    on_axes = _two_peaks_gain(principal_scores(points, _PEAK_AXES))
    if is_jittered:
        return on_axes > _CLEAR_PEAKS
    return on_axes > _FAINT_PEAKS or _two_peaks_gain(points) > _CLEAR_PEAKS


def _two_peaks_gain(lines: Array) -> float:
    """The nats by which two peaks beat the best single one, on the line where they do most."""
    standard = (lines - lines.mean(axis=0)) / np.maximum(lines.std(axis=0), 1e-300)
    squares = standard**2
    # Long tails fit none of the curves. Two peaks have little kurtosis beyond their skew's.
    kurtosis = (squares**2).mean(axis=0) - (squares * standard).mean(axis=0) ** 2
    standard = standard[:, (kurtosis < _MOST_KURTOSIS) & standard.any(axis=0)]
    if not standard.size:
        return -np.inf
    bins = np.clip((standard + _REACH) * _BINS / (2 * _REACH), 0, _BINS - 1).astype(np.intp)
    counts = np.apply_along_axis(np.bincount, 0, bins, minlength=_BINS)
    double, single = (curves @ counts for curves in _curves())
    single[0] += _NORMAL_BONUS
    return float((double.max(axis=0) - single.max(axis=0)).max())


@functools.cache
def _curves() -> tuple[Array, Array]:
    """The log probability of each bin, for the curves with two peaks and for those with one.

    All have a mean of 0 and a variance of 1. The first curve with one peak is the normal.
    """
    grid = np.linspace(-_REACH, _REACH, 2 * _BINS * _STEPS_IN_A_BIN + 1)[1::2]
    apart, share = np.reshape(np.meshgrid(_PEAKS_APART, _PEAK_SHARES), (2, -1, 1))
    place = grid * np.sqrt(1 + share * (1 - share) * apart**2) + share * apart
    double = (1 - share) * norm.pdf(place) + share * norm.pdf(place - apart)
    n_turns = np.count_nonzero(np.diff(np.sign(np.diff(double))), axis=1)

    single = [norm.pdf(grid)]
    powers = np.reshape(np.meshgrid(_BETA_POWERS, _BETA_POWERS), (2, -1, 1))
    mean, variance = beta.stats(*powers)
    for smoothing in _SMOOTHINGS:
        curves = beta.pdf(mean + grid * np.sqrt(variance / (1 - smoothing**2)), *powers)
        single.append(gaussian_filter1d(curves, smoothing / (grid[1] - grid[0])))
    return _log_probabilities(double[n_turns > 1]), _log_probabilities(np.vstack(single))


def _log_probabilities(curves: Array) -> Array:
    mass = curves.reshape(-1, _BINS, _STEPS_IN_A_BIN).sum(axis=2)
    return np.log(mass / mass.sum(axis=1, keepdims=True) + _OUTLIER_SHARE)


def tightness_over_one_cloud(points: Array) -> Iterator[float]:
    """How much tighter k-means' clusters are than on reference clouds, in standard deviations.

    A reference has the points' correlations of rank, and their tails. The first figure is with each
    column's own values, and the second with every column made normal.
    """
    rng = np.random.default_rng(0)
    points = points[rng.permutation(len(points))[:_MOST_POINTS]]
    n_points = len(points)
    normal = _ranked_like(points, ndtri((np.arange(n_points) + 0.5) / n_points)[:, None])
    # Each whitened point keeps its radius, and gets a random direction.
    whitened, singular_values, axes = np.linalg.svd(normal, full_matrices=False)
    turned = rng.normal(size=(_N_CLOUDS, *whitened.shape))
    turned *= (np.linalg.norm(whitened, axis=1) / np.linalg.norm(turned, axis=2))[..., None]
    turned -= turned.mean(axis=1, keepdims=True)
    references = np.linalg.qr(turned).Q * singular_values @ axes
    values = np.sort(points, axis=0)
    with_own_values = [_ranked_like(reference, values) for reference in references]

    for clouds in ([points, *with_own_values], [normal, *references]):
        stack = np.array([principal_scores(cloud, _MOST_AXES) for cloud in clouds])
        stack /= np.linalg.matrix_norm(stack, keepdims=True)
        lloyd = Lloyd(stack)
        least_sse = []
        for k in _KS:
            starts = stack[:, rng.integers(n_points, size=(_N_STARTS, k))]
            _, sse = lloyd.iterate(starts, _ROUNDS)
            least_sse.append(sse.min(axis=1).clip(1e-6))
        log_sse = np.log(least_sse)
        expected = log_sse[:, 1:]
        deviation = np.sqrt(expected.var(axis=1, ddof=1).mean() + _SLACK**2 / n_points)
        yield float((expected.mean() - log_sse[:, 0].mean()) / deviation)


def _ranked_like(points: Array, values: Array) -> Array:
    """Each column's ascending values, given to the rows by their rank in the points."""
    ranked = np.empty(points.shape)
    np.put_along_axis(ranked, points.argsort(axis=0), values, axis=0)
    return ranked
