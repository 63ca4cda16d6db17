"""Rows of totals below the data, which are told by their figures."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ...objectives import Array
from ..table import Table

AnyTable = TypeVar("AnyTable", bound=Table)
_TOTAL = re.compile(r"(grand |sub ?)?(totals?|sum|summe|gesamt|(?P<mean>average|mean))\b", re.I)
_MOST_TOTALS, _LEAST_ROWS_ABOVE = 3, 4
# The rows that may be totals, and enough above them to tell
LAST_ROWS = _MOST_TOTALS + _LEAST_ROWS_ABOVE
_ROUNDING = 0.005


class Sums(NamedTuple):
    """The sum, the count and the greatest size of some of a column's numbers."""

    total: float = 0.0
    n_numbers: int = 0
    peak: float = 0.0

    def plus(self, values: Array) -> "Sums":
        total, n_numbers = (
            self.total + np.nansum(values),
            self.n_numbers + np.isfinite(values).sum(),
        )
        return Sums(total, n_numbers, np.nanmax(np.abs(values), initial=self.peak))


class Ending(NamedTuple):
    """A column's last numbers, or all of them, and the sums of any before those."""

    values: Array
    earlier: Sums = Sums()

    def above(self, from_end: int) -> Sums:
        return self.earlier.plus(self.values[:-from_end])


def named_as_totals(row: pd.Series) -> list[tuple[int, str]]:
    """The cells of a row that read like the name of a total, with their positions."""
    return [
        (p, cell) for p, cell in row.items() if isinstance(cell, str) and _TOTAL.match(cell.strip())
    ]


def find_totals(
    last: pd.DataFrame, columns: Callable[[], Iterable[Ending]], count: Callable[[int, Any], int]
) -> list[int]:
    """The lines of totals among the ``last`` rows' cells. ``count`` counts a column's cell."""
    lines: list[int] = []
    for from_end in range(1, 1 + min(_MOST_TOTALS, len(last) - _LEAST_ROWS_ABOVE)):
        # A word that other rows have too, such as "average", is a category.
        names = [
            c.strip(" :") for p, c in named_as_totals(last.iloc[-from_end]) if count(p, c) == 1
        ]
        if not _is_total(
            names, (c for c in columns() if not np.isnan(c.values[-from_end])), from_end
        ):
            break
        lines.append(int(last.index[-from_end]))
    return lines


def with_totals(table: AnyTable, lines: list[int]) -> AnyTable:
    """The table with those of the lines that it holds marked as totals."""
    if not (lines := [line for line in lines if line in table.data.index]):
        return table
    strays = {}
    for name, cells in table.strays.items():
        if kept := {line: cell for line, cell in cells.items() if line not in lines}:
            strays[name] = kept
    data = table.data.drop(lines).reindex(table.data.index)
    return replace(table, data=data, totals=lines, strays=strays)


def _is_total(names: list[str], columns: Iterable[Ending], from_end: int) -> bool:
    """Whether a row sums up those above it. Its name is no proof: a shop may be called Total."""
    if not names:
        n_sums = 0
        for column in columns:
            if not np.isclose(column.above(from_end).total, column.values[-from_end], rtol=1e-4):
                return False
            n_sums += column.values[-from_end] != 0
        return n_sums >= 2
    is_bare = any((word := _TOTAL.fullmatch(name)) and not word["mean"] for name in names)
    signs = [_sums_up(column, from_end, is_bare) for column in columns]
    return any(signs) or not signs if is_bare else 2 * sum(signs) >= max(len(signs), 1)


def _sums_up(column: Ending, from_end: int, may_be_partial: bool) -> bool:
    """Whether a value is the sum or the mean of the rows above, or of those less other totals."""
    value, parts = (
        column.values[-from_end],
        [column.above(from_end + n) for n in range(_MOST_TOTALS)],
    )
    if may_be_partial and abs(value) >= parts[0].peak:
        return True
    figures = [part.total / n for part in parts for n in (1, max(1, part.n_numbers))]
    return bool(np.isclose(figures, value, _ROUNDING, _ROUNDING).any())
