"""An order for each category's levels that does not depend on their names."""

import numpy as np

from ...objectives import Array, row_order
from ..roles.category import Category
from ..roles.clues import MOST_LEVELS
from ..roles.role import Role, with_starts
from .arrays import as_codes


def sort_levels(used: list[Role], cells: Array, counts: Array | None) -> None:
    """Put each category's commonest levels first, whatever their names, and recode ``cells``."""
    categories = []
    has_ties = False
    for column, at in with_starts(used):
        if isinstance(column, Category):
            # The known levels come first, then any other level, and then a gap.
            codes = as_codes(cells[:, at], len(column.levels) + 1)
            sizes = np.bincount(codes, counts, len(column.levels) + 2)
            cells[:, at] = sizes[codes]
            has_ties |= len(set(sizes[:-2])) < len(column.levels)
            categories.append((column, at, codes, sizes))
    # Levels that are equally common differ in where their rows lie.
    places = _places(cells, counts) if has_ties else None
    for column, at, codes, sizes in categories:
        known = sizes[:-2]
        order = np.lexsort((np.bincount(codes, places, len(sizes))[:-2], -known))
        if sizes[-2] and len(known) == MOST_LEVELS and np.ptp(known):
            # Which of the rarest were kept, and which not, went by their names.
            order = order[known[order] > known.min()]
        recoded = np.append(np.full(len(known) + 1, len(order)), np.nan)
        recoded[order] = np.arange(len(order))
        cells[:, at] = recoded[codes]
        column.levels = tuple(column.levels[level] for level in order)


def _places(cells: Array, counts: Array | None) -> Array:
    """Return a number for each row that is the same for equal rows, times the row's count."""
    order = row_order(cells, counts)
    is_new = np.diff(np.nan_to_num(cells[order]), axis=0).any(axis=1)
    places = np.empty(len(cells))
    places[order] = np.sqrt(np.cumsum(np.append(True, is_new)))
    return places if counts is None else places * counts
