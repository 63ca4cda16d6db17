"""The first lines of delimited text, which settle its delimiter, header and plain numbers."""

import csv
import re
from collections import Counter
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from .frames import TableError
from .layout import Row, filled, find_layout, row_that_names
from .numbers import is_number
from .options import ReadOptions

HEAD_LINES = 200
HEAD_BYTES = 2**22
DELIMITERS = "\t;,| "
_NO_DELIMITER = "\x1f"
_DELIMITER_LINES = 60
_LEAST_STEADY_SHARE = 0.6
_NOTE = re.compile(r"\s*(#\s|//|```|sep=.\s*$)")
# A number whose point cannot be a thousands separator
_CERTAIN = re.compile(r"^-?(0\.\d+|\d+\.(\d\d?|\d{4,})|\d{4,}\.\d+|\d\.\d+[eE][-+]?\d+)$", re.M)
_PLAIN = re.compile(r"((NA)?\n)*+-?\d[\d.]{0,14}(\n(NA|-?\d[\d.]{0,14})?)*+")
_HALF_A_LIST = re.compile(r'(?<!^)"[\[({][-\d]|\d,?\s*[\])}]"(?:$|[,;\t|])')
# Halves of two numbers. A pair with points, such as "51.5;0.1", is whole.
_TORN = re.compile(r"(?!-?\d+\.\d+;-?\d+\.\d+$).*\d[;\t|][-\d]", re.S)
_WORD = re.compile(r"[^\W\d]{2,}")


class Dialect(NamedTuple):
    """What a text's first lines settle for all of it.

    ``plain`` holds, for each column, the kinds of NumPy type in which the parser may give it:
    "if" where the decimal point is proven, "i" for whole numbers, and "" for text.
    """

    delimiter: str
    header: Row | None
    header_line: int
    first_line: int
    plain: list[str]
    notes: list[str]


def find_dialect(lines: list[str], options: ReadOptions) -> Dialect:
    declared = re.fullmatch(r"sep=(.)", lines[0])
    delimiter = options.delimiter or (declared[1] if declared else _find_delimiter(lines, options))
    rows, starts = split_rows(lines, delimiter)
    usual = _usual_width(rows)
    options.check_size(n_columns=usual)
    # R writes no name above the row names. Its header then lies one cell to the left.
    first_full = next((at for at, row in enumerate(rows) if len(row) == usual), 0)
    is_last_filled = any(filled(row[usual - 1 :]) for row in rows)
    aligned = [
        ["", *row] if is_last_filled and at < first_full and len(row) == usual - 1 else row
        for at, row in enumerate(rows)
    ]
    at_header, start, notes = find_layout(aligned, options, "line")
    body = rows[start:]
    header = None if at_header is None else rows[at_header]
    width = max(map(len, [header or [], *body]))
    options.check_size(n_columns=width)
    header = _checked_header(header, body, starts[start:], delimiter)
    plain = _plain_types(body, width, options.decimal)
    return Dialect(delimiter, header, starts[at_header or 0], starts[start], plain, notes)


def split_rows(lines: list[str], delimiter: str) -> tuple[list[Row], list[int]]:
    """Return the rows, with notes as empty ones, and the line on which each starts and one more."""
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip(" ") for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    starts = [1]
    in_preamble = True
    usual_limit = csv.field_size_limit(2**31 - 1)  # the rest of the file has no limit either
    try:
        for row in reader:
            is_note = in_preamble and _NOTE.match(lines[starts[-1] - 1])
            in_preamble = in_preamble and (bool(is_note) or not any(map(is_number, row)))
            rows.append([] if is_note else row)
            starts.append(reader.line_num + 1)
    finally:
        csv.field_size_limit(usual_limit)
    return rows, starts


def too_many_cells(line: int, width: int) -> TableError:
    return TableError(
        f"Line {line} has more than the {width} cells of the other lines. Quote cells that hold "
        "the delimiter, or set --delimiter."
    )


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row) for row in rows if filled(row))
    return max(widths, key=widths.__getitem__, default=0)


def _find_delimiter(lines: list[str], options: ReadOptions) -> str:
    """Return the delimiter that gives rows of equal width with the most cells that are numbers."""
    splits = {}
    for delimiter in DELIMITERS:
        rows = list(filter(filled, split_rows(lines[:_DELIMITER_LINES], delimiter)[0]))
        if len(options.known) > 1 and row_that_names(rows, options.known) is not None:
            return delimiter
        splits[delimiter] = rows
    steady = [delimiter for delimiter, rows in splits.items() if _is_steady(rows)]
    best, *rivals = steady or splits
    if rivals:
        best = max(best, *rivals, key=lambda delimiter: _merit(splits[delimiter]))
    first, *rest = [line for line in lines if line.strip()] or [""]
    # Under one name, numbers such as "1,5" are one column.
    is_one_column = best not in first and not is_number(first) and all(map(is_number, rest))
    # So are sentences, with their commas and spaces.
    n_words = (len(_WORD.findall(line)) for line in rest[:_DELIMITER_LINES])
    is_ragged = not steady or (best == " " and " " not in first)
    may_be_prose = is_ragged and not set(first) & set(DELIMITERS.strip(" "))
    is_prose = may_be_prose and np.median(list(n_words) or 0) > 2
    if is_prose or (is_one_column and best in ", "):
        return _NO_DELIMITER
    return best if steady else ","


def _steadiness(rows: list[Row]) -> tuple[int, float]:
    """Return the usual width of the rows below any titles, and the share of them that have it."""
    widths = Counter(map(len, rows[len(rows) // 3 :]))
    [(width, count)] = widths.most_common(1) or [(0, 0)]
    return width, count / max(widths.total(), 1)


def _is_steady(rows: list[Row]) -> bool:
    width, steadiness = _steadiness(rows)
    return width > 1 and steadiness > _LEAST_STEADY_SHARE


def _merit(rows: list[Row]) -> tuple[float, bool]:
    """Return how right rows look that are split one way, and for a tie if they have a header."""
    if not rows:
        return 0, False
    width, steadiness = _steadiness(rows)
    cells = [cell for row in rows if len(row) == width for cell in row[:50]]
    # Split at its decimal commas, "1,5;2,5" leaves another delimiter between digits.
    torn = np.mean([bool(_TORN.match(cell)) for cell in cells])
    # Split inside a quoted list, the cells begin or end with half of its quotes.
    torn += 2 * np.mean([any(map(_HALF_A_LIST.search, row[:1] + row[-1:])) for row in rows])
    numeric = np.mean(list(map(is_number, cells)))
    is_named = any(len(row) == width and not any(map(is_number, row)) for row in rows[:10])
    return steadiness * (0.1 + numeric + is_named / 2 - torn), is_named


def _checked_header(
    header: Row | None, rows: list[Row], lines: list[int], delimiter: str
) -> Row | None:
    """Return the header with a cell for any row names. Refuse rows whose cells may have slid."""
    usual = _usual_width(rows)
    width = max(len(header or ()), usual)
    for row, line in zip(rows, lines, strict=False):
        if filled(row[width:]):
            raise too_many_cells(line, width)
    if not header or not any(filled(row[len(header) :]) for row in rows):
        return header
    names = [row[0] for row in rows if row]
    # A number that is broken at its decimal comma makes one more cell too, but does not count up.
    is_broken = delimiter == "," and all(name.lstrip("-").isdecimal() for name in names)
    counts_up = len(names) > 3 and names == [str(n + 1) for n in range(len(names))]
    if usual > len(header) + 1 or len(set(names)) < len(names) or (is_broken and not counts_up):
        raise too_many_cells(lines[0], len(header))
    return ["", *header]


def _plain_types(rows: list[Row], width: int, decimal: str | None) -> list[str]:
    """Return :attr:`Dialect.plain`. Such columns skip our own, much slower, reading of numbers."""
    by_column = zip_longest([""] * width, *rows, fillvalue="")
    columns = ["\n".join(map(str.strip, cells)) for cells in by_column]
    pointed = (cells for cells in columns if decimal != "," and "." in cells)
    with_points = set(filter(_CERTAIN.search, pointed))
    with_commas = re.findall(r"^.*,.*", "\n".join(cells for cells in columns if "," in cells), re.M)
    is_pointed = with_points and not any(map(is_number, with_commas))

    def plain_type(cells: str) -> str:
        if cells in with_points or (is_pointed and _PLAIN.fullmatch(cells)):
            return "if"
        return "i" if "." not in cells and _PLAIN.fullmatch(cells) else ""

    return list(map(plain_type, columns))
