"""The one fitted object between a user's table and its points."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..objectives import Array, Matrix, Metric, check_numbers
from ..output.text import counted, listed
from ..table.grid import column_names
from ..table.size_limits import TableError
from ..table.table import Table, as_pandas, is_frame
from .coding import Coding
from .doubts import warn_of_unlike_columns
from .mixing import Mixing
from .roles.column import Column, spans_of
from .roles.numbers import Measurement


@dataclass(frozen=True, eq=False)
class Recipe:
    """``read`` turns a table into cells, which are all numbers, and ``coding`` those into points.

    ``columns`` is None for numbers that are taken as they are. ``metric`` holds between the points.
    ``quantiles`` holds the least, the quartiles and the greatest of each column of the cells.
    """

    coding: Coding
    metric: Metric
    columns: list[Column] | None
    given_names: list[Any] | None
    width: int
    quantiles: Array | None = None

    @cached_property
    def used(self) -> list[Column]:
        return [column for column in self.columns or () if column.is_used]

    @cached_property
    def names(self) -> list[Any] | None:
        """The table's columns that are clustered on."""
        return self.given_names if self.columns is None else [n for c in self.used for n in c.names]

    @property
    def measured(self) -> list[Any]:
        """The names of the columns that were read as numbers."""
        read = [
            n
            for c in self.columns or ()
            if c.is_numeric or c.role in ("place", "weight")
            for n in c.names
        ]
        return read if self.columns else self.given_names or []

    @property
    def keeps_columns(self) -> bool:
        """Whether the points have one coordinate for each column of the cells."""
        if isinstance(self.coding, Mixing):
            return self.coding.keeps_columns
        return self.metric != "precomputed"

    def read(self, X: Any) -> Matrix:
        """The cells of new rows. Columns are matched by name where both sides have names."""
        names = self.names
        is_table = isinstance(X, Table) or is_frame(X)
        if self.columns is None and not is_table:
            cells = check_numbers(X, not sparse.issparse(X), self.metric == "precomputed")
            return self.checked(cells)
        if not is_table:
            X = as_pandas(X)
            whole = self.given_names or []
            is_whole = X.shape[1] == len(whole)
            X = (
                X.set_axis(whole, axis=1)
                if is_whole
                else self._of_full_width(X).set_axis(names, axis=1)
            )
        table = Table.of(X)
        if names is None:
            found = [name for name, kind in table.kinds.items() if kind in ("numbers", "empty")]
        else:
            found = _matched(table, names)
        own = dict(zip(names or (), found, strict=False))
        columns = [c.renamed(own) for c in self.used] or [Measurement(n, "numbers") for n in found]
        table = table.with_marks({c.name: c.decimal for c in columns if c.decimal})
        return self.checked(read_cells(table, columns), table, columns)

    def checked(
        self, cells: Matrix, table: Table | None = None, columns: list[Column] | None = None
    ) -> Matrix:
        """The cells of new rows, with a warning for each column that is unlike what was learnt."""
        if not sparse.issparse(self._of_full_width(cells)) and self.metric != "precomputed":
            names = self.names or range(self.width)
            columns = columns or [Measurement(name, "numbers") for name in names]
            warn_of_unlike_columns(columns, cells, self.quantiles, table)
        return cells

    def _of_full_width(self, cells: Matrix) -> Matrix:
        if cells.shape[1] != self.width:
            raise ValueError(
                f"X has {counted(cells.shape[1], 'column')} to cluster on, but the search had "
                f"{self.width}. Pass the same columns, in the same order."
            )
        return cells


def _matched(table: Table, names: list[Any]) -> list[Any]:
    if len(set(names)) < len(names):
        names = column_names(names, len(names))
    found = list(map(table.match, names))
    if missing := [repr(name) for name, match in zip(names, found, strict=True) if match is None]:
        raise TableError(
            f"The table lacks {counted(len(missing), 'column')} that the search used: "
            f"{listed(missing, 30)}. Add or rename {'it' if len(missing) == 1 else 'them'}."
        )
    return found


def read_cells(table: Table, used: list[Column]) -> Array:
    cells = np.empty((len(table.data), sum(column.width for column in used)), order="F")
    for span, column in zip(spans_of(used).values(), used, strict=True):
        cells[:, span[0] : span[-1] + 1] = column.read(table).reshape(len(cells), -1)
    return cells
