"""CSV, TSV and other delimited text as a grid, whole or in blocks of rows."""

import functools
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from .delimited_head import HEAD_BYTES, HEAD_LINES, Head, read_head
from .delimited_parsers import (
    PLAIN_MISSING,
    may_hold_hex,
    open_quote,
    parse_by_arrow,
    parse_by_pandas,
    row_pattern,
)
from .grid import Grid, ReadOptions, TableError, block_bytes
from .source import EMPTY, as_utf8, count_line_ends, read_chunks, utf8_chunks

_FENCE_BYTES = 100  # at the end of the text
_MOST_ROW_BYTES = 2**26
_CLOSING_FENCE = re.compile(rb"\n```\s*$")


def read_delimited(content: bytes, options: ReadOptions) -> Grid:
    notes: list[str] = []
    text = _without_fence(as_utf8(content, options.encoding, notes))
    head = read_head(text, options)
    return _grid(text, head.offset, head.first_line, head, options, notes)


def delimited_blocks(path: Path, options: ReadOptions) -> Iterator[Grid]:
    """The file's rows in blocks. The last has the notes of the whole file."""
    notes: list[str] = []
    chunks = utf8_chunks(read_chunks(path, options.limits), options.encoding, notes)
    text = b""
    for chunk in chunks:
        text += chunk
        if len(text) > HEAD_BYTES + _FENCE_BYTES or text[:-_FENCE_BYTES].count(b"\n") > HEAD_LINES:
            break
    else:
        text = _without_fence(text)
        if not text.strip():
            raise TableError(EMPTY)
    head = read_head(text, options)
    line = head.first_line
    for block in _whole_rows(chain([text[head.offset :]], chunks), head):
        # The parsers look at the line end before the first row.
        yield _grid(b"\n" + block, 1, line, head, options, notes)
        line += count_line_ends(block)


def _without_fence(text: bytes) -> bytes:
    fence = _CLOSING_FENCE.search(text, max(0, len(text) - _FENCE_BYTES))
    return text[: fence.start() + 1] if fence else text


def _whole_rows(chunks: Iterable[bytes], head: Head) -> Iterator[bytes]:
    """Cut a text into blocks, each at the end of a row and so never within quotes."""
    rows = re.compile(rb"%b*+" % row_pattern(head.delimiter))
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
                raise open_quote(line)
    if text := _without_fence(text):
        yield text


def _grid(
    text: bytes, offset: int, first_line: int, head: Head, options: ReadOptions, notes: list[str]
) -> Grid:
    """The grid of the rows from ``offset`` on, of which the first is on ``first_line``."""
    kinds, width = head.kinds, len(head.kinds)
    n_lines = count_line_ends(text, offset) + (not text.endswith(b"\n"))
    options.limits.check_shape(first_line - head.first_line + n_lines, width)
    body = text, offset, head.delimiter, width
    by_pandas = functools.partial(parse_by_pandas, *body, first_line)

    def verbatim(columns: list[int] | None) -> pd.DataFrame:
        found = parse_by_arrow(*body, dict.fromkeys(columns or range(width), str))
        if found is None:
            found = by_pandas(dtype=object, na_filter=False, usecols=columns)
        return found.set_axis(index)

    if int in kinds.values() and may_hold_hex(text, offset, head.delimiter):
        kinds = {column: str if kind is int else kind for column, kind in kinds.items()}
    plain = {column for column, kind in kinds.items() if kind is not str}
    has_points = float in kinds.values()
    if (cells := parse_by_arrow(*body, kinds)) is None:
        plain = {column for column in plain if kinds[column] is float}
        texts = dict.fromkeys(set(kinds) - plain, object)
        cells = by_pandas(dtype=texts, na_values=dict.fromkeys(plain, PLAIN_MISSING))
    cells.index = index = _line_numbers(cells, first_line, n_lines)
    has_points &= any(cells[column].dtype.kind in "fi" for column in plain)
    notes = notes + head.notes
    return Grid(cells, head.header, notes, "line", head.delimiter, verbatim, plain, has_points)


def _line_numbers(cells: pd.DataFrame, first_line: int, n_lines: int) -> pd.Index:
    lines = np.arange(first_line, first_line + len(cells))
    if len(cells) < n_lines:  # some cells hold line breaks
        for _, column in cells.select_dtypes(exclude="number").items():
            lines[1:] += np.cumsum([str(cell).count("\n") for cell in column])[:-1]
    return pd.Index(lines, copy=False)
