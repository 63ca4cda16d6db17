"""Coders, which turn the cells of one column or place into coordinates."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ...objectives import Array, on_globe, principal_scores, without_last_bits
from .arrays import (
    as_codes,
    count_codes,
    inliers,
    means_of,
    present,
    quantiles,
    run_starts,
    skew_signs,
)

# A jitter of one step would close the valley between two levels. A little more chooses better.
_LEVEL_JITTER = 1.3
# The steps of a count show again in the columns that depend on it, unless they overlap a little.
_TIE_JITTER = 1.15
_FINEST_JITTER = 0.05


@dataclass(eq=False)
class Coder(ABC):
    """Turns the cells at the positions ``sources`` into coordinates."""

    sources: list[int]
    _: KW_ONLY
    weight: float = 1.0  # the factor on its variance
    is_telling: bool = True  # it shows more than noise
    copies: float = 1.0  # the columns that say the same, itself included
    filled: float = 1.0  # below 1 for a column with many gaps

    @abstractmethod
    def __call__(self, cells: Array) -> Array:
        """Return coordinates of shape (rows, width)."""

    def line(self, cells: Array) -> Array:
        """Return each row's place on the line along which a valley would show."""
        return self(cells)[:, 0]

    def jitter(self, cells: Array) -> Array:
        """Return the width of the range that each row's coordinates stand for."""
        return _tie_widths(self.line(cells))

    def main_scores(self, cells: Array, count: int) -> Array:
        """Return the coordinates, or a wide coder's scores on its ``count`` main axes."""
        return self(cells)

    def bins(self, cells: Array, count: int) -> Array:
        """Return each row's bin among about ``count`` of like size, or -1 for a gap."""
        return _bins(cells[:, self.sources[0]], count)

    def set_weight(self, weight: float) -> None:
        """Overrule whatever was guessed of how much it counts."""
        self.weight = weight
        self.is_telling = True
        self.copies = 1.0


@dataclass(eq=False)
class Number(Coder):
    """Codes x as (x - centre) / spread. With a knee, x is first asinh(x / knee)."""

    knee: float | None = None
    centre: float = 0.0
    spread: float = 1.0

    def __call__(self, cells: Array) -> Array:
        values = cells[:, self.sources]
        if self.knee:
            values = np.arcsinh(values / self.knee)
        return (values - self.centre) / self.spread


@dataclass(eq=False)
class Levels(Coder):
    """Codes each level as a corner of a simplex. Any other level lies at their mean."""

    shares: Array

    @classmethod
    def of(cls, cells: Array, source: int, count: int) -> Self:
        coder = cls([source], np.empty(0))
        rows = count_codes(coder.bins(cells), count)[:count]
        coder.shares = rows / max(1, rows.sum())
        return coder

    @property
    def _size(self) -> float:
        """The simplex's size: between unit variance, which inflates rare levels, and a constant."""
        return float(max(1 - self.shares @ self.shares, 1e-3) / 2) ** -0.25

    @cached_property
    def _places(self) -> Array:
        """The coordinates of each level, then of any other, and then of a gap."""
        corners = self._size * (np.eye(len(self.shares)) - self.shares)
        if len(corners) == 2:
            corners = corners[:, 1:] * np.sqrt(2)
        return np.vstack([corners, 0 * corners[0], np.nan * corners[0]])

    def __call__(self, cells: Array) -> Array:
        return self._places[self.bins(cells)]

    def jitter(self, cells: Array) -> Array:
        return (self.bins(cells) >= 0) * _LEVEL_JITTER * np.sqrt(2) * self._size

    def bins(self, cells: Array, count: int = 0) -> Array:
        return as_codes(cells[:, self.sources[0]])


class Blank(Levels):
    """Codes whether a cell is filled in, where an empty one means "does not apply"."""

    def bins(self, cells: Array, count: int = 0) -> Array:
        return 1 - np.isnan(cells[:, self.sources[0]])


@dataclass(eq=False)
class Place(Coder):
    """Codes a latitude and a longitude as a point on a sphere of this radius."""

    radians_per_unit: float
    radius: float = 1.0

    def __call__(self, cells: Array) -> Array:
        points = self.radius * on_globe(self.radians_per_unit * cells[:, self.sources])
        points[np.isnan(points).any(axis=1)] = np.nan
        return points

    def jitter(self, cells: Array) -> Array:
        # Only a grid is jittered. Towns that many rows share are places in their own right.
        north, east = (np.diff(np.unique(cells[:, source])) for source in self.sources)
        step = np.nanmin(np.append(north, east), initial=np.inf)
        is_grid = np.isfinite(step) and np.nanmedian(np.append(north, step)) < 2 * step
        width = self.radius * self.radians_per_unit * step
        return np.full(len(cells), width if is_grid and width > _FINEST_JITTER else 0.0)

    def bins(self, cells: Array, count: int) -> Array:
        side = max(2, round(count**0.5))
        north, east = (_bins(cells[:, source], side) for source in self.sources)
        return np.where((north < 0) | (east < 0), -1, north * side + east)


@dataclass(eq=False)
class Circle(Coder):
    """Codes a value that goes round as a point on a circle."""

    period: float
    radius: float = 1.0

    def __call__(self, cells: Array) -> Array:
        angle = 2 * np.pi / self.period * cells[:, self.sources]
        return self.radius * np.hstack([np.cos(angle), np.sin(angle)])

    def line(self, cells: Array) -> Array:
        """Return the way round the circle, from the widest stretch that holds no row."""
        values = cells[:, self.sources[0]] % self.period
        start = after_widest_gap(values, self.period)
        return (values - start) % self.period * 2 * np.pi * self.radius / self.period


@dataclass(eq=False)
class Vector(Coder):
    """Codes cells in one unit, and keeps their distances.

    It counts as ``n_columns`` columns, or else as no less than all the table's other columns. With
    ``has_unit_rows`` each row is scaled to a length of 1.
    """

    spread: float = 1.0
    n_columns: float | None = None
    has_unit_rows: bool = False

    def __call__(self, cells: Array) -> Array:
        points = cells[:, self.sources]
        if self.has_unit_rows:
            points = points / np.sqrt(np.maximum(np.nansum(points**2, axis=1, keepdims=True), 1))
        return points / self.spread

    def jitter(self, cells: Array) -> Array:
        return np.zeros(len(cells))

    def main_scores(self, cells: Array, count: int) -> Array:
        points = self(cells)
        is_gap = np.isnan(points)
        is_given = ~is_gap.all(axis=1)
        found = principal_scores(np.where(is_gap, means_of(points), points)[is_given], count)
        scores = np.full((len(cells), found.shape[1]), np.nan)
        scores[is_given] = without_last_bits(found * skew_signs(found))
        return scores


def after_widest_gap(values: Array, period: float) -> float:
    """Find the first value after the widest empty stretch of a circle from 0 to ``period``."""
    distinct = np.unique(present(values))
    return distinct[np.diff(distinct, prepend=distinct[-1] - period).argmax()]


def _bins(values: Array, count: int) -> Array:
    given = np.sort(present(values))
    cuts = given[run_starts(given)]
    if len(cuts) > count:
        cuts = quantiles(given, np.arange(1, count) / count)
    return np.where(np.isnan(values), -1, np.searchsorted(cuts, values))


def _tie_widths(values: Array) -> Array:
    """Return how far to spread each repeated value, so that it makes no stripe or spike."""
    widths = np.zeros(len(values))
    is_present = ~np.isnan(values)
    given = values[is_present]
    ordered = np.sort(given)
    starts = run_starts(ordered)
    if len(starts) in (1, len(given)):
        return widths
    distinct = ordered[starts]
    counts = np.concatenate([starts[1:], [len(given)]]) - starts
    # A step of over twice its neighbours is a real one, and stays open.
    steps = np.concatenate([[np.inf], distinct[1:] - distinct[:-1], [np.inf]])
    steps = np.minimum(steps[1:-1], 2 * np.minimum(steps[:-2], steps[2:]))
    steps = np.concatenate([steps[:1], steps, steps[-1:]])
    deviation = inliers(given).std()
    no_denser_than_a_bell = np.sqrt(2 * np.pi) * deviation * counts / len(given)
    width = np.maximum(np.maximum(steps[:-1], steps[1:]), no_denser_than_a_bell)
    width *= (counts > 1) & (width > _FINEST_JITTER * deviation)
    if width.any():
        widths[is_present] = width[distinct.searchsorted(given)]
    return _TIE_JITTER * widths
