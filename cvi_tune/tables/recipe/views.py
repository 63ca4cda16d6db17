"""Views: other points for the same rows. A model keeps the one that its clusters were found in.

A view turns a row's cells, or its points in the table's own view, into other points. Its
``sources`` are the positions of those that it reads.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...objectives import Array, Cloud, Matrix, dense, unit_rows
from ...points.gaps import MOST_DONORS, donor_means, fill_gaps
from .arrays import principal_axes, skew_signs, thinned

_MOST_AXES = 30
_ROWS_FOR_AN_AXIS = 4
_NEIGHBOURS = (3, 15)  # the fewest and the most
_ROWS_FOR_A_NEIGHBOUR = 30
_PROBES = 500
_RIDGE = 0.05
_PASSES = 2


@dataclass(eq=False)
class Local:
    """Stretches the directions in which neighbours differ little, and the whole table much."""

    sources: Array
    centre: Array
    axes: Array
    has_unit_rows: bool

    @classmethod
    def learn(cls, points: Array, sources: Array, has_unit_rows: bool) -> "Local":
        """Whiten the main axes by the differences between neighbours. Rows must be distinct."""
        points = (unit_rows(points) if has_unit_rows else points)[:, sources].astype(float)
        centre = points.mean(axis=0)
        points = points - centre
        n_rows = len(points)
        squares, axes = principal_axes(points)
        count = min(_MOST_AXES, max(2, n_rows // _ROWS_FOR_AN_AXIS))
        axes = axes[:, ::-1][:, squares[::-1] > 1e-9 * squares[-1]][:, :count]
        n_near = min(int(np.clip(n_rows // _ROWS_FOR_A_NEIGHBOUR, *_NEIGHBOURS)), n_rows - 1)
        everyone = np.arange(n_rows)
        probes = thinned(everyone, _PROBES)
        for _ in range(_PASSES):
            scores = points @ axes
            near = Cloud(scores).nearest(probes, everyone, n_near + 1).point[:, 1:]
            steps = (scores[near] - scores[probes, None]).reshape(-1, scores.shape[1])
            spread, turn = np.linalg.eigh(steps.T @ steps / len(steps))
            axes = axes @ (turn / np.sqrt(spread + _RIDGE * spread.mean()))
        return cls(sources, centre, axes * skew_signs(points @ axes), has_unit_rows)

    def __call__(self, cells: Matrix, points: Matrix) -> Array:
        points = dense(unit_rows(points) if self.has_unit_rows else points)
        return np.nan_to_num(points[:, self.sources] - self.centre) @ self.axes

    def jitter(self, of_table: Array) -> Array | None:
        """Return the view's jitter, from that of the table's own points."""
        return of_table[:, self.sources] @ self.axes


@dataclass(eq=False)
class Shape:
    """Takes each row's size out.

    Positive cells, which have a ``floor``, become logarithms less the row's mean. Others are moved
    by ``centre`` and divided by ``spread``, and then become the row's z-scores.
    """

    sources: Array
    floor: Array | None = None
    centre: Array | float = 0.0
    spread: Array | float = 1.0
    donors: Any = None
    are_means: bool = False  # the donors, which are rows in an older model

    @classmethod
    def learn(cls, cells: Array, sources: Array, is_curve: bool, is_scaled: bool) -> "Shape":
        values = cells[:, sources].astype(float)
        least = np.nanmin(values, axis=0)
        shape = cls(sources, are_means=True)
        if not is_curve and (least > 0).all():
            shape.floor = np.ldexp(0.25, np.frexp(least)[1])  # a round number below half the least
        elif not is_curve and is_scaled:
            shape.centre = np.nanmean(values, axis=0)
            shape.spread = np.nanstd(values, axis=0) + 1e-300
        shape.donors = donor_means(shape.sizes(thinned(cells, MOST_DONORS)))
        return shape

    def sizes(self, cells: Matrix) -> Array:
        """Return the cells on the scale on which a row's size is its mean."""
        values = dense(cells[:, self.sources]).astype(float)
        if self.floor is None:
            return (values - self.centre) / self.spread
        return np.log(np.maximum(values, self.floor))

    def __call__(self, cells: Matrix, points: Matrix) -> Array:
        values = self.sizes(cells)
        fill_gaps(values, self.donors, self.are_means)
        rounding = 1e-12 * np.abs(values).max(axis=1, keepdims=True)
        values -= values.mean(axis=1, keepdims=True)
        if self.floor is not None:
            return values
        deviation = values.std(axis=1, keepdims=True)
        return values / np.where(deviation > rounding, deviation, np.inf)

    def jitter(self, of_table: Array) -> Array | None:
        return None


View = Local | Shape
