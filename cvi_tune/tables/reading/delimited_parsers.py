"""The two parsers of delimited text. Arrow splits clean text, and the lenient pandas the rest."""

import functools
import io
import re
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from .grid import TableError

PLAIN_MISSING = ["", "NA", "NaN", "nan", "null", "N/A"]
_BLOCK_BYTES, _BLOCK_BYTES_A_COLUMN = 2**20, 2**11
_LEAST_BYTES_FOR_ARROW = 2**18


def row_pattern(delimiter: str) -> bytes:
    """The pattern of one row. As in the parsers, a quote opens only at the start of a cell."""
    between = rb" \t" if delimiter == " " else re.escape(delimiter.encode())
    cell = rb'(?: *+"(?:[^"]++|"")*+"|(?! *+"))[^%b\n]*+' % between
    return rb'(?:[^"\n]*+\n|%b(?:[%b]%b)*+\n)' % (cell, between, cell)


def may_hold_hex(text: bytes, offset: int, delimiter: str) -> bool:
    """Whether a cell starts like 0x1F, which Arrow alone takes for a whole number."""
    before = re.escape(delimiter.encode()) + rb'\n\t"'
    # With the rare letter first, the search is as quick as a scan for one byte.
    patterns = (re.compile(rb"%b(?<=[%b]0.)" % (x, before)) for x in (b"x", b"X"))
    return any(pattern.search(text, offset) for pattern in patterns)


def too_many_cells(line: int, width: int) -> TableError:
    return TableError(
        f"Line {line} has more than the {width} cells of the other lines. Quote cells that hold "
        "the delimiter, or set --delimiter."
    )


def open_quote(line: int) -> TableError:
    return TableError(f"A quote near line {line} is never closed. Mend that line.")


def parse_by_arrow(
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
                null_values=PLAIN_MISSING,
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


def parse_by_pandas(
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
            above = islice(re.compile(row_pattern(delimiter)).finditer(text, offset), row - 1)
            return first_line + sum(found[0].count(b"\n") for found in above)

        if found := re.search(r"in line (\d+)", str(error)):
            raise too_many_cells(line_of(int(found[1]) - 1), width) from None
        if found := re.search(r"starting at row (\d+)", str(error)):
            raise open_quote(line_of(int(found[1]))) from None
        if "Buffer overflow" in str(error):  # pandas 2 runs out of room on many empty lines
            row = re.compile(row_pattern(delimiter))
            cells = delimiter.join(['""'] * width).encode()
            padded = row.sub(
                lambda m: m[0] if m[0].strip(b"\r\n") else m[0] and cells + m[0], text[offset:]
            )
            if len(padded) > len(text) - offset:
                return parse_by_pandas(padded, 0, delimiter, width, first_line, **how)
        raise TableError(f"The file is not a readable table ({error}). Set --delimiter.") from None
