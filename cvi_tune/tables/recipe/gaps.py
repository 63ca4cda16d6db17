"""Empty cells: filling them from the most similar rows, and finding those that are blanks."""

from dataclasses import replace

import numpy as np
from scipy.stats.contingency import chi2_contingency, crosstab

from ...objectives import Array
from ..roles.category import NONE, Category
from ..roles.clues import MOST_LEVELS
from ..roles.column import Column, Reason, spans_of
from ..roles.unused import Ignored
from ..table import Table
from .names import FEW_VALUES

_LEAST_SHARE = 0.05  # of the rows, with the column and without it
_LEAST_ROWS = 10
_EXCEPTIONS = 0.02  # of the rows that a rule speaks of
_LEAST_NONE, _SIGNIFICANCE = 0.2, 1e-4
_THIN = 0.15  # of the cells that the usual column has
_MOST_ROWS = 20_000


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


def for_their_gaps(table: Table, used: list[Column]) -> list[Column]:
    """Return the guessed columns that need another treatment, as many of their cells are empty.

    One with far fewer cells than the usual column is left out, as it would be mostly our guesses.
    In a table that is otherwise complete, a category's empty cells may mean "none".
    """
    if len(single := [column for column in used if column.width == 1]) < 2:
        return []
    some = table.some_rows(_MOST_ROWS)
    cells = np.column_stack([column.read(some) for column in single])
    filled, found = np.isfinite(cells).mean(axis=0), list[Column]()
    usual = np.quantile(filled, 0.5, method="higher")
    marked = with_blanks(single, cells) if filled.min() < 1 - _LEAST_NONE else []
    for at, column in enumerate(marked):
        if column.has_blanks or column.is_asked or filled[at] > 1 - _LEAST_NONE:
            continue
        if filled[at] < _THIN * usual:
            found.append(Ignored(column.name, Reason.MOSTLY_EMPTY))
        elif column.is_nominal and usual == 1 and _mean_none(at, single, cells):
            levels = tuple(dict.fromkeys((*column.levels[: MOST_LEVELS - 1], NONE)))
            found.append(
                column.as_role(Category, levels=levels, detail=str(len(levels)), has_none=True)
            )
    return found


def _mean_none(at: int, columns: list[Column], cells: Array) -> bool:
    """Whether a category is a second choice among another's levels, or is empty for a reason."""
    is_empty, own = np.isnan(cells[:, at]), set(columns[at].levels)
    for other in np.flatnonzero(np.isfinite(cells).all(axis=0)):
        levels, values = set(columns[other].levels), cells[:, other]
        if len(own & levels) > max(FEW_VALUES / 2, len(own) / 2):
            return True
        bins = values if levels else np.searchsorted(np.quantile(values, [0.25, 0.5, 0.75]), values)
        counts = crosstab(is_empty, bins).count
        if len(columns) * chi2_contingency(counts).pvalue < _SIGNIFICANCE:
            return True
    return False
