"""Rescaling columns of numbers by their spread."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ...objectives import Array, Matrix, Metric
from ...output.messages import worded
from ...points.doubts import mean_and_deviation
from ...points.units import LEAST_SPREAD, Standardised, rescaled
from ..roles.role import Reason
from .arrays import quartile_range
from .names import suggest_one_unit

_UNLIKE = "the columns seem to be in different units"
_QUARTILES = (25, 50, 75)


def automatic_scale(names: list[Any], columns: list[Array]) -> tuple[str | None, str]:
    """Decide whether to standardise some measurements, and say why."""
    if len(columns) < 2:
        return None, "there is one column of numbers" if columns else "there are no numbers"
    if not suggest_one_unit(names):
        return "standard", _UNLIKE
    if share_a_unit(columns):
        return None, "the columns seem to share one unit"
    return "standard", _unlike_by_values()


def _unlike_by_values() -> str:
    way_back = worded("scale='none'", "--scale none")
    return f"{_UNLIKE} (if they share one, pass {way_back})"


def share_a_unit(columns: list[Array]) -> bool:
    """Whether the columns' deviations are alike, each held to three interquartile ranges."""
    spreads = [
        min(values.std(ddof=len(values) > 1), 3 * quartile_range(values) or np.inf)
        for values in columns
    ]
    return min(spreads) >= LEAST_SPREAD * max(spreads)


@dataclass(eq=False)
class Scaling:
    """The coding of plain numbers: a shift and a divisor for each column, or neither.

    Sparse data are only divided, to stay sparse. TableCoding describes the methods.
    """

    coders = ()
    keeps_columns = True
    is_bent = False

    scale: str | None = None
    reason: str = Reason.ASKED.value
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
        return cls(scale, shift=None if sparse.issparse(X) else shift, divisor=divisor)

    @classmethod
    def by_default(cls, cells: Matrix, counts: Array | None, metric: Metric) -> "Scaling":
        """Standardise an array's columns only if they are plainly in unlike units."""
        found = Standardised.if_unlike(cells, counts, metric)
        if found:
            return cls("standard", _unlike_by_values(), found.shift, found.divisor)
        return cls(reason="the columns are not plainly in different units")

    def __call__(self, cells: Matrix) -> Matrix:
        return cells if self.divisor is None else rescaled(cells, self.shift, self.divisor)

    def prepare(self, cells: Matrix) -> tuple[Matrix, None]:
        return self(cells), None

    def answers(self, cells: Matrix) -> None:
        return None

    evenly = answers


def _quartiles(X: Matrix) -> Array:
    if not sparse.issparse(X):
        return np.percentile(X, _QUARTILES, axis=0)
    X = X.tocsc()
    quartiles = np.zeros((3, X.shape[1]))
    for column in np.flatnonzero(np.diff(X.indptr) >= (X.shape[0] - 1) / 4):
        quartiles[:, column] = np.percentile(X[:, [column]].toarray(), _QUARTILES)
    return quartiles
