"""CSV, TSV and whitespace-separated text."""

import csv
import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array
from .grid import Grid, ReadOptions, layout_notes
from .layout import Row, filled, find_layout, row_that_names
from .numbers import is_number
from .pieces import count_line_ends, parse_rows, too_many_cells
from .size_limits import TableError
from .source import as_utf8

_DELIMITERS = ("\t", ";", ",", "|", " ")
_NO_DELIMITER = "\x1f"
_PLAIN_MISSING = ["", "NA", "NaN", "nan", "null", "N/A"]
_HEAD_LINES = 200
_HEAD_BYTES = 2**22
_NOTE = re.compile(r"\s*(#\s|//|```|sep=.\s*$)")
_CLOSING_FENCE = re.compile(rb"\n```\s*$")


def read_delimited(content: bytes, options: ReadOptions) -> Grid:
    notes: list[str] = []
    text = as_utf8(content, options.encoding, notes)
    if fence := _CLOSING_FENCE.search(text, max(0, len(text) - 100)):
        text = text[: fence.start() + 1]
    lines = _first_lines(text)
    declared = re.fullmatch(r"sep=(.)", lines[0])
    delimiter = options.delimiter or (declared[1] if declared else _find_delimiter(lines, options))
    rows, line_of_row = _split(lines, delimiter)
    layout = find_layout(rows, options.header, options.known)
    header = None if layout.header is None else rows[layout.header]
    width = max(map(len, [header or [], *rows[layout.start :]]))
    notes += layout_notes(rows, layout, "line")

    first_line = line_of_row[layout.start]
    offset = sum(len(line.encode()) + 1 for line in lines[: first_line - 1])
    n_lines = count_line_ends(text, offset) + (not text.endswith(b"\n"))
    options.limits.check_shape(n_lines, width)
    if offset >= len(text):
        raise TableError("The file has a header but no rows of data. Export it again.")
    _check_widths(rows[layout.start :], line_of_row[layout.start :], header, delimiter)

    def parse(**how: Any) -> pd.DataFrame:
        return parse_rows(text, offset, delimiter, width, first_line, **how)

    def verbatim(columns: list[int] | None) -> pd.DataFrame:
        return parse(dtype=object, na_filter=False, usecols=columns).set_axis(cells.index)

    # A column that the head proves to hold plain numbers skips our own, much slower, parser.
    plain = set() if options.decimal == "," else _plain_columns(rows[layout.start :], width)
    cells = parse(
        dtype={column: object for column in range(width) if column not in plain},
        na_values=dict.fromkeys(plain, _PLAIN_MISSING),
    )
    cells.index = pd.Index(_line_numbers(cells, first_line, n_lines))
    return Grid(cells, header, notes, "line", delimiter, verbatim, plain)


def _first_lines(text: bytes) -> list[str]:
    end = len(text) if len(text) <= _HEAD_BYTES else text.rfind(b"\n", 0, _HEAD_BYTES)
    return (
        text[: end if end > 0 else _HEAD_BYTES]
        .decode(errors="ignore")
        .split("\n", _HEAD_LINES)[:_HEAD_LINES]
    )


def _split(lines: list[str], delimiter: str) -> tuple[list[Row], list[int]]:
    """The rows, with notes as empty ones, and the line on which each starts (and one more)."""
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip(" ") for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows, starts, in_preamble = [], [1], True
    usual_limit = csv.field_size_limit(_HEAD_BYTES + 1)  # the rest of the file has no limit either
    try:
        for row in reader:
            is_note = in_preamble and bool(_NOTE.match(lines[starts[-1] - 1]))
            in_preamble &= not any(map(is_number, row)) or is_note
            rows.append([] if is_note else row)
            starts.append(reader.line_num + 1)
    finally:
        csv.field_size_limit(usual_limit)
    return rows, starts


def _find_delimiter(lines: list[str], options: ReadOptions) -> str:
    """The one that gives rows of equal width with the most cells that are numbers."""

    def merit(delimiter: str) -> tuple[bool, float]:
        rows = [row for row in _split(lines[:60], delimiter)[0] if filled(row)]
        if not rows:
            return False, 0
        width, count = Counter(map(len, rows[len(rows) // 3 :])).most_common(1)[0]
        steadiness = count / len(rows[len(rows) // 3 :])
        cells = [cell for row in rows if len(row) == width for cell in row[:50]]
        # Split at its decimal commas, "1,5;2,5" leaves another delimiter between digits.
        torn = np.mean([bool(re.search(r"\d[;\t|][-\d]", cell)) for cell in cells])
        numeric = np.mean([is_number(cell) for cell in cells])
        is_named = any(len(row) == width and not any(map(is_number, row)) for row in rows[:10])
        return width > 1 and steadiness > 0.6, steadiness * (0.1 + numeric + is_named / 2 - torn)

    for delimiter in _DELIMITERS if len(options.known) > 1 else ():
        if row_that_names(_split(lines[:60], delimiter)[0], options.known) is not None:
            return delimiter
    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    first, *rest = [line for line in lines if line.strip()] or [""]
    # Under one name, numbers such as "1,5" are one column.
    is_one_column = best not in first and not is_number(first) and all(map(is_number, rest))
    if is_one_column and best in ", ":
        return _NO_DELIMITER
    return best if merits[best][0] else ","


def _check_widths(rows: list[Row], lines: list[int], header: Row | None, delimiter: str) -> None:
    """Refuse rows whose cells may have slid into the wrong columns."""
    usual = Counter(len(row) for row in rows if filled(row)).most_common(1)
    width = max(len(header or ()), usual[0][0] if usual else 0)
    for row, line in zip(rows, lines, strict=False):
        if filled(row[width:]):
            raise too_many_cells(line, width)
    if header and usual and usual[0][0] == len(header) + 1 and any(filled(r[-1:]) for r in rows):
        # R writes no name above the row names. Any other extra cell is a broken number.
        if len({row[0] for row in rows if row}) < sum(map(bool, rows)) or (
            delimiter == "," and all(row[0].lstrip("-").isdecimal() for row in rows if row)
        ):
            raise too_many_cells(lines[0], len(header))
        header.insert(0, "")
    elif header and any(filled(row[len(header) :]) for row in rows):
        raise too_many_cells(lines[0], len(header))


def _plain_columns(rows: list[Row], width: int) -> set[int]:
    """Columns with a cell such as 0.25, in which the point can only be the decimal mark."""
    certain = re.compile(r"-?(0\.\d+|\d+\.(\d{1,2}|\d{4,})|\d{4,}\.\d+|\d\.\d+[eE][-+]?\d+)")
    whole = re.compile(r"-?\d+")
    columns = [[row[c].strip() for row in rows if c < len(row)] for c in range(width)]
    plain = {c for c, cells in enumerate(columns) if any(map(certain.fullmatch, cells))}
    if plain and not any("," in cell for cells in columns for cell in cells if is_number(cell)):
        plain |= {c for c, cells in enumerate(columns) if any(map(whole.fullmatch, cells))}
    return plain


def _line_numbers(cells: pd.DataFrame, first_line: int, n_lines: int) -> Array:
    lines = first_line + np.arange(len(cells))
    if len(cells) < n_lines:  # some cells hold line breaks
        for _, column in cells.select_dtypes(exclude="number").items():
            lines[1:] += np.cumsum([str(cell).count("\n") for cell in column])[:-1]
    return lines
