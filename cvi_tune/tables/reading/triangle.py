"""Text whose lines grow or shrink by one cell, as a triangle of distances is often written."""

import csv
from collections.abc import Iterable

import numpy as np
import pandas as pd

from .delimited import read_delimited
from .grid import Grid, ReadOptions
from .numbers import is_number
from .reader import reader_of
from .source import as_utf8

_DELIMITERS = "\t;, "
_LEAST_LINES, _PROBED_LINES = 4, 8


def read_distances(content: bytes, options: ReadOptions) -> Grid:
    """Read any file of distances. The usual reader takes a triangle's short lines for titles."""
    if (read := reader_of(content)) is not read_delimited:
        return read(content, options)
    notes: list[str] = []
    text = as_utf8(content, options.encoding, notes).decode(errors="replace")
    lines = {n: line for n, line in enumerate(text.split("\n"), 1) if line.strip()}
    probed = list(lines.values())[1:_PROBED_LINES]
    for delimiter in (options.delimiter or _DELIMITERS) if len(lines) >= _LEAST_LINES else ():
        if _step(_split(probed, delimiter)):
            rows = _split(lines.values(), delimiter)
            if step := _step(rows[1:]):
                options.limits.check_shape(len(rows), max(map(len, rows)))
                header, rows = _header_and_body(rows, step, options.header)
                cells = pd.DataFrame(_padded(rows, header, step), list(lines)[-len(rows) :])
                return Grid(cells.astype(object), header, notes, "line", delimiter)
    return read(content, options)


def _split(lines: Iterable[str], delimiter: str) -> list[list[str]]:
    """Split each line, less the empty cells at its end."""
    tidied = (" ".join(line.split()) if delimiter == " " else line for line in lines)
    ended = (line.rstrip(f"{delimiter} \r") for line in tidied)
    try:
        return [next(csv.reader([line], delimiter=delimiter)) for line in ended]
    except csv.Error:  # such as a cell that is too long, under the wrong delimiter
        return []


def _step(rows: list[list[str]]) -> int:
    """Return 1 if each row has a cell more than the last, -1 if a cell less, and else 0."""
    steps = set(np.diff([len(row) for row in rows]).tolist())
    return steps.pop() if steps in ({1}, {-1}) else 0


def _header_and_body(
    rows: list[list[str]], step: int, has_header: bool | None
) -> tuple[list[str] | None, list[list[str]]]:
    first, rest = rows[0], rows[1:]
    if first == [str(len(rest))] and _step(rows[:2]) != step:  # PHYLIP starts with the count
        return None, rest
    if has_header is None:
        are_names = len(first) > 1 and not any(map(is_number, first))
        has_header = are_names or _step(rows[:2]) != step
    if not has_header:
        return None, rows
    is_named = not is_number(next(iter(rest[1]), "0"))
    lacks_corner = len(first) < max(map(len, rest)) or (is_named and first[:1] == rest[0][:1])
    return [""] * lacks_corner + first, rest


def _padded(rows: list[list[str]], header: list[str] | None, step: int) -> list[list[str]]:
    """Fill up the rows: a lower triangle's at the end, an upper one's before the first number."""
    width = max(map(len, [header or [], *rows]))
    start = width if step > 0 else next((i for i, c in enumerate(rows[0]) if is_number(c)), 0)
    return [row[:start] + [""] * (width - len(row)) + row[start:] for row in rows]
