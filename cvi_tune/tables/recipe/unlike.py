"""New rows against the searched ones: codes that the search never saw, and unlike columns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...objectives import Array, Matrix, Metric
from ...points.doubts import some_rows
from ...points.lattice import are_whole
from ...points.means import FEWEST_ROWS
from ..roles.role import Role, owners_of, with_starts
from ..table import Table
from .arrays import extent
from .gap_codes import CODES, HIGHEST_RATING, SHORT_CODES, Codes, Scale, may_be_true
from .odd_cells import OddCells

_ENOUGH_ROWS = 10
# How far beyond the searched range, in such ranges, a column's median or one cell is too far
_FAR_MEDIAN = 0.5
_FAR_MEDIAN_DATE = 1.0  # as time goes on
_FAR_CELL = 2.0
# The factors that show another unit: for values that leave the searched range, for many rows whose
# quartiles have changed alike, for others, and where the evidence is rough
_UNIT_OUTSIDE = 1.5
_UNIT_EXACT = 2
_UNIT_INSIDE = 7
_UNIT_ROUGH = 30
_MANY_ROWS = 50
# The greatest of some factors over the least, where they are one factor exactly or roughly
_EXACTLY = 1.25
_ROUGHLY = 3
_LEAST_LOST = 0.1  # of the points' spread
_COARSEST_BOUND = 0.2  # the step that it is rounded to, over its distance from the median
_FOLD = 256  # rows


class Fault(NamedTuple):
    """What is wrong with a column of new rows. It spares those whose cell ``at`` is in bounds."""

    text: str
    at: int = 0
    low: float = np.inf
    high: float = np.inf

    def rows(self, cells: Array) -> Array:
        return ~((self.low <= cells[:, self.at]) & (cells[:, self.at] <= self.high))


def quantiles_of(cells: Matrix, metric: Metric = "euclidean") -> Any:
    """Return each column's quartiles between bounds on its values, or None if it has none.

    None of them is the cell of one row: a quartile is a mean of a few, and a bound is round.
    """
    if sparse.issparse(cells) or metric == "precomputed":
        return None
    ordered = np.sort(some_rows(cells), axis=0)
    steps = range(-(FEWEST_ROWS // 2), FEWEST_ROWS // 2 + 1)
    moved = _quantiles_in(ordered, [*steps, FEWEST_ROWS - 1, 1 - FEWEST_ROWS])
    around = moved[:-2]
    are_shared = around[0] == around[-1]
    found = np.where(are_shared, around[0], around.mean(axis=0))
    is_whole = (around % 1 == 0).all(axis=(0, 1))
    found[:, is_whole] = found[:, is_whole].round()
    ends = np.array(_extent(cells), float)
    fifth = [moved[-2, 0], moved[-1, 4]]
    found[[0, -1]] = np.where(ends == fifth, ends, _rounded_outwards(ends, found[2], is_whole))
    return found


def _quantiles_in(ordered: Array, steps: Any = 0) -> Array:
    """Return sorted columns' ends and quartiles, or the values each of some steps after those."""
    last = np.maximum(np.sum(~np.isnan(ordered), axis=0) - 1, 0)
    places = np.clip(np.add.outer(steps, np.outer(range(5), last) // 4), 0, last)
    return ordered[places, np.arange(ordered.shape[1])].astype(float)


def _rounded_outwards(ends: Array, middle: Array, is_whole: Array) -> Array:
    reach = np.abs(ends - middle)
    steps = 10 ** np.floor(np.log10(_COARSEST_BOUND * np.where(reach > 0, reach, 1)))
    steps = np.where(is_whole, np.maximum(steps, 1), steps)
    low, high = np.array([np.floor(ends[0] / steps[0]), np.ceil(ends[1] / steps[1])]) * steps
    return np.array([np.minimum(low, ends[0]), np.maximum(high, ends[1])])


def _extent(cells: Array) -> tuple[Array, Array]:
    n_folded = len(cells) // _FOLD * _FOLD
    if n_folded and cells.flags.c_contiguous:
        # A short row is slow to reduce over, so many are laid side by side.
        ends = extent(cells[:n_folded].reshape(-1, _FOLD * cells.shape[1]))
        cells = np.vstack([np.reshape(ends, (-1, cells.shape[1])), cells[n_folded:]])
    return extent(cells)


def count_unread(table: Table, columns: list[Role]) -> dict[Any, int]:
    """Count the cells that are no numbers, in each column that should hold some."""
    names = (_middle_name(column) for column in columns if _is_as_written(column))
    return {name: table.count_unread(name) for name in names}


def _middle_name(column: Role) -> Any:
    return column.names[len(column.names) // 2]


def _is_as_written(column: Role) -> bool:
    return column.keeps_columns and not column.levels


@dataclass(eq=False)
class Searched:
    """The searched cells' ``quantiles``, and their ``weights`` as shares of the points' spread.

    Under a metric that ``ignores_size``, no number is too large or too small.
    """

    columns: list[Role]
    quantiles: Array
    weights: Array
    odd_cells: OddCells | None
    ignores_size: bool

    @cached_property
    def _usual(self) -> Array:
        """The quantiles without the odd cells, and NaN for a cell whose size says nothing."""
        usual = self.quantiles.copy()
        odd = self.odd_cells
        for at, sign, bound in zip(odd.sources, odd.signs, odd.beyond, strict=True) if odd else ():
            usual[-1 if sign > 0 else 0, at] = bound
        is_judged = np.array(list(map(_is_as_written, owners_of(self.columns))))
        return np.where(is_judged & (usual[0] < usual[4]) & (not self.ignores_size), usual, np.nan)

    @cached_property
    def _are_dates(self) -> Array:
        return np.array([column.is_date for column in owners_of(self.columns)])

    @cached_property
    def _fences(self) -> tuple[Array, Array]:
        """The bounds of one cell. A column that is mostly one value has shown too few others."""
        low, lower, middle, upper, high = self._usual
        margin = np.where(lower < upper, _FAR_CELL * (high - low), np.inf)
        # In a long tail the next greatest value may be several times the last.
        tail = (high - middle) / np.where(middle > low, middle - low, np.nan)
        return low - margin, high + margin * np.sqrt(np.fmax(tail, 1))

    @cached_property
    def _codes_apart(self) -> Array:
        """For each code and each cell, whether it could stand apart from the searched values."""
        low, *_, high = self.quantiles
        below = np.maximum(2 * low - high, np.where(low >= 0, 0, -np.inf))
        above = np.where((low >= 0) & (high <= HIGHEST_RATING), high, 2 * high - low)
        return (CODES[:, None] <= below) | (CODES[:, None] >= above)

    def have_far_cells(self, cells: Array) -> Array:
        low, high = self._fences
        return np.any((cells < low) | (cells > high), axis=1)

    def are_later(self, cells: Array) -> Array:
        """Mask the rows with a date after the last that was searched."""
        return np.any(cells[:, self._are_dates] > self.quantiles[4, self._are_dates], axis=1)

    def unseen_codes(self, columns: list[Role], cells: Array, table: Table | None) -> Codes:
        """Find the codes for no answer that stand apart from their columns' searched values.

        Each is judged without the other new rows, so that no label depends on those.
        """
        found = {}
        for name, values, scale, has_firm_top in self._beyond(columns, cells, table):
            beyond = values[(values < scale.low) | (values > scale.high)]
            codes = [
                code
                for code in np.intersect1d(beyond, CODES).tolist()
                if scale.distance(code)
                and (scale.is_short or not may_be_true(name, code))
                and (code not in SHORT_CODES or has_firm_top or code < 0)
                and (code not in SHORT_CODES or scale.is_whole or code == -9)
            ]
            if codes:
                found[name] = codes
        return found

    def _beyond(
        self, columns: list[Role], cells: Array, table: Table | None
    ) -> Iterator[tuple[Any, Array, Scale, bool]]:
        """Yield the numbers of each column that leaves its scale, and whether its top is firm."""
        least, most = _extent(cells)
        codes = CODES[:, None]
        reaches_a_code: Any = (self._codes_apart & (least <= codes) & (codes <= most)).any(axis=0)
        for column, start in with_starts(columns):
            if table and column.ends:  # its cells may be centred, or wrapped round
                low, high = column.ends
                values = table.numbers(column.name)
                if np.any((values < low) | (values > high)):
                    yield column.name, values, Scale(low, high, is_whole=True), True
            elif _is_as_written(column) and not (column.is_centred or column.is_date):
                for at, name in enumerate(column.names, start):
                    if reaches_a_code[at]:
                        low, _, _, upper, high = self.quantiles[:, at]
                        scale = Scale(low, high, are_whole(self.quantiles[:, at]))
                        # Ratings crowd up to their top, where counts thin out.
                        yield name, cells[:, at], scale, upper >= high - 1

    def faults(
        self, columns: list[Role], cells: Array, n_unread: Mapping[Any, int], n_rows: int
    ) -> list[Fault]:
        """Find the columns in which most of ``n_rows`` are unlike the searched ones.

        ``cells`` may be a sample of those rows.
        """
        now = _quantiles_in(np.sort(some_rows(cells), axis=0))
        are_enough = n_rows >= _ENOUGH_ROWS
        is_far = (now[2] < self._fences[0]) | (now[2] > self._fences[1])
        is_rescaled = np.zeros_like(is_far)
        if are_enough:
            low, *_, high = self._usual
            beyond = np.maximum(low - now[2], now[2] - high) / (high - low)
            is_far = beyond > np.where(self._are_dates, _FAR_MEDIAN_DATE, _FAR_MEDIAN)
            is_rescaled = _are_rescaled(self._usual, now, beyond > 0, n_rows)
        found = []
        for column, start in with_starts(columns):
            at = start + column.width // 2
            name = _middle_name(column)
            n_levels = len(column.levels)
            matters = are_enough and self.weights[start : start + column.width].sum() > _LEAST_LOST
            if 2 * n_unread.get(name, 0) > n_rows:
                kind = "date" if column.is_date else "number"
                text = f"holds no {kind} in {n_unread[name]:,} of its {n_rows:,} cells"
                bounds = -np.inf, np.inf
            elif matters and np.isnan(now[0, at]):
                text = "is empty" if column.keeps_columns else "holds nothing that is known"
                bounds = -np.inf, np.inf
            elif matters and n_levels and self.quantiles[3, at] < now[2, at] == n_levels:
                text = "mostly holds levels that the search did not see"
                bounds = 0, n_levels - 1
            elif is_far[at] or is_rescaled[at]:
                later, then = (
                    " to ".join(map(column.in_words, side[[0, 4], at]))
                    for side in (now, self.quantiles)
                )
                text = f"runs from {later}, and ran from {then} in the search"
                bounds = (np.inf, np.inf) if is_rescaled[at] else tuple(self._usual[[0, 4], at])
            else:
                continue
            found.append(Fault(f"Column {name!r} {text}.", at, *bounds))
        return found


def _are_rescaled(then: Array, now: Array, is_outside: Array, n_rows: int) -> Array:
    """Mask the columns whose quartiles and spread have all changed by about one factor.

    The largest value must have followed, since some of the searched rows may differ in the rest.
    """

    def sizes(quantiles: Array) -> Array:
        _, lower, _, upper, _ = quantiles
        return np.abs([lower, upper, upper - lower])

    with np.errstate(divide="ignore", invalid="ignore"):
        factors = sizes(now) / np.where(sizes(then) > 0, sizes(then), np.nan)
        smallest, largest = extent(factors)
        has_grown = smallest > 1
        change = np.where(has_grown, smallest, 1 / largest)
        disagreement = largest / smallest
        of_largest = np.abs(now).max(axis=0) / np.abs(then).max(axis=0)
        is_rough = np.isnan(factors).any(axis=0) | (n_rows < _MANY_ROWS)
        # A division would leave fractions, and would lower the least value too.
        is_undivided = (now % 1 == 0).all(axis=0) | ((then[0] > 0) & (then[0] <= now[0]))
        is_rough |= is_undivided & ~has_grown
        least = np.select(
            [is_outside, is_rough, disagreement < _EXACTLY],
            [_UNIT_OUTSIDE, _UNIT_ROUGH, _UNIT_EXACT],
            _UNIT_INSIDE,
        )
        has_followed = np.where(has_grown, of_largest > _UNIT_OUTSIDE, of_largest < 1 / least)
        # The more the unit has changed, the less the factors need agree.
        agree = disagreement < np.maximum(_ROUGHLY, change / _UNIT_INSIDE)
    return (change > least) & has_followed & agree
