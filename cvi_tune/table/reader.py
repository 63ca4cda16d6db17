"""Reading any supported file as a Table, without its blank rows and its rows of totals."""

import re
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from ..objectives import Array
from .cells import Cells
from .delimited import read_delimited
from .grid import NO_ROWS, Grid, ReadOptions, SizeLimits, TableError, column_names
from .source import read_bytes
from .spreadsheet import read_workbook
from .structured import read_json, read_npy, read_parquet
from .table import Table

_PREAMBLE = rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*+((//|#|```)[^\r\n]*+\s++)*+"
# Formats are told by their content, since names lie and standard input has none.
_FORMATS: dict[bytes, Callable[[bytes, ReadOptions], Grid]] = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": read_workbook,
    rb"PAR1[\x00-\x1f]": read_parquet,
    rb"\x93NUMPY": read_npy,
    _PREAMBLE + rb'(\{\s*["}]|\[\s*[\[{\d-])': read_json,
}
_TOTAL = re.compile(r"(grand |sub ?)?(totals?|sum|summe|gesamt|(?P<mean>average|mean))\b", re.I)
_MOST_TOTALS = 3
_ROUNDING = 0.005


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


def read_file(source: str | PathLike[str] | IO[bytes], options: ReadOptions) -> Table:
    content = read_bytes(source, options.limits)
    start = content[:4096]
    if not start.startswith((b"PK", b"PAR1")):
        start = start.replace(b"\0", b"")  # UTF-16
    read = next((f for mark, f in _FORMATS.items() if re.match(mark, start)), read_delimited)
    name = Path(source).name if isinstance(source, str | PathLike) and source != "-" else None
    grid = replace(read(content, options), decimal=options.decimal, source=name)
    cells = grid.cells[~is_blank] if (is_blank := _blank_rows(grid)).any() else grid.cells
    if cells.empty:
        raise TableError(NO_ROWS)
    names = column_names(grid.header, cells.shape[1])
    surveyed = {position: Cells(name, cells[position]) for position, name in enumerate(names)}
    proven = {column.own_mark() for column in surveyed.values()} - {None}
    proven |= {"."} if grid.has_points else set()
    known = {name.casefold(): mark for name, mark in options.known.items()}

    def mark_of(column: Cells) -> str | None:
        mark = options.decimal or column.own_mark() or _shared_mark(column, proven, grid)
        # A model settles what the file leaves open, and never reads its other columns.
        return mark or (known.get(column.name.casefold(), ".") if known else None)

    return _with_totals_marked(Table.of_grid(grid, cells.index, surveyed, mark_of))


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


def _shared_mark(column: Cells, proven: set[str | None], grid: Grid) -> str | None:
    """The decimal mark of the rest of the file, or else the usual one for its delimiter."""
    if not column.doubtful:
        return "."
    if len(proven) == 1:
        return next(iter(proven))
    # Semicolons come from the countries that write 1.234 for a thousand and more.
    is_usual = not proven and "," not in column.doubtful and grid.delimiter != ";"
    return "." if is_usual else column.mark_if_grouped()


def _with_totals_marked(table: Table) -> Table:
    lines: list[int] = []
    while len(lines) < min(_MOST_TOTALS, len(table.data) - 4) and _is_total(table, len(lines) + 1):
        lines.append(int(table.data.index[-len(lines) - 1]))
    if not lines:
        return table
    strays = {}
    for name, cells in table.strays.items():
        if kept := {line: cell for line, cell in cells.items() if line not in lines}:
            strays[name] = kept
    data = table.data.drop(lines).reindex(table.data.index)
    return replace(table, data=data, totals=lines, strays=strays)


def _is_total(table: Table, from_end: int) -> bool:
    """Whether a row sums up those above it. Its name is no proof: a shop may be called Total."""
    cells, line = table.grid.cells, table.data.index[-from_end]
    texts = ((p, c) for p, c in cells.loc[line].items() if isinstance(c, str))
    # A word that other rows have too, such as "average", is a category.
    names = [
        c.strip(" :") for p, c in texts if _TOTAL.match(c.strip()) and (cells[p] == c).sum() == 1
    ]
    columns = (table.data[n].to_numpy() for n, kind in table.kinds.items() if kind == "numbers")
    pairs = ((c[:-from_end], c[-from_end]) for c in columns if not np.isnan(c[-from_end]))
    if not names:
        n_sums = 0
        for above, value in pairs:
            if not np.isclose(np.nansum(above), value, rtol=1e-4):
                return False
            n_sums += value != 0
        return n_sums >= 2
    is_bare = any((word := _TOTAL.fullmatch(name)) and not word["mean"] for name in names)
    signs = [_sums_up(above, value, is_bare) for above, value in pairs]
    return any(signs) or not signs if is_bare else 2 * sum(signs) >= max(len(signs), 1)


def _sums_up(above: Array, value: float, may_be_partial: bool) -> bool:
    """Whether the value is the sum or the mean of the rows above, or of those less other totals."""
    if may_be_partial and abs(value) >= np.nanmax(np.abs(above), initial=0):
        return True
    parts = [above[: len(above) - count] for count in range(_MOST_TOTALS)]
    figures = [np.nansum(p) / n for p in parts for n in (1, max(1, np.isfinite(p).sum()))]
    return bool(np.isclose(figures, value, _ROUNDING, _ROUNDING).any())
