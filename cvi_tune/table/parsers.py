"""Splitting text into cells: by Arrow where it is clean, and else by the more lenient pandas."""

import functools
import io
import re
from typing import Any

import numpy as np
import pandas as pd

from .size_limits import TableError

PLAIN_MISSING = ["", "NA", "NaN", "nan", "null", "N/A"]
_BLOCK_BYTES, _BLOCK_BYTES_A_COLUMN = 2**20, 2**11
_LEAST_BYTES_FOR_ARROW = 2**18


def count_line_ends(text: bytes, start: int) -> int:
    """Several times faster than bytes.count."""
    data = np.frombuffer(text, np.uint8)[start:]
    blocks = (data[first : first + 2**18] for first in range(0, len(data), 2**18))
    return int(sum(np.count_nonzero(block == ord("\n")) for block in blocks))


def too_many_cells(line: int, width: int) -> TableError:
    return TableError(
        f"Line {line} has more than the {width} cells of the other lines. Quote cells that hold "
        "the delimiter, or set --delimiter."
    )


def parse_clean_rows(
    text: bytes, offset: int, delimiter: str, width: int, kinds: dict[int, type]
) -> pd.DataFrame | None:
    """The columns that ``kinds`` names, each as int, float or str. None unless all of them fit."""
    starts = (f"{before} ".encode() for before in (delimiter, "\n"))
    has_padding = text.find(b" ", offset) >= 0 and any(
        text.find(s, offset - 1) >= 0 for s in starts
    )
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
    """Older versions miss the last bit of long numbers, which a stored study would notice."""
    numbers = np.random.default_rng(0).normal(size=50)
    text = io.StringIO("\n".join(map(str, numbers)))
    return bool((pd.read_csv(text, header=None)[0] == numbers).all())


def parse_rows(
    text: bytes, offset: int, delimiter: str, width: int, first_line: int, **how: Any
) -> pd.DataFrame:
    """The rows from ``offset`` on. ``how`` goes to ``pandas.read_csv``."""
    try:
        # pandas would silently cut an overlong first row, so a blank one goes first.
        return pd.read_csv(
            io.BytesIO(b"".join([b"\n", memoryview(text)[offset:]])),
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
        raise _in_words(str(error), first_line - 1, width) from None


def _in_words(error: str, first_line: int, width: int) -> TableError:
    if found := re.search(r"in line (\d+)", error):
        return too_many_cells(int(found[1]) + first_line - 1, width)
    if found := re.search(r"starting at row (\d+)", error):
        line = int(found[1]) + first_line
        return TableError(f"A quote near line {line} is never closed. Mend that line.")
    return TableError(f"The file is not a readable table ({error}). Set --delimiter.")
