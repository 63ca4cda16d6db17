"""Columns that are one curve, and keep their common unit."""

import re
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from scipy.spatial.distance import cdist

from ...objectives import Array
from ..recipe.names import FEW_VALUES
from ..recipe.proofs import form_a_curve
from ..recipe.series import Series, series_among
from ..recipe.variable import MOST_VARIABLES, Pick, Variable
from ..table import Table
from .clues import Clues
from .column import Block, Column, Reason

_LEAST_STEPS = 8
_PROBED_ROWS = 500
_LEAST_PADDED, _MOSTLY_PADDED, _SHORTEST = 10, 0.5, 0.05  # rows, and shares of them
_TIME_WORDS = {"t", "time", "h", "hr", "hour", "min", "minute", "day", "week", "month", "year"}
_STEP_WORDS = {*_TIME_WORDS, "nm"}
_PICTURE_WORDS = {"px", "pixel", "pix"}
_SMOOTH = 0.4  # the squared change between neighbours, over that between any two columns
_SAME_UNIT_RATIO, _EVEN_RATIO = 100, 3


@dataclass(frozen=True)
class Curve(Block):
    """A series whose ``members`` are in their true order. Its gaps are interpolated.

    Where most rows end early, each is stretched over all the steps; or else, if they agree
    better as they lie, only the ``n_shared`` first steps count.
    """

    role, done, title = "curve", "kept in the curve's unit", "Taken as one curve"
    is_bold_guess, is_curve = True, True

    is_centred: bool = False
    is_stretched: bool = False
    n_shared: int = 0

    @classmethod
    def recognise_among(cls, clues: Clues, names: list[Any]) -> list[Column]:
        long = (own for own in clues.series_among(names) if len(own.names) >= _LEAST_STEPS)
        some = clues.table.some_rows(_PROBED_ROWS)
        return [
            cls(
                own.names[0], Reason.SERIES, f"{len(own.names):,}", members=tuple(own.names)
            )._aligned(clues)
            for own in long
            if _is_curve(own, some.block(own.names), clues)
        ]

    @classmethod
    def given_among(cls, clues: Clues, names: list[Any]) -> Column:
        ordered = next(
            (s.names for s in clues.series_among(names) if len(s.names) == len(names)), names
        )
        return cast(Curve, super().given_among(clues, ordered))._aligned(clues)

    def _aligned(self, clues: Clues) -> Column:
        """Settle how rows of unequal length are compared: so that short ones resemble long ones."""
        some = clues.table.some_rows(_PROBED_ROWS)
        lengths = clues.lengths_of(some.block(self.names))
        order = np.argsort(lengths, kind="stable")[np.count_nonzero(lengths < 2) :]
        if len(order) < _LEAST_PADDED or np.mean(lengths[order] < self.width) < _MOSTLY_PADDED:
            return self
        n_shared = max(2, int(np.quantile(lengths[order], _SHORTEST)))
        ways = replace(self, is_stretched=True), replace(self, n_shared=n_shared)
        return min(ways, key=lambda way: _mismatch(*np.array_split(way.read(some)[order], 2)))

    def read(self, table: Table) -> Array:
        curves, steps = np.array(table.block(self.names)), np.arange(self.width)
        for row in np.flatnonzero(np.isnan(curves).any(axis=1) | bool(self.n_shared)):
            if len(given := steps[~np.isnan(curves[row])]):
                last = given[-1] if self.is_stretched else (self.n_shared or self.width) - 1
                wanted = steps * (last / max(self.width - 1, 1))
                curves[row] = np.interp(wanted, given, curves[row, given])
        return curves - curves.mean(axis=1, keepdims=True) if self.is_centred else curves

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        kept = np.unique(np.linspace(0, self.width - 1, MOST_VARIABLES).round().astype(int))
        names = [self.members[step] for step in kept]
        steps = next((s.steps for s in series_among(names) if s.names == names), kept)
        block, topic = ("curve", self.name), "the shape of their curves"
        is_read = self.is_stretched  # so that a picture shows the shapes that were compared
        curves = (
            replace(self, is_centred=False).read(table)[:, kept] if is_read else table.block(names)
        )
        return [
            Variable(name, values, block=block, step=float(step), topic=topic)
            for name, values, step in zip(names, curves.T, steps, strict=True)
        ]


def _mismatch(short: Array, long: Array) -> float:
    """The share of the curves' variance by which a short one differs from the nearest long one."""
    variance = np.vstack([short, long]).var(axis=0).sum()
    return float(cdist(short, long, "sqeuclidean").min(axis=1).mean() / (variance or 1))


def _pattern(names: list[Any]) -> str:
    """A name with a star that stands for all of these."""
    return re.sub(r"\d.*\d|\d", "*", str(names[0])) if re.search(r"\d", str(names[0])) else "*"


def _is_curve(series: Series, values: Array, clues: Clues) -> bool:
    """Whether neighbouring columns are alike: a little if the names speak of time, or else very."""
    is_given = ~np.isnan(values)
    if series.stem in _PICTURE_WORDS or len(np.unique(values[is_given])) <= FEW_VALUES + 1:
        return False
    if (np.diff(series.steps) == 0).any() or not is_given.any(axis=0).all():
        return False
    are_years = not series.stem and series.steps[0] > 1  # or wavelengths, and no mere count
    if series.is_time or are_years or _STEP_WORDS & set(series.stem.replace("_", " ").split()):
        return replace(clues, name=_pattern(series.names)).proves(Curve.role, form_a_curve, values)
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
