"""Views: other points for the same rows. A model keeps the one that its clusters were found in."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ...objectives import Array, Cloud, Matrix, dense, unit_rows
from ...points.gaps import MOST_DONORS, fill_gaps
from ...points.views import LOCAL, SHAPE

_MOST_AXES, _ROWS_FOR_AN_AXIS = 30, 4
_FEWEST_NEIGHBOURS, _MOST_NEIGHBOURS, _ROWS_FOR_A_NEIGHBOUR = 3, 15, 30
_PROBES, _RIDGE, _PASSES = 500, 0.05, 2


@dataclass(frozen=True, eq=False)
class View(ABC):
    """Turns a row's cells, or its points in the table's own view, into other points.

    ``sources`` are the positions of those that it reads.
    """

    name: ClassVar[str]
    sources: Array

    @abstractmethod
    def __call__(self, cells: Matrix, points: Matrix) -> Array:
        """Return the view's points of these rows."""

    def jitter(self, own: Array | None) -> Array | None:
        """Return the view's jitter, from that of the table's own points."""
        return None


@dataclass(frozen=True, eq=False)
class Local(View):
    """Stretches the directions in which neighbours differ little, and the whole table much."""

    name = LOCAL

    centre: Array
    axes: Array
    has_unit_rows: bool

    @classmethod
    def learn(cls, points: Array, sources: Array, has_unit_rows: bool) -> "Local":
        """Whiten the main axes by the differences between neighbours. Rows must be distinct."""
        points = (unit_rows(points) if has_unit_rows else points)[:, sources].astype(float)
        points = points - (centre := points.mean(axis=0))
        variances, axes = _main_axes(points)
        count = min(_MOST_AXES, max(2, len(points) // _ROWS_FOR_AN_AXIS))
        axes = axes[:, variances > 1e-9 * variances[0]][:, :count]
        everyone, wanted = np.arange(len(points)), len(points) // _ROWS_FOR_A_NEIGHBOUR
        n_near = min(max(wanted, _FEWEST_NEIGHBOURS), _MOST_NEIGHBOURS, len(points) - 1)
        probes = everyone[:: 1 + len(points) // _PROBES]
        for _ in range(_PASSES):
            scores = points @ axes
            near = Cloud(scores).nearest(probes, everyone, n_near + 1).point[:, 1:]
            steps = (scores[near] - scores[probes, None]).reshape(-1, scores.shape[1])
            spread, turn = np.linalg.eigh(steps.T @ steps / len(steps))
            axes = axes @ (turn / np.sqrt(spread + _RIDGE * spread.mean()))
        # An axis has no sign of its own, and the points' order would follow it.
        signs = np.where(((points @ axes) ** 3).sum(axis=0) < 0, -1, 1)
        return cls(sources, centre, axes * signs, has_unit_rows)

    def __call__(self, cells: Matrix, points: Matrix) -> Array:
        points = dense(unit_rows(points) if self.has_unit_rows else points)
        return np.nan_to_num(points[:, self.sources] - self.centre) @ self.axes

    def jitter(self, own: Array | None) -> Array | None:
        return None if own is None else own[:, self.sources] @ self.axes


def _main_axes(centred: Array) -> tuple[Array, Array]:
    """The variances along the principal axes, descending, and those axes."""
    if centred.shape[1] <= len(centred):
        variances, axes = np.linalg.eigh(centred.T @ centred)
        return variances[::-1], axes[:, ::-1]
    variances, scores = np.linalg.eigh(centred @ centred.T)
    return variances[::-1], (centred.T @ scores / np.sqrt(variances.clip(1e-300)))[:, ::-1]


@dataclass(frozen=True, eq=False)
class Shape(View):
    """Takes each row's size out.

    Positive cells, which have a ``floor``, become logarithms less the row's mean. Others are moved
    by ``centre`` and divided by ``spread``, and then become the row's z-scores.
    """

    name = SHAPE

    floor: Array | None
    centre: Array
    spread: Array
    donors: Array

    @classmethod
    def learn(cls, cells: Array, sources: Array, is_curve: bool, is_scaled: bool) -> "Shape":
        values, width = cells[:, sources].astype(float), len(sources)
        least, centre, spread = np.nanmin(values, axis=0), np.zeros(width), np.ones(width)
        floor = least / 2 if (least > 0).all() and not is_curve else None
        if floor is None and is_scaled and not is_curve:
            centre, spread = np.nanmean(values, axis=0), np.nanstd(values, axis=0) + 1e-300
        shape = cls(sources, floor, centre, spread, np.empty(0))
        return replace(shape, donors=shape.sizes(cells[:: 1 + len(cells) // MOST_DONORS]))

    def sizes(self, cells: Matrix) -> Array:
        """The cells on the scale on which a row's size is its mean."""
        values = dense(cells[:, self.sources]).astype(float)
        if self.floor is None:
            return (values - self.centre) / self.spread
        return np.log(np.maximum(values, self.floor))

    def __call__(self, cells: Matrix, points: Matrix) -> Array:
        fill_gaps(values := self.sizes(cells), self.donors)
        rounding = 1e-12 * np.abs(values).max(axis=1, keepdims=True)
        values -= values.mean(axis=1, keepdims=True)
        if self.floor is not None:
            return values
        deviation = values.std(axis=1, keepdims=True)
        return values / np.where(deviation > rounding, deviation, np.inf)
