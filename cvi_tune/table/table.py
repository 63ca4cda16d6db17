"""The user's cells with their types, from a file or a frame."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array
from ..output.text import listed
from .cells import Cells, Column, distinct_cells
from .grid import Grid, column_names
from .numbers import is_missing, parse_number, tidy
from .size_limits import TableError

# Among numbers these words mean a gap, but among words they are answers.
_ANSWERS = frozenset({"none", "nil", "unknown", "nat", "inf"})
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
    """

    data: pd.DataFrame
    kinds: dict[str, str]
    strays: dict[str, dict[int, str]]
    totals: list[int]
    notes: list[str]
    grid: Grid
    positions: dict[str, int]
    dropped: dict[str, list[int]] = field(default_factory=dict)

    @classmethod
    def of(cls, X: Any) -> "Table":
        """A pandas or Polars frame, or an array, with every row kept and counted from 0."""
        if isinstance(X, Table):
            return X
        frame = as_pandas(X)
        if not len(frame):
            raise ValueError("X has no rows (0 samples). Pass a table of shape (rows, columns).")
        names = (
            list(frame) if frame.columns.is_unique else column_names(list(frame), frame.shape[1])
        )
        cells = frame.reset_index(drop=True).set_axis(range(len(names)), axis=1)
        data, kinds, strays = {}, {}, {}
        for position, name in enumerate(names):
            found = _interpreted(name, cells[position])
            data[name] = cells[position] if found.values is None else found.values
            kinds[name] = found.kind
            if len(found.strays):
                strays[name] = {int(r): str(c) for r, c in cells[position][found.strays].items()}
        positions = {name: position for position, name in enumerate(names)}
        return cls(
            pd.DataFrame(data, copy=False), kinds, strays, [], [], Grid(cells, names), positions
        )

    def match(self, name: Any) -> Any:
        """The column of this name, in any letter case and spacing if only one fits; or None."""
        if name in self.kinds:
            return name
        alike = self._by_folded_name.get(_folded(name), [])
        return alike[0] if len(alike) == 1 else None

    @cached_property
    def _by_folded_name(self) -> dict[str, list[Any]]:
        names = defaultdict(list)
        for name in self.kinds:
            names[_folded(name)].append(name)
        return names

    def find(self, name: Any) -> Any:
        if (found := self.match(name)) is None:
            raise TableError(
                f"There is no column {name!r}. The table has {listed(self.kinds, 30)}."
            )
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

    def numbers(self, name: Any) -> Array:
        """A column as floats, with NaN for any other cell. Dates become days."""
        column = self.data[name]
        if self.kinds[name] == "numbers":
            return column.to_numpy(float)
        if column.dtype.kind == "m":
            return (column / pd.Timedelta(days=1)).to_numpy(float, na_value=np.nan)
        codes, distinct = distinct_cells(column)
        if self.kinds[name] == "dates":
            dates = pd.to_datetime(distinct, errors="coerce", utc=True, format="ISO8601")
            values = list((dates - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1))
        else:
            values = [c if isinstance(c, bool) else parse_number(tidy(c), ".") for c in distinct]
        return np.array([*values, None], float)[codes]

    def distinct(self, name: Any) -> tuple[Array, Array]:
        """:func:`distinct_cells` of a column, in which words among numbers count."""
        if name in self.strays:
            return distinct_cells(self.data[name].astype(object).fillna(self.strays[name]))
        return distinct_cells(self.data[name])

    def order(self, name: Any) -> list[Any] | None:
        """The levels of an ordered categorical column."""
        dtype = self.data[name].dtype
        return list(dtype.categories) if getattr(dtype, "ordered", False) else None

    def labels(self, name: str) -> pd.Series:
        """A column as cluster labels: numbers where a cell is one, else text, and NaN if empty."""

        def label(cell: Any) -> Any:
            text = tidy(cell)
            if (number := parse_number(text, ".")) is not None:
                return int(number) if number.is_integer() else number
            return None if text in ("", "NA", "N/A", "n/a", "NaN", "nan", "null") else text

        cells = self.verbatim()[name].dropna()
        names = {cell: label(cell) for cell in cells.unique()}
        labels = pd.Series([names[cell] for cell in cells], cells.index, object, name)
        return labels.reindex(self.data.index)

    def verbatim(self) -> pd.DataFrame:
        """The same rows and columns, with every cell as the file had it."""
        cells = self.grid.verbatim() if self.grid.verbatim else self.grid.cells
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


def _folded(name: Any) -> str:
    return column_names([name], 1)[0].casefold()


def _interpreted(name: Any, column: pd.Series) -> Column:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return Column("text")
    cells = Cells(name, column)
    return cells.interpret(cells.own_mark() or ".")


def as_pandas(X: Any) -> pd.DataFrame:
    if hasattr(X, "to_pandas"):
        X = X.to_pandas()
    if np.ndim(X) != 2:
        raise ValueError(f"X must be a table of shape (rows, columns); got shape {np.shape(X)}.")
    return X if isinstance(X, pd.DataFrame) else pd.DataFrame(X, copy=False)


def level_of(cell: Any) -> str | None:
    """A cell as the name of a level, in which 1, 1.0 and "1" agree. None if it is missing."""
    text = " ".join(tidy(cell).split())
    if is_missing(text) and text.lower() not in _ANSWERS:
        return None
    try:
        number = float(text)
    except ValueError:
        return text
    return f"{number:.15g}" if math.isfinite(number) and abs(number) < 1e15 else text
