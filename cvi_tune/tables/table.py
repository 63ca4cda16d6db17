"""The user's cells with their types, from a file or a frame."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array, Matrix
from ..output.text import counted, listed
from .reading.cells import (
    Evidence,
    distinct_cells,
    is_numeric,
    read_numbers,
    with_words,
)
from .reading.dates import Dates, dates_of_numbers, days_since_1970, read_dates
from .reading.frames import (
    TableError,
    as_pandas,
    column_names,
    frame_of,
    named,
    replace_arrow_types,
    with_columns,
)
from .reading.levels import is_list, label_of
from .reading.names import Names, folded
from .reading.numbers import is_missing, tidy

NO_SAMPLES = "The table has no rows (0 samples). Pass one of shape (rows, columns)."
_GAP_COLUMNS = 3
# Up to here it is quicker to copy all the numbers at once than to ask pandas for each column.
_FEW_ROWS = 100
_INDEX_NAME = re.compile(r"__index_level_\d+__|Unnamed: 0(\.\d+)?")


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """A DataFrame, and notes on how it was read. :func:`cvi_tune.read_table` returns one.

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
    cells: pd.DataFrame  # as they came, with any rows and columns that ``data`` has lost
    header: list[Any] | None = None
    notes: list[str] = field(default_factory=list)
    row_word: str = "row"
    kinds: dict[Any, str] = field(default_factory=dict)
    strays: dict[Any, dict[int, str]] = field(default_factory=dict)
    totals: list[int] = field(default_factory=list)
    marks: dict[Any, str] = field(default_factory=dict)
    dropped: dict[str, list[int]] = field(default_factory=dict)
    source: str | None = None  # the file's name, with no folder
    delimiter: str | None = None
    decimal: str | None = None  # the mark that the user gave
    has_ranks: bool = True  # whether the order of a column's levels means something
    index_columns: Collection[Any] = ()  # those that only name the rows
    # Reads the columns at some positions again as text, as ``cells`` may hold them as numbers
    reread: Callable[[tuple[int, ...]], pd.DataFrame] | None = None
    # Reads all columns again with the bytes that are no UTF-8, as surrogates
    undecoded: Callable[[], pd.DataFrame] | None = None
    arrow: Any = None  # a Parquet file's own table
    # For a block or a Dask partition, the evidence of all the rows
    whole: Mapping[Any, Evidence] = field(default_factory=dict)
    # What the recipe made of the cells: what a reader should check, and what is not safe
    guesses: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    # For each column, the lines whose cells are codes for no answer
    _coded_gaps: dict[Any, pd.Index] = field(default_factory=dict)
    # A sparse table's numbers, which ``data`` then lacks
    _matrix: Matrix | None = None

    @classmethod
    def of(cls, X: Any, wanted: Collection[Any] | None = None, **facts: Any) -> "Table":
        """Return the table of a pandas or Polars frame or an array, with rows counted from 0.

        A frame's columns that can match none of the ``wanted`` names are left out.
        """
        if isinstance(X, Table):
            return X._with_items(wanted or ())
        cells = as_pandas(X).reset_index(drop=True)
        if not len(cells):
            raise ValueError(NO_SAMPLES)
        names = cells.columns.tolist() if cells.columns.is_unique else column_names([*cells])
        cells = named(cells, names)
        if wanted is not None and set(wanted) != set(names):
            alike = {*wanted, *map(folded, wanted)}
            cells = cells.loc[:, [name in alike or folded(name) in alike for name in names]]
        replace_arrow_types(cells)
        # Polars keeps its categories in some order, whether or not that means anything.
        return cls(cells, cells, names, has_ranks=not hasattr(X, "to_pandas"), **facts).typed()

    @classmethod
    def of_matrix(cls, matrix: Matrix, names: list[Any] | None) -> "Table":
        """Return the table of a sparse matrix. It stays sparse, and :meth:`block` reads it."""
        data = pd.DataFrame(index=range(matrix.shape[0]))
        kinds = dict.fromkeys(names or range(matrix.shape[1]), "numbers")
        return cls(data, data, kinds=kinds, _matrix=matrix)

    @classmethod
    def of_cells(
        cls, cells: pd.DataFrame, header: list[Any] | None, *facts: Any, **more: Any
    ) -> "Table":
        """Return a file's cells under their header, as a table that is yet to be :meth:`typed`."""
        cells = named(cells, column_names(header, cells.shape[1]))
        return cls(cells, cells, header, *facts, **more)

    def typed(
        self, marks: Mapping[Any, str | None] | None = None, evidence: Mapping[Any, Evidence] = {}
    ) -> "Table":
        """Return the table with its cells read, by each column's own decimal mark or ``marks``.

        ``evidence`` saves gathering it again.
        """
        cells = self.cells
        is_plain = np.array([dtype.kind in "fiu" for dtype in cells.dtypes.tolist()], bool)
        plain = cells.loc[:, is_plain].astype(float)
        values = plain.to_numpy()
        if np.isinf(values).any():
            plain = plain.mask(np.isinf(values))
        kinds = dict.fromkeys(cells.columns.tolist(), "empty")
        kinds |= dict.fromkeys(plain.columns[np.isfinite(values).any(axis=0)].tolist(), "numbers")
        evidence = {**evidence, **self.whole}
        for name in cells.columns[~is_plain]:
            evidence[name] = evidence.get(name) or Evidence.of(cells[name])
        used = {}
        spelt = []
        for name, found in evidence.items():
            kinds[name] = found.kind
            has_fractions = self.delimiter and found.signs["fractions"]
            if found.kind == "numbers" and (found.mark or found.doubtful or has_fractions):
                used[name] = (found.mark if marks is None else marks.get(name)) or "."
            if found.kind == "numbers" and (not is_numeric(cells[name]) or used.get(name) == ","):
                spelt.append(name)
        data = plain if is_plain.all() else with_columns(cells, plain)
        for name in self._unnamed():
            if kinds[name] == "empty":
                del kinds[name], data[name]
        table = replace(self, data=data, kinds=kinds, marks=used)._read(spelt)
        return table if self.whole else table._with_emptied(spelt)

    def _unnamed(self) -> list[str]:
        given = set(map(str, self.header or ()))
        names = enumerate(self.cells.columns.tolist(), 1)
        return [name for number, name in names if name == f"column_{number}" and name not in given]

    def _read(self, names: list[Any]) -> "Table":
        """Return the table with some columns read as numbers, by their marks."""
        columns = self.as_written(names).items()
        return self.with_numbers({n: read_numbers(c, self.marks.get(n, ".")) for n, c in columns})

    def _with_emptied(self, names: Iterable[Any]) -> "Table":
        emptied = [name for name in names if self.data[name].isna().all()]
        return replace(self, kinds=self.kinds | dict.fromkeys(emptied, "empty"))

    def _with_items(self, wanted: Collection[Any]) -> "Table":
        """Return the table with a list's items as columns, such as "tags.2", if they are wanted."""
        items = {}
        for name in wanted:
            found = self.match(name) is None and re.fullmatch(r"(.+)\.([1-9]\d*)", str(name))
            if found and self.match(found[1]) is not None:
                lists = self.cells[self.match(found[1])]
                if any(map(is_list, lists)):
                    items[name] = lists.where(lists.map(is_list)).str.get(int(found[2]) - 1)
        if not items:
            return self
        cells = with_columns(self.cells, pd.DataFrame(items, dtype=object))
        table = replace(self, cells=cells).typed(self.marks)
        return replace(table, data=table.data.loc[self.data.index])

    def with_marks(self, marks: dict[Any, str]) -> "Table":
        """Return the table read with these decimal marks, unless the user or the cells object."""
        differing = [name for name in marks if marks[name] != self.marks.get(name, ".")]
        if self.decimal or not differing:
            return self
        for name in differing:
            evidence = self.whole.get(name) or Evidence.of(self.written(name))
            if evidence.mark not in (None, marks[name]):
                return self
        numeric = [name for name in differing if self.kinds[name] == "numbers"]
        return replace(self, marks=self.marks | marks)._read(numeric)

    def with_numbers(self, columns: dict[Any, Array], *, has_strays: bool = True) -> "Table":
        """Return the table with these numbers as some columns. A NaN over a word is a stray."""
        if not columns:
            return self
        strays = {name: cells for name, cells in self.strays.items() if name not in columns}
        for name, values in columns.items():
            if has_strays and not is_numeric(self.cells[name]):
                gaps = self.written(name)[np.isnan(values)].dropna().map(str)
                words = [cell for cell in gaps.unique() if not is_missing(tidy(cell))]
                if words:
                    strays[name] = gaps[gaps.isin(words)].to_dict()
        data = with_columns(self.data, frame_of(columns, columns, self.data.index))
        kinds = self.kinds | dict.fromkeys(columns, "numbers")
        return replace(self, data=data, kinds=kinds, strays=strays)

    def with_gaps(self, masks: dict[Any, Array]) -> "Table":
        """Return the table with the masked cells of each column empty."""
        lines = {name: self.data.index[mask] for name, mask in masks.items()}
        data = self.data.copy(deep=False)
        table = replace(self, data=data, kinds={**self.kinds}, _coded_gaps=self._coded_gaps | lines)
        numbers = {}
        for name, mask in masks.items():
            if self.kinds[name] == "numbers":
                numbers[name] = np.where(mask, np.nan, self.numbers(name))
                continue
            # Without its codes, a column may turn out to hold numbers.
            data[name] = table.written(name)
            evidence = Evidence.of(data[name])
            table.kinds[name] = evidence.kind
            if evidence.kind == "numbers":
                numbers[name] = read_numbers(data[name], evidence.mark or self.decimal or ".")
        return table.with_numbers(numbers)._with_emptied(numbers)

    def noting(self, **sentences: Iterable[str]) -> "Table":
        """Return the table with more ``notes``, ``guesses`` or ``doubts``."""
        more: dict[str, Any] = {key: [*getattr(self, key), *new] for key, new in sentences.items()}
        return replace(self, **more)

    def take(self, rows: Array) -> "Table":
        matrix = None if self._matrix is None else self._matrix[rows]
        return replace(self, data=self.data.iloc[rows], _matrix=matrix)

    def some_rows(self, most: int) -> "Table":
        """Return the table with at most this many of its rows, evenly spaced."""
        return self.take(np.arange(0, len(self.data), 1 + len(self.data) // most))

    def without(self, reason: str, lines: Any) -> "Table":
        """Return the table less some rows, which ``dropped`` then lists."""
        lines = self.data.index.intersection(lines).tolist()
        if not lines:
            return self
        return replace(self, data=self.data.drop(lines), dropped=self.dropped | {reason: lines})

    def check_rows(self) -> "Table":
        if len(self.data) < 3:
            causes = f" The others were left out ({listed(self.dropped)})." if self.dropped else ""
            raise TableError(
                f"Only {counted(len(self.data), 'row')} can be used, and clustering needs at "
                f"least 3.{causes}"
            )
        return self

    @cached_property
    def positions(self) -> dict[Any, int]:
        """Each column's position among the cells, or in the sparse matrix."""
        names = self.cells.columns.tolist() or self.kinds
        return {name: position for position, name in enumerate(names)}

    @cached_property
    def _names(self) -> Names:
        return Names(self.kinds)

    def match(self, name: Any) -> Any:
        """Return the column of this name, in any case and spacing if only one fits; or None."""
        return self._names.match(name)

    def find(self, name: Any) -> Any:
        """Return the column that :meth:`match` gives, or refuse the name."""
        if self.match(name) is None:
            columns = listed(self.kinds, 30)
            raise TableError(f"There is no column {name!r}. The table has {columns}.")
        return self.match(name)

    def is_index(self, name: Any) -> bool:
        """Tell whether a column is the index that pandas or R wrote beside the data."""
        if name in self.index_columns or _INDEX_NAME.fullmatch(str(name)):
            return True
        is_unnamed = name == "column_1" and self.header and not str(self.header[0] or "").strip()
        return bool(is_unnamed and self.data[name].is_unique)

    def numbers(self, name: Any) -> Array:
        """Return a column as floats, with NaN for any other cell. Dates become days."""
        if self._matrix is not None:
            return np.ravel(self.block([name]).toarray())
        kind = self.kinds[name]
        if kind == "empty":
            return np.full(len(self.data), np.nan)
        if kind == "numbers":
            is_short = len(self.data.index) <= _FEW_ROWS
            return self._all_numbers[name] if is_short else self.data[name].to_numpy(float)
        column = self.data[name]
        if column.dtype.kind == "m":
            return (column / pd.Timedelta(days=1)).to_numpy(float, na_value=np.nan)
        if kind == "dates":
            return self.dates(name).days
        return read_numbers(column, self.marks.get(name, "."), takes_booleans=True)

    def dates(self, name: Any, habit: bool | None = None) -> Dates:
        """Read a column as dates. ``habit`` says if the day came first in the searched table."""
        if self.kinds[name] in ("numbers", "empty"):
            found = dates_of_numbers(self.numbers(name))
            is_stray = self.data.index.isin(list(self.strays.get(name, ())))
            return found._replace(is_unread=found.is_unread | is_stray)
        column = self.data[name]
        if column.dtype.kind == "M":
            days = days_since_1970(pd.to_datetime(column, utc=True))
            return Dates(days, np.zeros(len(days), bool))
        codes, distinct = distinct_cells(column)
        whole = self.whole[name].dates if name in self.whole else None
        found = read_dates(distinct, habit, np.bincount(codes + 1, minlength=1)[1:], whole)
        days = np.append(found.days, np.nan)
        return found._replace(days=days[codes], is_unread=np.append(found.is_unread, False)[codes])

    @cached_property
    def _all_numbers(self) -> dict[Any, Array]:
        names = [name for name, kind in self.kinds.items() if kind == "numbers"]
        return dict(zip(names, self.block(names).T, strict=True))

    def block(self, names: list[Any]) -> Matrix:
        """Return columns of numbers as one matrix. It may be the table's own: never write to it."""
        if self._matrix is not None:
            is_whole = names == list(self.kinds)
            return self._matrix if is_whole else self._matrix[:, [*map(self.positions.get, names)]]
        if any(self.kinds[name] != "numbers" for name in names):
            return np.column_stack(list(map(self.numbers, names)))
        positions = {name: position for position, name in enumerate(self.data.columns.tolist())}
        return self.data.take([positions[name] for name in names], axis=1).to_numpy(float)

    def count_unread(self, name: Any) -> int:
        """Count a column's cells that are filled, but are no numbers."""
        if self.kinds[name] in ("numbers", "empty"):
            return len(self.strays.get(name, ()))
        return int((np.isnan(self.numbers(name)) & self.data[name].notna()).sum())

    def as_written(self, names: list[Any]) -> dict[Any, pd.Series]:
        """Return some columns as the file or the frame had them, with one reading of a text."""
        columns = {name: self.cells[name] for name in names}
        parsed = sorted(
            (n for n in names if is_numeric(columns[n])), key=self.positions.__getitem__
        )
        if self.reread and parsed:
            texts = self.reread(tuple(self.positions[name] for name in parsed))
            columns |= dict(named(texts, parsed).items())
        for name, cells in columns.items():
            if self.totals:
                cells = cells.drop(self.totals)
            if name in self._coded_gaps:
                cells = cells.mask(cells.index.isin(self._coded_gaps[name]))
            columns[name] = (
                cells if len(cells) == len(self.data) else cells.reindex(self.data.index)
            )
        return columns

    def written(self, name: Any) -> pd.Series:
        """Return a column with every cell as the file or the frame had it."""
        return self.as_written([name])[name]

    def verbatim(self) -> pd.DataFrame:
        """Return the same rows and columns, totals too, with every cell as the file had it."""
        positions = tuple(self.positions[name] for name in self.kinds)
        cells = self.reread(positions) if self.reread else self.cells.take(positions, axis=1)
        return named(cells, self.kinds).loc[self.data.index]

    def distinct(self, name: Any, as_written: bool) -> tuple[Array, Array]:
        """Return :func:`distinct_cells` of a column, in which words among numbers count."""
        if as_written:
            return distinct_cells(self.written(name))
        if self.kinds[name] == "empty":
            return np.full(len(self.data), -1), np.empty(0, object)
        if name in self.strays:
            return distinct_cells(with_words(self.data[name], self.strays[name]))
        return distinct_cells(self.data[name])

    @cached_property
    def gap_words(self) -> set[str]:
        """How the first few columns of numbers that have gaps spell them."""
        numeric = (name for name, kind in self.kinds.items() if kind == "numbers")
        with_gaps = islice((name for name in numeric if self.data[name].hasnans), _GAP_COLUMNS)
        words: set[str] = set()
        for name, cells in self.as_written(list(with_gaps)).items():
            words.update(map(tidy, cells[self.data[name].isna()].dropna().unique()))
        return words

    def order(self, name: Any) -> list[Any] | None:
        """Return the levels of an ordered categorical column."""
        dtype = self.data[name].dtype
        return list(dtype.categories) if getattr(dtype, "ordered", False) else None

    def labels(self, name: str) -> pd.Series:
        """Return a column as cluster labels: a number where a cell is one, else text, or NaN."""
        codes, distinct = distinct_cells(self.written(name))
        labels = np.array([*map(label_of, distinct), np.nan], object)
        return pd.Series(labels[codes], self.data.index, object, name)

    def stray_notes(self, skipped: Any = ()) -> list[str]:
        notes = []
        for name, strays in self.strays.items():
            if name not in skipped:
                cells = [f"{cell[:40]!r} on {self.row_word} {n}" for n, cell in strays.items()]
                notes.append(
                    f"Not a number in column {name}, so taken as missing: {listed(cells, 5)}."
                )
        return notes

    def check_writable(self, path: str | os.PathLike[str]) -> None:
        """Refuse a path that :meth:`write` would, as Excel's limits do, before any long work.

        Parameters
        ----------
        path : str or path
            The file that is to be written.
        """
        from .reading.writer import check_table_path

        check_table_path(Path(path), self)

    def write(
        self, path: str | os.PathLike[str], added: Any = (), *, measured: Collection[Any] = ()
    ) -> None:
        """Write the rows as the file had them, with added columns, as ``--labels`` does.

        Parameters
        ----------
        path : str or path
            It ends in .csv, .tsv, .xlsx or .parquet, and is written whole or not at all.
        added : dict or DataFrame, optional
            Further columns. An array has a value for each row of ``data``. A Series or a frame is
            matched by line, and a row that it lacks is left empty. A taken name gets "_new".
        measured : collection of str
            The columns that were used as numbers. In Excel and Parquet their 1.10 becomes 1.1,
            and in CSV the added numbers take their decimal mark.

        Examples
        --------
        >>> import io, pathlib, tempfile
        >>> from cvi_tune import read_table
        >>> table = read_table(io.BytesIO(b"id;spend\\n007;12,5\\n008;80,0\\n"))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     table.write(f"{folder}/out.csv", {"cluster": [0, 1]})
        ...     pathlib.Path(folder, "out.csv").read_text().split()
        ['id;spend;cluster', '007;12,5;0', '008;80,0;1']
        """
        from .reading.writer import write_blocks

        write_blocks(Path(path), [(self, added)], lambda: [self], measured)
