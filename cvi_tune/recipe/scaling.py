"""Rescaling columns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..objectives import Array, Matrix, Metric
from .coding import Coding
from .names import suggest_one_unit
from .roles.column import Reason
from .version import RecipeVersion
from .weights import rows_to_learn_from

SCALES = ("standard", "robust", "auto", "none")
_ROWS_FOR_STATISTICS = 100_000
_SAME_UNIT_RATIO = 20


def check_scale(scale: str | None, metric: Metric) -> None:
    if scale is not None and scale not in SCALES:
        raise ValueError(f"Unknown scale {scale!r}. Use None, 'standard', 'robust' or 'auto'.")
    if metric == "precomputed" and scale in ("standard", "robust"):
        raise ValueError("A distance matrix has no columns to scale. Pass scale=None.")


def automatic_scale(names: list[Any], columns: list[Array]) -> tuple[str | None, str]:
    """Whether to standardise these measurements, and why."""
    if len(columns) < 2:
        return None, "there is one column of numbers" if columns else "there are no numbers"
    if suggest_one_unit(names):
        deviation = np.array([values.std(ddof=len(values) > 1) for values in columns])
        quartiles = np.array([quartile_range(values) for values in columns])
        spread = np.where(quartiles > 0, np.minimum(deviation, 3 * quartiles), deviation)
        if spread.max() <= _SAME_UNIT_RATIO * spread.min() or {
            str(n).lower() for n in names
        } <= set("xyz"):
            return None, "the columns seem to share one unit"
    return "standard", "the columns seem to be in different units"


def quartile_range(values: Array) -> float:
    return float(
        np.ptp(np.quantile(values[:: 1 + len(values) // _ROWS_FOR_STATISTICS], [0.25, 0.75]))
    )


@dataclass(frozen=True, eq=False)
class Scaling(Coding):
    """A shift and a divisor for each column. Sparse data are only divided, to stay sparse."""

    shift: Array | None = None
    divisor: Array | None = None

    @classmethod
    def learn(
        cls, X: Matrix, scale: str | None, counts: Array | None, version: RecipeVersion
    ) -> "Scaling":
        if scale is None:
            return cls(None, Reason.ASKED.value)
        X = rows_to_learn_from(X, counts, _ROWS_FOR_STATISTICS, version)
        shift, divisor = mean_and_deviation(X)
        if scale == "robust":
            low, shift, high = _quartiles(X)
            # A column that is mostly one value has no interquartile range.
            divisor = np.where(high > low, high - low, divisor)
        return cls(
            scale,
            Reason.ASKED.value,
            None if sparse.issparse(X) else shift,
            np.where(divisor > 0, divisor, 1),
        )

    def __call__(self, X: Matrix) -> Matrix:
        if self.divisor is None:
            return X
        if self.shift is None:
            return X @ sparse.diags_array(1 / self.divisor)
        return (X - self.shift) / self.divisor


def mean_and_deviation(X: Matrix) -> tuple[Array, Array]:
    if sparse.issparse(X):
        X = X.astype(np.float64)
        mean = X.mean(axis=0)
        return mean, np.sqrt(np.maximum(X.power(2).mean(axis=0) - mean**2, 0))
    offsets = X - X[0].astype(np.float64)  # exactly 0 in a constant column
    return X[0] + offsets.mean(axis=0), offsets.std(axis=0)


def _quartiles(X: Matrix) -> Array:
    if not sparse.issparse(X):
        return np.percentile(X, [25, 50, 75], axis=0)
    X, quartiles = X.tocsc(), np.zeros((3, X.shape[1]))
    for column in np.flatnonzero(np.diff(X.indptr) >= (X.shape[0] - 1) / 4):
        stored = X.data[X.indptr[column] : X.indptr[column + 1]]
        values = np.pad(stored, (0, X.shape[0] - len(stored)))
        quartiles[:, column] = np.percentile(values, [25, 50, 75])
    return quartiles
