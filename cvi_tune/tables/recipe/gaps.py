"""Columns with many empty cells: those may be blanks, a level of their own, or too many."""

from itertools import compress

import numpy as np
from scipy.stats.contingency import chi2_contingency, crosstab

from ...objectives import Array
from ..roles.category import NONE, Category
from ..roles.clues import MOST_LEVELS
from ..roles.role import Reason, Role, with_starts
from ..roles.unused import Ignored
from ..table import Table
from .arrays import thinned
from .names import FEW_VALUES

_LEAST_SHARE = 0.05  # of the rows, with the column and without it
_LEAST_ROWS = 10
_EXCEPTIONS = 0.02  # of the rows that a rule speaks of
_MOSTLY_FILLED = 0.8
_SIGNIFICANCE = 1e-4
_THIN = 0.15  # of the cells that the usual column has
_MOST_ROWS = 20_000


def columns_with_blanks(used: list[Role], cells: Array) -> list[Role]:
    """Find the guessed columns whose empty cells mean "does not apply".

    Blanks come in blocks: another column is filled in for the same rows, or for none of them.
    """
    is_filled = ~np.isnan(thinned(cells, _MOST_ROWS))
    n_rows = len(is_filled)
    n_filled = is_filled.sum(axis=0)
    smaller = np.minimum(n_filled, n_rows - n_filled)
    is_partly = smaller >= max(_LEAST_ROWS, _LEAST_SHARE * n_rows)
    partly = {
        column: at for column, at in with_starts(used) if is_partly[at] and column.may_have_blanks
    }
    starts = list(partly.values())
    filled = is_filled[:, starts].astype(np.float32)
    n_filled = n_filled[starts]
    both = filled.T @ filled
    are_same = np.add.outer(n_filled, n_filled) - 2 * both <= _EXCEPTIONS * smaller[starts, None]
    expected = np.outer(n_filled, n_filled) / n_rows
    are_exclusive = (both <= _EXCEPTIONS * expected) & (expected >= _LEAST_ROWS)
    is_block = (are_same.sum(axis=1) > 1) | are_exclusive.any(axis=1)
    return [column for column in compress(partly, is_block) if not column.is_asked]


def for_their_gaps(table: Table, used: list[Role]) -> list[Role]:
    """Return the guessed columns that need another treatment, as many of their cells are empty.

    One with far fewer cells than the usual column is left out, as it would be mostly our guesses.
    In a table that is otherwise complete, a category's empty cells may mean "none".
    """
    single = [column for column in used if column.width == 1]
    if len(single) < 2:
        return []
    some = table.some_rows(_MOST_ROWS)
    cells = np.column_stack([column.read(some) for column in single])
    filled = np.isfinite(cells).mean(axis=0)
    if filled.min() >= _MOSTLY_FILLED:
        return []
    usual = np.quantile(filled, 0.5, method="higher")
    with_blanks = set(columns_with_blanks(single, cells))
    found: list[Role] = []
    for at, column in enumerate(single):
        if column in with_blanks or column.is_asked or filled[at] > _MOSTLY_FILLED:
            continue
        if filled[at] < _THIN * usual:
            found.append(Ignored(column.name, Reason.MOSTLY_EMPTY))
        elif isinstance(column, Category) and usual == 1 and _mean_none(at, single, cells):
            levels = tuple(dict.fromkeys((*column.levels[: MOST_LEVELS - 1], NONE)))
            found.append(column.as_role(Category, levels=levels, detail=len(levels), has_none=True))
    return found


def _mean_none(at: int, columns: list[Role], cells: Array) -> bool:
    """Whether a category is a second choice among another's levels, or is empty for a reason."""
    levels = set(columns[at].levels)
    for other, values in zip(columns, cells.T, strict=True):
        if np.isnan(values).any():
            continue
        if 2 * len(levels.intersection(other.levels)) > max(FEW_VALUES, len(levels)):
            return True
        if not other.levels:
            values = np.searchsorted(np.quantile(values, [0.25, 0.5, 0.75]), values)
        counts = crosstab(np.isnan(cells[:, at]), values).count
        if len(columns) * chi2_contingency(counts).pvalue < _SIGNIFICANCE:
            return True
    return False
