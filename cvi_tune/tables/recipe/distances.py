"""A triangle of distances, or a list of pairs, as the square matrix that a search takes."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.messages import worded
from ...output.text import counted, listed
from ...points.lattice import are_whole
from ..reading.cells import Cells, distinct_cells
from ..reading.grid import Grid, TableError, as_pandas, as_sparse, column_names, is_frame
from ..reading.reader import name_of
from ..table import Table
from .names import matching
from .options import TableOptions

_PAIRS = "list of pairs"
_ROUNDING = 1e-6  # of the greatest distance


class Distances(NamedTuple):
    """Each name's distance to every other. ``read_from`` holds the columns that gave them.

    ``keeps_rows`` says whether the table has one row for each name, in this order.
    """

    names: list[str]
    matrix: Array
    layout: str
    read_from: list[Any]
    keeps_rows: bool = False


class _Pairs(NamedTuple):
    """A list's names as they first appear, and each line's two among them, with its distance."""

    names: list[str]
    ends: Array
    values: Array
    read_from: list[Any]


@dataclass(frozen=True, eq=False)
class _OfNames(Table):
    """Distances whose rows are no lines of the user's table, and a table of their ``names``."""

    names: Table = field(kw_only=True)


def squared(X: Any, options: TableOptions) -> tuple[Any, TableOptions]:
    """Return a triangle or a list of pairs as a square Table, and the options that then apply.

    Anything else comes back as it is.
    """
    if options.metric != "precomputed" or (table := _table_of(X)) is None:
        return X, options
    roles = matching(table, options.roles or {})
    wanted = list(map(table.find, options.columns)) if options.columns else table.kinds
    free = [name for name in wanted if name not in roles]
    found = distances_in(table, free, _index_of(X))
    if found is None:
        _check_shape(table, free)
        if isinstance(X, Table) or "text" not in table.kinds.values():
            return X, options
        return _indexed(table, as_pandas(X).index), options
    if not found.keeps_rows:
        if asked := [repr(name) for name, role in roles.items() if role != "ignore"]:
            raise TableError(
                f"Column {listed(asked)} cannot be used, as this {found.layout} has no line for "
                "each name. Give a square matrix."
            )
        roles = {}
    kept = {*roles, *free} - {*found.read_from} if found.keeps_rows else set()
    square = _as_table(table, found, found.names, [name for name in table.kinds if name in kept])
    if not options.numbers_by_file and not found.keeps_rows:
        square = _indexed(square, pd.Index(found.names))
    elif is_frame(X):
        square = _indexed(square, as_pandas(X).index)
    return square, replace(options, roles=roles, columns=None)


def _check_shape(table: Table, columns: list[Any]) -> None:
    if (n_numbers := sum(table.kinds[name] == "numbers" for name in columns)) != len(table.data):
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
    if (table := _table_of(X)) is None:
        return X
    columns = list(map(table.match, searched))
    if None in columns and (pairs := _pairs_in(table, list(table.kinds))):
        old = column_names(searched)
        names = pd.Index(pairs.names).difference(old, sort=False).tolist() or pairs.names
        found = Distances(names, _filled(table, pairs, names, old), _PAIRS, pairs.read_from)
        return _as_table(table, found, old, [])
    if None not in columns and not _has_empty_half(table.block(columns)):
        return X
    if abs(len(table.data) - len(searched)) > 1:
        return X
    matched = set(columns)
    used = [name for name, kind in table.kinds.items() if name in matched or kind == "text"]
    square = distances_in(table, used, _index_of(X))
    # Other rows than the searched ones have no diagonal, and nothing to mirror.
    if square is None or square.matrix.diagonal().any():
        return X
    return _as_table(table, square, square.names, [])


def labelled_rows(table: Table, square: Table) -> Table:
    """Return what the labels are written beside: the table, or the names if it has other lines."""
    return square.names if isinstance(square, _OfNames) else table


def distances_in(table: Table, columns: list[Any], index: Any = None) -> Distances | None:
    """Read some columns as a list of pairs or a triangle. None if they are neither.

    ``index`` names the rows, if no column does.
    """
    if pairs := _pairs_in(table, columns):
        matrix = _filled(table, pairs, pairs.names, pairs.names)
        return Distances(pairs.names, matrix, _PAIRS, pairs.read_from)
    numbers = [name for name in columns if table.kinds[name] == "numbers"]
    if len(numbers) < 2 or abs(len(numbers) - len(table.data)) > 2:
        return None
    if len(numbers) == len(table.data) and not _has_empty_half(table.block(numbers)):
        return None
    return _from_triangle(table, columns, index)


def _table_of(X: Any) -> Table | None:
    """Return a Table, or that of a frame which may be more than a full matrix of numbers."""
    if isinstance(X, Table):
        return X
    if not is_frame(X) or as_sparse(X) is not None or not (frame := as_pandas(X)).size:
        return None
    if frame.shape[1] == 1 and frame.index.nlevels == 2:
        return Table.of(frame.reset_index(allow_duplicates=True))
    are_numbers = all(dtype.kind in "fiub" for dtype in frame.dtypes)
    if are_numbers and (frame.shape[1] != 3 or len(frame) == 3):
        is_full = not _has_empty_half(frame.to_numpy(float, na_value=np.nan))
        return None if is_full else Table.of(frame)
    return Table.of(frame)


def _index_of(X: Any) -> pd.Index | None:
    is_named = isinstance(X, pd.DataFrame) and not isinstance(X.index, pd.RangeIndex)
    return X.index if is_named else None


def _has_empty_half(block: Array) -> bool:
    """Whether a block has gaps, or is square with zeros on one side of its diagonal."""
    if np.isnan(block).any():
        return True
    if block.shape[0] != block.shape[1] or block[0].any() == block[:, 0].any():
        return False
    return not (np.triu(block).any() and np.tril(block).any())


def _pairs_in(table: Table, columns: list[Any]) -> _Pairs | None:
    """Read two columns of names and one of numbers. Whole numbers may be the names."""
    own = [name for name in columns if table.kinds[name] != "empty"]
    own = [name for name in own if not table.is_index(name)] if len(own) > 3 else own
    numbers = [name for name in own if table.kinds[name] == "numbers"]
    if len(own) != 3 or not numbers:
        return None
    value = numbers[-1]
    naming = [name for name in own if name != value]
    if len(numbers) > 1 and (len(table.data) <= 3 or not are_whole(table.block(numbers[:-1]))):
        return None
    cells = np.column_stack([table.written(name).to_numpy(object) for name in naming])
    codes, distinct = distinct_cells(pd.Series(cells.ravel()))
    same, names = pd.factorize(np.array([name_of(cell) or None for cell in distinct], object))
    ends = np.append(same, -1)[codes].reshape(-1, 2)
    return _Pairs(names.tolist(), ends, table.numbers(value), own)


def _filled(table: Table, pairs: _Pairs, rows: list[str], columns: list[str]) -> Array:
    """Return the distance from each name of ``rows`` to each of ``columns``, or refuse the list."""
    lines, word = table.data.index, table.grid.row_word
    if len(unnamed := lines[(pairs.ends < 0).any(axis=1)]):
        raise TableError(f"The pair on {word} {unnamed[0]} lacks a name. Fill it in.")
    given = np.flatnonzero(~np.isnan(pairs.values))
    ends, lines = np.vstack([pairs.ends[given], pairs.ends[given, ::-1]]), np.tile(lines[given], 2)
    row, column = (pd.Index(own).get_indexer(pairs.names) for own in (rows, columns))
    row, column, values = row[ends[:, 0]], column[ends[:, 1]], np.tile(pairs.values[given], 2)
    places = np.where((row < 0) | (column < 0), -1, row * len(columns) + column)
    order = np.lexsort((values, places))[(places < 0).sum() :]
    places, values, lines = places[order], values[order], lines[order]
    differ = (np.diff(places) == 0) & (np.diff(values) > _ROUNDING * values.max(initial=0))
    if differ.any():
        at = int(differ.argmax())
        a, b = divmod(places[at], len(columns))
        raise TableError(
            f"The distance between {rows[a]!r} and {columns[b]!r} is {values[at]:g} on {word} "
            f"{lines[at]} and {values[at + 1]:g} on {word} {lines[at + 1]}. Give each pair one "
            "distance, such as the mean of the two."
        )
    itself = pd.Index(columns).get_indexer(rows)
    diagonal = (np.arange(len(rows)) * len(columns) + itself)[itself >= 0]
    # Counted before the matrix is made, which a few pairs of very many names would not fit in.
    known = np.union1d(places, diagonal)
    if n_lacking := len(rows) * len(columns) - len(known):
        a, b = divmod(
            int(np.argmax(np.append(known, -1) != np.arange(len(known) + 1))), len(columns)
        )
        raise _lacking(n_lacking // (2 if rows == columns else 1), rows[a], columns[b])
    matrix = np.zeros(len(known))
    matrix[places] = values
    return matrix.reshape(len(rows), -1)


def _lacking(n_pairs: int, first: str, second: str) -> TableError:
    return TableError(
        f"There is no distance for {counted(n_pairs, 'pair')}, such as {first!r} and {second!r}. "
        "Give one for every pair, such as a large one for those that were too far to list."
    )


def _from_triangle(table: Table, columns: list[Any], index: Any) -> Distances | None:
    cells = [name for name in columns if table.kinds[name] in ("numbers", "empty")]
    header, read_from = column_names(cells), cells
    naming = [
        n for n in columns if table.kinds[n] == "text" or n == columns[0] or table.is_index(n)
    ]
    for name in [*naming, None]:
        own = (() if index is None else index) if name is None else table.written(name)
        rows = list(map(name_of, own))
        if len(set(rows)) == len(rows) and 2 * len(set(rows) & set(header)) > len(rows):
            cells = [other for other in cells if other != name]
            names, matrix = _placed_by_name(table.block(cells), rows, column_names(cells))
            break
    else:
        cells = [name for name in cells if not table.is_index(name)]
        if (placed := _placed_by_shape(table.block(cells))) is None:
            return None
        matrix, names = placed, column_names(cells)
        names = names if len(names) == len(matrix) else column_names(None, len(matrix))
    above = np.tri(len(matrix), k=-1, dtype=bool).T
    empty = [half for half in (above, above.T) if not np.nan_to_num(matrix[half]).any()]
    if len(empty) == 1:  # it may be filled with zeros
        matrix[empty[0]] = np.nan
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    np.fill_diagonal(matrix, np.nan_to_num(matrix.diagonal()))
    if len(gaps := np.argwhere(np.isnan(matrix))):
        raise _lacking(len(gaps) // 2, names[gaps[0, 0]], names[gaps[0, 1]])
    layout = "triangle" if empty else "matrix"
    return Distances(names, matrix, layout, read_from, len(names) == len(table.data))


def _placed_by_name(block: Array, rows: list[str], columns: list[str]) -> tuple[list[str], Array]:
    """Place a block in a square. With no diagonal, one name may lack a row and one a column."""
    no_row = pd.Index(columns).difference(rows, sort=False).tolist()
    if len(no_row) > (not set(rows) <= set(columns)):
        cure = worded("give it the role 'ignore'", "leave it out with --ignore")
        raise TableError(
            f"Column {listed(map(repr, no_row))} has no row of that name. If it holds no "
            f"distances, {cure}."
        )
    if no_row and not np.isnan(block).any():
        no_column = next(name for name in rows if name not in columns)
        raise TableError(f"Column {no_row[0]!r} and row {no_column!r} differ. Name them alike.")
    names = no_row + rows if no_row == columns[:1] else rows + no_row
    return names, pd.DataFrame(block, rows, columns).reindex(index=names, columns=names).to_numpy(
        copy=True
    )


def _placed_by_shape(block: Array) -> Array | None:
    """Place a block in a square, with a diagonal added if it has none."""
    is_filled = ~np.isnan(block)
    core = block[is_filled.any(axis=1)][:, is_filled.any(axis=0)]
    if core.shape[0] != core.shape[1]:
        return None
    # A diagonal of ones is that of similarities, which are refused later.
    if np.ptp(np.nan_to_num(core.diagonal())) > 0:
        if not np.triu(~np.isnan(core), 1).any():
            return np.pad(core, ((1, 0), (0, 1)), constant_values=np.nan)
        if not np.tril(~np.isnan(core), -1).any():
            return np.pad(core, ((0, 1), (1, 0)), constant_values=np.nan)
    return core


def _as_table(table: Table, found: Distances, header: list[str], kept: Collection[Any]) -> Table:
    """Tabulate the distances after the ``kept`` columns. Rows with no line count from 1."""
    index = table.data.index if found.keeps_rows else pd.RangeIndex(1, len(found.names) + 1)
    before = pd.DataFrame({at: table.written(name) for at, name in enumerate(kept)}, index)
    block = pd.DataFrame(found.matrix, index, range(len(kept), len(kept) + len(header)))
    cells = pd.concat([before, block], axis=1)
    names = [*kept, *column_names([*kept, *header])[len(kept) :]]
    note = f"Read a {found.layout} as the distances of {counted(len(found.names), 'name')}"
    note += ", and took each gap from across the diagonal." if found.layout == "matrix" else "."
    word = table.grid.row_word if found.keeps_rows else "name"
    grid = Grid(cells, names, [*table.notes, note], word, source=table.grid.source)
    surveyed = {at: Cells(name, cells[at]) for at, name in enumerate(names)}
    square = Table.of_grid(grid, index, surveyed, lambda c: table.marks.get(c.name, "."))
    if found.keeps_rows:
        return replace(square, dropped=table.dropped)
    own = pd.DataFrame({"name": found.names}, dtype="category")  # so that 007 stays as it is
    named = _indexed(Table.of(own), index)
    named = replace(
        named, grid=replace(named.grid, cells=named.grid.cells.astype(object), row_word=word)
    )
    return _OfNames(**vars(square), names=named)


def _indexed(table: Table, index: pd.Index) -> Table:
    grid = replace(table.grid, cells=table.grid.cells.set_axis(index))
    return replace(table, data=table.data.set_axis(index), grid=grid)
