"""Taking out what differs between batches, such as the runs of a machine."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...objectives import MAX_COLUMNS, Array, Cloud, principal_scores
from ..reading.frames import TableError
from ..roles.role import Role, owners_of
from .arrays import as_codes, thinned

_MOST_ROWS = 2000  # that are matched with one another
_NEIGHBOURS = 10
_MOST_ROUNDS = 30
_SETTLED = 0.02  # a move, in standard deviations
_LEAST_ROWS = 5


@dataclass(eq=False)
class Batches:
    """A shift of the cells at ``targets`` for each level of the cell at ``source``.

    The last row of ``shifts`` is 0, for a gap or a level that was never seen. A target with a knee
    is shifted on its log scale, and the others have a knee of 0.
    """

    source: int
    targets: list[int]
    knees: Array
    shifts: Any = None

    @classmethod
    def learn(cls, batch: Role, used: list[Role], cells: Array) -> "Batches":
        owners = owners_of(used)
        targets = [at for at, owner in enumerate(owners) if owner.is_numeric]
        if not targets:
            raise TableError(
                f"Column {batch.name!r} is a batch, but the table has no numbers to correct for "
                "it. Give it the role 'ignore' or 'describe'."
            )
        knees = np.array([owners[at].knee(cells[:, at]) for at in targets])
        found = cls(owners.index(batch), targets, knees)
        levels = as_codes(cells[:, found.source])
        found.shifts = _shifts(found._values(cells), levels, len(batch.levels))
        return found

    def _values(self, cells: Array) -> Array:
        values = cells[:, self.targets].astype(float)
        is_logged = self.knees > 0
        values[:, is_logged] = np.arcsinh(values[:, is_logged] / self.knees[is_logged])
        return values

    def __call__(self, cells: Array) -> Array:
        """Return a copy of the cells, as they would be if all were of one batch."""
        values = self._values(cells) - self.shifts[as_codes(cells[:, self.source])]
        is_logged = self.knees > 0
        values[:, is_logged] = np.sinh(values[:, is_logged]) * self.knees[is_logged]
        cells = cells.astype(float)
        cells[:, self.targets] = values
        return cells


def _shifts(values: Array, levels: Array, n_levels: int) -> Array:
    """Each level's shift: that of its mean, and then until its rows meet their like in the others.

    Means alone would also take out that one batch holds more of a kind than another.
    """
    given = np.ma.masked_invalid(values)
    shifts = np.zeros((n_levels + 1, values.shape[1]))
    usable = [level for level in range(n_levels) if np.sum(levels == level) >= _LEAST_ROWS]
    for level in usable:
        shifts[level] = (given[levels == level].mean(axis=0) - given.mean(axis=0)).filled(0)
    rows = np.flatnonzero(np.isin(levels, usable))
    rows = thinned(rows[np.lexsort(np.nan_to_num(values[rows]).T)], _MOST_ROWS)
    levels = levels[rows]
    if len(set(levels)) < 2:
        return shifts
    shifted = given[rows] - shifts[levels]
    spread = shifted.std(axis=0).filled(0) + 1e-300
    points = ((shifted - shifted.mean(axis=0)) / spread).filled(0)
    for _ in range(_MOST_ROUNDS):
        moves = _moves_to_neighbours(points, levels, len(shifts))
        points = points + moves[levels]
        shifts -= moves * spread
        if np.abs(moves).max() < _SETTLED:
            break
    return shifts


def _moves_to_neighbours(points: Array, levels: Array, count: int) -> Array:
    """Move each level halfway to the rows of other levels that are mutual neighbours of its own."""
    is_wide = points.shape[1] > MAX_COLUMNS
    cloud = Cloud(principal_scores(points, MAX_COLUMNS) if is_wide else points)
    moves = np.zeros((count, points.shape[1]))
    for level in set(levels):
        members = np.flatnonzero(levels == level)
        others = np.flatnonzero(levels != level)
        there = cloud.nearest(members, others, min(_NEIGHBOURS, len(others))).point
        reached = np.unique(there)
        back = cloud.nearest(reached, members, min(_NEIGHBOURS, len(members))).point
        is_mutual = (back[np.searchsorted(reached, there)] == members[:, None, None]).any(axis=2)
        steps = points[there[is_mutual]] - points[members[np.nonzero(is_mutual)[0]]]
        moves[level] = steps.mean(axis=0) / 2
    return moves
