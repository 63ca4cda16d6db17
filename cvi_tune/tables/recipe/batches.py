"""Taking out what differs between batches, such as the runs of a machine."""

from dataclasses import dataclass

import numpy as np

from ...objectives import MAX_COLUMNS, Array, Cloud, principal_scores
from ..reading.grid import TableError
from ..roles.column import Column, owners_of, spans_of
from .coders import Number, Vector, present
from .scaling import are_amounts, knee_of

_MOST_ROWS = 2000  # that are matched with one another
_NEIGHBOURS = 10
_MOST_ROUNDS, _SETTLED = 30, 0.02  # the last is a move, in standard deviations
_LEAST_ROWS = 5


@dataclass(frozen=True, eq=False)
class Batches:
    """A shift of the cells at ``targets`` for each level of the cell at ``source``.

    The last row of ``shifts`` is 0, for a gap or a level that was never seen. A target with a knee
    is shifted on its log scale, and the others have a knee of 0.
    """

    source: int
    targets: list[int]
    knees: Array
    shifts: Array

    @classmethod
    def learn(cls, batch: Column, used: list[Column], cells: Array) -> "Batches":
        spans, owners = spans_of(used), owners_of(used)
        coders = [c for own in used for c in own.coders(cells, spans)]
        knee_at = {
            at: getattr(coder, "knee", None) or _guessed_knee(owners[at], cells[:, at])
            for coder in coders
            if isinstance(coder, Number | Vector)
            for at in coder.sources
        }
        if not knee_at:
            raise TableError(
                f"Column {batch.name!r} is a batch, but the table has no numbers to correct for "
                "it. Give it the role 'ignore' or 'describe'."
            )
        unshifted = cls(
            spans[batch.name][0], [*knee_at], np.array([*knee_at.values()]), np.empty(0)
        )
        levels = unshifted._levels(cells, len(batch.levels))
        shifts = _shifts(unshifted._values(cells), levels, len(batch.levels))
        return cls(unshifted.source, unshifted.targets, unshifted.knees, shifts)

    def _levels(self, cells: Array, n_levels: int) -> Array:
        return np.nan_to_num(cells[:, self.source], nan=n_levels).astype(np.intp)

    def _values(self, cells: Array) -> Array:
        values, is_logged = cells[:, self.targets].astype(float), self.knees > 0
        values[:, is_logged] = np.arcsinh(values[:, is_logged] / self.knees[is_logged])
        return values

    def __call__(self, cells: Array) -> Array:
        """Return a copy of the cells, as they would be if all were of one batch."""
        values = self._values(cells) - self.shifts[self._levels(cells, len(self.shifts) - 1)]
        is_logged, cells = self.knees > 0, cells.astype(float)
        values[:, is_logged] = np.sinh(values[:, is_logged]) * self.knees[is_logged]
        cells[:, self.targets] = values
        return cells


def _guessed_knee(column: Column, values: Array) -> float:
    is_open, values = column.may_be_logged and not column.is_asked, present(values)
    return knee_of(values) if is_open and are_amounts([values])[0] else 0.0


def _shifts(values: Array, levels: Array, n_levels: int) -> Array:
    """Each level's shift: that of its mean, and then until its rows meet their like in the others.

    Means alone would also take out that one batch holds more of a kind than another.
    """
    given = np.ma.masked_invalid(values)
    shifts, sizes = np.zeros((n_levels + 1, values.shape[1])), np.bincount(levels, None, n_levels)
    usable = np.flatnonzero(sizes[:n_levels] >= _LEAST_ROWS)
    for level in usable:
        shifts[level] = (given[levels == level].mean(axis=0) - given.mean(axis=0)).filled(0)
    if len(usable) < 2:
        return shifts
    rows = np.flatnonzero(np.isin(levels, usable))
    rows = rows[np.lexsort(np.nan_to_num(values[rows]).T)][:: 1 + len(rows) // _MOST_ROWS]
    levels, centred = levels[rows], given[rows] - shifts[levels[rows]]
    spread = centred.std(axis=0).filled(0) + 1e-300
    points = ((centred - centred.mean(axis=0)) / spread).filled(0)
    for _ in range(_MOST_ROUNDS):
        moves = _moves_to_neighbours(points, levels, len(shifts))
        points, shifts = points + moves[levels], shifts - moves * spread
        if np.abs(moves).max() < _SETTLED:
            break
    return shifts


def _moves_to_neighbours(points: Array, levels: Array, count: int) -> Array:
    """Move each level halfway to the rows of other levels that are mutual neighbours of its own."""
    is_wide = points.shape[1] > MAX_COLUMNS
    cloud = Cloud(principal_scores(points, MAX_COLUMNS) if is_wide else points)
    moves = np.zeros((count, points.shape[1]))
    for level in np.unique(levels):
        own, others = np.flatnonzero(levels == level), np.flatnonzero(levels != level)
        if not len(others):
            return moves
        there = cloud.nearest(own, others, min(_NEIGHBOURS, len(others))).point
        reached = np.unique(there)
        back = cloud.nearest(reached, own, min(_NEIGHBOURS, len(own))).point
        is_mutual = (back[np.searchsorted(reached, there)] == own[:, None, None]).any(axis=2)
        ends = own[np.nonzero(is_mutual)[0]], there[is_mutual]
        moves[level] = (points[ends[1]] - points[ends[0]]).mean(axis=0) / 2
    return moves
