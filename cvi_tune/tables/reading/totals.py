"""Rows of totals below the data, which are told by their figures."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...objectives import Array
from ..table import Table

Blocks = Callable[[], Iterable[Table]]  # goes through a file's blocks anew at each call
_TOTAL = re.compile(r"(grand |sub ?)?(totals?|sum|summe|gesamt|(?P<mean>average|mean))\b", re.I)
_MOST_TOTALS = 3
_LEAST_ROWS_ABOVE = 4
_ROUNDING = 0.005


class _Sums(NamedTuple):
    """The sum, the count and the greatest size of some of a column's numbers."""

    total: float = 0.0
    n_numbers: int = 0
    peak: float = 0.0

    def plus(self, values: Array) -> "_Sums":
        values = values[~np.isnan(values)]
        peak = np.abs(values).max(initial=self.peak)
        return _Sums(self.total + values.sum(), self.n_numbers + len(values), peak)


def with_totals(blocks: Blocks) -> Iterator[Table]:
    """Yield typed blocks with any totals marked. The last ones wait for the file's end."""
    earlier: dict[Any, _Sums] = defaultdict(_Sums)
    waiting: list[Table] = []
    for table in blocks():
        waiting.append(table)
        numeric = table.numeric
        while sum(len(later.data) for later in waiting[1:]) >= _MOST_TOTALS + _LEAST_ROWS_ABOVE:
            for name in numeric:
                earlier[name] = earlier[name].plus(waiting[0].numbers(name))
            yield waiting.pop(0)

    def columns() -> Iterator[tuple[_Sums, Array]]:
        for name in numeric:
            yield earlier[name], np.concatenate([table.numbers(name) for table in waiting])

    last = pd.concat([table.cells[-_MOST_TOTALS:].astype(object) for table in waiting])
    n_rows = sum(len(table.data) for table in waiting)
    lines = []
    for from_end in range(1, 1 + min(_MOST_TOTALS, n_rows - _LEAST_ROWS_ABOVE)):
        words = _words_for_a_total(last.iloc[-from_end], blocks)
        filled = (column for column in columns() if not np.isnan(column[1][-from_end]))
        if not _is_total(words, filled, from_end):
            break
        lines.append(int(last.index[-from_end]))
    for table in waiting:
        yield _marked(table, [line for line in lines if line in table.data.index])


def _words_for_a_total(row: pd.Series, blocks: Blocks) -> list[str]:
    """Return a row's cells such as "Total". One that other rows have too is a category."""
    return [
        cell.strip(" :")
        for name, cell in row.items()
        if isinstance(cell, str)
        and _TOTAL.match(cell.strip())
        and sum((block.cells[name] == cell).sum() for block in blocks()) == 1
    ]


def _marked(table: Table, totals: list[int]) -> Table:
    if not totals:
        return table
    strays = {}
    for name, cells in table.strays.items():
        if cells.keys() - totals:
            strays[name] = {line: cell for line, cell in cells.items() if line not in totals}
    data = table.data.drop(totals).reindex(table.data.index)
    return replace(table, data=data, totals=totals, strays=strays)


def _is_total(words: list[str], columns: Iterable[tuple[_Sums, Array]], from_end: int) -> bool:
    """Tell whether a row sums up those above it. Its name is no proof: a shop may be called Total.

    Each of the ``columns`` is the sums of its earlier numbers, and its last numbers.
    """
    if not words:
        n_sums = 0
        for earlier, values in columns:
            if not np.isclose(earlier.plus(values[:-from_end]).total, values[-from_end], rtol=1e-4):
                return False
            n_sums += values[-from_end] != 0
        return bool(n_sums >= 2)
    is_bare = any(word and not word["mean"] for word in map(_TOTAL.fullmatch, words))
    signs = []
    for earlier, values in columns:
        # The sum or the mean of the rows above, or of those less other totals
        above = [earlier.plus(values[: -from_end - n]) for n in range(_MOST_TOTALS)]
        figures = [[sums.total, sums.total / max(1, sums.n_numbers)] for sums in above]
        may_be_partial = is_bare and abs(values[-from_end]) >= above[0].peak
        fits = np.isclose(figures, values[-from_end], rtol=_ROUNDING, atol=_ROUNDING).any()
        signs.append(bool(may_be_partial or fits))
    if is_bare:
        return any(signs) or not signs
    return 2 * sum(signs) >= max(len(signs), 1)
