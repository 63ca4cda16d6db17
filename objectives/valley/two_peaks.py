"""Do the points have two peaks along a line, where the dip is too shallow for the line test?

The test compares likelihoods, so it also uses the tails and the shoulders: two overlapping bells
have longer tails than any single peak that is as flat.
"""

import functools

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .._types import Array
from ..space import principal_scores
from .constants import Verdict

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
