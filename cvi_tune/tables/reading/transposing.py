"""Reading a file that has a column for each series as a table with a row for each."""

import datetime
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.text import counted
from ..table import Table
from .cells import Evidence
from .frames import TableError, column_names
from .layout import MOST_STEP_RATIO
from .numbers import tidy
from .options import NO_ROWS, ReadOptions
from .survey import settled

_Read = Callable[[ReadOptions], Iterator[Table]]
_PROBED_COLUMNS = 20
_STEP_KINDS = ("dates", "numbers")


def transposed(read: _Read, options: ReadOptions) -> Table:
    """Return a file's cells with rows and columns swapped. A row keeps the number of its column."""
    cells = _untyped(read, replace(options, known={}))
    [table] = settled(lambda: [replace(cells, decimal=options.decimal)], options)[0]()
    table = table.without("totals", table.totals)
    if len(table.data) > options.limit("columns"):
        raise TableError(
            f"With --transpose the file's rows make more than {options.limit('columns'):,} "
            "columns. Raise the limit with --max-columns."
        )
    written = table.verbatim()
    numbered = [f"row_{number + 1}" for number in range(len(written))]
    naming = _naming_columns(table, set(options.known), numbered)
    series = [name for name in table.kinds if name not in naming]
    if not series:
        raise TableError("--transpose needs a column for each series, and the file has none.")
    header = list(map(name_of, written[naming[-1]])) if naming else numbered
    header.insert(0, column_names([*header, "series"])[-1])
    index = [table.positions[name] + 1 for name in series]
    swapped = np.column_stack([np.array(series, object), written[series].to_numpy(object).T])
    turned = pd.DataFrame(swapped, index, dtype=object)
    named = f"by {naming[-1]}" if naming else "by number, as no column names them"
    notes = [*table.notes, f"Took each column as a series, and named the rows {named}."]
    if table.totals:
        notes.append(f"Left out {counted(len(table.totals), table.row_word)} of totals.")
    turned = turned if table.delimiter else turned.infer_objects()
    return Table.of_cells(
        turned, header, notes, "column", delimiter=table.delimiter, index_columns=header[:1]
    )


def name_of(cell: Any) -> str:
    """Return a cell as the name of a column, spelt alike from any format; "" if it is empty."""
    if pd.isna(cell) is True or not tidy(cell):
        return ""
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return column_names([cell])[0]


def _untyped(read: _Read, options: ReadOptions) -> Table:
    """Read the file, in which a first row of numbers may name the series."""
    table = next(read(options), None)
    if table is None or table.cells.empty:
        raise TableError(NO_ROWS)
    if table.header is None and options.header is None:
        first = table.cells.iloc[:, 0]
        if Evidence.of(first[:1]).kind == "text" and Evidence.of(first[1:]).kind in _STEP_KINDS:
            return next(read(replace(options, header=True)))
    return table


def _naming_columns(table: Table, known: set[str], numbered: list[str]) -> list[str]:
    """Find the columns that are no series. The last of them names the rows."""
    index = list(filter(table.is_index, table.kinds))[:1]
    rest = [name for name in table.kinds if name not in index]
    if not rest or table.kinds[rest[0]] in ("text", "dates"):
        is_naming = True
    elif known:  # a few new rows must not overturn what the search found
        names_some = not known.isdisjoint(map(name_of, table.written(rest[0])))
        is_naming = not known.issubset(numbered) and (not index or names_some)
    else:
        is_naming = _holds_steps(table, rest)
    return index + rest[:1] if is_naming else index


def _holds_steps(table: Table, names: list[str]) -> bool:
    """Tell whether the first column runs one way, as years do: evenly, or unlike most others."""

    def steps_of(name: str) -> Array | None:
        values = table.numbers(name)
        steps = np.diff(values[~np.isnan(values)])
        return np.abs(steps) if set(np.sign(steps)) in ({1}, {-1}) else None

    steps = steps_of(names[0])
    if steps is None:
        return False
    others = [steps_of(name) is None for name in names[1:_PROBED_COLUMNS]]
    return bool(steps.max() < MOST_STEP_RATIO * steps.min() or 2 * sum(others) > len(others))
