"""Columns that are one curve, and keep their common unit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...objectives import Array
from ...table.table import Table
from ..names import FEW_VALUES
from ..series import Series, series_among
from ..variable import MOST_VARIABLES, Pick, Variable
from .clues import Clues
from .column import Block, Column, Reason

_LEAST_STEPS = 8
_PROBED_ROWS = 500
_TIME_WORDS = {"t", "time", "h", "hr", "hour", "min", "minute", "day", "week", "month", "year"}
_STEP_WORDS = {*_TIME_WORDS, "nm"}
_PICTURE_WORDS = {"px", "pixel", "pix"}
_SMOOTH = 0.4  # the squared change between neighbours, over that between any two columns
_SAME_UNIT_RATIO, _EVEN_RATIO = 100, 3


@dataclass(frozen=True)
class Curve(Block):
    """A series whose ``members`` are in their true order. Its gaps are interpolated."""

    role, done, title = "curve", "kept in the curve's unit", "Taken as one curve"
    is_bold_guess = True

    is_centred: bool = False

    @classmethod
    def recognise_among(cls, clues: Clues, names: list[Any]) -> list[Column]:
        long = (own for own in clues.series_among(names) if len(own.names) >= _LEAST_STEPS)
        some = clues.table.take(np.arange(0, n := len(clues.table.data), 1 + n // _PROBED_ROWS))
        return [
            cls(own.names[0], Reason.SERIES, f"{len(own.names):,}", members=tuple(own.names))
            for own in long
            if _is_curve(own, some.block(own.names))
        ]

    @classmethod
    def given_among(cls, clues: Clues, names: list[Any]) -> Column:
        ordered = next(
            (s.names for s in clues.series_among(names) if len(s.names) == len(names)), names
        )
        return super().given_among(clues, ordered)

    def read(self, table: Table) -> Array:
        curves, steps = np.array(table.block(self.names)), np.arange(self.width)
        for row in np.flatnonzero(np.isnan(curves).any(axis=1)):
            if (is_given := ~np.isnan(curves[row])).any():
                curves[row] = np.interp(steps, steps[is_given], curves[row, is_given])
        return curves - curves.mean(axis=1, keepdims=True) if self.is_centred else curves

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        kept = np.unique(np.linspace(0, self.width - 1, MOST_VARIABLES).round().astype(int))
        names = [self.members[step] for step in kept]
        steps = next((s.steps for s in series_among(names) if s.names == names), kept)
        block, topic = ("curve", self.name), "the shape of their curves"
        return [
            Variable(name, values, block=block, step=float(step), topic=topic)
            for name, values, step in zip(names, table.block(names).T, steps, strict=True)
        ]


def _is_curve(series: Series, values: Array) -> bool:
    """Whether a series is a curve: its names speak of time, or its neighbours are alike."""
    is_given = ~np.isnan(values)
    if series.stem in _PICTURE_WORDS or len(np.unique(values[is_given])) <= FEW_VALUES + 1:
        return False
    if (np.diff(series.steps) == 0).any() or not is_given.any(axis=0).all():
        return False
    if series.is_time or _STEP_WORDS & set(series.stem.replace("_", " ").split()):
        return True
    if not series.stem and series.steps[0] > 1:  # years or wavelengths, and no mere count
        return True
    spread = np.nanstd(values, axis=0)
    if len(values) < 3 or np.quantile(spread, 0.95) > _SAME_UNIT_RATIO * np.quantile(spread, 0.05):
        return False
    offsets = np.nan_to_num(values - np.nanmean(values, axis=0))
    # Where a curve is flat there is only noise, which must not be scaled up.
    is_even = spread.max() < _EVEN_RATIO * np.quantile(spread, 0.75)
    return _is_smooth(offsets / np.maximum(spread, 1e-300)) or (is_even and _is_smooth(offsets))


def _is_smooth(offsets: Array) -> bool:
    """Whether nearly all neighbours are alike. In columns that come in blocks, some are not."""
    near, far = (np.diff(offsets, axis=1) ** 2).mean(axis=0), 2 * offsets.var(axis=1).mean()
    return bool(near.mean() < _SMOOTH * far and np.quantile(near, 0.9) < far)
