"""Rows that a reader should check: nearly empty, or with cells that slid."""

from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.text import counted
from ..reading.numbers import is_missing, is_number, parse_number, tidy
from ..roles.role import Role, with_starts
from ..table import Table
from .arrays import thinned, without_gaps
from .wording import lines_in_words

_NEARLY_EMPTY = 0.4  # of the cells that the usual row has
_LEAST_COLUMNS = 4
_MOST_COLUMNS = 200
_MOST_SUSPECTS = 200
_PROBED_ROWS = 5000
_REACH = 1.5  # times the range of a column's middle nine tenths


def odd_rows(table: Table, used: list[Role], cells: Array, noun: str) -> list[str]:
    """Word a doubt about rows that are nearly empty, and about rows whose cells slid."""
    shifted = _shifted(table) if noun == "row" else []
    found = {
        "be nearly empty, and so cannot be placed well": _nearly_empty(used, cells),
        "have cells that slid into the wrong columns": shifted,
    }
    return [
        f"{counted(len(rows), noun)} {'seem' if len(rows) > 1 else 'seems'} to {fault}: "
        f"{lines_in_words(table.row_word, table.data.index[rows], 6)}."
        for fault, rows in found.items()
        if rows
    ]


def _nearly_empty(used: list[Role], cells: Array) -> list[int]:
    n_filled: Any = sum(
        ~np.isnan(cells[:, at]) | column.has_blanks for column, at in with_starts(used)
    )
    usual = np.median(thinned(n_filled, _PROBED_ROWS))
    return np.flatnonzero(n_filled < _NEARLY_EMPTY * usual).tolist()


def _shifted(table: Table) -> list[int]:
    """Find the rows in which several cells, one of the wrong type, fit only once moved by one."""
    if not _LEAST_COLUMNS <= len(table.kinds) <= _MOST_COLUMNS:
        return []
    names = [name for name, kind in table.kinds.items() if kind != "empty"]
    ranges = {}
    n_misfits = np.zeros(len(table.data), np.int16)
    for name in (name for name in names if table.kinds[name] == "numbers"):
        values = table.numbers(name)
        some = without_gaps(thinned(values, _PROBED_ROWS))
        if len(some):
            low, high = np.quantile(some, [0.05, 0.95])
            reach = _REACH * (high - low) or np.inf
            ranges[name] = pd.Interval(low - reach, high + reach, "both")
            n_misfits += (values < low - reach) | (values > high + reach)
        if name in table.strays:
            n_misfits += 2 * table.data.index.isin(list(table.strays[name]))

    def is_mistyped(cell: Any, name: Any) -> bool:
        if pd.isna(cell) is True or is_missing(tidy(cell)):
            return False
        return is_number(cell) != (table.kinds[name] == "numbers")

    def misfits(cell: Any, name: Any) -> bool:
        value = parse_number(tidy(cell), ".") if name in ranges else None
        return (value is not None and value not in ranges[name]) or is_mistyped(cell, name)

    def has_slid(row: int) -> bool:
        line = table.data.index[row]
        cells = [table.strays.get(name, {}).get(line, table.data[name].iat[row]) for name in names]
        wrong = np.flatnonzero(list(map(misfits, cells, names)))
        if len(wrong) < 2 or not any(map(is_mistyped, cells, names)):
            return False
        before = cells[: wrong[0]]
        after = cells[wrong[0] :]
        # Moving must not merely push the misfits out of the table.
        return len(after) > 2 and any(
            sum(map(misfits, moved, names)) <= (len(wrong) - 2) / 3
            and not any(map(is_mistyped, moved, names))
            for moved in ([*before, None, *after], before + after[1:], before[:-1] + after)
        )

    return list(filter(has_slid, np.flatnonzero(n_misfits >= 2)[:_MOST_SUSPECTS]))
