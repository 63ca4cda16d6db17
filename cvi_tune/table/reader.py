"""read_table: any supported file in, a Table out."""

import re
from collections.abc import Callable
from os import PathLike
from typing import IO

import numpy as np
import pandas as pd

from ..objectives import Array
from .cells import Cells, Column
from .delimited import read_delimited
from .grid import Grid, ReadOptions, column_names
from .size_limits import SizeLimits, TableError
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
_TOTAL = re.compile(r"(grand |sub)?(total|totals|sum|summe|gesamt|average|mean)\b.{0,20}", re.I)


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
    """Read CSV, TSV, whitespace-separated text, JSON Lines, Excel, Parquet or .npy, gzipped or not.

    ``source`` is a path, a binary stream, or "-" for standard input. Each option is worked out
    from the file unless it is given, and a ValueError says when it cannot be.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ','; got {decimal!r}.")
    delimiter = {"\\t": "\t", "tab": "\t", "space": " "}.get(delimiter or "", delimiter)
    if delimiter is not None and (len(delimiter.encode()) != 1 or delimiter in '"\r\n'):
        raise ValueError(
            f"The delimiter must be one character, 'tab' or 'space'; got {delimiter!r}."
        )
    limits = SizeLimits(max_rows, max_columns, max_megabytes)
    content = read_bytes(source, limits)
    start = content[:4096]
    if not start.startswith((b"PK", b"PAR1")):
        start = start.replace(b"\0", b"")  # UTF-16
    read = next((f for mark, f in _FORMATS.items() if re.match(mark, start)), read_delimited)
    grid = read(content, ReadOptions(sheet, encoding, delimiter, decimal, header, limits))
    return _interpret(grid, decimal)


def _interpret(grid: Grid, decimal: str | None) -> Table:
    cells = grid.cells
    if (is_blank := _blank_rows(grid)).any():
        cells = cells[~is_blank]
    if cells.empty:
        raise TableError("The file has no rows of data. Export it again.")
    names = column_names(grid.header, cells.shape[1])
    surveyed = [Cells(name, cells[position]) for position, name in enumerate(names)]
    data, columns, positions = {}, {}, {}
    for position, column in enumerate(surveyed):
        found = column.interpret(
            decimal or column.own_mark() or _shared_mark(column, surveyed, grid)
        )
        if found.kind == "empty" and column.name == f"column_{position + 1}":
            continue
        columns[column.name], positions[column.name] = found, position
        data[column.name] = cells[position] if found.values is None else found.values
    frame = pd.DataFrame(data, cells.index, copy=False)
    totals = _total_lines(cells, frame, columns)
    if totals:
        frame = frame.drop(totals).reindex(frame.index)
    strays = {
        name: {int(line): str(cell) for line, cell in odd.items()}
        for name, column in columns.items()
        if len(odd := cells[positions[name]].iloc[column.strays].drop(totals, errors="ignore"))
    }
    kinds = {name: column.kind for name, column in columns.items()}
    return Table(frame, kinds, strays, totals, grid.notes, grid, positions)


def _blank_rows(grid: Grid) -> Array:
    def blank(cells: pd.DataFrame, rows: Array) -> Array:
        for _, column in cells.items():
            part = column.iloc[rows]
            is_blank = part.isna().to_numpy()
            if part.dtype.kind == "O":
                is_blank = is_blank | np.array(
                    [isinstance(c, str) and not c.strip() for c in part], bool
                )
            rows = rows[is_blank]
        return rows

    rows = blank(grid.cells, np.arange(len(grid.cells)))
    if len(rows) and grid.verbatim:
        rows = blank(grid.verbatim(), rows)  # a row of "NA" is not blank
    is_typed = grid.delimiter is None and not (grid.cells.dtypes == "object").all()
    return np.isin(np.arange(len(grid.cells)), [] if is_typed else rows)


def _shared_mark(column: Cells, others: list[Cells], grid: Grid) -> str | None:
    """The decimal mark of the rest of the file, or else the usual one for its delimiter."""
    if not column.doubtful:
        return "."
    marks = {other.own_mark() for other in others} - {None}
    if grid.delimiter and any(other.column.dtype.kind == "f" for other in others):
        marks.add(".")
    if len(marks) == 1:
        return marks.pop()
    # Semicolons come from the countries that write 1.234 for a thousand and more.
    is_usual = not marks and "," not in column.doubtful and grid.delimiter != ";"
    return "." if is_usual else column.mark_if_grouped()


def _total_lines(cells: pd.DataFrame, frame: pd.DataFrame, columns: dict[str, Column]) -> list[int]:
    """Last rows that say "Total" or the like, or that are the sum of the rows above."""
    numbers = [name for name, column in columns.items() if column.kind == "numbers"]
    lines = []
    for count in range(1, min(4, len(cells) - 3)):
        row = cells.iloc[-count]
        named = [
            c for c, cell in row.items() if isinstance(cell, str) and _TOTAL.fullmatch(cell.strip())
        ]
        # A word that other rows have too, such as "average", is a category.
        is_named = any((cells[c] == row[c]).sum() == 1 for c in named)
        last = frame[numbers].iloc[-count].dropna() if numbers else pd.Series()
        is_sum = (last != 0).sum() >= 2 and all(
            np.isclose(np.nansum(frame[name].to_numpy()[:-count]), value, rtol=1e-4)
            for name, value in last.items()
        )
        if not (is_named or is_sum):
            break
        lines.append(int(cells.index[-count]))
    return lines
