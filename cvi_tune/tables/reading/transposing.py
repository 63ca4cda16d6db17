"""Reading a file that has a column for each series as a table with a row for each."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...output.text import counted
from ..table import Table
from .cells import Cells
from .grid import Grid, ReadOptions, TableError, column_names
from .reader import name_of, reader_of, table_of

_MOST_STEP_RATIO = 1.5
_PROBED_COLUMNS = 20


def read_transposed(content: bytes, options: ReadOptions) -> Grid:
    """Read a file with its rows and columns swapped. A row keeps the number of its column."""
    table = table_of(_with_every_row(content, options), options)
    table = table.without("totals", table.totals)
    if len(table.data) > options.limits.columns:
        raise TableError(
            f"With --transpose the file's rows make more than {options.limits.columns:,} columns. "
            "Raise the limit with --max-columns."
        )
    cells, naming = table.verbatim(), _naming_columns(table, options)
    series = [name for name in table.kinds if name not in naming]
    if not series:
        raise TableError("--transpose needs a column for each series, and the file has none.")
    header = [name_of(cell) for cell in cells[naming[-1]]] if naming else _numbered(len(cells))
    index = pd.Index([table.positions[name] + 1 for name in series])
    swapped = pd.DataFrame(cells[series].to_numpy(object).T, index, range(1, len(cells) + 1))
    swapped.insert(0, 0, pd.Series(series, index, object))
    named = f"by {naming[-1]}" if naming else "by number, as no column names them"
    notes = [*table.notes, f"Took each column as a series, and named the rows {named}."]
    if table.totals:
        notes.append(f"Left out {counted(len(table.totals), table.grid.row_word)} of totals.")
    header.insert(0, column_names([*header, "series"])[-1])
    delimiter = table.grid.delimiter
    swapped = swapped if delimiter else swapped.infer_objects()
    return Grid(swapped, header, notes, "column", delimiter, index_columns=(0,))


def _with_every_row(content: bytes, options: ReadOptions) -> Grid:
    """Read the file. Words below the header are no units here, but say something of each series."""
    read, own = reader_of(content), replace(options, known={}, finds_series=True)
    grid = read(content, own)
    if grid.header is None and options.header is None and _starts_with_a_word(grid.written(0)):
        return read(content, replace(own, header=True))  # the series are named by numbers
    if grid.header is None or not grid.notes:
        return grid
    whole = read(content, replace(own, header=False))
    if len(whole.cells) <= len(grid.cells) + 1:
        return grid
    cells = whole.verbatim(None) if whole.verbatim else whole.cells
    for position in range(len(cells) - len(grid.cells) - 1):
        if column_names(cells.iloc[position].tolist()) == column_names(grid.header):
            notes = [note for note in grid.notes if note in whole.notes]
            return Grid(cells[position + 1 :], grid.header, notes, grid.row_word, grid.delimiter)
    return grid


def _starts_with_a_word(column: pd.Series) -> bool:
    first, rest = (Cells("", part).kind for part in (column.iloc[:1], column.iloc[1:]))
    return first == "text" and rest in ("dates", "numbers")


def _naming_columns(table: Table, options: ReadOptions) -> list[str]:
    """Find the columns that are no series. The last of them names the rows."""
    names = list(table.kinds)
    index = [name for name in names if table.is_index(name)][:1]
    rest = [name for name in names if name not in index]
    if not rest or table.kinds[rest[0]] in ("text", "dates"):
        return index + rest[:1]
    if options.known:  # a few new rows must not overturn what the search found
        is_named = not set(options.known) <= set(_numbered(len(table.data)))
        own = {name_of(cell) for cell in table.written(rest[0])}
        return [*index, rest[0]] if is_named and (not index or own & set(options.known)) else index
    return [*index, rest[0]] if _holds_steps(table, rest) else index


def _holds_steps(table: Table, names: list[str]) -> bool:
    """Whether the first column runs one way, as years do: evenly, or while most others do not."""

    def steps_of(name: str) -> Any:
        values = table.numbers(name)
        steps = np.diff(values[~np.isnan(values)])
        return np.abs(steps) if len(steps) and ((steps > 0).all() or (steps < 0).all()) else None

    if (steps := steps_of(names[0])) is None:
        return False
    others = [steps_of(name) is None for name in names[1:_PROBED_COLUMNS]]
    return bool(steps.max() < _MOST_STEP_RATIO * steps.min() or 2 * sum(others) > len(others))


def _numbered(n_rows: int) -> list[str]:
    return [f"row_{number}" for number in range(1, n_rows + 1)]
