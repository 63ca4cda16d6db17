"""Columns that are one curve, and keep their common unit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist

from ...objectives import Array
from ..recipe.arrays import centred, without_gaps
from ..recipe.names import FEW_VALUES
from ..recipe.series import Series, series_among
from ..recipe.variable import MOST_VARIABLES, Pick, Variable
from ..table import Table
from .clues import Clues
from .role import Block, Extra, Reason, Role

LEAST_STEPS = 8
_PROBED_ROWS = 500
_LEAST_PADDED = 10  # rows
_MOSTLY_PADDED = 0.5  # of the rows
_SHORTEST = 0.05  # of the rows, which may end before the shared steps do
_STEP_WORDS = {
    "t",
    "time",
    "h",
    "hr",
    "hour",
    "min",
    "minute",
    "day",
    "week",
    "month",
    "year",
    "nm",
}
_PICTURE_WORDS = {"px", "pixel", "pix"}
_SMOOTH = 0.4  # the squared change between neighbours, over that between any two columns
_SAME_UNIT_RATIO = 100
_EVEN_RATIO = 3
_USUAL_CHANGE_OF_SPREAD = 3  # between neighbours
_DOMINANT_SHARE = 0.8  # of the variance
_LONG_SERIES = 24
_ORDER_ERRORS = 1.2


@dataclass(eq=False)
class Curve(Block):
    """A series whose ``members`` are in their true order. Its gaps are interpolated.

    Where most rows end early, each is stretched over all the steps; or else, if they agree
    better as they lie, only the ``n_shared`` first steps count.
    """

    role = "curve"
    done = "kept in the curve's unit"
    title = "Taken as one curve"
    is_bold_guess = True
    is_curve = True

    is_stretched: bool = False
    n_shared: int = 0

    @classmethod
    def recognise_among(cls, clues: Clues, names: list[Any]) -> list[Role]:
        some = clues.table.some_rows(_PROBED_ROWS)
        return [
            cls.of(series.names, Reason.SERIES)._aligned(some)
            for series in series_among(names)
            if len(series.names) >= LEAST_STEPS and _is_curve(series, some, clues)
        ]

    @classmethod
    def given_among(cls, clues: Clues, names: list[Any]) -> Self:
        whole = (series.names for series in series_among(names) if len(series.names) == len(names))
        curve = super().given_among(clues, next(whole, names))
        return curve._aligned(clues.table.some_rows(_PROBED_ROWS))

    def _aligned(self, some: Table) -> Self:
        """Settle how rows of unequal length are compared: so that short ones resemble long ones."""
        lengths = (~np.isnan(some.block(self.names)) * np.arange(1, self.width + 1)).max(axis=1)
        order = np.argsort(lengths, kind="stable")[np.count_nonzero(lengths < 2) :]
        if len(order) < _LEAST_PADDED or np.mean(lengths[order] < self.width) < _MOSTLY_PADDED:
            return self

        def mismatch(way: Curve) -> float:
            """The share of the variance by which a short curve differs from a long one."""
            curves = way.read(some)[order]
            short, long = np.array_split(curves, 2)
            nearest = cdist(short, long, "sqeuclidean").min(axis=1)
            return nearest.mean() / (curves.var(axis=0).sum() or 1)

        n_shared = max(2, int(np.quantile(lengths[order], _SHORTEST)))
        return min(replace(self, is_stretched=True), replace(self, n_shared=n_shared), key=mismatch)

    def read(self, table: Table) -> Array:
        curves = np.array(table.block(self.names))
        steps = np.arange(self.width)
        for row in np.flatnonzero(np.isnan(curves).any(axis=1) | bool(self.n_shared)):
            given = steps[~np.isnan(curves[row])]
            if len(given):
                last = given[-1] if self.is_stretched else (self.n_shared or self.width) - 1
                wanted = steps * (last / max(self.width - 1, 1))
                curves[row] = np.interp(wanted, given, curves[row, given])
        return curves - curves.mean(axis=1, keepdims=True) if self.is_centred else curves

    def extras(self) -> Iterator[tuple[Extra, Any]]:
        yield from super().extras()
        if self.is_stretched:
            yield Extra.STRETCHED, self.label
        if self.n_shared:
            yield Extra.CUT, f"{self.name} to {self.members[self.n_shared - 1]}"

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        kept = np.unique(np.linspace(0, self.width - 1, MOST_VARIABLES).round().astype(int))
        names = [self.members[step] for step in kept]
        steps = next((found.steps for found in series_among(names) if found.names == names), kept)
        if self.is_stretched:  # so that a picture shows the shapes that were compared
            curves = replace(self, is_centred=False).read(table)[:, kept]
        else:
            curves = table.block(names)
        topic = "the shape of their curves"
        return [
            Variable(name, values, block=("curve", self.name), step=float(step), topic=topic)
            for name, values, step in zip(names, curves.T, steps, strict=True)
        ]


def _is_curve(series: Series, some: Table, clues: Clues) -> bool:
    """Whether neighbouring columns are alike: a little if the names speak of time, or else very."""
    values = some.block(series.names)
    if series.stem in _PICTURE_WORDS or len(np.unique(without_gaps(values))) <= FEW_VALUES + 1:
        return False
    if not np.diff(series.steps).all() or np.isnan(values).all(axis=0).any():
        return False
    spread = np.nanstd(values, axis=0)
    are_years = not series.stem and series.steps[0] > 1  # or wavelengths, and no mere count
    if series.is_time or are_years or _STEP_WORDS & set(series.stem.replace("_", " ").split()):
        pattern, has_digits = re.subn(r"\d.*\d|\d", "*", str(series.names[0]))
        clues = replace(clues, name=pattern if has_digits else "*")
        return clues.proves(Curve.role, _share_a_unit(spread[spread > 0]) and _is_in_order(values))
    if len(values) < 3 or np.quantile(spread, 0.95) > _SAME_UNIT_RATIO * np.quantile(spread, 0.05):
        return False
    offsets = centred(values)
    # Where a curve is flat there is only noise, which must not be scaled up.
    is_even = spread.max() < _EVEN_RATIO * np.quantile(spread, 0.75)
    return _is_smooth(offsets / np.maximum(spread, 1e-300)) or (is_even and _is_smooth(offsets))


def _share_a_unit(spread: Array) -> bool:
    if len(spread) < 2:
        return True
    is_even = np.median(np.abs(np.diff(np.log(spread)))) <= np.log(_USUAL_CHANGE_OF_SPREAD)
    return is_even and spread.max() ** 2 <= _DOMINANT_SHARE * (spread @ spread)


def _is_in_order(values: Array) -> bool:
    """Whether neighbouring columns differ less than others do.

    In a random order that ratio, von Neumann's, is 1 with a standard error of columns ** -0.5.
    """
    width = values.shape[1]
    if width >= _LONG_SERIES:  # which may be as rough as daily returns
        return True
    steps = np.diff(values, axis=1) ** 2
    near = np.nansum(steps) / max(np.isfinite(steps).sum(), 1)
    return near < 2 * np.nanvar(values) * (1 - _ORDER_ERRORS / np.sqrt(width))


def _is_smooth(offsets: Array) -> bool:
    """Whether nearly all neighbours are alike. In columns that come in blocks, some are not."""
    near = (np.diff(offsets, axis=1) ** 2).mean(axis=0)
    far = 2 * offsets.var(axis=1).mean()
    return near.mean() < _SMOOTH * far and np.quantile(near, 0.9) < far
