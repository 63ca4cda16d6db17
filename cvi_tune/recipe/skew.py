"""Which columns are amounts that differ by factors, and so belong on a log scale."""

import numpy as np

from ..objectives import Array

_QUANTILES = (np.arange(100) + 0.5) / 100
_LEAST_SKEW = 1.0
_LEAST_GAIN = 0.05
_ROUNDS = 15


def knee_of(values: Array) -> float:
    """The size c below which asinh(x / c) is linear, and above which it is a logarithm.

    It rises with the share of zeros and negatives, so that no valley opens beside 0.
    """
    sizes = np.abs(values[values != 0])
    return float(np.quantile(sizes, min(0.5, 0.05 + np.mean(values <= 0)))) if len(sizes) else 1.0


def gain_from_logs(columns: list[Array]) -> Array:
    """A mask of the long-tailed columns that groups of one width fit better after the transform.

    A small far group also makes a column skewed, but is fitted well as it is.
    """
    raw = np.array([np.quantile(values, _QUANTILES) for values in columns])
    offsets = raw - raw.mean(axis=1, keepdims=True)
    helps = (offsets**3).mean(axis=1) > _LEAST_SKEW * raw.std(axis=1) ** 3
    helps &= np.ptp(raw, axis=1) > 0
    if helps.any():
        knee = np.array([[knee_of(columns[i])] for i in np.flatnonzero(helps)])
        raw = raw[helps] / knee
        stretch = np.log(np.hypot(raw, 1)).mean(axis=1)
        helps[helps] = _fit(np.arcsinh(raw)) - stretch - _fit(raw) > _LEAST_GAIN
    return helps


def _fit(values: Array) -> Array:
    """For each row of values, the mean log likelihood of three Gaussians of one variance."""
    thirds = np.array([1, 3, 5])[:, None] / 6
    by_rank = np.quantile(values, thirds[:, 0], axis=1)
    by_range = values.min(axis=1) + thirds * np.ptp(values, axis=1)
    total_variance, best = values.var(axis=1, keepdims=True), np.full(len(values), -np.inf)
    for start in (by_rank, by_range):
        means, shares, variance = start[..., None], np.full((3, 1, 1), 1 / 3), total_variance / 4
        for _ in range(_ROUNDS):
            squared = (values - means) ** 2
            density = shares * np.exp(-squared / (2 * variance)) / np.sqrt(variance) + 1e-300
            member = density / density.sum(axis=0)
            shares = member.mean(axis=2, keepdims=True)
            means = (member * values).mean(axis=2, keepdims=True) / shares
            variance = (member * squared).sum(axis=0).mean(axis=1, keepdims=True)
            variance = np.maximum(variance, 1e-3 * total_variance)
        best = np.maximum(best, np.log(density.sum(axis=0)).mean(axis=1))
    return best
