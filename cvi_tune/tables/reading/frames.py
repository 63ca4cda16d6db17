"""Frames of any library as pandas frames, and the error of a table that cannot be read."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...objectives import Matrix

_EXACT = 2**53  # below which a float tells all whole numbers apart
_FEW_ROWS = 5000  # up to which copying a column costs less than asking pandas for it


class TableError(ValueError):
    """A file cannot be read as it is. The message names the cause and the cure."""


def column_names(header: list[Any] | None, n_columns: int = 0) -> list[str]:
    """Return tidy and distinct names, with "column_3" for a third column that has none."""
    cells = dict.fromkeys(range(n_columns)) | dict(enumerate(header or ()))
    names: dict[str, None] = {}
    for position, cell in cells.items():
        if isinstance(cell, float) and cell.is_integer():
            cell = int(cell)
        text = unicodedata.normalize("NFC", "" if cell is None else str(cell))
        name = wanted = " ".join(text.split()) or f"column_{position + 1}"
        copy = 1
        while name in names:
            copy += 1
            name = f"{wanted}_{copy}"
        names[name] = None
    return list(names)


def named(frame: pd.DataFrame, names: Iterable[Any]) -> pd.DataFrame:
    """Return a frame under these names, of which a tuple stays one name."""
    frame = frame.copy(deep=False)
    frame.columns = pd.Index(list(names), tupleize_cols=False)
    return frame


def frame_of(names: Iterable[Any], columns: Any, index: pd.Index | None = None) -> pd.DataFrame:
    """Return a frame of these columns, in which a name that is a tuple stays one name."""
    return named(pd.DataFrame(columns, index, copy=False), names)


def with_columns(frame: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Return a frame in which some columns are replaced or added, all in one step."""
    if new.columns.empty:
        return frame.copy(deep=False)
    if len(frame) > _FEW_ROWS:
        columns = dict(frame.items()) | dict(new.items())
        return frame_of(columns, dict(enumerate(columns.values())), frame.index)
    both = pd.concat([frame, new], axis=1)
    last = {name: position for position, name in enumerate(both.columns.tolist())}
    return both.take(list(last.values()), axis=1)


def columns_at(frame: pd.DataFrame, positions: Sequence[int]) -> pd.DataFrame:
    """Return some of a frame's columns. Neighbouring ones are not copied."""
    start = positions[0] if positions else 0
    stop = start + len(positions)
    are_neighbours = list(positions) == list(range(start, stop))
    return frame.iloc[:, start:stop] if are_neighbours else frame.take(positions, axis=1)


def is_frame(X: Any) -> bool:
    return isinstance(X, pd.DataFrame) or (hasattr(X, "columns") and hasattr(X, "dtypes"))


def as_sparse(X: Any) -> Matrix | None:
    """Return a sparse matrix or a frame of sparse columns as CSR, and None for anything else."""
    if isinstance(X, pd.DataFrame) and X.size:
        is_sparse = all(isinstance(d, pd.SparseDtype) and d.fill_value == 0 for d in X.dtypes)
        X = X.sparse.to_coo() if is_sparse else X
    if not sparse.issparse(X) or X.ndim != 2:
        return None
    matrix = sparse.csr_array(X)
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return matrix


def as_pandas(X: Any) -> pd.DataFrame:
    if hasattr(X, "to_pandas"):
        return _from_polars(X)
    if np.ndim(X) != 2:
        raise ValueError(f"X must be a table of shape (rows, columns); got shape {np.shape(X)}.")
    return X if isinstance(X, pd.DataFrame) else pd.DataFrame(X, copy=False)


def _from_polars(X: Any) -> pd.DataFrame:
    """Return a frame's ``to_pandas``, with what Polars loses in that put back."""
    frame = as_pandas(X.to_pandas())
    for position, kind in enumerate(map(str, getattr(X, "dtypes", ()))):
        if kind.startswith("Enum("):  # older versions drop its order
            frame.isetitem(position, frame.iloc[:, position].cat.as_ordered())
        # Beside a null, whole numbers become floats.
        elif kind in ("Int64", "UInt64") and frame.iloc[:, position].abs().max() >= _EXACT:
            frame.isetitem(position, pd.array(X[:, position].to_list(), kind))
    return frame


def replace_arrow_types(frame: pd.DataFrame) -> None:
    """Give Arrow's text, lists, levels and dates the types that a Parquet file gets, in place."""
    for position, dtype in enumerate(frame.dtypes.tolist()):
        if isinstance(dtype, pd.ArrowDtype) and dtype.kind not in "fiu":
            import pyarrow

            frame.isetitem(position, pyarrow.array(frame.iloc[:, position]).to_pandas())
