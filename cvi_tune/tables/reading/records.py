"""Rows as a web service has them: a dict for each, with values as JSON gives them."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..table import NO_SAMPLES, Table
from .frames import named, with_columns
from .names import Names
from .structured import flattened

_EXACT = 1e15  # below which a float keeps every digit of a whole number


def is_records(X: Any) -> bool:
    """Tell whether X is a dict, or a list that is empty or starts with one."""
    if isinstance(X, list | tuple):
        return not X or isinstance(X[0], Mapping)
    return isinstance(X, Mapping) and not sparse.issparse(X)


def table_of_records(X: Any, names: list[Any]) -> Table:
    """Return the table of those of the ``names`` that some record has. Others have gaps there."""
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
        if len(matched(tuple(record))) < len(names):
            # A search of a JSON file had a column for each nested value, such as "size.width".
            record = dict(record)
            record = flattened(record) | flattened(record, spread=()) | record
        rows.append({name: record[key] for name, key in matched(tuple(record)).items()})
    present = set().union(*rows)
    given = [name for name in names if name in present]
    cells = np.fromiter((row.get(name) for name in given for row in rows), object)
    cells = cells.reshape(len(given), len(rows))
    # Floats are far quicker to read, where they lose nothing.
    fitting = [at for at, column in enumerate(cells) if all(map(_fits_a_float, column))]
    floats = pd.DataFrame(cells[fitting].T.astype(float), columns=fitting)
    frame = named(with_columns(pd.DataFrame(cells.T, dtype=object), floats), given)
    return Table(frame, frame, given).typed()


def _fits_a_float(cell: Any) -> bool:
    return cell is None or type(cell) is float or (type(cell) is int and abs(cell) < _EXACT)
