"""A triangle of distances, or a list of pairs, as the square matrix that a search takes."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.messages import worded
from ...output.text import counted, listed
from ..reading.frames import TableError, as_pandas, as_sparse, column_names, is_frame, named
from ..reading.transposing import name_of
from ..table import Table
from .names import matching
from .options import TableOptions, wanted_columns
from .pairs import Pairs, lacking

_PAIRS = "list of pairs"


class Distances(NamedTuple):
    """Each name's distance to every other."""

    names: list[str]
    matrix: Array
    layout: str
    keeps_rows: bool = False  # the table has one row for each name, in this order


@dataclass(frozen=True, eq=False)
class _OfNames(Table):
    """Distances whose rows are no lines of the user's table, and a table of their ``names``."""

    names: Table = field(kw_only=True)


def squared(X: Any, options: TableOptions, by_line: bool = False) -> tuple[Any, TableOptions]:
    """Return a triangle or a list of pairs as a square Table, and the options that then apply.

    Anything else comes back as it is. With ``by_line`` rows go by number, and not by name.
    """
    table = _table_of(X) if options.metric == "precomputed" else None
    if table is None:
        return X, options
    roles = matching(table, options.roles or {})
    free = [name for name in wanted_columns(table, options) or table.kinds if name not in roles]
    found = distances_in(table, free, X)
    if found is None:
        _check_shape(table, free)
        if isinstance(X, Table) or "text" not in table.kinds.values():
            return X, options
        return _indexed(table, as_pandas(X).index), options
    kept = []
    if found.keeps_rows:
        texts = {name for name in free if table.kinds[name] in ("text", "dates")}
        kept = [name for name in table.kinds if name in roles or name in texts]
    else:
        asked = [repr(name) for name, role in roles.items() if role != "ignore"]
        if asked:
            raise TableError(
                f"Column {listed(asked)} cannot be used, as this {found.layout} has no line for "
                "each name. Give a square matrix."
            )
        roles = {}
    square = _as_table(table, found, found.names, kept)
    if not by_line and not found.keeps_rows:
        square = _indexed(square, pd.Index(found.names))
    elif is_frame(X):
        square = _indexed(square, as_pandas(X).index)
    return square, replace(options, roles=roles, columns=None)


def _check_shape(table: Table, columns: list[Any]) -> None:
    n_numbers = sum(table.kinds[name] == "numbers" for name in columns)
    if n_numbers != len(table.data):
        cure = worded("Drop any other column.", "Name those with --columns, or check --header.")
        raise TableError(
            f"The table has {counted(len(table.data), 'row')} and {counted(n_numbers, 'column')} "
            "of numbers, but precomputed distances are a square matrix, a triangle, or a list of "
            f"pairs in three columns: two names and their distance. {cure}"
        )


def to_searched(X: Any, searched: list[Any]) -> Any:
    """Return new distances with a column for each searched name, if they come in another layout.

    A list of pairs gives a row for each new name, or for every name if none is new.
    """
    table = _table_of(X)
    if table is None:
        return X
    columns = list(map(table.match, searched))
    if None in columns:
        pairs = Pairs.of(table, table.kinds)
        if pairs:
            old = column_names(searched)
            names = pd.Index(pairs.names).difference(old, sort=False).tolist() or pairs.names
            return _as_table(table, Distances(names, pairs.matrix(names, old), _PAIRS), old, [])
    elif not _has_empty_half(table.block(columns)):
        return X
    if abs(len(table.data) - len(searched)) > 1:
        return X
    matched = set(columns)
    used = [
        name
        for name, kind in table.kinds.items()
        if name in matched or kind == "text" or table.is_index(name)
    ]
    square = distances_in(table, used, X)
    # Other rows than the searched ones have no diagonal, and nothing to mirror.
    if square is None or square.matrix.diagonal().any():
        return X
    return _as_table(table, square, square.names, [])


def labelled_rows(table: Table, square: Table) -> Table:
    """Return what the labels are written beside: the table, or the names if it has other lines."""
    return square.names if isinstance(square, _OfNames) else table


def distances_in(table: Table, columns: list[Any], X: Any = None) -> Distances | None:
    """Read some columns as a list of pairs or a triangle. None if they are neither.

    If no column names the rows, the index of the frame ``X`` may.
    """
    pairs = Pairs.of(table, columns)
    if pairs:
        return Distances(pairs.names, pairs.matrix(pairs.names, pairs.names), _PAIRS)
    numbers = [name for name in columns if table.kinds[name] == "numbers"]
    if len(numbers) < 2 or abs(len(numbers) - len(table.data)) > 2:
        return None
    if len(numbers) == len(table.data) and not _has_empty_half(table.block(numbers)):
        return None
    is_named = isinstance(X, pd.DataFrame) and not isinstance(X.index, pd.RangeIndex)
    return _from_triangle(table, columns, X.index if is_named else ())


def _table_of(X: Any) -> Table | None:
    """Return a Table, or that of a frame which may be more than a full matrix of numbers."""
    if isinstance(X, Table):
        return X
    if not is_frame(X) or as_sparse(X) is not None or 0 in X.shape:
        return None
    frame = as_pandas(X)
    n_rows, width = frame.shape
    if width == 1 and frame.index.nlevels == 2:
        return Table.of(frame.reset_index(allow_duplicates=True))
    is_matrix = all(dtype.kind in "fiub" for dtype in frame.dtypes) and (width != 3 or n_rows == 3)
    if is_matrix and not _has_empty_half(frame.to_numpy(float, na_value=np.nan)):
        return None
    return Table.of(frame)


def _has_empty_half(block: Array) -> bool:
    """Whether a block has gaps, or is square with zeros on one side of its diagonal."""
    if np.isnan(block).any():
        return True
    if len(block) != block.shape[1] or block[0].any() == block[:, 0].any():
        return False
    return not (np.triu(block).any() and np.tril(block).any())


def _from_triangle(table: Table, columns: list[Any], index: Any) -> Distances | None:
    cells = [name for name in columns if table.kinds[name] in ("numbers", "empty")]
    header = set(column_names(cells))
    naming = [
        name
        for name in columns
        if table.kinds[name] == "text" or name == columns[0] or table.is_index(name)
    ]
    for name in [*naming, None]:
        rows = list(map(name_of, index if name is None else table.written(name)))
        if len(set(rows)) == len(rows) and 2 * len(header.intersection(rows)) > len(rows):
            cells = [other for other in cells if other != name]
            names, matrix = _placed_by_name(table.block(cells), rows, column_names(cells))
            break
    else:
        cells = [name for name in cells if not table.is_index(name)]
        matrix = _placed_by_shape(table.block(cells))
        if len(matrix) != matrix.shape[1]:
            return None
        names = column_names(cells if len(cells) == len(matrix) else None, len(matrix))
    below = np.tri(len(matrix), k=-1, dtype=bool)
    empty = [half for half in (below.T, below) if not np.nan_to_num(matrix[half]).any()]
    if len(empty) == 1:  # it may be filled with zeros
        matrix[empty[0]] = np.nan
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    np.fill_diagonal(matrix, np.nan_to_num(matrix.diagonal()))
    gaps = np.argwhere(np.isnan(matrix))
    if len(gaps):
        raise lacking(len(gaps) // 2, " and ".join(repr(names[at]) for at in gaps[0]))
    return Distances(
        names, matrix, "triangle" if empty else "matrix", len(names) == len(table.data)
    )


def _placed_by_name(block: Array, rows: list[str], columns: list[str]) -> tuple[list[str], Array]:
    """Place a block in a square. With no diagonal, one name may lack a row and one a column."""
    no_row = pd.Index(columns).difference(rows, sort=False).tolist()
    no_column = pd.Index(rows).difference(columns, sort=False)
    if len(no_row) > min(1, len(no_column)):
        cure = worded("give it the role 'ignore'", "leave it out with --ignore")
        raise TableError(
            f"Column {listed(map(repr, no_row))} has no row of that name. If it holds no "
            f"distances, {cure}."
        )
    if no_row and not np.isnan(block).any():
        raise TableError(f"Column {no_row[0]!r} and row {no_column[0]!r} differ. Name them alike.")
    names = no_row + rows if no_row == columns[:1] else rows + no_row
    square = pd.DataFrame(block, rows, columns).reindex(index=names, columns=names)
    return names, square.to_numpy(copy=True)


def _placed_by_shape(block: Array) -> Array:
    """Return a block's filled rows and columns, with a diagonal added to a triangle with none."""
    is_filled = ~np.isnan(block)
    core = block[is_filled.any(axis=1)][:, is_filled.any(axis=0)]
    # A diagonal of ones is that of similarities, which are refused later.
    if np.ptp(np.nan_to_num(core.diagonal())) > 0:
        if not np.triu(~np.isnan(core), 1).any():
            return np.pad(core, ((1, 0), (0, 1)), constant_values=np.nan)
        if not np.tril(~np.isnan(core), -1).any():
            return np.pad(core, ((0, 1), (1, 0)), constant_values=np.nan)
    return core


def _as_table(table: Table, found: Distances, header: list[str], kept: list[Any]) -> Table:
    """Tabulate the distances after the ``kept`` columns. Rows with no line count from 1."""
    index = table.data.index if found.keeps_rows else pd.RangeIndex(1, len(found.names) + 1)
    parts = [*map(table.written, kept), pd.DataFrame(found.matrix, index)]
    names = kept + column_names(kept + header)[len(kept) :]
    cells = named(pd.concat(parts, axis=1), names)
    note = f"Read a {found.layout} as the distances of {counted(len(found.names), 'name')}"
    note += ", and took each gap from across the diagonal." if found.layout == "matrix" else "."
    square = Table(cells, cells, names, [*table.notes, note], source=table.source).typed(
        table.marks
    )
    if found.keeps_rows:
        return replace(square, row_word=table.row_word, dropped=table.dropped)
    cells = pd.DataFrame({"name": found.names}, index, dtype=object)
    of_names = Table(cells, cells, ["name"], row_word="name", kinds={"name": "text"})
    return _OfNames(**vars(replace(square, row_word="name")), names=of_names)


def _indexed(table: Table, index: pd.Index) -> Table:
    return replace(table, data=table.data.set_axis(index), cells=table.cells.set_axis(index))
