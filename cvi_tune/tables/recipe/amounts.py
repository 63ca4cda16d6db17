"""Amounts: measurements that differ by factors, and so belong on a log scale."""

from itertools import compress

import numpy as np

from ...objectives import Array, expectation_maximisation
from .arrays import quantiles

_QUANTILES = (np.arange(100) + 0.5) / 100
_LEAST_SKEW = 1.0
_LEAST_FACTOR = 20  # between the first and the last decile
_LEAST_GAIN = 0.05  # in log likelihood
_ROUNDS = 15
_FAR_GROUPS = 5
_LEAST_VARIANCE = 1e-3  # of the column's


def knee_of(values: Array) -> float:
    """Return the size c below which asinh(x / c) is linear, and above which it is a logarithm.

    It rises with the share of zeros and negatives, so that no valley opens beside 0.
    """
    sizes = np.abs(values[values != 0])
    share = np.count_nonzero(values <= 0) / max(len(values), 1)
    return float(quantiles(sizes, min(0.5, 0.05 + share))) if len(sizes) else 1.0


def are_amounts(columns: list[Array]) -> Array:
    """Mask the long-tailed columns that groups of one width fit better on a log scale."""
    raw = np.reshape([quantiles(values, _QUANTILES) for values in columns], (-1, len(_QUANTILES)))
    offsets = raw - raw.mean(axis=1, keepdims=True)
    is_skewed = (offsets * offsets**2).mean(axis=1) > _LEAST_SKEW * raw.std(axis=1) ** 3
    # Groups a factor apart have no tail if the highest is large.
    is_wide = (raw[:, 0] > 0) & (raw[:, -10] > _LEAST_FACTOR * raw[:, 9])
    found = (is_skewed | is_wide) & (np.ptp(raw, axis=1) > 0)
    raw = raw[found] / np.array(list(map(knee_of, compress(columns, found))))[:, None]
    # Small far groups also make a column skewed, but a Gaussian for each fits it well as it is.
    for fit, least in ((_fit_of_three, _LEAST_GAIN), (_fit_of_far_groups, 0)):
        if len(raw):
            logged, plain = fit(np.vstack([np.arcsinh(raw), raw])).reshape(2, -1)
            does_gain = logged - np.log(np.hypot(raw, 1)).mean(axis=1) - plain > least
            found[found] = does_gain
            raw = raw[does_gain]
    return found


def _fit_of_three(values: Array) -> Array:
    thirds = np.array([1, 3, 5]) / 6
    by_rank = np.quantile(values, thirds, axis=1)
    by_range = values.min(axis=1) + np.outer(thirds, np.ptp(values, axis=1))
    variance = values.var(axis=1) / 4
    fits = _fit(np.vstack([values, values]), np.hstack([by_rank, by_range]), np.tile(variance, 2))
    return fits.reshape(2, -1).max(axis=0)


def _fit_of_far_groups(values: Array) -> Array:
    """Fit groups that start at the median, and then each at the farthest value that is left."""
    means = [np.median(values, axis=1)]
    away = np.abs(values - means[0][:, None])
    for _ in range(_FAR_GROUPS):
        means.append(values[range(len(values)), away.argmax(axis=1)])
        away = np.minimum(away, np.abs(values - means[-1][:, None]))
    variance = np.maximum((away**2).mean(axis=1), _LEAST_VARIANCE * values.var(axis=1))
    return _fit(values, np.array(means), variance)


def _fit(values: Array, means: Array, variance: Array) -> Array:
    """Return, for each row of values, the mean log likelihood of Gaussians of one variance."""
    squared = (values - means[..., None]) ** 2
    count = values.shape[1]
    floor = _LEAST_VARIANCE * values.var(axis=1)
    even = np.full(squared.shape, 1 / len(means))

    def log_densities(weights: Array) -> Array:
        nonlocal squared, variance
        sizes = weights.sum(axis=2, keepdims=True)
        if weights is not even:
            variance = np.maximum(np.einsum("kcv,kcv->c", weights, squared) / count, floor)
            squared = (values - np.einsum("kcv,cv->kc", weights, values)[..., None] / sizes) ** 2
        heights = sizes / (count * np.sqrt(variance[:, None]))
        return np.log(heights) - squared / (2 * variance[:, None])

    return expectation_maximisation(log_densities, even, _ROUNDS)[1]
