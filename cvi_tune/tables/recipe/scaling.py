"""Rescaling columns: by their spread, or by logarithms where they differ by factors."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ...objectives import Array, Matrix, Metric, expectation_maximisation
from ...points.doubts import mean_and_deviation
from ..roles.column import Reason
from .coders import Coding, Number, present
from .names import suggest_one_unit

SCALES = ("standard", "robust", "auto", "none")
ROWS_FOR_STATISTICS = 100_000
_UNLIKE = "the columns seem to be in different units"
_QUANTILES = (np.arange(100) + 0.5) / 100
_LEAST_SKEW = 1.0
_LEAST_FACTOR = 20  # between the first and the last decile
_LEAST_GAIN = 0.05
_LEAST_AMOUNTS, _LEAST_IDLE, _IDLE_OVER_CHANCE = 3, 0.25, 1.5
_ROUNDS = 15
_FAR_GROUPS = 5
_LEAST_VARIANCE = 1e-3  # of the column's


def check_scale(scale: str | None, metric: Metric) -> None:
    if scale is not None and scale not in SCALES:
        raise ValueError(f"Unknown scale {scale!r}. Use None, 'standard', 'robust' or 'auto'.")
    if metric == "precomputed" and scale in ("standard", "robust"):
        raise ValueError("A distance matrix has no columns to scale. Pass scale=None.")


def automatic_scale(
    names: list[Any], columns: list[Array], proof: Callable[[list[Any], list[Array]], bool]
) -> tuple[str | None, str]:
    """Decide whether to standardise some measurements, and say why. ``proof`` is of one unit."""
    if len(columns) < 2:
        return None, "there is one column of numbers" if columns else "there are no numbers"
    if not suggest_one_unit(names):
        return "standard", _UNLIKE
    if proof(names, columns):
        return None, "the columns seem to share one unit"
    return "standard", f"{_UNLIKE} (if they share one, pass --scale none)"


@dataclass(frozen=True, eq=False)
class Scaling(Coding):
    """A shift and a divisor for each column. Sparse data are only divided, to stay sparse."""

    shift: Array | None = None
    divisor: Array | None = None

    @classmethod
    def learn(cls, X: Matrix, scale: str) -> "Scaling":
        shift, divisor = mean_and_deviation(X)
        if scale == "robust":
            low, shift, high = _quartiles(X)
            # A column that is mostly one value has no interquartile range.
            divisor = np.where(high > low, high - low, divisor)
        divisor = np.where(divisor > 0, divisor, 1)
        return cls(scale, Reason.ASKED.value, None if sparse.issparse(X) else shift, divisor)

    def __call__(self, X: Matrix) -> Matrix:
        if self.divisor is None:
            return X
        if self.shift is None:
            return X @ sparse.diags_array(1 / self.divisor)
        return (X - self.shift) / self.divisor


def _quartiles(X: Matrix) -> Array:
    if not sparse.issparse(X):
        return np.percentile(X, [25, 50, 75], axis=0)
    X, quartiles = X.tocsc(), np.zeros((3, X.shape[1]))
    for column in np.flatnonzero(np.diff(X.indptr) >= (X.shape[0] - 1) / 4):
        stored = X.data[X.indptr[column] : X.indptr[column + 1]]
        values = np.pad(stored, (0, X.shape[0] - len(stored)))
        quartiles[:, column] = np.percentile(values, [25, 50, 75])
    return quartiles


def knee_of(values: Array) -> float:
    """Return the size c below which asinh(x / c) is linear, and above which it is a logarithm.

    It rises with the share of zeros and negatives, so that no valley opens beside 0.
    """
    sizes = np.abs(values[values != 0])
    return float(np.quantile(sizes, min(0.5, 0.05 + np.mean(values <= 0)))) if len(sizes) else 1.0


def with_idle_rows_apart(numbers: list[Number], cells: Array) -> list[Number]:
    """Lower the knees if far more rows are 0 in all amounts than by chance. Those are a group."""
    amounts = [number for number in numbers if number.knee]
    is_zero = cells[:, [number.sources[0] for number in amounts]] == 0
    idle = is_zero.all(axis=1).mean()
    if len(amounts) < _LEAST_AMOUNTS or idle < max(
        _LEAST_IDLE, _IDLE_OVER_CHANCE * is_zero.mean(axis=0).prod()
    ):
        return numbers
    values = (present(cells[:, number.sources[0]]) for number in amounts)
    lowered = {
        n: replace(n, knee=knee_of(v[v != 0]))
        for n, v in zip(amounts, values, strict=True)
        if v.any()
    }
    return [lowered.get(number, number) for number in numbers]


def are_amounts(columns: list[Array]) -> Array:
    """Mask the long-tailed columns that groups of one width fit better on a log scale."""
    raw = percentiles(columns)
    # Groups a factor apart have no tail if the highest is large.
    is_wide = (raw[:, 0] > 0) & (raw[:, -10] > _LEAST_FACTOR * raw[:, 9])
    tried = is_skewed(raw) | is_wide
    # Small far groups also make a column skewed, but a Gaussian for each fits it well as it is.
    has_no_far_groups = _gain_from_logs(columns, raw, tried, _fit_of_far_groups) > 0
    return fit_better_logged(columns, raw, tried) & has_no_far_groups


def percentiles(columns: list[Array]) -> Array:
    return np.array([np.quantile(values, _QUANTILES) for values in columns])


def is_skewed(raw: Array) -> Array:
    offsets = raw - raw.mean(axis=1, keepdims=True)
    return (offsets**3).mean(axis=1) > _LEAST_SKEW * raw.std(axis=1) ** 3


def fit_better_logged(columns: list[Array], raw: Array, tried: Array) -> Array:
    return _gain_from_logs(columns, raw, tried, _fit_of_three) > _LEAST_GAIN


def _gain_from_logs(columns: list[Array], raw: Array, tried: Array, fit: Callable) -> Array:
    """Return the log likelihood that a log scale gains, or 0 for a column that is not tried."""
    gains, tried = np.zeros(len(raw)), tried & (np.ptp(raw, axis=1) > 0)
    if tried.any():
        raw = raw[tried] / np.array([[knee_of(columns[i])] for i in np.flatnonzero(tried)])
        gains[tried] = fit(np.arcsinh(raw)) - np.log(np.hypot(raw, 1)).mean(axis=1) - fit(raw)
    return gains


def _fit_of_three(values: Array) -> Array:
    thirds = np.array([1, 3, 5])[:, None] / 6
    by_rank = np.quantile(values, thirds[:, 0], axis=1)
    by_range = values.min(axis=1) + thirds * np.ptp(values, axis=1)
    variance = values.var(axis=1) / 4
    return np.maximum(_fit(values, by_rank, variance), _fit(values, by_range, variance))


def _fit_of_far_groups(values: Array) -> Array:
    """Fit groups that start at the median, and then each at the farthest value that is left."""
    means = [np.median(values, axis=1)]
    away = np.abs(values - means[0][:, None])
    for _ in range(_FAR_GROUPS):
        means.append(values[np.arange(len(values)), away.argmax(axis=1)])
        away = np.minimum(away, np.abs(values - means[-1][:, None]))
    variance = np.maximum((away**2).mean(axis=1), _LEAST_VARIANCE * values.var(axis=1))
    return _fit(values, np.array(means), variance)


def _fit(values: Array, means: Array, variance: Array) -> Array:
    """Return, for each row of values, the mean log likelihood of Gaussians of one variance."""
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
