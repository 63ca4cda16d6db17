"""Which columns are amounts that differ by factors, and so belong on a log scale."""

import numpy as np

from ..objectives import Array, expectation_maximisation

_QUANTILES = (np.arange(100) + 0.5) / 100
_LEAST_SKEW = 1.0
_LEAST_FACTOR = 20  # between the first and the last decile
_LEAST_GAIN = 0.05
_ROUNDS = 15
_FAR_GROUPS = 5
_LEAST_VARIANCE = 1e-3  # of the column's


def knee_of(values: Array) -> float:
    """The size c below which asinh(x / c) is linear, and above which it is a logarithm.

    It rises with the share of zeros and negatives, so that no valley opens beside 0.
    """
    sizes = np.abs(values[values != 0])
    return float(np.quantile(sizes, min(0.5, 0.05 + np.mean(values <= 0)))) if len(sizes) else 1.0


def gain_from_logs(columns: list[Array], heeds_far_groups: bool) -> Array:
    """A mask of the long-tailed columns that groups of one width fit better after the transform.

    Small far groups also make a column skewed, but a Gaussian for each fits it well as it is.
    """
    raw = np.array([np.quantile(values, _QUANTILES) for values in columns])
    offsets = raw - raw.mean(axis=1, keepdims=True)
    helps = (offsets**3).mean(axis=1) > _LEAST_SKEW * raw.std(axis=1) ** 3
    if heeds_far_groups:  # Groups a factor apart have no tail if the highest is large.
        helps |= (raw[:, 0] > 0) & (raw[:, -10] > _LEAST_FACTOR * raw[:, 9])
    helps &= np.ptp(raw, axis=1) > 0
    if helps.any():
        knee = np.array([[knee_of(columns[i])] for i in np.flatnonzero(helps)])
        raw = raw[helps] / knee
        logged, stretch = np.arcsinh(raw), np.log(np.hypot(raw, 1)).mean(axis=1)
        gains = _fit_of_three(logged) - stretch - _fit_of_three(raw) > _LEAST_GAIN
        if heeds_far_groups:
            gains &= _fit_of_far_groups(logged) - stretch > _fit_of_far_groups(raw)
        helps[helps] = gains
    return helps


def _fit_of_three(values: Array) -> Array:
    thirds = np.array([1, 3, 5])[:, None] / 6
    by_rank = np.quantile(values, thirds[:, 0], axis=1)
    by_range = values.min(axis=1) + thirds * np.ptp(values, axis=1)
    return np.maximum(
        *(_fit(values, means, values.var(axis=1) / 4) for means in (by_rank, by_range))
    )


def _fit_of_far_groups(values: Array) -> Array:
    """One group starts at the median, and each other at the value farthest from those before."""
    means = [np.median(values, axis=1)]
    away = np.abs(values - means[0][:, None])
    for _ in range(_FAR_GROUPS):
        means.append(values[np.arange(len(values)), away.argmax(axis=1)])
        away = np.minimum(away, np.abs(values - means[-1][:, None]))
    variance = np.maximum((away**2).mean(axis=1), _LEAST_VARIANCE * values.var(axis=1))
    return _fit(values, np.array(means), variance)


def _fit(values: Array, means: Array, variance: Array) -> Array:
    """For each row of values, the mean log likelihood of Gaussians of one variance."""
    squared, floor = (values - means[..., None]) ** 2, _LEAST_VARIANCE * values.var(axis=1)

    def log_densities(weights: Array) -> Array:
        nonlocal squared, variance
        shares = weights.mean(axis=2, keepdims=True)
        if weights is not even:
            variance = np.maximum((weights * squared).sum(axis=0).mean(axis=1), floor)
            squared = (values - (weights * values).mean(axis=2, keepdims=True) / shares) ** 2
        return np.log(shares / np.sqrt(variance[:, None])) - squared / (2 * variance[:, None])

    even = np.full(squared.shape, 1 / len(means))
    return expectation_maximisation(log_densities, even, _ROUNDS)[1]
