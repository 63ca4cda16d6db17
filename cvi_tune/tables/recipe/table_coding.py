"""The coding of a whole table, whose columns may have any roles."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...objectives import FEW_ROWS, Answers, Array, distinct_rows
from ...points.gaps import donor_means, fill_gaps
from ..roles.role import Reason
from .arrays import centred, means_of
from .coders import Circle, Coder, Levels, Number, Vector
from .influence import MAIN_SCORES

_MOST_EVEN_COLUMNS = 500
_BENT_SHARE = 0.2
_UNIFORM_WIDTH = np.sqrt(12)  # in standard deviations


class _Donors:
    """A field that is made of the donor rows when it is first read, as a search seldom needs it."""

    def __get__(self, coding: Any, owner: type) -> Any:
        if coding is None:
            return None
        if vars(coding)["donors"] is None and coding.donor_rows is not None:
            coding.donors = donor_means(coding.donor_rows)
        return vars(coding)["donors"]

    def __set__(self, coding: Any, donors: Any) -> None:
        vars(coding)["donors"] = donors


@dataclass(eq=False)
class TableCoding:
    """Codes each column, weighs it, fills the gaps, and favours the axes that columns share."""

    scale: str | None  # what was done to measurements
    coders: list[Coder]
    order: Any = None  # the columns' canonical order, unless they are taken as they come
    factors: Any = None  # the weight of each coordinate
    donors: Any = _Donors()  # the coded means that fill gaps, or rows in an older model
    axes: Array | None = None
    reason: str = Reason.ASKED.value  # for the scale
    variances: Array | None = None  # of the weighted coordinates, unless the donors are rows
    donor_rows: Any = None  # which fill the searched rows' gaps, and are never saved

    @property
    def keeps_columns(self) -> bool:
        return all(isinstance(coder, Number | Vector) for coder in self.coders)

    @property
    def is_bent(self) -> bool:
        """Whether so much of the weight lies on circles that even one cloud looks like none."""
        on_circles = sum(coder.weight for coder in self.coders if isinstance(coder, Circle))
        return bool(on_circles > _BENT_SHARE * sum(coder.weight for coder in self.coders))

    def widths(self, cells: Array) -> list[int]:
        """Return each coder's number of coordinates."""
        return [coder(cells[:1]).shape[1] for coder in self.coders]

    def coded(self, cells: Array) -> Array:
        """Return the coders' coordinates side by side, with their gaps and without weights."""
        return np.hstack([coder(cells) for coder in self.coders])

    def weighted(self, cells: Array) -> Array:
        """Return the weighted coordinates, with their gaps."""
        points = self.coded(cells)
        points *= self.factors
        return points

    def learn_donors(self, cells: Array) -> None:
        self.donor_rows = self.weighted(cells)
        self.variances = variances_of(self.donor_rows)

    def _turned(self, points: Array) -> Array:
        if self.axes is not None:
            return points @ self.axes
        if self.order is not None and self.keeps_columns:
            sources = np.concatenate([coder.sources for coder in self.coders])
            return points.take(np.argsort(sources), axis=1)
        return points

    def __call__(self, cells: Array) -> Array:
        """Return the points of these rows."""
        points = self.weighted(cells)
        if np.isnan(points).any():
            fill_gaps(points, self.donors, are_means=self.variances is not None)
        return self._turned(points)

    def prepare(self, cells: Array) -> tuple[Array, Array | None]:
        """Return the points of rows that are to be searched, and their jitter if they have any."""
        rows, stand_in = independent_rows(cells, self.order)
        # Equal rows are coded once, so that they stay equal to the last bit.
        is_new = np.diff(rows, prepend=-1) != 0
        run = np.cumsum(is_new) - 1
        cells = cells[rows]
        points = self.weighted(cells[is_new])
        deviations = fill_gaps(points, self.donor_rows)
        points = self._turned(points)[run[stand_in]]
        widths = np.array([coder.jitter(cells) for coder in self.coders]).T
        widths = np.repeat(widths, self.widths(cells), axis=1) * self.factors
        widths = np.hypot(widths, _UNIFORM_WIDTH * deviations[run])
        if not widths.any():
            return points, None
        widths *= np.random.default_rng(0).uniform(-0.5, 0.5, widths.shape)
        return points, self._turned(widths)[stand_in]

    def evenly(self, cells: Array) -> Array | None:
        """Return the coded columns at equal weight, or None if the points serve as those."""
        is_even = self.axes is None and all(coder.is_telling for coder in self.coders)
        if is_even or len(self.factors) > _MOST_EVEN_COLUMNS:
            return None
        return centred(self.coded(cells)).astype(np.float32)

    def answers(self, cells: Array) -> Answers | None:
        """Return the rows as a latent class model reads them, or None without categories."""
        if not any(isinstance(coder, Levels) for coder in self.coders):
            return None
        levels = []
        level_votes = []
        numbers = []
        number_votes = []
        grain = []
        for coder in self.coders:
            votes = coder.filled / coder.copies
            if coder.is_telling and isinstance(coder, Levels):
                levels.append(coder.bins(cells))
                level_votes.append(votes)
            elif coder.is_telling:
                of_jitter = np.mean(coder.jitter(cells) ** 2) / 12
                for values in coder.main_scores(cells, MAIN_SCORES).T:
                    numbers.append(values)
                    number_votes.append(votes)
                    grain.append(of_jitter)
        return Answers(
            np.array(levels, np.intp).reshape(-1, len(cells)).T,
            np.array(level_votes),
            np.reshape(numbers, (-1, len(cells))).T,
            np.array(number_votes),
            np.array(grain),
        )


def variances_of(rows: Array) -> Array:
    return means_of((rows - means_of(rows)) ** 2)


def independent_rows(cells: Array, order: Array) -> tuple[Array, Array]:
    """Return the rows that count as observations, sorted by value, and the one for each row.

    Rows of discrete cells repeat by chance, and each repeat counts. Other repeats are copies.
    """
    first, group = distinct_rows(cells[:, order])
    counts = np.bincount(group)
    most_values = max(FEW_ROWS, len(first) // 2)
    if counts.max() == 1:
        return first, group
    if all(len(np.unique(values)) <= most_values for values in cells[first].T):
        kept = counts // (np.gcd.reduce(counts) if len(first) >= FEW_ROWS else 1)
    else:
        kept = np.ones_like(counts)
    rank = pd.Series(group).groupby(group).cumcount().to_numpy()
    return np.repeat(first, kept), (np.cumsum(kept) - kept)[group] + rank % kept[group]
