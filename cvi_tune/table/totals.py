"""Rows of totals below the data. A name alone does not make one: a shop may be called Total."""

import re
from dataclasses import replace

import numpy as np

from ..objectives import Array
from .table import Table

_WORD = re.compile(r"(grand |sub ?)?(totals?|sum|summe|gesamt|(?P<mean>average|mean))\b", re.I)
_MOST_ROWS = 3
_ROUNDING = 0.005


def with_totals_marked(table: Table) -> Table:
    lines: list[int] = []
    while len(lines) < min(_MOST_ROWS, len(table.data) - 4) and _is_total(table, len(lines) + 1):
        lines.append(int(table.data.index[-len(lines) - 1]))
    if not lines:
        return table
    strays = {
        n: {r: c for r, c in odd.items() if r not in lines} for n, odd in table.strays.items()
    }
    data = table.data.drop(lines).reindex(table.data.index)
    return replace(table, data=data, totals=lines, strays={n: c for n, c in strays.items() if c})


def _is_total(table: Table, from_end: int) -> bool:
    cells, line = table.grid.cells, table.data.index[-from_end]
    texts = ((p, c) for p, c in cells.loc[line].items() if isinstance(c, str))
    # A word that other rows have too, such as "average", is a category.
    names = [
        c.strip(" :") for p, c in texts if _WORD.match(c.strip()) and (cells[p] == c).sum() == 1
    ]
    columns = (table.data[n].to_numpy() for n, kind in table.kinds.items() if kind == "numbers")
    pairs = ((c[:-from_end], c[-from_end]) for c in columns if not np.isnan(c[-from_end]))
    if not names:
        n_sums = 0
        for above, value in pairs:
            if not np.isclose(np.nansum(above), value, rtol=1e-4):
                return False
            n_sums += value != 0
        return n_sums >= 2
    is_bare = any((word := _WORD.fullmatch(name)) and not word["mean"] for name in names)
    signs = [_sums_up(above, value, is_bare) for above, value in pairs]
    return any(signs) or not signs if is_bare else 2 * sum(signs) >= max(len(signs), 1)


def _sums_up(above: Array, value: float, may_be_partial: bool) -> bool:
    """Whether the value is the sum or the mean of the rows above, or of those less other totals."""
    if may_be_partial and abs(value) >= np.nanmax(np.abs(above), initial=0):
        return True
    parts = [above[: len(above) - count] for count in range(_MOST_ROWS)]
    figures = [np.nansum(p) / n for p in parts for n in (1, max(1, np.isfinite(p).sum()))]
    return bool(np.isclose(figures, value, _ROUNDING, _ROUNDING).any())
