"""Rows that a reader should check: nearly empty, with cells that slid, or with extreme values."""

from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.text import counted, listed, shortened
from ..reading.numbers import is_missing, is_number, parse_number, tidy
from ..roles.column import Column, spans_of
from ..table import Table

_NEARLY_EMPTY = 0.4  # of the cells that the usual row has
_LEAST_COLUMNS, _MOST_COLUMNS = 4, 200
_MOST_SUSPECTS = 200
_PROBED_ROWS = 5000
_REACH = 1.5  # times the range of a column's middle nine tenths
_LEAST_ROWS, _MOST_EXTREMES, _MOST_COLUMNS_NAMED = 50, 3, 3
_MOST_WITH_EXTREMES = 10  # columns. In more, long tails are the table's nature.
_EXTREME_GAP = 2 / 3  # of the other values' range


def odd_rows(table: Table, used: list[Column], cells: Array, noun: str) -> list[str]:
    """Word a doubt about rows that are nearly empty, rows whose cells slid, and extreme values."""
    shifted = _shifted(table) if noun == "row" else []
    found: dict[str, Any] = {
        "be nearly empty, and so cannot be placed well": _nearly_empty(used, cells),
        "have cells that slid into the wrong columns": shifted,
    }
    return [
        f"{counted(len(rows), noun)} {'seem' if len(rows) > 1 else 'seems'} to {fault}: "
        f"{table.grid.row_word}{'s' * (len(rows) > 1)} {listed(table.data.index[rows], 6)}."
        for fault, rows in found.items()
        if len(rows)
    ] + _of_extremes(table, used, cells, shifted)


def _of_extremes(table: Table, used: list[Column], cells: Array, explained: list[int]) -> list[str]:
    found, spans = [], spans_of(used)
    for column in (c for c in used if c.may_be_logged):
        values = cells[:, spans[column.name][0]]
        if len(rows := np.setdiff1d(_extremes(values), explained)):
            lines = f"{table.grid.row_word}{'s' * (len(rows) > 1)} {listed(table.data.index[rows])}"
            shown = listed(f"{value:.10g}" for value in values[rows])
            found.append(f"{shortened(column.name, 40)} has {shown} ({lines})")
    if not 0 < len(found) <= _MOST_WITH_EXTREMES:
        return []
    more = (
        f"; and so in {counted(n, 'other column')}"
        if (n := len(found[_MOST_COLUMNS_NAMED:]))
        else ""
    )
    return [
        f"Some values lie far from all the others: {'; '.join(found[:_MOST_COLUMNS_NAMED])}{more}. "
        "They are taken as they are, so mend or empty any that is a mistake."
    ]


def _extremes(values: Array) -> Array:
    """Find the few rows at either end that a wide empty stretch parts from all the rest."""
    if len(given := values[values == values]) < _LEAST_ROWS:
        return np.arange(0)
    count = _MOST_EXTREMES + 1
    ordered = np.partition(given, [count - 1, len(given) - count])
    lowest, highest = np.sort(ordered[:count])[::-1], np.sort(ordered[-count:])
    is_extreme, gap = np.zeros(len(values), bool), _EXTREME_GAP * (highest[0] - lowest[0])
    for sign, end in ((-1, lowest), (1, highest)):
        if gap > 0 and (is_far := np.abs(np.diff(end)) > gap).any():
            is_extreme |= sign * values > sign * end[is_far.argmax()]
    return np.flatnonzero(is_extreme)


def _nearly_empty(used: list[Column], cells: Array) -> Array:
    spans = spans_of(used)
    n_filled = np.zeros(len(cells), np.int32)
    for column in used:
        own = cells[:, spans[column.name][0]]
        n_filled += (own == own) | column.has_blanks
    usual = np.median(n_filled[:: 1 + len(cells) // _PROBED_ROWS])
    return np.flatnonzero(n_filled < _NEARLY_EMPTY * usual)


def _shifted(table: Table) -> list[int]:
    """Find the rows in which several cells, one of the wrong type, fit only once moved by one."""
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

    def is_mistyped(cell: object, name: str) -> bool:
        is_empty = pd.isna(cell) is True or is_missing(text := tidy(cell))
        return not is_empty and is_number(text) != (table.kinds[name] == "numbers")

    def misfits(cell: object, name: str) -> bool:
        value = parse_number(tidy(cell), ".") if name in ranges else None
        is_outside = value is not None and (value < ranges[name][0] or value > ranges[name][1])
        return is_outside or is_mistyped(cell, name)

    found = []
    for row in np.flatnonzero(n_misfits >= 2)[:_MOST_SUSPECTS].tolist():
        line = table.data.index[row]
        cells = [table.strays.get(n, {}).get(line, table.data[n].iat[row]) for n in names]
        wrong = [at for at, pair in enumerate(zip(cells, names, strict=True)) if misfits(*pair)]
        if len(wrong) < 2 or not any(map(is_mistyped, cells, names)):
            continue
        before, after = cells[: wrong[0]], cells[wrong[0] :]
        for moved in ([*before, None, *after], [*before, *after[1:]], [*before[:-1], *after]):
            n_left = sum(map(misfits, moved, names))
            # Moving must not merely push the misfits out of the table.
            if (
                n_left <= (len(wrong) - 2) / 3
                and len(after) > 2
                and not any(map(is_mistyped, moved, names))
            ):
                found.append(row)
                break
    return found
