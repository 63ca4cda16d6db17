"""Cells before any is interpreted, with the options, the limits and the error of reading them."""

import sys
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...objectives import Matrix

NO_ROWS = "The file has no rows of data. Export it again."
_BLOCK_BYTES, _BLOCK_COLUMNS = 2**23, 256
_EXACT = 2**53  # below which a float tells all whole numbers apart


class TableError(ValueError):
    """A file cannot be read as it is. The message names the cause and the cure."""


@dataclass(frozen=True)
class SizeLimits:
    rows: int = 10_000_000
    columns: int = 100_000
    megabytes: int = 2_000
    why: str = ""  # a sentence on why the file must fit in memory

    def check_shape(self, n_rows: int, n_columns: int) -> None:
        shape = {"rows": (n_rows, self.rows), "columns": (n_columns, self.columns)}
        for what, (found, most) in shape.items():
            if found > most:
                raise self._exceeded(f"has more than {most:,} {what}", what)
        self.check_bytes(8 * n_rows * n_columns)

    def check_bytes(self, n_bytes: int) -> None:
        if n_bytes > self.megabytes * 10**6:
            fault = f"holds more than {self.megabytes:,} MB of data once unpacked"
            raise self._exceeded(fault, "megabytes")

    def _exceeded(self, fault: str, limit: str) -> TableError:
        why = f" {self.why}" if self.why and limit != "columns" else ""
        return TableError(f"The file {fault}.{why} Raise the limit with --max-{limit}.")


ANY_LENGTH = SizeLimits(rows=sys.maxsize, megabytes=sys.maxsize)


@dataclass
class ReadOptions:
    """How to read a file. What is None is worked out from it."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    limits: SizeLimits = field(default_factory=SizeLimits)
    # The columns that a model expects, each with its decimal mark
    known: dict[str, str | None] = field(default_factory=dict)
    levels: Collection[str] = ()  # the words that it expects in them
    finds_series: bool = True  # whether evenly spaced numbers, such as hours, may be a header

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ','; got {self.decimal!r}.")
        named = {"\\t": "\t", "tab": "\t", "space": " "}
        self.delimiter = given = named.get(self.delimiter or "", self.delimiter)
        if given is not None and (len(given.encode()) != 1 or given in '"\r\n'):
            raise ValueError(
                f"The delimiter must be one character, 'tab' or 'space'; got {given!r}."
            )


@dataclass
class Grid:
    """Cells under their header. Columns are numbered from 0, and rows by their line in the file."""

    cells: pd.DataFrame
    header: list[Any] | None
    notes: list[str] = field(default_factory=list)
    row_word: str = "row"
    delimiter: str | None = None
    # Reads some columns again, or all, as they are written
    verbatim: Callable[[list[int] | None], pd.DataFrame] | None = None
    plain: Collection[int] = ()  # the columns that ``cells`` may already hold as numbers
    has_points: bool = False  # whether some of those have decimal points
    arrow: Any = None  # a Parquet file's own table
    first_row: int = 1  # the number of that table's first row
    index_columns: tuple[int, ...] = ()  # the columns of that table that only name its rows
    decimal: str | None = None  # the mark that the user gave
    has_ranks: bool = True  # whether the order of a column's levels means something
    source: str | None = None  # the file's name, with no folder
    # The grid as release 1.0 read it, where that differs. Its studies and models ask for it.
    earlier: Callable[[], "Grid"] | None = None
    _written: dict[int, pd.Series] = field(default_factory=dict)

    def written(self, position: int) -> pd.Series:
        if self.verbatim is None or position not in self.plain:
            return self.cells[position]
        self.read_written([position])
        return self._written[position]

    def read_written(self, positions: Collection[int]) -> None:
        """Make ready :meth:`written` for several columns, with one reading of the text."""
        wanted = [p for p in sorted(positions) if p in self.plain and p not in self._written]
        if self.verbatim and wanted:
            self._written |= dict(self.verbatim(wanted).items())


def block_bytes(n_columns: int = 1) -> int:
    """The size of a block of a file. It grows with a wide table, as each column takes time."""
    return _BLOCK_BYTES * (1 + n_columns // _BLOCK_COLUMNS)


def column_names(header: list[Any] | None, n_columns: int | None = None) -> list[str]:
    """Tidy and distinct names, with "column_3" for a third column that has none."""
    names: dict[str, None] = {}
    for position in range(len(header or ()) if n_columns is None else n_columns):
        cell = header[position] if header and position < len(header) else None
        if isinstance(cell, float) and cell.is_integer():
            cell = int(cell)
        name = " ".join(unicodedata.normalize("NFC", "" if cell is None else str(cell)).split())
        name = wanted = name or f"column_{position + 1}"
        copy = 1
        while name in names:
            name = f"{wanted}_{(copy := copy + 1)}"
        names[name] = None
    return list(names)


def frame_of(names: list[Any], columns: Any, index: pd.Index | None = None) -> pd.DataFrame:
    """A frame of these columns, in which a name that is a tuple stays one name."""
    frame = pd.DataFrame(columns, index, copy=False)
    frame.columns = pd.Index(names, tupleize_cols=False)
    return frame


def is_frame(X: Any) -> bool:
    return hasattr(X, "columns") and hasattr(X, "dtypes")


def as_sparse(X: Any) -> Matrix | None:
    """A sparse matrix or a frame of sparse columns as CSR, with no copy if it can be helped."""
    if isinstance(X, pd.DataFrame) and X.size:
        is_sparse = all(isinstance(d, pd.SparseDtype) and d.fill_value == 0 for d in X.dtypes)
        X = X.sparse.to_coo() if is_sparse else X
    if not sparse.issparse(X) or X.ndim != 2:
        return None
    matrix = sparse.csr_array(X)
    if not matrix.has_canonical_format:
        (matrix := matrix.copy()).sum_duplicates()
    return matrix


def as_pandas(X: Any) -> pd.DataFrame:
    if hasattr(X, "to_pandas"):
        X = _from_polars(X)
    if np.ndim(X) != 2:
        raise ValueError(f"X must be a table of shape (rows, columns); got shape {np.shape(X)}.")
    return X if isinstance(X, pd.DataFrame) else pd.DataFrame(X, copy=False)


def _from_polars(X: Any) -> pd.DataFrame:
    """A frame's ``to_pandas``, with what Polars loses in that put back."""
    frame = X.to_pandas()
    for at, kind in enumerate(map(str, getattr(X, "dtypes", ()))):
        if kind.startswith("Enum("):  # older versions drop its order
            frame.isetitem(at, frame.iloc[:, at].cat.as_ordered())
        elif kind in ("Int64", "UInt64"):  # beside a null they become floats
            column = frame.iloc[:, at]
            if column.dtype.kind == "f" and column.abs().max() >= _EXACT:
                frame.isetitem(at, pd.array(X[:, at].to_list(), kind))
    return frame


def without_arrow_types(grid: Grid) -> Grid:
    """The grid with Arrow's text, lists, levels and dates in the types that a Parquet file gets."""
    types = enumerate(grid.cells.dtypes.tolist())
    found = [at for at, own in types if isinstance(own, pd.ArrowDtype) and own.kind not in "fiu"]
    if not found:
        return grid
    import pyarrow

    cells = grid.cells.copy(deep=False)
    for at in found:
        cells[at] = pyarrow.array(cells[at]).to_pandas().set_axis(cells.index)
    return replace(grid, cells=cells, earlier=lambda: grid)
