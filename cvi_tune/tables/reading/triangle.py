"""Text whose lines grow or shrink by one cell, as a triangle of distances is often written."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..table import Table
from .dialect import DELIMITERS, split_rows
from .layout import Row
from .numbers import is_number
from .options import ReadOptions
from .source import as_utf8

_LEAST_LINES = 4
_PROBED_LINES = 8
_MOST_CELLS_AT_TIP = 3  # in the shortest line but the first: a name and two distances


def stepping_delimiters(head: list[str], options: ReadOptions) -> list[str]:
    """List the delimiters by which a text's first lines grow or shrink as a triangle's do."""
    probed = list(filter(str.strip, head))[:_PROBED_LINES]
    if len(probed) < _LEAST_LINES:
        return []
    return [mark for mark in options.delimiter or DELIMITERS if _step(_split(probed[1:], mark))]


def read_triangle(
    content: bytes, delimiters: list[str], options: ReadOptions, notes: list[str]
) -> Table | None:
    """Read a text that is a triangle, whose short lines would pass for titles. Else return None."""
    for delimiter in delimiters:
        text = as_utf8(content, 1, notes).decode()
        lines = {n: line for n, line in enumerate(text.split("\n"), 1) if line.strip()}
        rows = _split(lines.values(), delimiter)
        step = _step(rows[1:])
        if step and min(map(len, rows[1:])) <= _MOST_CELLS_AT_TIP:
            options.check_size(n_rows=len(rows), n_columns=max(map(len, rows)))
            is_named = False
            if rows[0] == [str(len(rows) - 1)] and _step(rows[:2]) != step:  # PHYLIP's count
                rows = rows[1:]
                is_named = _start_with_names(rows)
                header = ["", *(row[0] for row in rows)] if is_named else None
            else:
                header, rows = _header_and_body(rows, step, options.header)
            # A few rows of any table may each lack a cell more, but have no diagonal or names.
            is_short_table = header and step < 0 and len(header) == len(rows[0]) < _PROBED_LINES
            if is_short_table and rows[1][0] not in [*(header or ()), rows[0][0]]:
                return None
            cells = pd.DataFrame(
                _padded(header, rows, step, is_named), list(lines)[-len(rows) :], dtype=object
            )
            return Table.of_cells(cells, header, notes, "line", delimiter=delimiter)
    return None


def _start_with_names(rows: list[Row]) -> bool:
    """Whether the first cells are names, which may be whole numbers that are not the diagonal."""
    names = {row[0] for row in rows if row}
    has_decimals = any(is_number(name) and not name.isdecimal() for name in names)
    is_diagonal = ["0"] in rows and all("0" in row[-1:] for row in rows)
    return len(names) == len(rows) and not (has_decimals or is_diagonal)


def _padded(header: Row | None, rows: list[Row], step: int, is_named: bool) -> list[Row]:
    """Fill a lower triangle up at the end of each row, and an upper one before its first number."""
    width = max(map(len, [header or [], *rows]))
    n_names = int(is_named) or next((at for at, cell in enumerate(rows[0]) if is_number(cell)), 0)
    gap = width if step > 0 else n_names
    return [row[:gap] + [""] * (width - len(row)) + row[gap:] for row in rows]


def _split(lines: Iterable[str], delimiter: str) -> list[Row]:
    """Split each line, less the empty cells at its end."""
    return split_rows([line.rstrip(f"{delimiter} ") for line in lines], delimiter)[0]


def _step(rows: list[Row]) -> int:
    """Return 1 if each row has a cell more than the last, -1 if a cell less, and else 0."""
    steps = set(np.diff(list(map(len, rows))).tolist())
    return steps.pop() if steps in ({1}, {-1}) else 0


def _header_and_body(
    rows: list[Row], step: int, has_header: bool | None
) -> tuple[Row | None, list[Row]]:
    first, *rest = rows
    is_out_of_step = _step(rows[:2]) != step
    if has_header is None:
        has_header = is_out_of_step or (len(first) > 1 and not any(map(is_number, first)))
    if not has_header:
        return None, rows
    is_named = not is_number(next(iter(rest[1]), "0"))
    lacks_corner = len(first) < max(map(len, rest)) or (is_named and first[:1] == rest[0][:1])
    return ["", *first] if lacks_corner else first, rest
