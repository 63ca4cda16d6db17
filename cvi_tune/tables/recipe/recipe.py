"""The one fitted object between a user's table and its points."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...objectives import Answers, Array, Matrix, Metric, check_numbers, dense
from ...output.messages import warn
from ...output.text import counted, listed
from ...points.artefacts import VERDICTS, Artefacts
from ..reading.grid import TableError, as_pandas, as_sparse, column_names, is_frame
from ..reading.levels import is_list
from ..reading.records import table_of_records
from ..roles.column import Column, Reason
from ..roles.numbers import Measurement, centre_batteries
from ..table import Table
from .batches import Batches
from .coders import Coding
from .distances import to_searched
from .doubts import warn_of_unlike_columns, warn_of_unseen_codes
from .gap_codes import unseen_codes
from .log import Log
from .notation import as_learnt
from .table_coding import TableCoding
from .views import View


@dataclass(frozen=True, eq=False)
class Recipe:
    """How a table becomes points: ``read`` makes cells of numbers, and ``coding`` the points.

    ``columns`` is None for numbers that are taken as they are. ``metric`` holds between the points.
    ``quantiles`` holds the least, the quartiles and the greatest of each column of the cells.
    With a ``log``, the table is first summed up, and ``columns`` are those of the summary. The
    ``batches`` correct the cells before they are coded, and a ``view`` gives other points after.
    """

    coding: Coding
    metric: Metric
    columns: list[Column] | None
    given_names: list[Any] | None
    width: int
    quantiles: Array | None = None
    log: Log | None = None
    batches: list[Batches] = field(default_factory=list)
    view: View | None = None

    def corrected(self, cells: Matrix) -> Matrix:
        for batches in self.batches:
            cells = batches(cells)
        return cells

    def points(self, cells: Matrix) -> Matrix:
        points = self.coding(cells := self.corrected(cells))
        return points if self.view is None else self.view(cells, points)

    def searched_points(self, cells: Matrix) -> tuple[Matrix, Array | None, Answers | None]:
        """Return the points of rows that are to be scored, with their jitter and their answers."""
        points, jitter = self.coding.prepare(cells := self.corrected(cells))
        if self.view is None:
            return points, jitter, self.coding.answers(cells)
        return self.view(cells, points), self.view.jitter(jitter), None

    @cached_property
    def used(self) -> list[Column]:
        return [column for column in self.columns or () if column.is_used]

    @cached_property
    def names(self) -> list[Any] | None:
        """The table's columns that are clustered on."""
        return self.given_names if self.columns is None else [n for c in self.used for n in c.names]

    @cached_property
    def _read_as(self) -> list[Column]:
        """The columns of the cells. Plain numbers are measurements, by name or by position."""
        return self.used or _measurements(self.names or range(self.width))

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
        """Whether the table's own view has one coordinate for each column of the cells."""
        if isinstance(self.coding, TableCoding):
            return self.coding.keeps_columns and all(c.keeps_columns for c in self.used)
        return self.metric != "precomputed"

    @property
    def artefacts(self) -> Artefacts:
        own = [column.artefacts(len(self.used) == 1) for column in self.used]
        own.append(Artefacts(is_bent=isinstance(self.coding, TableCoding) and self.coding.is_bent))
        verdicts, are_bent = zip(*own, strict=True)
        return Artefacts(min(verdicts, key=VERDICTS.index), any(are_bent))

    def tabulated(self, records: Any) -> Table:
        """Return the table of one dict, or of a list of them, with the columns that are needed."""
        if not self.needed and records not in ([], ()):
            raise ValueError(
                "The search had no column names, so a dict's keys match nothing. Pass rows of "
                "numbers, as in [[1.5, 2.0]], or search a DataFrame."
            )
        table = table_of_records(records, _distinct(self.needed))
        if isinstance(records, Mapping) and self._holds_columns(table):
            raise ValueError(
                "A dict is one row, but this one seems to hold whole columns. Pass "
                "pandas.DataFrame(X), or a list with a dict for each row."
            )
        return table

    def _holds_columns(self, row: Table) -> bool:
        """Whether all of a row's cells hold several values, and its roles do not explain that."""
        if set(row.kinds.values()) != {"text"}:
            return False
        cells = {name: row.written(name).iloc[0] for name in row.kinds}
        lists = {column.name for column in self.as_given if column.takes_lists}
        return all(map(_holds_several, cells.values())) and not all(
            name in lists and is_list(cell) and not any(map(_holds_several, cell))
            for name, cell in cells.items()
        )

    def summed_up(self, X: Any) -> tuple[Any, Array | None]:
        """Return the rows that ``read`` takes, and for a log the row that each line belongs to."""
        if self.log is None:
            return X, None
        table = Table.of(X, names := self.log.names)
        own = dict(zip(names, _matched(table, names), strict=True))
        summary, customers = self.log.summary(table, own)
        for doubt in summary.doubts:
            warn(doubt)
        return summary, customers.of_line

    def read(self, X: Any) -> Matrix:
        """Read the cells of new rows. Columns are matched by name where both sides have names."""
        names = self.names
        X = to_searched(X, names) if names and self.metric == "precomputed" else X
        is_table = isinstance(X, Table) or is_frame(X)
        if self.columns is None and not is_table:
            cells = check_numbers(X, not sparse.issparse(X), self.metric == "precomputed")
            return self.checked(cells)
        if [c.takes_sparse for c in self.used] == [True] and (matrix := as_sparse(X)) is not None:
            X = Table.of_matrix(matrix, list(X.columns) if is_table else self._names_for(matrix))
        elif not is_table:
            X = as_pandas(dense(X))
            X = X.set_axis(self._names_for(X), axis=1)
        table = Table.of(X, names and _distinct(names))
        if names is None:
            columns = _measurements(n for n, k in table.kinds.items() if k in ("numbers", "empty"))
        elif (found := _matched(table, names)) == names:
            columns = self._read_as
        else:
            own = dict(zip(names, found, strict=True))
            columns = [column.renamed(own) for column in self.used] or _measurements(found)
        table = as_learnt(table, columns)
        return self.checked(read_cells(table, columns), table, columns)

    def checked(
        self, cells: Matrix, table: Table | None = None, columns: list[Column] | None = None
    ) -> Matrix:
        """Return new rows' cells, with a warning for each column unlike what was learnt."""
        if not sparse.issparse(_of_width(cells, self.width)) and self.metric != "precomputed":
            columns = columns or self._read_as
            # A log's counts, totals and days are worked out, and so hold no codes.
            coded = {} if self.log else unseen_codes(columns, cells, self.quantiles, table)
            warn_of_unseen_codes(coded)
            warn_of_unlike_columns(columns, cells, self.quantiles, table, coded)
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


def _measurements(names: Iterable[Any]) -> list[Column]:
    return [Measurement(name, Reason.NUMBERS) for name in names]


def _holds_several(cell: Any) -> bool:
    return is_list(cell) or isinstance(cell, Mapping | pd.Series)


def _distinct(names: list[Any]) -> list[Any]:
    return names if len(set(names)) == len(names) else column_names(names, len(names))


def _matched(table: Table, names: list[Any]) -> list[Any]:
    found = list(map(table.match, names := _distinct(names)))
    if missing := [repr(name) for name, match in zip(names, found, strict=True) if match is None]:
        raise TableError(
            f"The table lacks {counted(len(missing), 'column')} that the search used: "
            f"{listed(missing, 30)}. Add or rename {'it' if len(missing) == 1 else 'them'}."
        )
    return found


def read_cells(table: Table, used: list[Column]) -> Array:
    cells = np.empty((len(table.data), sum(column.width for column in used)), order="F")
    for column, end in zip(used, accumulate(c.width for c in used), strict=True):
        cells[:, end - column.width : end] = column.read(table).reshape(len(cells), -1)
    centre_batteries(used, cells)
    return cells
