"""Columns with many empty cells: those may be blanks, a level of their own, or too many."""

from itertools import compress

import numpy as np
from scipy.special import chdtrc

from ...objectives import Array
from ..roles.category import NONE, Category
from ..roles.clues import MOST_LEVELS
from ..roles.role import Reason, Role, with_starts
from ..roles.unused import Ignored
from ..table import Table
from .arrays import quantiles, thinned
from .names import FEW_VALUES

_LEAST_SHARE = 0.05  # of the rows, with the column and without it
_LEAST_ROWS = 10
_EXCEPTIONS = 0.02  # of the rows that a rule speaks of
_MOSTLY_FILLED = 0.8
_SIGNIFICANCE = 1e-4
_THIN = 0.15  # of the cells that the usual column has
_MOST_ROWS = 20_000
_BLOCK_COLUMNS = 100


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
    slack = _EXCEPTIONS * smaller[starts]
    is_block = np.zeros(len(starts), bool)
    for first in range(0, len(starts), _BLOCK_COLUMNS):
        some = slice(first, first + _BLOCK_COLUMNS)
        both = filled[:, some].T @ filled
        are_same = np.add.outer(n_filled[some], n_filled) - 2 * both <= slack[some, None]
        expected = np.outer(n_filled[some], n_filled) / n_rows
        are_exclusive = (both <= _EXCEPTIONS * expected) & (expected >= _LEAST_ROWS)
        is_block[some] = (are_same.sum(axis=1) > 1) | are_exclusive.any(axis=1)
    return [column for column in compress(partly, is_block) if not column.is_asked]


def for_their_gaps(table: Table, used: list[Role]) -> list[Role]:
    """Return the guessed columns that need another treatment, as many of their cells are empty.

    One with far fewer cells than the usual column is left out, as it would be mostly our guesses.
    In a table that is otherwise complete, a category's empty cells may mean "none": where it is a
    second choice, or is empty for a reason.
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
    categories = {}
    for at, column in enumerate(single):
        if column in with_blanks or column.is_asked or filled[at] > _MOSTLY_FILLED:
            continue
        if filled[at] < _THIN * usual:
            found.append(Ignored(column.name, Reason.MOSTLY_EMPTY))
        elif isinstance(column, Category) and usual == 1:
            categories[at] = column
    if not categories:
        return found
    complete = {single[at]: cells[:, at] for at in np.flatnonzero(filled == 1)}
    choices = {frozenset(column.levels) for column in complete}
    p_values = _least_p_values(np.isnan(cells[:, list(categories)]), complete)
    for column, p_value in zip(categories.values(), p_values, strict=True):
        if len(single) * p_value < _SIGNIFICANCE or _is_second_choice(column, choices):
            levels = tuple(dict.fromkeys((*column.levels[: MOST_LEVELS - 1], NONE)))
            found.append(column.as_role(Category, levels=levels, detail=len(levels), has_none=True))
    return found


def _is_second_choice(column: Role, choices: set[frozenset[str]]) -> bool:
    """Whether most of a category's levels are those of another column."""
    least = max(FEW_VALUES, len(column.levels))
    return any(2 * len(levels.intersection(column.levels)) > least for levels in choices)


def _least_p_values(are_gaps: Array, complete: dict[Role, Array]) -> Array:
    """Test each column of gaps against each complete column, by Pearson's chi-squared."""
    shares = are_gaps.mean(axis=0)
    gaps = are_gaps.astype(np.float32)
    least = np.ones(len(shares))
    for column, values in complete.items():
        if not column.levels:
            values = np.searchsorted(quantiles(values, [0.25, 0.5, 0.75]), values)
        distinct, sizes = np.unique(values, return_counts=True)
        excess = np.abs((distinct[:, None] == values) @ gaps - np.outer(sizes, shares))
        if len(sizes) == 2:  # Yates' correction
            excess = np.maximum(excess - 0.5, 0)
        chi_squared = (1 / sizes) @ excess**2 / (shares * (1 - shares))
        if len(sizes) > 1:
            least = np.minimum(least, chdtrc(len(sizes) - 1, chi_squared))
    return least
