"""The one parser of delimited text: pandas', run on pieces of the text on every core."""

import io
import re
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from joblib import cpu_count

from .size_limits import TableError

_PIECE_BYTES = 2**23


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


def parse_rows(
    text: bytes, offset: int, delimiter: str, width: int, first_line: int, **how: Any
) -> pd.DataFrame:
    """The rows from ``offset`` on. ``how`` goes to ``pandas.read_csv``."""

    def parse(start: int, stop: int) -> pd.DataFrame:
        # pandas would silently cut an overlong first row, so a blank one goes first.
        return pd.read_csv(
            io.BytesIO(b"".join([b"\n", memoryview(text)[start:stop]])),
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

    cuts = [offset]
    while cuts[-1] < len(text):
        cuts.append(text.find(b"\n", cuts[-1] + _PIECE_BYTES) + 1 or len(text))
    with ThreadPoolExecutor(cpu_count()) as threads:
        try:
            return pd.concat(
                threads.map(lambda cut: parse(*cut), pairwise(cuts)), ignore_index=True
            )
        except pd.errors.ParserError:
            pass  # a cut may lie inside a quoted cell; if not, the whole text gives the right line
        try:
            return parse(offset, len(text))
        except pd.errors.ParserError as error:
            raise _in_words(str(error), first_line - 1, width) from None


def _in_words(error: str, first_line: int, width: int) -> TableError:
    if found := re.search(r"in line (\d+)", error):
        return too_many_cells(int(found[1]) + first_line - 1, width)
    if found := re.search(r"starting at row (\d+)", error):
        line = int(found[1]) + first_line
        return TableError(f"A quote near line {line} is never closed. Mend that line.")
    return TableError(f"The file is not a readable table ({error}). Set --delimiter.")
