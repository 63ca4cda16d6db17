"""CSV, TSV and other delimited text, in blocks of rows."""

import contextlib
import functools
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import IO, Any

import pandas as pd

from ..table import Table
from .dialect import HEAD_BYTES, HEAD_LINES, Dialect, find_dialect, split_rows, too_many_cells
from .frames import TableError, column_names
from .layout import without_blank_rows
from .options import ReadOptions
from .source import as_utf8, count_lines, joined, text_chunks
from .triangle import read_triangle, stepping_delimiters

_MOST_ROW_BYTES = 2**26
_PIECE_ROWS = 2**15
_PLAIN_MISSING = ["", "NA", "NaN", "nan", "null", "N/A"]
_FENCE_BYTES = 100  # at the end of the text
_CLOSING_FENCE = re.compile(rb"\n```\s*$")


def read_delimited(stream: IO[bytes], options: ReadOptions) -> Iterator[Table]:
    """Yield the file's rows in blocks. The last has the notes of the whole file."""
    notes: list[str] = []
    chunks = text_chunks(stream, options)
    text = b""
    for chunk in chunks:
        text += chunk
        if len(text) > HEAD_BYTES + _FENCE_BYTES or count_lines(text[:-_FENCE_BYTES]) > HEAD_LINES:
            break
    else:
        text = _ended(text)
    if text.isspace():
        raise TableError("The file is empty. Export it again.")
    head_end = text.rfind(b"\n", 0, HEAD_BYTES) + 1 or HEAD_BYTES
    head = text[:head_end].split(b"\n", HEAD_LINES)[:HEAD_LINES]
    lines = as_utf8(b"\n".join(head), 1, notes).decode().split("\n")
    delimiters = [] if options.block_bytes else stepping_delimiters(lines, options)
    if delimiters:
        text = _ended(joined(chain([text], chunks)))
        triangle = read_triangle(text, delimiters, options, notes)
        if triangle:
            yield triangle
            return
    dialect = find_dialect(lines, options)
    text = text[sum(len(line) + 1 for line in head[: dialect.first_line - 1]) :]
    if not text:
        raise TableError("The file has a header but no rows of data. Export it again.")
    body = chain([text], chunks) if options.block_bytes else [joined(chain([text], chunks))]
    del text
    for rows, index in _whole_rows(body, dialect, options):
        options.check_size(n_rows=index.stop - dialect.first_line, n_columns=len(dialect.plain))
        table = _block(as_utf8(rows, index.start, notes), index, dialect)
        undecoded = functools.partial(_undecoded, rows, index, dialect, head) if notes else None
        yield without_blank_rows(replace(table, notes=notes + dialect.notes, undecoded=undecoded))


def _ended(text: bytes) -> bytes:
    """Return the end of a text without the fence of a code block, and with a line end."""
    fence = _CLOSING_FENCE.search(text, max(0, len(text) - _FENCE_BYTES))
    text = text[: fence.start()] if fence else text
    return text if text.endswith(b"\n") else text + b"\n"


def _row_pattern(delimiter: str) -> bytes:
    """Return the pattern of one row. As in the parser, a quote opens only at a cell's start.

    A quote that runs over several lines must close at a cell's end. Else it was left open, and
    has met the opening quote of a later cell.
    """
    between = rb" \t" if delimiter == " " else re.escape(delimiter.encode())
    on_one_line = rb'(?: *+"(?:[^"\n]++|"")*+"|(?! *+"))[^%b\n]*+' % between
    cell = rb'(?:%b| *+"(?:[^"]++|"")*+" *?)' % on_one_line
    return rb'(?:[^"\n]*+\n|%b(?:[%b]%b)*\n)' % (cell, between, cell)


def _end_of_rows(text: bytes, delimiter: str, end: int) -> int:
    """Return where the last whole row before ``end`` ends, which is never within quotes."""
    found = re.compile(rb"%b*+" % _row_pattern(delimiter)).match(text, 0, end)
    return found.end() if found else 0


def _open_quote(line: int) -> TableError:
    return TableError(f"A quote near line {line} is never closed. Mend that line.")


def _whole_rows(
    chunks: Iterable[bytes], dialect: Dialect, options: ReadOptions
) -> Iterator[tuple[bytes, range]]:
    """Cut a text into blocks, each at the end of a row. Yield each with the range of its lines."""
    size = options.block_size(len(dialect.plain))
    line = dialect.first_line
    text = b""
    for chunk in chunks:
        text += chunk
        while len(text) > size + _FENCE_BYTES:
            end = text.rfind(b"\n", 0, int(size)) + 1
            if b'"' in text:
                end = _end_of_rows(text, dialect.delimiter, end)
            if end:
                rows = text[:end]
                text = text[end:]
                lines = range(line, line + count_lines(rows))
                line = lines.stop
                yield rows, lines
            elif size < _MOST_ROW_BYTES:
                size *= 2
            else:
                raise _open_quote(line)
    text = _ended(text)
    yield text, range(line, line + count_lines(text))


def _block(text: bytes, lines: range, dialect: Dialect) -> Table:
    """Return the cells of some whole rows, as numbers in the columns that are plain."""
    plain = {position: kinds for position, kinds in enumerate(dialect.plain) if kinds}
    parse = functools.partial(_parse, text, lines, dialect)
    reread = functools.partial(_as_text, parse, len(dialect.plain), {})
    texts = dict.fromkeys(range(len(dialect.plain)) - plain.keys(), object)
    cells = parse(None, dtype=texts, na_values=dict.fromkeys(plain, _PLAIN_MISSING))
    # Further down, a plain column may hold words, or a point that may group thousands.
    types = cells.dtypes.tolist()
    unlike = [position for position, kinds in plain.items() if types[position].kind not in kinds]
    if unlike:
        cells[unlike] = reread(tuple(unlike))
    return Table.of_cells(
        cells, dialect.header, [], "line", delimiter=dialect.delimiter, reread=reread
    )


def _as_text(
    parse: Callable[..., pd.DataFrame],
    n_columns: int,
    known: dict[int, pd.Series],
    positions: tuple[int, ...],
) -> pd.DataFrame:
    """Return some columns as they were written, and add them to those that are ``known``."""
    lacking = set(positions) - known.keys()
    if lacking:
        # Each pass reads ahead as many columns as all before it, so that passes are few.
        ahead = range(n_columns)[min(lacking) :][: len(known)]
        wanted = tuple(sorted(lacking.union(ahead) - known.keys()))
        known.update(parse(wanted, dtype=object, na_filter=False).items())
    return pd.DataFrame({position: known[position] for position in positions}, copy=False)


def _undecoded(text: bytes, lines: range, dialect: Dialect, head: list[bytes]) -> pd.DataFrame:
    """Return some rows under their names, with each byte that is no UTF-8 as a surrogate."""
    cells = _parse(text, lines, dialect, None, dtype=object, na_filter=False)
    below_titles = [
        line.decode(errors="surrogateescape") for line in head[dialect.header_line - 1 :]
    ]
    first_row = split_rows(below_titles, dialect.delimiter)[0][0]
    header = dialect.header and ["", *first_row][-len(dialect.header) :]
    return cells.set_axis(pd.Index(column_names(header, cells.shape[1]), object), axis=1)


def _parse(
    text: bytes, lines: range, dialect: Dialect, positions: tuple[int, ...] | None, **how: Any
) -> pd.DataFrame:
    """Return some columns, or all, with each row's line. ``how`` goes to ``pandas.read_csv``."""
    delimiter = dialect.delimiter
    width = len(dialect.plain)
    # Skipping spaces slows the parser by a half, so it is done only where a cell starts with one.
    padding = rb" (?<![^%b\n] )" % re.escape(delimiter.encode())
    is_padded = b" " in text and bool(re.search(padding, text))
    # Parsing in pieces saves time and memory, but pandas 2 cuts an overlong row that starts one.
    is_regular = delimiter != " " and count_lines(text, delimiter) == len(lines) * (width - 1)

    def read(rows: bytes, index: Any) -> pd.DataFrame:
        pieces = pd.read_csv(
            io.BytesIO(rows),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            # With no names, a wanted column that the first row lacks may come back empty.
            names=range(width) if positions else None,
            usecols=positions,
            skip_blank_lines=False,
            skipinitialspace=is_padded,
            keep_default_na=False,
            low_memory=is_regular,
            chunksize=_PIECE_ROWS if is_regular else len(rows),
            encoding_errors="surrogateescape",
            **how,
        )
        # pandas warns of pieces in unlike types, whose columns are read again as text anyway.
        with pieces, warnings.catch_warnings(action="ignore"):
            cells = pd.concat(pieces, ignore_index=True)
        cells.columns = positions or range(width)
        cells.index = index
        return cells

    with contextlib.suppress(ValueError):  # unless each line is a row, and the first is complete
        return read(text, lines)
    end = _end_of_rows(text, delimiter, len(text))
    if end < len(text):
        raise _open_quote(lines[count_lines(text[:end])])
    # pandas takes the width from the first row, so a complete one goes first.
    rows = {0: f"{delimiter.join('0' * width)}\n".encode()}
    line = lines.start
    for row in re.findall(_row_pattern(delimiter), text):
        if row != b"\n":  # pandas 2 runs out of room on many empty lines
            rows[line] = row
        line += row.count(b"\n")
    try:
        return read(b"".join(rows.values()), list(rows)).iloc[1:]
    except ValueError as error:
        found = re.search(r"in line (\d+)", str(error))  # by which pandas means a row
        if found:
            raise too_many_cells(list(rows)[int(found[1]) - 1], width) from None
        raise TableError(f"The file is not a readable table ({error}). Set --delimiter.") from None
