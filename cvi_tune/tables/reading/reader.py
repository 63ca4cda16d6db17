"""Reading any supported file as a Table, without its blank rows and its rows of totals."""

import datetime
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import IO, Any, Protocol

import numpy as np
import pandas as pd

from ...objectives import Array
from ..table import Table
from .cells import Cells
from .delimited import read_delimited
from .escaping import without_escapes
from .grid import NO_ROWS, Grid, ReadOptions, SizeLimits, TableError, column_names
from .numbers import tidy
from .source import read_bytes
from .spreadsheet import read_workbook
from .structured import read_json, read_npy, read_parquet
from .totals import LAST_ROWS, Ending, find_totals, with_totals

Reader = Callable[[bytes, ReadOptions], Grid]
_PREAMBLE = rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*+((//|#|```)[^\r\n]*+\s++)*+"
# Formats are told by their content, since names lie and standard input has none.
_FORMATS: dict[bytes, Reader] = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": read_workbook,
    rb"PAR1[\x00-\x1f]": read_parquet,
    rb"\x93NUMPY": read_npy,
    _PREAMBLE + rb'(\{\s*["}]|\[\s*[\[{\d-])': read_json,
}


class Evidence(Protocol):
    """What a column's cells say of their decimal mark."""

    name: str
    doubtful: str | None

    def own_mark(self) -> str | None: ...

    def mark_if_grouped(self) -> str | None: ...


def read_table(
    source: str | PathLike[str] | IO[bytes],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    max_rows: int = SizeLimits.rows,
    max_columns: int = SizeLimits.columns,
    max_megabytes: int = SizeLimits.megabytes,
) -> Table:
    """Read a file as the command line does.

    It may be CSV, TSV, whitespace-separated text, JSON Lines, Excel, Parquet or .npy, gzipped or
    not. Each option is worked out from the file unless it is given.

    Parameters
    ----------
    source : path or binary stream
        "-" is standard input.
    sheet : str, optional
        A sheet's name, or its number from 1.
    encoding : str, optional
        Such as "cp1251".
    delimiter : str, optional
        One character, "tab" or "space".
    decimal : "." or ",", optional
        The decimal mark.
    header : bool, optional
        Whether a row names the columns.
    max_rows, max_columns, max_megabytes : int
        A larger file is refused.

    Returns
    -------
    Table
        :meth:`ClusterSearch.fit` takes it, and its ``data`` is a DataFrame.

    Raises
    ------
    ValueError
        Where the file leaves an option open. The message names it.

    Examples
    --------
    >>> from cvi_tune import read_table
    >>> import io
    >>> file = io.BytesIO(b"name;age;spend\\nAda;31;12,5\\nBo;45;80,0\\nCy;52;7,25\\n")
    >>> read_table(file).data["spend"].tolist()
    [12.5, 80.0, 7.25]
    """
    limits = SizeLimits(max_rows, max_columns, max_megabytes)
    return read_file(source, ReadOptions(sheet, encoding, delimiter, decimal, header, limits))


def read_file(
    source: str | PathLike[str] | IO[bytes], options: ReadOptions, read: Reader | None = None
) -> Table:
    """Read a file whole, with the reader of its format unless ``read`` is given."""
    content = read_bytes(source, options.limits)
    name = Path(source).name if isinstance(source, str | PathLike) and source != "-" else None
    return table_of(replace((read or reader_of(content))(content, options), source=name), options)


def reader_of(content: bytes) -> Reader:
    """The function that reads a file which starts so."""
    start = content[:4096]
    if not start.startswith((b"PK", b"PAR1")):
        start = start.replace(b"\0", b"")  # UTF-16
    return next((f for mark, f in _FORMATS.items() if re.match(mark, start)), read_delimited)


def table_of(grid: Grid, options: ReadOptions) -> Table:
    """The table of a grid that holds a whole file."""
    cells = (grid := tidied(grid, options)).cells
    if cells.empty:
        raise TableError(NO_ROWS)
    names = column_names(grid.header, cells.shape[1])
    surveyed = {position: Cells(name, cells[position]) for position, name in enumerate(names)}
    table = Table.of_grid(
        grid, cells.index, surveyed, decimal_marks(surveyed.values(), grid, options)
    )

    def columns() -> Iterator[Ending]:
        return (Ending(table.numbers(n)) for n, kind in table.kinds.items() if kind == "numbers")

    lines = find_totals(cells[-LAST_ROWS:], columns, lambda p, cell: (cells[p] == cell).sum())
    return with_totals(table, lines)


def tidied(grid: Grid, options: ReadOptions) -> Grid:
    """The grid without its blank rows, and with the user's decimal mark and a model's spelling."""
    grid = without_escapes(replace(grid, decimal=options.decimal), options)
    if not (is_blank := _blank_rows(grid)).any():
        return grid
    with_blanks = grid.verbatim
    verbatim = with_blanks and (lambda columns: with_blanks(columns)[~is_blank])
    return replace(grid, cells=grid.cells[~is_blank], verbatim=verbatim)


def name_of(cell: Any) -> str:
    """A cell as the name of a column, spelt alike from any format. It is "" for an empty one."""
    if pd.isna(cell) is True or not tidy(cell):
        return ""
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return column_names([cell])[0]


def decimal_marks(
    columns: Iterable[Evidence], grid: Grid, options: ReadOptions
) -> Callable[[Evidence], str | None]:
    """The function that gives the decimal mark of each of a file's columns, if it is settled."""
    proven = {column.own_mark() for column in columns} - {None}
    proven |= {"."} if grid.has_points else set()
    known = {name.casefold(): mark for name, mark in options.known.items()}

    def mark_of(column: Evidence) -> str | None:
        mark = options.decimal or column.own_mark() or _shared_mark(column, proven, grid)
        # A model settles what the file leaves open, and never reads its other columns.
        return mark or (known.get(column.name.casefold(), ".") if known else None)

    return mark_of


def _blank_rows(grid: Grid) -> Array:
    def blank(cells: pd.DataFrame, rows: Array) -> Array:
        for position in cells:
            if not len(rows):
                break
            part = cells[position] if len(rows) == len(cells) else cells[position].iloc[rows]
            is_blank = part.isna().to_numpy()
            if part.dtype.kind == "O":
                is_space = [isinstance(cell, str) and not cell.strip() for cell in part]
                is_blank = is_blank | np.array(is_space, bool)
            rows = rows[is_blank]
        return rows

    rows = blank(grid.cells, np.arange(len(grid.cells)))
    if len(rows) and grid.verbatim:
        rows = blank(grid.verbatim(None), rows)  # a row of "NA" is not blank
    is_typed = grid.delimiter is None and not (grid.cells.dtypes == "object").all()
    return np.bincount(rows[:0] if is_typed else rows, minlength=len(grid.cells)) > 0


def _shared_mark(column: Evidence, proven: set[str | None], grid: Grid) -> str | None:
    """The decimal mark of the rest of the file, or else the usual one for its delimiter."""
    if not column.doubtful:
        return "."
    if len(proven) == 1:
        return next(iter(proven))
    # Semicolons come from the countries that write 1.234 for a thousand and more.
    is_usual = not proven and "," not in column.doubtful and grid.delimiter != ";"
    return "." if is_usual else column.mark_if_grouped()
