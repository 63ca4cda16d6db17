"""Rows that the reader should look at: nearly empty ones, and ones whose cells have slid."""

from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array
from ..output.text import counted, listed
from ..table.numbers import is_number, parse_number, tidy
from ..table.table import Table
from .roles.column import Column, spans_of

_NEARLY_EMPTY = 0.4  # of the cells that the usual row has
_LEAST_COLUMNS, _MOST_COLUMNS = 4, 200
_MOST_SUSPECTS = 200
_PROBED_ROWS = 5000
_REACH = 1.5  # times the range of a column's middle nine tenths


def odd_rows(table: Table, used: list[Column], cells: Array, noun: str) -> list[str]:
    found: dict[str, Any] = {
        "be nearly empty, and so cannot be placed well": _nearly_empty(used, cells),
        "have cells that slid into the wrong columns": _shifted(table) if noun == "row" else [],
    }
    return [
        f"{counted(len(rows), noun)} {'seem' if len(rows) > 1 else 'seems'} to {fault}: "
        f"{table.grid.row_word}{'s' * (len(rows) > 1)} {listed(table.data.index[rows], 6)}."
        for fault, rows in found.items()
        if len(rows)
    ]


def _nearly_empty(used: list[Column], cells: Array) -> Array:
    spans = spans_of(used)
    n_filled = np.zeros(len(cells), np.int32)
    for column in used:
        own = cells[:, spans[column.name][0]]
        n_filled += (own == own) | column.has_blanks
    return np.flatnonzero(
        n_filled < _NEARLY_EMPTY * np.median(n_filled[:: 1 + len(cells) // _PROBED_ROWS])
    )


def _shifted(table: Table) -> list[int]:
    """Several cells do not fit their columns, and nearly all fit once moved back by one."""
    names = [name for name, kind in table.kinds.items() if kind != "empty"]
    if not _LEAST_COLUMNS <= len(table.data.columns) <= _MOST_COLUMNS:
        return []
    ranges, n_misfits = {}, np.zeros(len(table.data), np.int16)
    for name in (name for name in names if table.kinds[name] == "numbers"):
        values = table.numbers(name)
        some = values[:: 1 + len(values) // _PROBED_ROWS]
        if len(some := some[some == some]):
            low, high = np.quantile(some, [0.05, 0.95])
            reach = _REACH * (high - low) or np.inf
            ranges[name] = low - reach, high + reach
            n_misfits += (values < low - reach) | (values > high + reach)
        if name in table.strays:
            n_misfits += 2 * table.data.index.isin(list(table.strays[name]))

    def misfits(cell: object, name: str) -> bool:
        if pd.isna(cell) is True or not (text := tidy(cell)):
            return False
        if name not in ranges:
            return is_number(text)
        value = parse_number(text, ".")
        return value is None or not ranges[name][0] <= value <= ranges[name][1]

    found = []
    for row in np.flatnonzero(n_misfits >= 2)[:_MOST_SUSPECTS].tolist():
        line = table.data.index[row]
        cells = [table.strays.get(n, {}).get(line, table.data[n].iat[row]) for n in names]
        wrong = [at for at, pair in enumerate(zip(cells, names, strict=True)) if misfits(*pair)]
        if len(wrong) < 2:
            continue
        before, after = cells[: wrong[0]], cells[wrong[0] :]
        for moved in ([*before, None, *after], [*before, *after[1:]], [*before[:-1], *after]):
            n_left = sum(map(misfits, moved, names))
            # Moving must not merely push the misfits out of the table.
            if n_left <= (len(wrong) - 2) / 3 and len(after) > 2:
                found.append(row)
                break
    return found
