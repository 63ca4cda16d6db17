"""The canonical order of a category's levels: by the rows that have them, not by their names."""

from dataclasses import replace

import numpy as np

from ..objectives import Array, row_order
from .roles.category import Category
from .roles.clues import MOST_LEVELS
from .roles.column import Column, spans_of


def sort_levels(used: list[Column], cells: Array, counts: Array | None) -> list[Column]:
    """The columns with their commonest levels first. Their ``cells`` are recoded in place."""
    columns = {span[0]: column for span, column in zip(spans_of(used).values(), used, strict=True)}
    coded = {i: _codes(cells[:, i], c) for i, c in columns.items() if isinstance(c, Category)}
    rows = {i: np.bincount(coded[i], counts, len(columns[i].levels) + 2) for i in coded}
    ties: dict[int, Array] = dict.fromkeys(coded, np.zeros(MOST_LEVELS))
    if any(len(np.unique(each[:-2])) < len(each) - 2 for each in rows.values()):
        # Levels that are equally common differ in where their rows lie.
        for i, codes in coded.items():
            cells[:, i] = rows[i][codes]
        place = _places(cells, counts)
        ties = {i: np.bincount(codes, place, len(rows[i])) for i, codes in coded.items()}
    for i, codes in coded.items():
        levels, (*sizes, n_other, _) = columns[i].levels, rows[i]
        order = np.lexsort((ties[i][: len(sizes)], -np.array(sizes)))
        if n_other and len(levels) == MOST_LEVELS and min(sizes) < max(sizes):
            # Which of the rarest were kept, and which not, went by their names.
            order = order[rows[i][order] > min(sizes)]
        recoded = np.append(np.full(len(levels) + 1, len(order)), np.nan)
        recoded[order] = np.arange(len(order))
        cells[:, i] = recoded[codes]
        columns[i] = replace(columns[i], levels=tuple(levels[level] for level in order))
    return list(columns.values())


def _codes(cells: Array, column: Column) -> Array:
    """Any other level follows the known ones, and a gap follows that."""
    return np.nan_to_num(cells, nan=len(column.levels) + 1).astype(np.intp)


def _places(cells: Array, counts: Array | None) -> Array:
    """A number for each row, times its count, that is the same for equal rows."""
    order = row_order(cells, counts)
    is_new = np.diff(np.nan_to_num(cells[order]), axis=0).any(axis=1)
    place = np.empty(len(cells))
    place[order] = np.sqrt(np.cumsum(np.append(True, is_new)))
    return place if counts is None else place * counts
