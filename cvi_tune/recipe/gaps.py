"""Empty cells: filling them from the most similar rows, and finding those that are blanks."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ..objectives import Array
from ..table.table import Table
from .roles.column import Column, spans_of

MOST_DONORS = 500
_NEAREST = 15
_BLOCK_ROWS = 2000
_LEAST_SHARE = 0.05  # of the rows, with the column and without it
_LEAST_ROWS = 10
_EXCEPTIONS = 0.02  # of the rows that a rule speaks of
_THIN = 0.15  # of the cells that the usual column has
_MOST_ROWS = 20_000


def fill_gaps(points: Array, donors: Array) -> Array:
    """Replace each NaN by the mean of the nearest donors, and return their standard deviations.

    Donors may have gaps too. Each counts as the distance that is to be expected there.
    """
    deviations = np.zeros(points.shape, np.float32)
    lacking = np.flatnonzero(np.isnan(points).any(axis=1))
    if not len(lacking):
        return deviations
    is_given = ~np.isnan(donors)
    n_given = np.maximum(is_given.sum(axis=0), 1)
    centre = np.nansum(donors, axis=0) / n_given
    offsets = np.nan_to_num(donors - centre)
    variance = (offsets**2).sum(axis=0) / n_given
    terms = np.hstack([-2 * offsets, np.where(is_given, offsets**2, variance)]).T
    moments = np.hstack([is_given, offsets, offsets**2])
    count = min(_NEAREST, max(1, len(donors) // 4))
    for rows in np.array_split(lacking, 1 + len(lacking) // _BLOCK_ROWS):
        block = points[rows] - centre
        is_gap = np.isnan(block)
        distance = np.hstack([np.where(is_gap, 0, block), ~is_gap]) @ terms
        # Ties all count, so a row that says nothing gets the mean of every donor.
        is_near = distance <= np.partition(distance, count - 1)[:, count - 1 : count] + 1e-9
        n_near, total, squares = np.hsplit(is_near @ moments, 3)
        mean = total / np.maximum(n_near, 1)
        spread = np.where(n_near > 1, squares / np.maximum(n_near, 1) - mean**2, variance)
        points[rows] = np.where(is_gap, centre + mean, points[rows])
        deviations[rows] = is_gap * np.sqrt(np.maximum(spread, 0))
    return deviations


def with_blanks(used: list[Column], cells: Array) -> list[Column]:
    """Mark the columns whose empty cells mean "does not apply". A given role keeps plain gaps.

    Blanks come in blocks: another column is filled in for the same rows, or for none of them.
    """
    spans, cells = spans_of(used), cells[:: 1 + len(cells) // _MOST_ROWS]
    single = [c for c in used if c.width == 1 and c.may_have_blanks]
    is_filled = ~np.isnan(cells[:, [spans[column.name][0] for column in single]])
    n_filled, least = is_filled.sum(axis=0), max(_LEAST_ROWS, _LEAST_SHARE * len(cells))
    partly = np.flatnonzero(np.minimum(n_filled, len(cells) - n_filled) >= least)
    if len(partly) < 2:
        return used
    filled, n_filled = is_filled[:, partly].astype(np.float32), n_filled[partly]
    both, smaller = filled.T @ filled, np.minimum(n_filled, len(cells) - n_filled)
    are_same = n_filled + n_filled[:, None] - 2 * both <= _EXCEPTIONS * smaller[:, None]
    expected = np.outer(n_filled, n_filled) / len(cells)
    are_exclusive = (both <= _EXCEPTIONS * expected) & (expected >= _LEAST_ROWS)
    is_block = (are_same.sum(axis=1) > 1) | are_exclusive.any(axis=1)
    names = {single[i].name for i in partly[is_block] if not single[i].is_asked}
    return [replace(c, has_blanks=True) if c.name in names else c for c in used]


def too_thin(table: Table, used: list[Column]) -> list[Any]:
    """Name the guessed columns with far fewer cells than the usual one, unless those are blanks."""
    single = [column for column in used if column.width == 1]
    if len(single) < 2:
        return []
    some = table.take(np.arange(0, len(table.data), 1 + len(table.data) // _MOST_ROWS))
    cells = np.column_stack([column.read(some) for column in single])
    n_filled = np.isfinite(cells).sum(axis=0)
    is_thin = n_filled < _THIN * np.quantile(n_filled, 0.5, method="higher")
    marked = compress(with_blanks(single, cells), is_thin) if is_thin.any() else ()
    return [column.name for column in marked if not (column.has_blanks or column.is_asked)]
