"""From cells to coordinates: a coding does it for a table, and a coder for one column or place."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...objectives import Answers, Array, Matrix, on_globe, principal_scores, without_last_bits

# A jitter of one step would close the valley between two levels. A little more chooses better.
_LEVEL_JITTER = 1.3
# The steps of a count show again in the columns that depend on it, unless they overlap a little.
_TIE_JITTER = 1.15
_FINEST_JITTER = 0.05


@dataclass(frozen=True, eq=False)
class Coding(ABC):
    """Turns cells into points. ``scale`` is what was done to measurements, and ``reason`` why."""

    scale: str | None
    reason: str

    @abstractmethod
    def __call__(self, cells: Matrix) -> Matrix:
        """Return the points of these rows."""

    def prepare(self, cells: Matrix) -> tuple[Matrix, Array | None]:
        """Return the points of rows that are to be searched, and their jitter if they have any."""
        return self(cells), None

    def answers(self, cells: Matrix) -> Answers | None:
        """Return the rows as a latent class model reads them, or None without categories."""
        return None

    def evenly(self, cells: Matrix) -> Array | None:
        """Return the coded columns at equal weight, or None if the points serve as those."""
        return None


@dataclass(frozen=True, eq=False)
class Coder(ABC):
    """Turns some columns into coordinates. ``sources`` are their positions among the cells."""

    sources: list[int]

    @abstractmethod
    def __call__(self, cells: Array) -> Array:
        """Return coordinates of shape (rows, width)."""

    @abstractmethod
    def jitter(self, cells: Array) -> Array:
        """Return the width of the range that each row's coordinates stand for."""

    def main_scores(self, cells: Array, count: int) -> Array:
        """Return the coordinates, or a wide coder's scores on its ``count`` main axes."""
        return self(cells)

    def bins(self, cells: Array, count: int) -> Array:
        """Return each row's bin among about ``count`` of like size, or -1 for a gap."""
        return _bins(cells[:, self.sources[0]], count)


@dataclass(frozen=True, eq=False)
class Number(Coder):
    """Codes x as (x - centre) / spread. With a knee, x is first asinh(x / knee)."""

    knee: float | None
    centre: float = 0.0
    spread: float = 1.0

    def __call__(self, cells: Array) -> Array:
        values = cells[:, self.sources]
        if self.knee is not None:
            values = np.arcsinh(values / self.knee)
        return (values - self.centre) / self.spread

    def jitter(self, cells: Array) -> Array:
        return _tie_widths(self(cells)[:, 0])


@dataclass(frozen=True, eq=False)
class Levels(Coder):
    """Codes each level as a corner of a simplex. Any other level lies at their mean."""

    shares: Array

    @classmethod
    def of(cls, cells: Array, source: int, count: int) -> "Levels":
        levels = cls([source], np.empty(0))._levels(cells)
        rows = np.bincount(present(levels).astype(np.intp), minlength=count)[:count]
        return cls([source], rows / max(1, rows.sum()))

    @property
    def _size(self) -> float:
        """The simplex's size: between unit variance, which inflates rare levels, and a constant."""
        return float(max(1 - self.shares @ self.shares, 1e-3) / 2) ** -0.25

    @cached_property
    def _places(self) -> Array:
        """The coordinates of each level, then of any other, and then of a gap."""
        count = len(self.shares)
        corners = self._size * (np.eye(count) - self.shares)
        if count == 2:
            corners = corners[:, 1:] * np.sqrt(2)
        return np.vstack([corners, 0 * corners[0], np.nan * corners[0]])

    def __call__(self, cells: Array) -> Array:
        levels = self._levels(cells)
        return self._places[np.where(np.isnan(levels), -1, levels).astype(np.intp)]

    def _levels(self, cells: Array) -> Array:
        return cells[:, self.sources[0]]

    def jitter(self, cells: Array) -> Array:
        return ~np.isnan(self._levels(cells)) * _LEVEL_JITTER * np.sqrt(2) * self._size

    def bins(self, cells: Array, count: int) -> Array:
        return np.nan_to_num(self._levels(cells), nan=-1).astype(np.intp)


@dataclass(frozen=True, eq=False)
class Place(Coder):
    """Codes a latitude and a longitude as a point on a sphere of this radius."""

    radians_per_unit: float
    radius: float = 1.0

    def __call__(self, cells: Array) -> Array:
        points = self.radius * on_globe(self.radians_per_unit * cells[:, self.sources])
        return np.where(np.isnan(points).any(axis=1, keepdims=True), np.nan, points)

    def jitter(self, cells: Array) -> Array:
        # Only a grid is jittered. Towns that many rows share are places in their own right.
        steps = (np.diff(np.unique(cells[:, source])) for source in self.sources)
        step = min(np.nanmin(between, initial=np.inf) for between in steps)
        latitudes = np.unique(cells[:, self.sources[0]])
        is_grid = np.isfinite(step) and np.nanmedian(np.append(np.diff(latitudes), step)) < 2 * step
        width = self.radius * self.radians_per_unit * step if is_grid else 0.0
        return np.full(len(cells), width * (width > _FINEST_JITTER))

    def bins(self, cells: Array, count: int) -> Array:
        side = max(2, round(count**0.5))
        north, east = (_bins(cells[:, source], side) for source in self.sources)
        return np.where((north < 0) | (east < 0), -1, north * side + east)


class Blank(Levels):
    """Codes whether a cell is filled in, where an empty one means "does not apply"."""

    def _levels(self, cells: Array) -> Array:
        return 1.0 - np.isnan(cells[:, self.sources[0]])


@dataclass(frozen=True, eq=False)
class Circle(Coder):
    """Codes a value that goes round as a point on a circle."""

    period: float
    radius: float = 1.0

    def __call__(self, cells: Array) -> Array:
        angle = 2 * np.pi / self.period * cells[:, self.sources]
        return self.radius * np.hstack([np.cos(angle), np.sin(angle)])

    def arc(self, cells: Array) -> Array:
        """Return the way round the circle, from the widest stretch that holds no row."""
        values = cells[:, self.sources[0]] % self.period
        start = after_widest_gap(values, self.period)
        return (values - start) % self.period * 2 * np.pi * self.radius / self.period

    def jitter(self, cells: Array) -> Array:
        return _tie_widths(self.arc(cells))


@dataclass(frozen=True, eq=False)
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
        is_given = ~(is_gap := np.isnan(points)).all(axis=1)
        if is_gap[is_given].any():
            points = np.where(is_gap, np.ma.array(points, mask=is_gap).mean(0).filled(0), points)
        found = principal_scores(points[is_given], count)
        scores = np.full((len(cells), found.shape[1]), np.nan)
        scores[is_given] = without_last_bits(found * np.where((found**3).sum(axis=0) < 0, -1, 1))
        return scores


def present(values: Array) -> Array:
    """Return the values without their gaps, or one 0 if none is left."""
    found = values[~np.isnan(values)]
    return found if len(found) else np.zeros(1)


def after_widest_gap(values: Array, period: float) -> float:
    """Find the first value after the widest empty stretch of a circle from 0 to ``period``."""
    distinct = np.unique(present(values))
    return distinct[np.diff(distinct, prepend=distinct[-1] - period).argmax()]


def _bins(values: Array, count: int) -> Array:
    cuts = np.unique(present(values))
    if len(cuts) > count:
        cuts = np.quantile(present(values), np.arange(1, count) / count)
    return np.where(np.isnan(values), -1, np.searchsorted(cuts, values))


def _tie_widths(values: Array) -> Array:
    """Return how far to spread each repeated value, so that it makes no stripe or spike."""
    widths, is_present = np.zeros(len(values)), ~np.isnan(values)
    given = values[is_present]
    distinct, position, counts = np.unique(given, return_inverse=True, return_counts=True)
    if len(distinct) < 2 or counts.max() == 1:
        return widths
    # A step of over twice its neighbours is a real one, and stays open.
    steps = np.pad(np.diff(distinct), 1, constant_values=np.inf)
    steps = np.minimum(steps[1:-1], 2 * np.minimum(steps[:-2], steps[2:]))
    steps = np.pad(steps, 1, "edge")
    deviation = inliers(given).std()
    no_denser_than_a_bell = np.sqrt(2 * np.pi) * deviation * counts / counts.sum()
    width = np.maximum(np.maximum(steps[:-1], steps[1:]), no_denser_than_a_bell)
    widths[is_present] = (width * (counts > 1) * (width > _FINEST_JITTER * deviation))[position]
    return _TIE_JITTER * widths


def inliers(values: Array) -> Array:
    """Return the values without any so extreme that they alone would set the scale."""
    low, high = fences(values)
    return values[(values >= low) & (values <= high)]


def fences(values: Array) -> tuple[float, float]:
    ordered, trimmed = np.sort(values), -(-(len(values) - 1) // 100)
    low, high = ordered[trimmed], ordered[-1 - trimmed]
    reach = 3 * (high - low) if high > low and len(values) >= 10 else np.inf
    return low - reach, high + reach
