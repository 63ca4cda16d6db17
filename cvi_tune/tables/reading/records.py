"""Rows as a web service has them: a dict for each, with values as JSON gives them."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...objectives import Array
from ..table import NO_SAMPLES, Table, with_block
from .names import Names
from .structured import flattened

_EXACT = 1e15  # below which a float keeps every digit of a whole number


def is_records(X: Any) -> bool:
    """Whether X is a dict, or a list that is empty or starts with one."""
    if isinstance(X, list | tuple):
        return not X or isinstance(X[0], Mapping)
    return isinstance(X, Mapping) and not sparse.issparse(X)


def table_of_records(X: Any, names: list[Any]) -> Table:
    """The table of those of the ``names`` that some record has. In the others they are gaps."""
    records = [X] if isinstance(X, Mapping) else X
    if not records:
        raise ValueError(NO_SAMPLES)

    @cache
    def matched(keys: tuple[Any, ...]) -> dict[Any, Any]:
        found = zip(names, map(Names(keys).match, names), strict=True)
        return {name: key for name, key in found if key is not None}

    rows: list[dict[Any, Any]] = []
    for record in records:
        if not isinstance(record, Mapping):
            raise ValueError(
                f"Record {len(rows)} is of type {type(record).__name__}. Pass a dict for each row."
            )
        if len(keys := matched(tuple(record))) < len(names):
            # A search of a JSON file had a column for each nested value, such as "size.width".
            whole = flattened(dict(record), is_whole=lambda _: True)
            record = flattened(dict(record)) | whole | dict(record)
            keys = matched(tuple(record))
        rows.append({name: record[key] for name, key in keys.items()})
    given = list(filter(set().union(*rows).__contains__, names))
    cells = np.fromiter((row.get(name) for name in given for row in rows), object)
    frame = _typed(cells.reshape(len(given), len(rows)).T)
    return Table.of(frame.set_axis(pd.Index(given, tupleize_cols=False), axis=1))


def _typed(cells: Array) -> pd.DataFrame:
    """The cells as a frame, with floats in the columns where they lose nothing."""
    are_floats = np.array([all(map(_fits_a_float, column)) for column in cells.T], bool)
    rest = np.flatnonzero(~are_floats)
    others = pd.DataFrame(cells[:, rest], columns=rest, dtype=object)
    return with_block(others, cells[:, are_floats].astype(float), np.flatnonzero(are_floats))


def _fits_a_float(cell: Any) -> bool:
    return cell is None or type(cell) is float or (type(cell) is int and abs(cell) < _EXACT)
