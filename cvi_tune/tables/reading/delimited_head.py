"""The first lines of delimited text, which settle its delimiter, header and columns' types."""

import csv
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from .delimited_parsers import too_many_cells
from .grid import ReadOptions, TableError
from .layout import Row, filled, find_layout, layout_notes, row_that_names
from .numbers import is_number

HEAD_LINES, HEAD_BYTES = 200, 2**22
_DELIMITER_LINES = 60
_DELIMITERS = ("\t", ";", ",", "|", " ")
_NO_DELIMITER = "\x1f"
_NOTE = re.compile(r"\s*(#\s|//|```|sep=.\s*$)")
_CERTAIN = re.compile(r"^-?(0\.\d+|\d+\.(\d\d?|\d{4,})|\d{4,}\.\d+|\d\.\d+[eE][-+]?\d+)$", re.M)
_PLAIN = re.compile(r"((NA)?\n)*+-?\d[\d.]{0,14}(\n(NA|-?\d[\d.]{0,14})?)*+")
_HALF_A_LIST = re.compile(r'(?<!^)"[\[({][-\d]|\d,?\s*[\])}]"(?:$|[,;\t|])')
_WORD = re.compile(r"[^\W\d]{2,}")


class Head(NamedTuple):
    """What a text's first lines settle for all of it. The data start at byte ``offset``."""

    delimiter: str
    header: Row | None
    kinds: dict[int, type]
    first_line: int
    offset: int
    notes: list[str]


def read_head(text: bytes, options: ReadOptions) -> Head:
    lines = _first_lines(text)
    declared = re.fullmatch(r"sep=(.)", lines[0])
    delimiter = options.delimiter or (declared[1] if declared else _find_delimiter(lines, options))
    rows, line_of_row = _split(lines, delimiter)
    layout = find_layout(rows, options.header, options.known, options.finds_series)
    header = None if layout.header is None else rows[layout.header]
    head = rows[layout.start :]
    width = max(map(len, [header or [], *head]))
    first_line = line_of_row[layout.start]
    offset = sum(len(line.encode()) + 1 for line in lines[: first_line - 1])
    options.limits.check_shape(0, width)
    if offset >= len(text):
        raise TableError("The file has a header but no rows of data. Export it again.")
    notes = layout_notes(rows, layout, "line")
    _check_widths(head, line_of_row[layout.start :], header, delimiter)
    # A column that the head shows to hold plain numbers skips our own, much slower, parser.
    kinds = _column_kinds(head, width, options.decimal)
    return Head(delimiter, header, kinds, first_line, offset, notes)


def _first_lines(text: bytes) -> list[str]:
    end = len(text) if len(text) <= HEAD_BYTES else text.rfind(b"\n", 0, HEAD_BYTES)
    head = text[: end if end > 0 else HEAD_BYTES].decode(errors="ignore")
    return head.split("\n", HEAD_LINES)[:HEAD_LINES]


def _split(lines: list[str], delimiter: str) -> tuple[list[Row], list[int]]:
    """The rows, with notes as empty ones, and the line on which each starts (and one more)."""
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip(" ") for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows, starts, in_preamble = [], [1], True
    usual_limit = csv.field_size_limit(HEAD_BYTES + 1)  # the rest of the file has no limit either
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
    """The delimiter that gives rows of equal width with the most cells that are numbers."""

    def merit(delimiter: str) -> tuple[bool, float]:
        rows = [row for row in _split(lines[:_DELIMITER_LINES], delimiter)[0] if filled(row)]
        if not rows:
            return False, 0
        width, count = Counter(map(len, rows[len(rows) // 3 :])).most_common(1)[0]
        steadiness = count / len(rows[len(rows) // 3 :])
        cells = [cell for row in rows if len(row) == width for cell in row[:50]]
        # Split at its decimal commas, "1,5;2,5" leaves another delimiter between digits.
        torn = np.mean([bool(re.search(r"\d[;\t|][-\d]", cell)) for cell in cells])
        # Split inside a quoted list, the cells begin or end with half of its quotes.
        torn += np.mean([any(map(_HALF_A_LIST.search, row[:1] + row[-1:])) for row in rows]) * 2
        numeric = np.mean([is_number(cell) for cell in cells])
        is_named = any(len(row) == width and not any(map(is_number, row)) for row in rows[:10])
        return width > 1 and steadiness > 0.6, steadiness * (0.1 + numeric + is_named / 2 - torn)

    for delimiter in _DELIMITERS if len(options.known) > 1 else ():
        if (
            row_that_names(_split(lines[:_DELIMITER_LINES], delimiter)[0], options.known)
            is not None
        ):
            return delimiter
    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    first, *rest = [line for line in lines if line.strip()] or [""]
    # Under one name, numbers such as "1,5" are one column.
    is_one_column = best not in first and not is_number(first) and all(map(is_number, rest))
    # So are sentences, with their commas and spaces.
    n_words = np.median([len(_WORD.findall(line)) for line in rest[:_DELIMITER_LINES]] or 0)
    is_ragged = not merits[best][0] or (best == " " and " " not in first)
    is_prose = is_ragged and n_words > 2 and not set(first) & set(_DELIMITERS[:-1])
    if is_prose or (is_one_column and best in ", "):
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


def _column_kinds(rows: list[Row], width: int, decimal: str | None) -> dict[int, type]:
    """Each column's type. It is float only where a cell such as 0.25 proves the decimal point."""
    columns = ["\n".join(row[c].strip() for row in rows if c < len(row)) for c in range(width)]
    has_points = [decimal != "," and bool(_CERTAIN.search(cells)) for cells in columns]
    with_commas = (cell for cells in columns if "," in cells for cell in cells.split("\n"))
    has_commas = any("," in cell and is_number(cell) for cell in with_commas)

    def kind(cells: str, has_point: bool) -> type:
        if has_point or (is_pointed and _PLAIN.fullmatch(cells)):
            return float
        return int if "." not in cells and _PLAIN.fullmatch(cells) else str

    is_pointed = any(has_points) and not has_commas
    return dict(enumerate(map(kind, columns, has_points)))
