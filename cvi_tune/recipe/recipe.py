"""The one fitted object between a user's table and its points."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..objectives import Array, Matrix, Metric, check_numbers
from ..output.text import counted, listed
from ..table.grid import TableError, as_pandas, as_sparse, column_names, is_frame
from ..table.table import Table
from .coders import VERDICTS, Artefacts, Coding
from .doubts import warn_of_unlike_columns
from .log import Log
from .notation import as_learnt
from .roles.column import Column, Reason, spans_of
from .roles.numbers import Measurement, centre_batteries
from .table_coding import TableCoding


@dataclass(frozen=True, eq=False)
class Recipe:
    """How a table becomes points: ``read`` makes cells of numbers, and ``coding`` the points.

    ``columns`` is None for numbers that are taken as they are. ``metric`` holds between the points.
    ``quantiles`` holds the least, the quartiles and the greatest of each column of the cells.
    With a ``log``, the table is first summed up, and ``columns`` are those of the summary.
    """

    coding: Coding
    metric: Metric
    columns: list[Column] | None
    given_names: list[Any] | None
    width: int
    quantiles: Array | None = None
    log: Log | None = None

    @cached_property
    def used(self) -> list[Column]:
        return [column for column in self.columns or () if column.is_used]

    @cached_property
    def names(self) -> list[Any] | None:
        """The table's columns that are clustered on."""
        return self.given_names if self.columns is None else [n for c in self.used for n in c.names]

    @property
    def needed(self) -> list[Any]:
        """The columns that new rows must have."""
        return self.log.names if self.log else self.names or []

    @property
    def as_given(self) -> list[Column]:
        """The columns of the table that the user gave, and not of a log's summary."""
        return self.log.columns if self.log else self.columns or []

    @property
    def measured(self) -> list[Any]:
        """The names of the columns that were read as numbers."""
        read = (c for c in self.as_given if c.is_read_as_numbers)
        return [name for c in read for name in c.names] if self.columns else self.given_names or []

    @property
    def keeps_columns(self) -> bool:
        """Whether the points have one coordinate for each column of the cells."""
        if isinstance(self.coding, TableCoding):
            return self.coding.keeps_columns and all(c.keeps_columns for c in self.used)
        return self.metric != "precomputed"

    @property
    def artefacts(self) -> Artefacts:
        own = [column.artefacts(len(self.used) == 1) for column in self.used]
        own.append(Artefacts(is_bent=isinstance(self.coding, TableCoding) and self.coding.is_bent))
        verdicts, are_bent = zip(*own, strict=True)
        return Artefacts(min(verdicts, key=VERDICTS.index), any(are_bent))

    def summed_up(self, X: Any) -> tuple[Any, Array | None]:
        """Return the rows that ``read`` takes, and for a log the row that each line belongs to."""
        if self.log is None:
            return X, None
        table, names = Table.of(X), self.log.names
        own = dict(zip(names, _matched(table, names), strict=True))
        summary, customers = self.log.summary(table, own)
        return summary, customers.of_line

    def read(self, X: Any) -> Matrix:
        """Read the cells of new rows. Columns are matched by name where both sides have names."""
        names = self.names
        is_table = isinstance(X, Table) or is_frame(X)
        if self.columns is None and not is_table:
            cells = check_numbers(X, not sparse.issparse(X), self.metric == "precomputed")
            return self.checked(cells)
        if [c.takes_sparse for c in self.used] == [True] and (matrix := as_sparse(X)) is not None:
            X = Table.of_matrix(matrix, list(X.columns) if is_table else self._names_for(matrix))
        elif not is_table:
            X = as_pandas(X)
            X = X.set_axis(self._names_for(X), axis=1)
        table = Table.of(X)
        if names is None:
            found = [name for name, kind in table.kinds.items() if kind in ("numbers", "empty")]
        else:
            found = _matched(table, names)
        own = dict(zip(names or (), found, strict=False))
        columns = [column.renamed(own) for column in self.used]
        columns = columns or [Measurement(name, Reason.NUMBERS) for name in found]
        table = as_learnt(table, columns)
        return self.checked(read_cells(table, columns), table, columns)

    def checked(
        self, cells: Matrix, table: Table | None = None, columns: list[Column] | None = None
    ) -> Matrix:
        """Return new rows' cells, with a warning for each column unlike what was learnt."""
        if not sparse.issparse(_of_width(cells, self.width)) and self.metric != "precomputed":
            names = self.names or range(self.width)
            columns = columns or [Measurement(name, Reason.NUMBERS) for name in names]
            warn_of_unlike_columns(columns, cells, self.quantiles, table)
        return cells

    def _names_for(self, X: Matrix) -> list[Any]:
        """Name an array's columns, which are all of the table's or those that were used."""
        whole, used = self.given_names or [], set(self.names or ())
        if X.shape[1] == len(whole):
            return whole
        return [name for name in whole if name in used][: _of_width(X, len(used)).shape[1]]


def _of_width(cells: Matrix, width: int) -> Matrix:
    if cells.shape[1] != width:
        raise ValueError(
            f"The table has {counted(cells.shape[1], 'column')} to cluster on, but the search "
            f"had {width}. Pass the same columns, in the same order."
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
    centre_batteries(used, cells)
    return cells
