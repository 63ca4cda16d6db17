"""From the cells of one column, or of one place, to coordinates. A gap stays NaN."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..objectives import Array, on_globe, principal_scores, without_last_bits

# A jitter of one step would close the valley between two levels. A little more chooses better.
_LEVEL_BLUR = 1.3
# The steps of a count show again in the columns that depend on it, unless they overlap a little.
_TIE_BLUR = 1.15
_FINEST_BLUR = 0.05


@dataclass(frozen=True, eq=False)
class Coder(ABC):
    """``sources`` are the positions of its columns among the cells."""

    sources: list[int]

    @abstractmethod
    def __call__(self, cells: Array) -> Array:
        """Coordinates of shape (rows, width)."""

    @abstractmethod
    def jitter(self, cells: Array) -> Array:
        """For each row, the width of the range that its coordinates stand for."""

    def bins(self, cells: Array, count: int) -> Array:
        """Each row's bin among about ``count`` of like size, or -1 for a gap."""
        return _bins(cells[:, self.sources[0]], count)


@dataclass(frozen=True, eq=False)
class Number(Coder):
    """(x - centre) / spread, where x is first asinh(x / knee) if there is a knee."""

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
    """One corner of a simplex for each level. Any other level lies at their mean."""

    shares: Array

    @classmethod
    def of(cls, cells: Array, source: int, count: int) -> "Levels":
        levels = cls([source], np.empty(0))._levels(cells)
        rows = np.bincount(present(levels).astype(np.intp), minlength=count)[:count]
        return cls([source], rows / max(1, rows.sum()))

    @property
    def _size(self) -> float:
        """Halfway between a variance of 1, which inflates rare levels, and a fixed step."""
        return float(max(1 - self.shares @ self.shares, 1e-3) / 2) ** -0.25

    def __call__(self, cells: Array) -> Array:
        count = len(self.shares)
        corners = self._size * (np.eye(count) - self.shares)
        if count == 2:
            corners = corners[:, 1:] * np.sqrt(2)
        places = np.vstack([corners, 0 * corners[0], np.nan * corners[0]])
        return places[np.nan_to_num(self._levels(cells), nan=count + 1).astype(np.intp)]

    def _levels(self, cells: Array) -> Array:
        return cells[:, self.sources[0]]

    def jitter(self, cells: Array) -> Array:
        return ~np.isnan(self._levels(cells)) * _LEVEL_BLUR * np.sqrt(2) * self._size

    def bins(self, cells: Array, count: int) -> Array:
        return np.nan_to_num(self._levels(cells), nan=-1).astype(np.intp)


@dataclass(frozen=True, eq=False)
class Place(Coder):
    """A latitude and a longitude, on a sphere of this radius."""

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
        return np.full(len(cells), width * (width > _FINEST_BLUR))

    def bins(self, cells: Array, count: int) -> Array:
        side = max(2, round(count**0.5))
        north, east = (_bins(cells[:, source], side) for source in self.sources)
        return np.where((north < 0) | (east < 0), -1, north * side + east)


@dataclass(frozen=True, eq=False)
class Blank(Levels):
    """Whether a cell is filled in, where an empty one means that its column does not apply."""

    def _levels(self, cells: Array) -> Array:
        return 1.0 - np.isnan(cells[:, self.sources[0]])


@dataclass(frozen=True, eq=False)
class Circle(Coder):
    """A value that goes round, as a point on a circle."""

    period: float
    radius: float = 1.0

    def __call__(self, cells: Array) -> Array:
        angle = 2 * np.pi / self.period * cells[:, self.sources]
        return self.radius * np.hstack([np.cos(angle), np.sin(angle)])

    def arc(self, cells: Array) -> Array:
        """The way round the circle, from the widest stretch that holds no row."""
        values = cells[:, self.sources[0]] % self.period
        start = after_widest_gap(values, self.period)
        return (values - start) % self.period * 2 * np.pi * self.radius / self.period

    def jitter(self, cells: Array) -> Array:
        return _tie_widths(self.arc(cells))


@dataclass(frozen=True, eq=False)
class Vector(Coder):
    """Cells in one unit, which keep their distances. A row has all of them, or none.

    It counts as ``n_columns`` columns, or else as no less than all the table's other columns.
    """

    spread: float = 1.0
    n_columns: float | None = None

    def __call__(self, cells: Array) -> Array:
        return cells[:, self.sources] / self.spread

    def jitter(self, cells: Array) -> Array:
        return np.zeros(len(cells))

    def main_scores(self, cells: Array, count: int) -> Array:
        points = self(cells)
        is_whole = ~np.isnan(points[:, 0])
        found = principal_scores(points[is_whole], count)
        scores = np.full((len(cells), found.shape[1]), np.nan)
        scores[is_whole] = without_last_bits(found * np.where((found**3).sum(axis=0) < 0, -1, 1))
        return scores


def present(values: Array) -> Array:
    """The values less their gaps, or one 0 if none is left."""
    found = values[~np.isnan(values)]
    return found if len(found) else np.zeros(1)


def after_widest_gap(values: Array, period: float) -> float:
    """Of values from 0 to ``period`` on a circle, the first after the widest empty stretch."""
    distinct = np.unique(present(values))
    return distinct[np.diff(distinct, prepend=distinct[-1] - period).argmax()]


def _bins(values: Array, count: int) -> Array:
    cuts = np.unique(present(values))
    if len(cuts) > count:
        cuts = np.quantile(present(values), np.arange(1, count) / count)
    return np.where(np.isnan(values), -1, np.searchsorted(cuts, values))


def _tie_widths(values: Array) -> Array:
    """How far to spread each repeated value, so that it makes neither a stripe nor a spike."""
    widths, is_present = np.zeros(len(values)), ~np.isnan(values)
    distinct, position, counts = np.unique(
        values[is_present], return_inverse=True, return_counts=True
    )
    if len(distinct) < 2 or counts.max() == 1:
        return widths
    # A step of over twice its neighbours is a real one, and stays open.
    steps = np.pad(np.diff(distinct), 1, constant_values=np.inf)
    steps = np.minimum(steps[1:-1], 2 * np.minimum(steps[:-2], steps[2:]))
    steps = np.pad(steps, 1, "edge")
    deviation = inliers(values[is_present]).std()
    no_denser_than_a_bell = np.sqrt(2 * np.pi) * deviation * counts / counts.sum()
    width = np.maximum(np.maximum(steps[:-1], steps[1:]), no_denser_than_a_bell)
    widths[is_present] = (width * (counts > 1) * (width > _FINEST_BLUR * deviation))[position]
    return _TIE_BLUR * widths


def inliers(values: Array) -> Array:
    """The values, less any so extreme that they alone would set the scale."""
    low, high = fences(values)
    return values[(values >= low) & (values <= high)]


def fences(values: Array) -> tuple[float, float]:
    ordered, trimmed = np.sort(values), -(-(len(values) - 1) // 100)
    low, high = ordered[trimmed], ordered[-1 - trimmed]
    reach = 3 * (high - low) if high > low and len(values) >= 10 else np.inf
    return low - reach, high + reach
