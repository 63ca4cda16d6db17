"""Rows that a reader should check: nearly empty, with cells that slid, or with extreme values."""

from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.text import counted, listed, shortened
from ..reading.numbers import is_missing, is_number, parse_number, tidy
from ..roles.numbers import Measurement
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
_LEAST_ROWS = 50
_MOST_EXTREMES = 3
_MOST_COLUMNS_NAMED = 3
_MOST_WITH_EXTREMES = 10  # columns. In more, long tails are the table's nature.
_EXTREME_GAP = 2 / 3  # of the other values' range


def odd_rows(table: Table, used: list[Role], cells: Array, noun: str) -> list[str]:
    """Word a doubt about rows that are nearly empty, rows whose cells slid, and extreme values."""
    shifted = _shifted(table) if noun == "row" else []
    found = {
        "be nearly empty, and so cannot be placed well": _nearly_empty(used, cells),
        "have cells that slid into the wrong columns": shifted,
    }
    doubts = [
        f"{counted(len(rows), noun)} {'seem' if len(rows) > 1 else 'seems'} to {fault}: "
        f"{lines_in_words(table.row_word, table.data.index[rows], 6)}."
        for fault, rows in found.items()
        if rows
    ]
    return doubts + _of_extremes(table, used, cells, shifted)


def _nearly_empty(used: list[Role], cells: Array) -> list[int]:
    n_filled: Any = sum(
        ~np.isnan(cells[:, at]) | column.has_blanks for column, at in with_starts(used)
    )
    usual = np.median(thinned(n_filled, _PROBED_ROWS))
    return np.flatnonzero(n_filled < _NEARLY_EMPTY * usual).tolist()


def _of_extremes(table: Table, used: list[Role], cells: Array, explained: list[int]) -> list[str]:
    found = []
    for column, at in with_starts(used):
        if isinstance(column, Measurement):
            rows = np.setdiff1d(_extremes(cells[:, at]), explained)
            if len(rows):
                lines = lines_in_words(table.row_word, table.data.index[rows])
                shown = listed(f"{value:.10g}" for value in cells[rows, at])
                found.append(f"{shortened(column.name, 40)} has {shown} ({lines})")
    if not 0 < len(found) <= _MOST_WITH_EXTREMES:
        return []
    others = found[_MOST_COLUMNS_NAMED:]
    if others:
        found[_MOST_COLUMNS_NAMED:] = [f"and so in {counted(len(others), 'other column')}"]
    return [
        f"Some values lie far from all the others: {'; '.join(found)}. "
        "They are taken as they are, so mend or empty any that is a mistake."
    ]


def _extremes(values: Array) -> Array:
    """Find the few rows at either end that a wide empty stretch parts from all the rest."""
    ordered = np.sort(without_gaps(values))
    is_extreme = np.zeros(len(values), bool)
    if len(ordered) >= _LEAST_ROWS:
        lowest = ordered[_MOST_EXTREMES::-1]
        highest = ordered[-_MOST_EXTREMES - 1 :]
        gap = _EXTREME_GAP * (highest[0] - lowest[0]) or np.inf
        for sign, end in ((-1, lowest), (1, highest)):
            for last_usual in end[:-1][np.abs(np.diff(end)) > gap]:
                is_extreme |= sign * values > sign * last_usual
    return np.flatnonzero(is_extreme)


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
