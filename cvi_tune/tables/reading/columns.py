"""What a table holds, and its columns as numbers, as dates or as they were written."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array, Matrix
from ...output.text import listed
from .cells import (
    Evidence,
    distinct_cells,
    read_numbers,
    with_words,
)
from .dates import Dates, dates_of_numbers, days_since_1970, read_dates
from .frames import (
    TableError,
    columns_at,
    named,
)
from .levels import label_of
from .names import Names
from .numbers import tidy

_GAP_COLUMNS = 3
# Up to here, or in a wide table, it is quicker to copy all the numbers than to ask for each column.
_FEW_ROWS = 100
_INDEX_NAME = re.compile(r"__index_level_\d+__|Unnamed: 0(\.\d+)?")


@dataclass(frozen=True, eq=False, repr=False)
class Columns:
    """The fields of a :class:`Table`, and all that it answers without making another table."""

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
    questions: list[str] = field(default_factory=list)  # that only the user can answer
    # For each column, the lines whose cells are codes for no answer
    _coded_gaps: dict[Any, pd.Index] = field(default_factory=dict)
    # A sparse table's numbers, which ``data`` then lacks
    _matrix: Matrix | None = None

    @cached_property
    def positions(self) -> dict[Any, int]:
        """Each column's position among the cells, or in the sparse matrix."""
        names = self.cells.columns.tolist() or self.kinds
        return {name: position for position, name in enumerate(names)}

    @cached_property
    def _worked_out(self) -> dict[Any, Any]:
        """What has been worked out of the columns, so that each step of a recipe can share it."""
        return {}

    def once(self, key: Any, work: Callable[[], Any]) -> Any:
        """Return what ``work`` gives, which is called only the first time. Never write to it."""
        if key not in self._worked_out:
            self._worked_out[key] = work()
        return self._worked_out[key]

    @property
    def numeric(self) -> list[Any]:
        """The names of the columns of numbers."""
        return [name for name, kind in self.kinds.items() if kind == "numbers"]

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

    def is_typed(self, name: Any) -> bool:
        """Tell whether a column came as numbers, so that none of its cells had to be read."""
        return self._types[self.positions[name]].kind in "fiu"

    @cached_property
    def _types(self) -> list[Any]:
        return self.cells.dtypes.tolist()

    def numbers(self, name: Any) -> Array:
        """Return a column as floats, with NaN for any other cell. Dates become days."""
        if self._matrix is not None:
            return np.ravel(self.block([name]).toarray())
        kind = self.kinds[name]
        if kind == "empty":
            return np.full(len(self.data), np.nan)
        if kind == "numbers":
            if len(self.data.index) <= max(_FEW_ROWS, len(self.kinds)):
                return self._all_numbers[name]
            return self.once(("numbers", name), lambda: self.data[name].to_numpy(float))
        column = self.data[name]
        if column.dtype.kind == "m":
            return (column / pd.Timedelta(days=1)).to_numpy(float, na_value=np.nan)
        if kind == "dates":
            return self.dates(name).days
        return read_numbers(column, self.marks.get(name, "."), takes_booleans=True)

    def dates(self, name: Any, habit: bool | None = None, first_year: int | None = None) -> Dates:
        """Read a column as dates. ``habit`` says if the day came first in the searched table."""
        whole = self.whole.get(name, Evidence())
        if self.kinds[name] in ("numbers", "empty"):
            found = dates_of_numbers(self.numbers(name), whole.probes)
            is_stray = self.data.index.isin(list(self.strays.get(name, ())))
            return found._replace(is_unread=found.is_unread | is_stray)
        column = self.data[name]
        if column.dtype.kind == "M":
            days = days_since_1970(pd.to_datetime(column, utc=True))
            return Dates(days, np.zeros(len(days), bool))
        codes, distinct = self.distinct(name, as_written=False)
        counts = np.bincount(codes + 1, minlength=1)[1:]
        found = read_dates(distinct, habit, counts, whole.dates, first_year)
        days = np.append(found.days, np.nan)
        return found._replace(days=days[codes], is_unread=np.append(found.is_unread, False)[codes])

    @cached_property
    def _all_numbers(self) -> dict[Any, Array]:
        return dict(zip(self.numeric, self.block(self.numeric).T, strict=True))

    def block(self, names: list[Any]) -> Matrix:
        """Return columns of numbers as one matrix. It may be the table's own: never write to it."""
        if self._matrix is not None:
            is_whole = names == list(self.kinds)
            return self._matrix if is_whole else self._matrix[:, [*map(self.positions.get, names)]]
        if any(self.kinds[name] != "numbers" for name in names):
            return np.column_stack(list(map(self.numbers, names)))
        positions = {name: position for position, name in enumerate(self.data.columns.tolist())}
        return columns_at(self.data, [positions[name] for name in names]).to_numpy(float)

    def count_unread(self, name: Any) -> int:
        """Count a column's cells that are filled, but are no numbers."""
        if self.kinds[name] in ("numbers", "empty"):
            return len(self.strays.get(name, ()))
        return int((np.isnan(self.numbers(name)) & self.data[name].notna()).sum())

    def as_written(self, names: list[Any]) -> dict[Any, pd.Series]:
        """Return some columns as the file or the frame had them, with one reading of a text."""
        columns = {name: self.cells[name] for name in names}
        parsed = sorted(filter(self.is_typed, names), key=self.positions.__getitem__)
        if self.reread and parsed:
            texts = self.reread(tuple(self.positions[name] for name in parsed))
            columns |= dict(named(texts, parsed).items())
        for name, cells in columns.items():
            if self.totals:
                cells = cells.drop(self.totals)
            if name in self._coded_gaps:
                cells = cells.mask(cells.index.isin(self._coded_gaps[name]))
            if len(cells) != len(self.data):
                cells = cells.reindex(self.data.index)
            columns[name] = cells
        return columns

    def written(self, name: Any) -> pd.Series:
        """Return a column with every cell as the file or the frame had it."""
        return self.once(("written", name), lambda: self.as_written([name])[name])

    def verbatim(self, names: list[Any] | None = None) -> pd.DataFrame:
        """Return some columns or all, totals too, with every cell as the file had it."""
        names = list(self.kinds) if names is None else names
        positions = tuple(self.positions[name] for name in names)
        reread = self.reread if names else None
        cells = named(reread(positions) if reread else self.cells.take(positions, axis=1), names)
        return cells if cells.index.equals(self.data.index) else cells.loc[self.data.index]

    def distinct(self, name: Any, as_written: bool) -> tuple[Array, Array]:
        """Return :func:`distinct_cells` of a column, in which words among numbers count."""
        return self.once(("distinct", name, as_written), lambda: self._distinct(name, as_written))

    def _distinct(self, name: Any, as_written: bool) -> tuple[Array, Array]:
        if as_written:
            return distinct_cells(self.written(name))
        if self.kinds[name] == "empty":
            return np.full(len(self.data), -1), np.empty(0, object)
        if name in self.strays:
            return distinct_cells(with_words(self.data[name], self.strays[name]))
        if self.kinds[name] == "numbers":
            codes, distinct = pd.factorize(self.numbers(name))
            return codes.astype(np.int32), distinct.astype(object)
        if self.totals or self.is_typed(name):
            return distinct_cells(self.data[name])
        return self.distinct(name, as_written=True)  # which is how ``data`` holds it

    @cached_property
    def gap_words(self) -> set[str]:
        """How the first few columns of numbers that have gaps spell them."""
        with_gaps = islice((name for name in self.numeric if self.data[name].hasnans), _GAP_COLUMNS)
        words: set[str] = set()
        for name, cells in self.as_written(list(with_gaps)).items():
            words.update(map(tidy, cells[self.data[name].isna()].dropna().unique()))
        return words

    def order(self, name: Any) -> list[Any] | None:
        """Return the levels of an ordered categorical column."""
        dtype: Any = None if self.kinds[name] == "numbers" else self.data[name].dtype
        return list(dtype.categories) if getattr(dtype, "ordered", False) else None

    def labels(self, name: str) -> pd.Series:
        """Return a column as cluster labels: a number where a cell is one, else text, or NaN."""
        codes, distinct = self.distinct(name, as_written=True)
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
