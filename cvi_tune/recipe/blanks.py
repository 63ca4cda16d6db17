"""Empty cells that mean "does not apply". They come in blocks, and gaps at random do not."""

from dataclasses import replace

import numpy as np

from ..objectives import Array
from .roles.column import Column, spans_of

_LEAST_SHARE = 0.05  # of the rows, with the column and without it
_LEAST_ROWS = 10
_EXCEPTIONS = 0.02  # of the rows that a rule speaks of
_MOST_ROWS = 20_000


def with_blanks(used: list[Column], cells: Array) -> list[Column]:
    """A column's blanks count if another column is filled in for the same rows, or for none of
    them. A column whose role was given keeps plain gaps."""
    spans, cells = spans_of(used), cells[:: 1 + len(cells) // _MOST_ROWS]
    single = [c for c in used if c.width == 1 and c.role != "place"]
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
