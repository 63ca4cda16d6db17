"""The fast way to read a text of nothing but plain numbers: in pieces, on every core."""

import io
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pandas as pd
from joblib import cpu_count

from ..objectives import Array

_PIECE_BYTES = 2**23


def count_line_ends(text: bytes, start: int, stop: int | None = None) -> int:
    """Several times faster than bytes.count."""
    data = np.frombuffer(text, np.uint8)[start:stop]
    blocks = (data[first : first + 2**18] for first in range(0, len(data), 2**18))
    return int(sum(np.count_nonzero(block == ord("\n")) for block in blocks))


def parse_plain(text: bytes, offset: int, separator: str, shape: tuple[int, int]) -> Array | None:
    """The numbers from ``offset`` on, or None unless each line is a full row of them."""
    cuts = [offset]
    while cuts[-1] < len(text):
        cuts.append(text.find(b"\n", cuts[-1] + _PIECE_BYTES) + 1 or len(text))
    firsts = np.cumsum([0, *(count_line_ends(text, *piece) for piece in pairwise(cuts))])
    firsts[-1] = shape[0]
    numbers = np.empty(shape, order="F")

    def parse(piece: int) -> None:
        stream = io.BytesIO(text[cuts[piece] : cuts[piece + 1]])
        found = pd.read_csv(stream, sep=separator, header=None, dtype=float, na_filter=False)
        rows = numbers[firsts[piece] : firsts[piece + 1]]
        if found.shape != rows.shape:
            raise ValueError("A line is blank, or has another number of cells.")
        for position, (_, column) in enumerate(found.items()):
            rows[:, position] = column.to_numpy()

    try:
        with ThreadPoolExecutor(cpu_count()) as threads:
            list(threads.map(parse, range(len(cuts) - 1)))
    except ValueError:
        return None
    return numbers
