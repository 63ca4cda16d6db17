"""Taking out what differs between batches, such as the runs of a machine."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import logsumexp, softmax

from ...objectives import MAX_COLUMNS, Array, Cloud, principal_scores
from ...output.messages import warn
from ...output.text import counted
from ...points.means import FEWEST_ROWS
from ..reading.frames import TableError
from ..roles.role import Role, owners_of
from .arrays import as_codes, centred, count_codes, means_of, principal_axes, thinned

_MOST_ROWS = 2000  # that are matched with one another
_MOST_MATCHED = 100  # batches
_NEIGHBOURS = 10
_MOST_ROUNDS = 30
_SETTLED = 0.02  # a move, in standard deviations
_LEAST_ROWS = 5
_MOST_UNCORRECTED = 0.1  # of the rows
ROWS_FOR_A_SHIFT = 300
_MOST_PARTS = 30
_ROWS_IN_A_PART = 10
_LEAST_SPREAD = 0.1  # of a column's own, within a part
_NARROW = 0.5  # of the searched variance
_AS_LIKELY = 1.5  # nats a row


@dataclass(eq=False)
class Batches:
    """A shift of the cells at ``targets`` for each level of the cell at ``source``.

    The last row of ``shifts`` is 0, for a gap or a level that was never seen. A target with a knee
    is shifted on its log scale, and the others have a knee of 0. ``parts`` describes the corrected
    rows, for further batches to be matched with.
    """

    source: int
    targets: list[int]
    knees: Array
    shifts: Any = None
    parts: "Parts | None" = None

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
        sizes = count_codes(levels, len(batch.levels))
        _check_sizes(batch.name, sizes)
        usable = np.flatnonzero(sizes >= _LEAST_ROWS)
        matched, others = np.split(usable, [_MOST_MATCHED])
        values = found._values(cells)
        found.shifts = _shifts(values, levels, matched, len(batch.levels))
        parts = Parts.of((values - found.shifts[levels])[np.isin(levels, matched)])
        for level in others:
            of_level = thinned(values[levels == level], ROWS_FOR_A_SHIFT)
            found.shifts[level] = parts.shift_for(of_level)[0]
        found.parts = parts
        return found

    def shift_of(self, cells: Array) -> Array | None:
        """Find the shift of a new batch from its cells, unless they leave it open."""
        if self.parts is None:
            return None
        shift, is_open = self.parts.shift_for(self._values(cells))
        return None if is_open else shift

    def _values(self, cells: Array) -> Array:
        values = cells[:, self.targets].astype(float)
        is_logged = self.knees > 0
        values[:, is_logged] = np.arcsinh(values[:, is_logged] / self.knees[is_logged])
        return values

    def __call__(self, cells: Array) -> Array:
        """Return a copy of the cells, as they would be if all were of one batch."""
        return self.shifted(cells, self.shifts[as_codes(cells[:, self.source])])

    def shifted(self, cells: Array, shifts: Array) -> Array:
        values = self._values(cells) - shifts
        is_logged = self.knees > 0
        values[:, is_logged] = np.sinh(values[:, is_logged]) * self.knees[is_logged]
        cells = cells.astype(float)
        cells[:, self.targets] = values
        return cells


@dataclass(eq=False)
class Parts:
    """Rows as a mixture of small normal clouds, by their centres, shares and common spread."""

    centres: Array
    shares: Array
    spread: Array

    @classmethod
    def of(cls, values: Array) -> "Parts":
        from sklearn.cluster import KMeans  # only batches should wait for the import

        values = thinned(values[np.lexsort(np.nan_to_num(values).T)], _MOST_ROWS)
        offsets = centred(values)
        scale = np.where(offsets.any(axis=0), offsets.std(axis=0), 1)
        points = offsets / scale
        count = min(_MOST_PARTS, 1 + len(np.unique(points, axis=0)) // _ROWS_IN_A_PART)
        found = KMeans(count, n_init=1, random_state=0).fit(points)
        within = (points - found.cluster_centers_[found.labels_]).std(axis=0)
        sizes = np.bincount(found.labels_, minlength=count)
        is_kept = sizes >= min(FEWEST_ROWS, sizes.max())  # as a smaller part gives its rows away
        return cls(
            centres=means_of(values) + scale * found.cluster_centers_[is_kept],
            shares=sizes[is_kept] / sizes[is_kept].sum(),
            spread=scale * np.maximum(within, _LEAST_SPREAD),
        )

    def shift_for(self, values: Array) -> tuple[Array, bool]:
        """Find the likeliest shift of some rows, and say whether they leave it open.

        They do if they cover only some of the clouds, and would fit others about as well.
        """
        middle = self.shares @ self.centres
        centres = (self.centres - middle) / self.spread
        rows = centred(values) / self.spread
        # The rows' mean is tried at the middle and at each centre, and moves uphill from there.
        places = np.vstack([np.zeros_like(middle), centres])
        fixed = rows @ centres.T - (centres**2).sum(axis=1) / 2 + np.log(self.shares)
        for _ in range(_MOST_ROUNDS):
            memberships = softmax(fixed + (places @ centres.T)[:, None], axis=2)
            places = memberships.mean(axis=1) @ centres
        fits = logsumexp(fixed + (places @ centres.T)[:, None], axis=2).mean(axis=1)
        fits -= (places**2).sum(axis=1) / 2
        best = places[fits.argmax()]

        squares, axes = principal_axes(centres * np.sqrt(self.shares)[:, None])
        variance = squares[-1] + 1
        is_narrow = np.var(rows @ axes[:, -1]) < _NARROW * variance
        is_elsewhere = ((places - best) ** 2).sum(axis=1) > _NARROW * variance
        is_open = is_narrow and (is_elsewhere & (fits > fits.max() - _AS_LIKELY)).any()
        return means_of(values) - middle - best * self.spread, bool(is_open)


def _check_sizes(name: Any, sizes: Array) -> None:
    n_left = sizes[sizes < _LEAST_ROWS].sum()
    said = f"Column {name!r} has {counted(n_left, 'row')} in batches of under {_LEAST_ROWS} rows"
    if n_left > _MOST_UNCORRECTED * sizes.sum():
        raise TableError(
            f"{said}, which cannot be corrected. Join small batches, leave their rows out, or give "
            "the column the role 'ignore'."
        )
    if n_left:
        warn(f"{said}, which were left as they are.")


def _shifts(values: Array, levels: Array, usable: Array, n_levels: int) -> Array:
    """Each level's shift: that of its mean, and then until its rows meet their like in the others.

    Means alone would also take out that one batch holds more of a kind than another.
    """
    given = np.ma.masked_invalid(values)
    shifts = np.zeros((n_levels + 1, values.shape[1]))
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
