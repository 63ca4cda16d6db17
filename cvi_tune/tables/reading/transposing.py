"""Reading a file that has a column for each series as a table with a row for each."""

import datetime
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.text import counted, in_prose
from ..table import Table
from .cells import Evidence
from .dates import MONTHS
from .frames import TableError, column_names
from .layout import MOST_STEP_RATIO
from .names import folded
from .numbers import tidy
from .options import NO_ROWS, ReadOptions
from .survey import settled

_Read = Callable[[ReadOptions], Iterator[Table]]
_PROBED_COLUMNS = 20
_DATE_PARTS = ("year", "month", "day")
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
    index = list(filter(table.is_index, table.kinds))[:1]
    naming = _naming_columns(table, index, set(options.known))
    series = [name for name in table.kinds if name not in index + naming]
    if not series:
        raise TableError("--transpose needs a column for each series, and the file has none.")
    return _swapped(table, naming or index, series)


def has_steps_in_rows(read: _Read, options: ReadOptions) -> bool:
    """Tell whether the dates that a model expects as columns name a file's rows instead."""
    known = options.known
    if not known or not all(re.search(r"\b\d{4}\b|\d[-/.]\d\d?[-/.]\d", name) for name in known):
        return False
    table = next(read(options), None)
    if table is None or not known.keys().isdisjoint(map(str, table.cells)):
        return False
    names = list(table.cells)
    # The first column may be an index.
    namings = (date_parts(names[at:]) or names[at : at + 1] for at in range(min(2, len(names))))
    return any(not known.keys().isdisjoint(step_names(table.cells[each])) for each in namings)


def turned(table: Table, naming: list[Any], series: list[Any]) -> Table:
    """Return some columns of a table that has been read as rows, as ``transpose`` reads them."""
    swapped = replace(_swapped(table, naming, series), source=table.source, decimal=table.decimal)
    return swapped.typed(dict.fromkeys(swapped.cells, next(iter(table.marks.values()), None)))


def _swapped(table: Table, naming: list[Any], series: list[Any]) -> Table:
    written = table.verbatim()
    header = step_names(written[naming]) if naming else _numbered(table)
    header.insert(0, column_names([*header, "series"])[-1])
    index = [table.positions[name] + 1 for name in series]
    swapped = np.column_stack([np.array(series, object), written[series].to_numpy(object).T])
    cells = pd.DataFrame(swapped, index, dtype=object)
    named = f"by {in_prose(naming)}" if naming else "by number, as no column names them"
    notes = [*table.notes, f"Took each column as a series, and named the rows {named}."]
    if table.totals:
        notes.append(f"Left out {counted(len(table.totals), table.row_word)} of totals.")
    cells = cells if table.delimiter else cells.infer_objects()
    return Table.of_cells(
        cells, header, notes, "column", delimiter=table.delimiter, index_columns=header[:1]
    )


def _numbered(table: Table) -> list[str]:
    return [f"row_{number + 1}" for number in range(len(table.data))]


def date_parts(names: list[Any]) -> list[Any]:
    """Find the first columns that spell a date together, from the year down, if there are any."""
    for size in range(len(_DATE_PARTS), 1, -1):
        first = {folded(name): name for name in names[:size]}
        for parts in (_DATE_PARTS[:size], ("year", "quarter"), ("year", "week")):
            if first.keys() == set(parts):
                return [first[part] for part in parts]
    return []


def step_names(cells: pd.DataFrame) -> list[str]:
    """Name each row by its cells: by the one, or by the parts of a date, as in 2024-01."""
    rows = [list(map(name_of, row)) for row in cells.to_numpy(object)]
    if cells.shape[1] == 1:
        return [name for [name] in rows]
    part = folded(cells.columns[1])
    joint = "-" if part == "month" else f" {part} "
    return [joint.join(map(_in_digits, row)) for row in rows]


def _in_digits(part: str) -> str:
    month = part[:3].lower()
    return (str(MONTHS.index(month) + 1) if month in MONTHS else part).zfill(2)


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


def _naming_columns(table: Table, index: list[str], known: set[str]) -> list[str]:
    """Find the columns after any ``index`` that name the rows, and are no series."""
    rest = [name for name in table.kinds if name not in index]
    parts = date_parts(rest)
    if parts and (not known or not known.isdisjoint(step_names(table.data[parts]))):
        return parts
    if not rest or table.kinds[rest[0]] in ("text", "dates"):
        is_naming = True
    elif known:  # a few new rows must not overturn what the search found
        names_some = not known.isdisjoint(map(name_of, table.written(rest[0])))
        is_naming = not known.issubset(_numbered(table)) and (not index or names_some)
    else:
        is_naming = _holds_steps(table, rest)
    return rest[:1] if is_naming else []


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
