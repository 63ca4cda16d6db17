"""CSV, TSV and other delimited text. Arrow splits clean text, and the lenient pandas the rest."""

import csv
import functools
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .grid import Grid, ReadOptions, TableError, block_bytes
from .layout import Row, filled, find_layout, layout_notes, row_that_names
from .numbers import is_number
from .source import EMPTY, as_utf8, count_line_ends, read_chunks, utf8_chunks

_DELIMITERS = ("\t", ";", ",", "|", " ")
_NO_DELIMITER = "\x1f"
_HEAD_LINES, _DELIMITER_LINES = 200, 60
_HEAD_BYTES = 2**22
_FENCE_BYTES = 100  # at the end of the text
_MOST_ROW_BYTES = 2**26
_PLAIN_MISSING = ["", "NA", "NaN", "nan", "null", "N/A"]
_BLOCK_BYTES, _BLOCK_BYTES_A_COLUMN = 2**20, 2**11
_LEAST_BYTES_FOR_ARROW = 2**18
_NOTE = re.compile(r"\s*(#\s|//|```|sep=.\s*$)")
_CERTAIN = re.compile(r"^-?(0\.\d+|\d+\.(\d\d?|\d{4,})|\d{4,}\.\d+|\d\.\d+[eE][-+]?\d+)$", re.M)
_PLAIN = re.compile(r"((NA)?\n)*+-?\d[\d.]{0,14}(\n(NA|-?\d[\d.]{0,14})?)*+")
_HALF_A_LIST = re.compile(r'(?<!^)"[\[({][-\d]|\d,?\s*[\])}]"(?:$|[,;\t|])')
_WORD = re.compile(r"[^\W\d]{2,}")
_CLOSING_FENCE = re.compile(rb"\n```\s*$")


class _Head(NamedTuple):
    """What a text's first lines settle for all of it. The data start at byte ``offset``."""

    delimiter: str
    header: Row | None
    kinds: dict[int, type]
    first_line: int
    offset: int
    notes: list[str]


def read_delimited(content: bytes, options: ReadOptions) -> Grid:
    notes: list[str] = []
    text = _without_fence(as_utf8(content, options.encoding, notes))
    head = _read_head(text, options)
    return _grid(text, head.offset, head.first_line, head, options, notes)


def delimited_blocks(path: Path, options: ReadOptions) -> Iterator[Grid]:
    """The file's rows in blocks. The last has the notes of the whole file."""
    notes: list[str] = []
    chunks = utf8_chunks(read_chunks(path, options.limits), options.encoding, notes)
    text = b""
    for chunk in chunks:
        text += chunk
        if (
            len(text) > _HEAD_BYTES + _FENCE_BYTES
            or text[:-_FENCE_BYTES].count(b"\n") > _HEAD_LINES
        ):
            break
    else:
        text = _without_fence(text)
        if not text.strip():
            raise TableError(EMPTY)
    head = _read_head(text, options)
    line = head.first_line
    for block in _whole_rows(chain([text[head.offset :]], chunks), head):
        # The parsers look at the line end before the first row.
        yield _grid(b"\n" + block, 1, line, head, options, notes)
        line += count_line_ends(block)


def _without_fence(text: bytes) -> bytes:
    fence = _CLOSING_FENCE.search(text, max(0, len(text) - _FENCE_BYTES))
    return text[: fence.start() + 1] if fence else text


def _row_pattern(delimiter: str) -> bytes:
    """The pattern of one row. As in the parsers, a quote opens only at the start of a cell."""
    between = rb" \t" if delimiter == " " else re.escape(delimiter.encode())
    cell = rb'(?: *+"(?:[^"]++|"")*+"|(?! *+"))[^%b\n]*+' % between
    return rb'(?:[^"\n]*+\n|%b(?:[%b]%b)*+\n)' % (cell, between, cell)


def _whole_rows(chunks: Iterable[bytes], head: _Head) -> Iterator[bytes]:
    """Cut a text into blocks, each at the end of a row and so never within quotes."""
    rows = re.compile(rb"%b*+" % _row_pattern(head.delimiter))
    text, line = b"", head.first_line
    size = reach = block_bytes(len(head.kinds))
    for chunk in chunks:
        text += chunk
        while len(text) > reach + _FENCE_BYTES:
            end = text.rfind(b"\n", 0, reach) + 1
            if text.find(b'"', 0, end) >= 0 and (found := rows.match(text, 0, end)):
                end = found.end()
            if end:
                yield text[:end]
                text, line, reach = text[end:], line + count_line_ends(text[:end]), size
            elif (reach := 2 * reach) > max(2 * size, _MOST_ROW_BYTES):
                raise _open_quote(line)
    if text := _without_fence(text):
        yield text


def _read_head(text: bytes, options: ReadOptions) -> _Head:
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
    return _Head(delimiter, header, kinds, first_line, offset, notes)


def _grid(
    text: bytes, offset: int, first_line: int, head: _Head, options: ReadOptions, notes: list[str]
) -> Grid:
    """The grid of the rows from ``offset`` on, of which the first is on ``first_line``."""
    kinds, width = head.kinds, len(head.kinds)
    n_lines = count_line_ends(text, offset) + (not text.endswith(b"\n"))
    options.limits.check_shape(first_line - head.first_line + n_lines, width)
    body = text, offset, head.delimiter, width
    by_pandas = functools.partial(_parse_by_pandas, *body, first_line)

    def verbatim(columns: list[int] | None) -> pd.DataFrame:
        found = _parse_by_arrow(*body, dict.fromkeys(columns or range(width), str))
        if found is None:
            found = by_pandas(dtype=object, na_filter=False, usecols=columns)
        return found.set_axis(index)

    if int in kinds.values() and _may_hold_hex(text, offset, head.delimiter):
        kinds = {column: str if kind is int else kind for column, kind in kinds.items()}
    plain = {column for column, kind in kinds.items() if kind is not str}
    has_points = float in kinds.values()
    if (cells := _parse_by_arrow(*body, kinds)) is None:
        plain = {column for column in plain if kinds[column] is float}
        texts = dict.fromkeys(set(kinds) - plain, object)
        cells = by_pandas(dtype=texts, na_values=dict.fromkeys(plain, _PLAIN_MISSING))
    cells.index = index = _line_numbers(cells, first_line, n_lines)
    has_points &= any(cells[column].dtype.kind in "fi" for column in plain)
    notes = notes + head.notes
    return Grid(cells, head.header, notes, "line", head.delimiter, verbatim, plain, has_points)


def _may_hold_hex(text: bytes, offset: int, delimiter: str) -> bool:
    """Whether a cell starts like 0x1F, which Arrow alone takes for a whole number."""
    before = re.escape(delimiter.encode()) + rb'\n\t"'
    # With the rare letter first, the search is as quick as a scan for one byte.
    patterns = (re.compile(rb"%b(?<=[%b]0.)" % (x, before)) for x in (b"x", b"X"))
    return any(pattern.search(text, offset) for pattern in patterns)


def _first_lines(text: bytes) -> list[str]:
    end = len(text) if len(text) <= _HEAD_BYTES else text.rfind(b"\n", 0, _HEAD_BYTES)
    head = text[: end if end > 0 else _HEAD_BYTES].decode(errors="ignore")
    return head.split("\n", _HEAD_LINES)[:_HEAD_LINES]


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
            raise _too_many_cells(line, width)
    if header and usual and usual[0][0] == len(header) + 1 and any(filled(r[-1:]) for r in rows):
        # R writes no name above the row names. Any other extra cell is a broken number.
        if len({row[0] for row in rows if row}) < sum(map(bool, rows)) or (
            delimiter == "," and all(row[0].lstrip("-").isdecimal() for row in rows if row)
        ):
            raise _too_many_cells(lines[0], len(header))
        header.insert(0, "")
    elif header and any(filled(row[len(header) :]) for row in rows):
        raise _too_many_cells(lines[0], len(header))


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


def _line_numbers(cells: pd.DataFrame, first_line: int, n_lines: int) -> pd.Index:
    lines = np.arange(first_line, first_line + len(cells))
    if len(cells) < n_lines:  # some cells hold line breaks
        for _, column in cells.select_dtypes(exclude="number").items():
            lines[1:] += np.cumsum([str(cell).count("\n") for cell in column])[:-1]
    return pd.Index(lines, copy=False)


def _too_many_cells(line: int, width: int) -> TableError:
    return TableError(
        f"Line {line} has more than the {width} cells of the other lines. Quote cells that hold "
        "the delimiter, or set --delimiter."
    )


def _open_quote(line: int) -> TableError:
    return TableError(f"A quote near line {line} is never closed. Mend that line.")


def _parse_by_arrow(
    text: bytes, offset: int, delimiter: str, width: int, kinds: dict[int, type]
) -> pd.DataFrame | None:
    """The columns that ``kinds`` names, as int, float or str. None if Arrow cannot read them so."""
    padded = (text.find(f"{before} ".encode(), offset - 1) >= 0 for before in (delimiter, "\n"))
    has_padding = text.find(b" ", offset) >= 0 and any(padded)
    is_small = len(text) < _LEAST_BYTES_FOR_ARROW
    if is_small or delimiter == " " or has_padding or not _pandas_rounds_as_arrow_does():
        return None
    import pyarrow
    from pyarrow import csv

    types = {int: "int64", float: "float64", str: pyarrow.dictionary("int32", "string")}
    quirks = {"newlines_in_values": b'"' in text, "ignore_empty_lines": False}
    block = max(_BLOCK_BYTES, _BLOCK_BYTES_A_COLUMN * width)
    try:
        table = csv.read_csv(
            pyarrow.py_buffer(text)[offset:],
            csv.ReadOptions(column_names=list(map(str, range(width))), block_size=block),
            csv.ParseOptions(delimiter=delimiter, **quirks),
            csv.ConvertOptions(
                column_types={str(column): types[kind] for column, kind in kinds.items()},
                include_columns=list(map(str, kinds)),
                null_values=_PLAIN_MISSING,
            ),
        )
    except pyarrow.ArrowInvalid:
        return None
    cells = table.to_pandas(split_blocks=True).set_axis(list(kinds), axis=1)
    return cells.astype({column: object for column, kind in kinds.items() if kind is str})


@functools.cache
def _pandas_rounds_as_arrow_does() -> bool:
    """Whether pandas reads the last bit of long numbers. A stored study would notice a miss."""
    numbers = np.random.default_rng(0).normal(size=50)
    text = io.StringIO("\n".join(map(str, numbers)))
    return bool((pd.read_csv(text, header=None)[0] == numbers).all())


def _parse_by_pandas(
    text: bytes, offset: int, delimiter: str, width: int, first_line: int, **how: Any
) -> pd.DataFrame:
    """The rows from ``offset`` on. ``how`` goes to ``pandas.read_csv``."""
    # pandas picks columns only if some row has them all.
    blank = delimiter.join(['""'] * width).encode() if how.get("usecols") else b""
    try:
        # pandas would silently cut an overlong first row, so a blank one goes first.
        return pd.read_csv(
            io.BytesIO(b"".join([blank, b"\n", memoryview(text)[offset:]])),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            names=range(width),
            index_col=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            keep_default_na=False,
            low_memory=False,
            **how,
        ).iloc[1:]
    except pd.errors.ParserError as error:

        def line_of(row: int) -> int:
            """pandas counts rows and not lines, and from the blank one."""
            above = islice(re.compile(_row_pattern(delimiter)).finditer(text, offset), row - 1)
            return first_line + sum(found[0].count(b"\n") for found in above)

        if found := re.search(r"in line (\d+)", str(error)):
            raise _too_many_cells(line_of(int(found[1]) - 1), width) from None
        if found := re.search(r"starting at row (\d+)", str(error)):
            raise _open_quote(line_of(int(found[1]))) from None
        if "Buffer overflow" in str(error):  # pandas 2 runs out of room on many empty lines
            row = re.compile(_row_pattern(delimiter))
            cells = delimiter.join(['""'] * width).encode()
            padded = row.sub(
                lambda m: m[0] if m[0].strip(b"\r\n") else m[0] and cells + m[0], text[offset:]
            )
            if len(padded) > len(text) - offset:
                return _parse_by_pandas(padded, 0, delimiter, width, first_line, **how)
        raise TableError(f"The file is not a readable table ({error}). Set --delimiter.") from None
