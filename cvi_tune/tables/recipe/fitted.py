"""The one fitted object between a user's table and its points."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...objectives import Answers, Array, Matrix, Metric, check_numbers, dense
from ...output.messages import warn
from ...output.text import counted, listed
from ...points.artefacts import VERDICTS, Artefacts
from ...points.inputs import as_rows
from ...points.rows import RowMap
from ..reading.frames import TableError, as_pandas, as_sparse, column_names, is_frame
from ..reading.levels import is_list
from ..reading.records import is_records, table_of_records
from ..roles.batteries import centre_batteries
from ..roles.numbers import Measurement
from ..roles.role import Reason, Role, names_in, with_starts
from ..table import Table
from .batches import Batches
from .distances import to_searched
from .log import Log
from .notation import as_learnt
from .odd_cells import OddCells
from .scaling import Scaling
from .table_coding import TableCoding
from .unlike import warn_of_unlike_columns, warn_of_unseen_codes
from .views import View

Coding = Scaling | TableCoding


@dataclass(eq=False)
class FittedRecipe:
    """How a table becomes points: ``read`` makes cells of numbers, and ``coding`` the points."""

    coding: Coding
    metric: Metric  # between the points
    columns: list[Role] | None  # None for numbers that are taken as they are
    given_names: list[Any] | None
    width: int  # of the cells
    quantiles: Array | None = None  # each cell's least value, quartiles and greatest value
    batches: list[Batches] = field(default_factory=list)  # correct the cells before they are coded
    odd_cells: OddCells | None = None  # become gaps before that
    log: Log | None = None  # sums the table up first, and ``columns`` are those of its summary
    view: View | None = None  # gives other points afterwards

    def corrected(self, cells: Matrix) -> Matrix:
        cells = self.odd_cells(cells) if self.odd_cells else cells
        for batches in self.batches:
            cells = batches(cells)
        return cells

    def points(self, cells: Matrix) -> Matrix:
        cells = self.corrected(cells)
        points = self.coding(cells)
        return self.view(cells, points) if self.view else points

    def searched_points(self, cells: Matrix) -> tuple[Matrix, Array | None, Answers | None]:
        """Return the points of rows that are to be scored, with their jitter and their answers."""
        cells = self.corrected(cells)
        points, jitter = self.coding.prepare(cells)
        if not self.view:
            return points, jitter, self.coding.answers(cells)
        return self.view(cells, points), None if jitter is None else self.view.jitter(jitter), None

    @cached_property
    def used(self) -> list[Role]:
        return [column for column in self.columns or () if column.is_used]

    @cached_property
    def names(self) -> list[Any] | None:
        """The table's columns that are clustered on."""
        return names_in(self.used) or self.given_names

    @cached_property
    def read_as(self) -> list[Role]:
        """The columns of the cells. Plain numbers are measurements, by name or by position."""
        return self.used or _measurements(self.names or range(self.width))

    @property
    def needed(self) -> list[Any]:
        """The columns that new rows must have."""
        return self.log.names if self.log else self.names or []

    @property
    def as_given(self) -> list[Role]:
        """The columns of the table that the user gave, and not of a log's summary."""
        return self.log.columns if self.log else self.columns or []

    @property
    def measured(self) -> list[Any]:
        """The names of the columns that were read as numbers."""
        if not self.columns:
            return self.needed
        return names_in(column for column in self.as_given if column.is_read_as_numbers)

    @property
    def keeps_columns(self) -> bool:
        """Whether the table's own view has one coordinate for each column of the cells."""
        parts = (self.coding, *self.used)
        return self.metric != "precomputed" and all(part.keeps_columns for part in parts)

    @property
    def artefacts(self) -> Artefacts:
        found = [column.artefacts(is_alone=len(self.used) == 1) for column in self.used]
        verdicts, are_bent = zip(Artefacts(is_bent=self.coding.is_bent), *found, strict=True)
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
        is_explained = all(
            name in lists and is_list(cell) and not any(map(_holds_several, cell))
            for name, cell in cells.items()
        )
        return all(map(_holds_several, cells.values())) and not is_explained

    def summed_up(self, X: Any) -> tuple[Any, Array | None]:
        """Return the rows that ``read`` takes, and for a log the row that each line belongs to."""
        if not self.log:
            return X, None
        table = Table.of(X, self.needed)
        summary, customers = self.log.summary(table, _matched(table, self.needed))
        for doubt in summary.doubts:
            warn(doubt)
        return summary, customers.of_line

    def read_rows(self, X: Any) -> tuple[Matrix, RowMap]:
        """Read the cells of new rows, and how the lines of X map to them. A dict is one line."""
        X = as_rows(X, next(iter(self.needed), None))
        table, of_line = self.summed_up(self.tabulated(X) if is_records(X) else X)
        cells = self.read(table)
        return cells, RowMap(cells.shape[0], of_line=of_line)

    def read(self, X: Any) -> Matrix:
        """Read the cells of new rows. Columns are matched by name where both sides have names."""
        are_distances = self.metric == "precomputed"
        if self.names and are_distances:
            X = to_searched(X, self.names)
        is_table = isinstance(X, Table) or is_frame(X)
        if not (self.columns or is_table):
            return self.checked(check_numbers(X, not sparse.issparse(X), are_distances))
        matrix = as_sparse(X) if [column.takes_sparse for column in self.used] == [True] else None
        if matrix is not None:
            X = Table.of_matrix(matrix, list(X.columns) if is_table else self._names_for(matrix))
        elif not is_table:
            X = as_pandas(dense(X))
            X = X.set_axis(self._names_for(X), axis=1)
        table = Table.of(X, self.names and _distinct(self.names))
        columns = self.columns_in(table)
        table = as_learnt(table, columns)
        return self.checked(read_cells(table, columns), table, columns)

    def columns_in(self, table: Table) -> list[Role]:
        """Return the used columns under the names that a new table has for them."""
        if not self.names:
            kinds = table.kinds.items()
            return _measurements(name for name, kind in kinds if kind in ("numbers", "empty"))
        found = _matched(table, _distinct(self.names))
        if list(found.values()) == self.names:
            return self.read_as
        return [column.renamed(found) for column in self.used] or _measurements(found.values())

    def checked(
        self, cells: Matrix, table: Table | None = None, columns: list[Role] | None = None
    ) -> Matrix:
        """Return new rows' cells, with a warning for each column unlike what was learnt."""
        _check_width(cells, self.width)
        if not sparse.issparse(cells) and self.metric != "precomputed":
            columns = columns or self.read_as
            learnt = np.full((5, self.width), np.nan) if self.quantiles is None else self.quantiles
            # A log's counts, totals and days are worked out, and so hold no codes.
            coded = {} if self.log else warn_of_unseen_codes(columns, cells, learnt, table)
            warn_of_unlike_columns(columns, cells, learnt, table, coded)
        return cells

    def _names_for(self, X: Matrix) -> list[Any]:
        """Name an array's columns, which are all of the table's or those that were used."""
        whole = self.given_names or []
        if X.shape[1] == len(whole):
            return whole
        used = set(self.names or ())
        _check_width(X, len(used))
        return [name for name in whole if name in used]


def _check_width(cells: Matrix, width: int) -> None:
    if cells.shape[1] != width:
        raise ValueError(
            f"The table has {counted(cells.shape[1], 'column')} to cluster on, but the search "
            f"had {width}. Pass the same columns, in the same order."
        )


def _measurements(names: Iterable[Any]) -> list[Role]:
    return [Measurement(name, Reason.NUMBERS) for name in names]


def _holds_several(cell: Any) -> bool:
    return is_list(cell) or isinstance(cell, Mapping | pd.Series)


def _distinct(names: list[Any]) -> list[Any]:
    return names if len(set(names)) == len(names) else column_names(names, len(names))


def _matched(table: Table, names: list[Any]) -> dict[Any, Any]:
    """Map each name to the table's own for that column, and refuse a table that lacks one."""
    found = {name: table.match(name) for name in names}
    missing = [repr(name) for name in names if found[name] is None]
    if missing:
        raise TableError(
            f"The table lacks {counted(len(missing), 'column')} that the search used: "
            f"{listed(missing, 30)}. Add or rename {'it' if len(missing) == 1 else 'them'}."
        )
    return found


def read_cells(table: Table, used: list[Role]) -> Array:
    cells = np.empty((len(table.data), sum(column.width for column in used)), order="F")
    for column, at in with_starts(used):
        cells[:, at : at + column.width] = column.read(table).reshape(len(cells), -1)
    centre_batteries(used, cells)
    return cells
