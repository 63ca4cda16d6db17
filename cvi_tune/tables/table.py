"""The user's cells with their types, from a file or a frame."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array, Matrix
from ..output.text import counted, listed
from .reading.cells import Cells, Reading, distinct_cells, finite, with_words
from .reading.dates import read_dates
from .reading.grid import Grid, TableError, as_pandas, column_names, frame_of, without_arrow_types
from .reading.levels import label_of
from .reading.names import Names, folded
from .reading.numbers import parse_number, tidy

_MarkOf = Callable[[Cells], str | None]
_GAP_COLUMNS = 3
HEAD_ROWS = 200
# Up to here it is quicker to copy all the numbers at once than to ask pandas for each column.
_FEW_ROWS = 100
NO_SAMPLES = "The table has no rows (0 samples). Pass one of shape (rows, columns)."
_INDEX_NAME = re.compile(r"__index_level_\d+__|Unnamed: 0(\.\d+)?")


@dataclass(frozen=True, eq=False)
class Table:
    """A file's table.

    Attributes
    ----------
    data : DataFrame
        Numbers as floats, with NaN where one is missing, and other cells as they were. The index
        is each row's line in the file.
    kinds : dict
        For each column, "numbers", "dates", "text" or "empty".
    strays : dict
        For each column of numbers that holds something else, those cells by line. They are NaN
        in ``data``.
    totals : list of int
        The lines of totals below the data. They are all NaN in ``data``.
    notes : list of str
        What was skipped or assumed.
    marks : dict
        The decimal mark that each column was read with, where it made a difference.
    """

    data: pd.DataFrame
    kinds: dict[str, str]
    strays: dict[str, dict[int, str]]
    totals: list[int]
    notes: list[str]
    grid: Grid
    positions: dict[str, int]
    dropped: dict[str, list[int]] = field(default_factory=dict)
    marks: dict[str, str] = field(default_factory=dict)
    # What the recipe made of the cells: what a reader should check, and what is not safe
    guesses: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    # For each column, the lines whose cells are codes for no answer
    _coded_gaps: dict[Any, pd.Index] = field(default_factory=dict)
    # A sparse table's numbers, which ``data`` then lacks
    _matrix: Matrix | None = None

    @classmethod
    def of(cls, X: Any, wanted: Collection[Any] | None = None) -> "Table":
        """The table of a pandas or Polars frame or an array, with every row, counted from 0.

        Columns that can match none of the ``wanted`` names are left out.
        """
        if isinstance(X, Table):
            return X._for_names(wanted) if wanted and X.grid.earlier else X
        frame = as_pandas(X)
        if not len(frame):
            raise ValueError(NO_SAMPLES)
        names = frame.columns.tolist()
        names = names if frame.columns.is_unique else column_names(names)
        cells = frame.reset_index(drop=True).set_axis(range(len(names)), axis=1)
        # Polars keeps its categories in some order, whether or not that means anything.
        grid = without_arrow_types(Grid(cells, names, has_ranks=not hasattr(X, "to_pandas")))
        cells, kept = grid.cells, dict(enumerate(names))
        if wanted is not None and (exact := set(wanted)) != set(names):
            alike = set(map(folded, exact))
            kept = {at: n for at, n in kept.items() if n in exact or folded(n) in alike}
        types = cells.dtypes.tolist() if len(cells) <= _FEW_ROWS else None
        typed = {at: name for at, name in kept.items() if types and types[at].kind in "fiu"}
        surveyed = {at: Cells(name, cells[at]) for at, name in kept.items() if at not in typed}
        table = cls.of_grid(grid, cells.index, surveyed, lambda c: c.own_mark() or ".")
        return table._with_typed(typed) if typed else table

    def _for_names(self, wanted: Collection[Any]) -> "Table":
        """The table, as it was once read if that gives more of a stored model's columns."""
        if not (lacking := [name for name in wanted if self.match(name) is None]):
            return self
        earlier = self.as_once_read()
        return earlier if any(earlier.match(name) is not None for name in lacking) else self

    def _with_typed(self, typed: dict[int, Any]) -> "Table":
        """The table with more of the grid's columns, by position, whose type is a number's."""
        values = finite(self.grid.cells.take(list(typed), axis=1).to_numpy(float, na_value=np.nan))
        kinds = np.where(np.isnan(values).all(axis=0), "empty", "numbers").tolist()
        every = self.kinds | dict(zip(typed.values(), kinds, strict=True))
        positions = self.positions | {name: at for at, name in typed.items()}
        names = sorted(positions, key=positions.__getitem__)
        data = with_block(self.data.set_axis(list(self.positions.values()), axis=1), values, typed)
        return replace(
            self,
            data=data.set_axis(pd.Index(names, tupleize_cols=False), axis=1),
            kinds={name: every[name] for name in names},
            positions={name: positions[name] for name in names},
        )

    @classmethod
    def of_matrix(cls, matrix: Matrix, names: list[Any] | None) -> "Table":
        """The table of a sparse matrix. It stays sparse, and is read through :meth:`block`."""
        positions: dict[Any, int] = {n: i for i, n in enumerate(names or range(matrix.shape[1]))}
        data = pd.DataFrame(index=range(matrix.shape[0]))
        kinds = dict.fromkeys(positions, "numbers")
        return cls(data, kinds, {}, [], [], Grid(data, None), positions, _matrix=matrix)

    @classmethod
    def of_grid(
        cls, grid: Grid, lines: pd.Index, surveyed: dict[int, Cells], mark_of: _MarkOf
    ) -> "Table":
        """The table of a grid's lines, each column read with the decimal mark from ``mark_of``."""
        data, kinds, strays, positions, marks = {}, {}, {}, {}, {}
        for position, cells in surveyed.items():
            name, found = cells.name, cells.interpret(mark := mark_of(cells))
            is_unnamed = name == f"column_{position + 1}" and name not in (grid.header or ())
            if found.kind == "empty" and is_unnamed:
                continue
            data[position] = cells.column if found.values is None else found.values
            kinds[name], positions[name] = found.kind, position
            if len(found.strays):
                strays[name] = {int(n): str(c) for n, c in cells.column.iloc[found.strays].items()}
            is_plain = position in grid.plain and found.values is not None
            if cells.has_marks or (is_plain and (data[position][:HEAD_ROWS] % 1 > 0).any()):
                marks[name] = mark or "."
        frame = frame_of(list(kinds), data, lines)
        return cls(frame, kinds, strays, [], grid.notes, grid, positions, marks=marks)

    def as_once_read(self) -> "Table":
        """The same rows as release 1.0 read them: see ``Grid.earlier``."""
        if self.grid.earlier is None:
            return self
        grid = replace(self.grid.earlier(), decimal=self.grid.decimal, source=self.grid.source)
        cells = grid.cells.loc[self.grid.cells.index]
        surveyed = {at: Cells(name, cells[at]) for at, name in enumerate(grid.header or ())}
        table = Table.of_grid(
            replace(grid, cells=cells),
            cells.index,
            surveyed,
            lambda own: self.marks.get(own.name) or own.own_mark() or ".",
        )
        rows = table.data.drop(self.totals).reindex(self.data.index)
        return replace(table, data=rows, totals=self.totals, dropped=self.dropped)

    def with_marks(self, marks: dict[Any, str]) -> "Table":
        """The table read with these decimal marks, unless the user or the cells say otherwise."""
        differing = [name for name in marks if marks[name] != self.marks.get(name, ".")]
        if self.grid.decimal or not differing:
            return self
        surveyed = {self.positions[name]: Cells(name, self.written(name)) for name in differing}
        if any(cells.own_mark() not in (None, marks[cells.name]) for cells in surveyed.values()):
            return self
        again = Table.of_grid(self.grid, self.data.index, surveyed, lambda c: marks[c.name])
        data = self.data.copy(deep=False)
        for name in again.kinds:
            data[name] = again.data[name]
        strays = {name: odd for name, odd in self.strays.items() if name not in differing}
        return replace(self, data=data, strays=strays | again.strays, marks=self.marks | marks)

    def with_numbers(self, columns: dict[Any, Reading]) -> "Table":
        """The table with these columns read in another way."""
        data, strays = self.data.copy(deep=False), dict(self.strays)
        for name, found in columns.items():
            data[name], odd = found.values, self.written(name).iloc[found.strays]
            strays[name] = {int(line): str(cell) for line, cell in odd.items()}
        kinds = self.kinds | {name: found.kind for name, found in columns.items()}
        return replace(self, data=data, kinds=kinds, strays={n: c for n, c in strays.items() if c})

    def with_gaps(self, masks: dict[Any, Array]) -> "Table":
        """The table with the masked cells of each column empty."""
        lines = {name: self.data.index[mask] for name, mask in masks.items()}
        table, found = replace(self, _coded_gaps=self._coded_gaps | lines), {}
        for name, mask in masks.items():
            if self.kinds[name] == "numbers":
                values = np.where(mask, np.nan, self.numbers(name))
                is_stray = self.data.index.isin(list(self.strays.get(name, ()))) & ~mask
                kind = "empty" if np.isnan(values).all() else "numbers"
                found[name] = Reading(kind, values, np.flatnonzero(is_stray))
            else:
                cells = Cells(name, table.written(name))
                own = cells.interpret(cells.own_mark() or self.grid.decimal or ".")
                found[name] = own._replace(values=cells.column) if own.values is None else own
        return table.with_numbers(found)

    def noting(self, **sentences: Iterable[str]) -> "Table":
        """The table with more ``notes``, ``guesses`` or ``doubts``."""
        more: dict[str, Any] = {n: [*getattr(self, n), *own] for n, own in sentences.items()}
        return replace(self, **more)

    def take(self, rows: Array) -> "Table":
        matrix = None if self._matrix is None else self._matrix[rows]
        return replace(self, data=self.data.iloc[rows], _matrix=matrix)

    def some_rows(self, most: int) -> "Table":
        """The table with at most this many of its rows, evenly spaced."""
        return self.take(np.arange(0, len(self.data), 1 + len(self.data) // most))

    def match(self, name: Any) -> Any:
        """The column of this name, in any letter case and spacing if only one fits; or None."""
        return self._names.match(name)

    @cached_property
    def _names(self) -> Names:
        return Names(self.kinds)

    def find(self, name: Any) -> Any:
        if (found := self.match(name)) is None:
            columns = listed(self.kinds, 30)
            raise TableError(f"There is no column {name!r}. The table has {columns}.")
        return found

    def is_index(self, name: Any) -> bool:
        """Whether a column is the index that pandas or R wrote beside the data."""
        position, header = self.positions.get(name), self.grid.header
        if position in self.grid.index_columns or _INDEX_NAME.fullmatch(str(name)):
            return True
        is_unnamed = position == 0 and header is not None and not str(header[0] or "").strip()
        return is_unnamed and name == "column_1" and self.data[name].is_unique

    def without(self, reason: str, lines: Any) -> "Table":
        """The table less some rows, which ``dropped`` then lists."""
        if not (lines := self.data.index.intersection(lines).tolist()):
            return self
        return replace(self, data=self.data.drop(lines), dropped=self.dropped | {reason: lines})

    def check_rows(self) -> "Table":
        if len(self.data) < 3:
            causes = f" The others were left out ({listed(self.dropped)})." * bool(self.dropped)
            raise TableError(
                f"Only {counted(len(self.data), 'row')} can be used, and clustering needs at "
                f"least 3.{causes}"
            )
        return self

    def numbers(self, name: Any) -> Array:
        """A column as floats, with NaN for any other cell. Dates become days."""
        if self._matrix is not None:
            return np.ravel(self.block([name]).toarray())
        if self.kinds[name] == "empty":
            return np.full(len(self.data), np.nan)
        if self.kinds[name] == "numbers":
            is_short = len(self.data.index) <= _FEW_ROWS
            return self._all_numbers[name] if is_short else self.data[name].to_numpy(float)
        column = self.data[name]
        if column.dtype.kind == "m":
            return (column / pd.Timedelta(days=1)).to_numpy(float, na_value=np.nan)
        codes, distinct = distinct_cells(column)
        if self.kinds[name] == "dates":
            counts = np.bincount(codes + 1, minlength=len(distinct) + 1)[1:]
            values = list(read_dates(distinct, None, counts).days)
        else:
            mark = self.marks.get(name, ".")
            values = [c if isinstance(c, Real) else parse_number(tidy(c), mark) for c in distinct]
        return np.array([*values, None], float)[codes]

    @cached_property
    def _all_numbers(self) -> dict[Any, Array]:
        names = [name for name, kind in self.kinds.items() if kind == "numbers"]
        return dict(zip(names, self.block(names).T, strict=True))

    def block(self, names: list[Any]) -> Matrix:
        """Columns of numbers as one matrix. It may be the table's own, so never write to it."""
        if self._matrix is not None:
            wanted = [self.positions[name] for name in names]
            is_whole = wanted == list(range(self._matrix.shape[1]))
            return self._matrix if is_whole else self._matrix[:, wanted]
        if any(self.kinds[name] != "numbers" for name in names):
            return np.column_stack(list(map(self.numbers, names)))
        position = {name: i for i, name in enumerate(self.data.columns.tolist())}
        return self.data.take([position[name] for name in names], axis=1).to_numpy(float)

    def count_unread(self, name: Any) -> int:
        """The number of a column's cells that are filled, but are no numbers."""
        if self.kinds[name] in ("numbers", "empty"):
            return len(self.strays.get(name, ()))
        return int((np.isnan(self.numbers(name)) & self.data[name].notna()).sum())

    def written(self, name: Any) -> pd.Series:
        """A column with every cell as the file or the frame had it."""
        cells = self.grid.written(self.positions[name])
        cells = cells.drop(self.totals) if self.totals else cells
        if name in self._coded_gaps:
            cells = cells.mask(cells.index.isin(self._coded_gaps[name]))
        return cells if len(cells) == len(self.data) else cells.reindex(self.data.index)

    def distinct(self, name: Any, as_written: bool) -> tuple[Array, Array]:
        """:func:`distinct_cells` of a column, in which words among numbers count."""
        if as_written:
            return distinct_cells(self.written(name))
        if name in self.strays:
            return distinct_cells(with_words(self.data[name], self.strays[name]))
        if self.kinds[name] == "empty":
            return np.full(len(self.data), -1), np.empty(0, object)
        return distinct_cells(self.data[name])

    @cached_property
    def gap_words(self) -> set[str]:
        """How the first few columns of numbers that have gaps spell them."""
        numbers = (name for name, kind in self.kinds.items() if kind == "numbers")
        with_gaps = islice((name for name in numbers if self.data[name].hasnans), _GAP_COLUMNS)
        cells = (self.written(name)[self.data[name].isna()].dropna() for name in with_gaps)
        return {tidy(cell) for column in cells for cell in column.unique()}

    def order(self, name: Any) -> list[Any] | None:
        """The levels of an ordered categorical column."""
        dtype = self.data[name].dtype
        return list(dtype.categories) if getattr(dtype, "ordered", False) else None

    def labels(self, name: str) -> pd.Series:
        """A column as cluster labels: numbers where a cell is one, else text, and NaN if empty."""
        cells = self.written(name).dropna()
        names = {cell: label_of(cell) for cell in cells.unique()}
        labels = pd.Series([names[cell] for cell in cells], cells.index, object, name)
        return labels.reindex(self.data.index)

    def verbatim(self) -> pd.DataFrame:
        """The same rows and columns, with every cell as the file had it."""
        cells = self.grid.verbatim(None) if self.grid.verbatim else self.grid.cells
        chosen = cells.loc[self.data.index, list(self.positions.values())]
        return chosen.set_axis(list(self.positions), axis=1)

    def stray_notes(self, skipped: Any = ()) -> list[str]:
        notes = []
        for name, strays in self.strays.items():
            if name not in skipped:
                cells = [f"{cell[:40]!r} on {self.grid.row_word} {n}" for n, cell in strays.items()]
                notes.append(
                    f"Not a number in column {name}, so taken as missing: {listed(cells, 5)}."
                )
        return notes


def with_block(frame: pd.DataFrame, numbers: Array, positions: Iterable[int]) -> pd.DataFrame:
    """A frame whose columns are named by their position, with ``numbers`` at other positions."""
    block = pd.DataFrame(np.asfortranarray(numbers), frame.index, np.fromiter(positions, int))
    return pd.concat([frame, block], axis=1).sort_index(axis=1) if frame.shape[1] else block
