"""The one fitted object between a user's table and its points."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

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
from ..roles.role import Reason, Role, names_in, owners_of, with_starts
from ..table import Table
from .batches import Batches
from .customers import Customers
from .distances import to_searched
from .gap_codes import spelt
from .log import Log
from .new_batches import NewBatches, Shifts, refusal_of, rows_of_new_batches
from .notation import as_learnt
from .odd_cells import OddCells
from .scaling import Scaling
from .table_coding import TableCoding, variances_of
from .unlike import Fault, Searched, count_unread
from .views import View

Coding = Scaling | TableCoding


class Reading(NamedTuple):
    """New rows as the search would read them, under their own names for the ``columns``."""

    cells: Matrix
    row_map: RowMap
    columns: list[Role]
    table: Table | None = None  # without its units and codes. Plain numbers need none.
    batches: Mapping[str, Array] = {}  # the rows of each that is new
    refusal: str | None = None  # why no row should get a label

    def new_batches(self) -> NewBatches:
        return NewBatches.of(self.batches, self.cells)


class NewCells(NamedTuple):
    """The cells of new rows, as they are labelled, and a mask of those that get no firmness."""

    cells: Matrix
    row_map: RowMap
    is_unlike: Array

    def with_faults(self, faults: list[Fault]) -> "NewCells":
        masks = [self.is_unlike, *(fault.rows(self.cells) for fault in faults)]
        return self._replace(is_unlike=np.any(masks, axis=0)) if faults else self


@dataclass(eq=False)
class FittedRecipe:
    """How a table becomes points: ``read`` makes cells of numbers, and ``coding`` the points."""

    coding: Coding
    metric: Metric  # between the points
    columns: list[Role] | None  # None for numbers that are taken as they are
    given_names: list[Any] | None
    width: int  # of the cells
    quantiles: Array | None = None  # each cell's quartiles, between bounds on its values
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

    def by_rows(self) -> "FittedRecipe":
        """Return the recipe that fills gaps from rows, as a search does, and not from means."""
        coding = self.coding
        if isinstance(coding, Scaling):
            return self
        return replace(self, coding=replace(coding, donors=coding.donor_rows, variances=None))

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

    def summed_up(self, X: Any) -> tuple[Table, Customers, str | None]:
        """Sum up a new log, as :meth:`Log.summary` does."""
        assert self.log
        table = Table.of(X, self.needed)
        return self.log.summary(table, _matched(table, self.needed))

    def read_rows(self, X: Any, shifts: Shifts | None = None) -> NewCells:
        """Read new rows and check them. ``shifts`` are those of a whole that X is a part of."""
        return self.checked(self.read(X), shifts)

    def forced(self, X: Any, shifts: Shifts | None = None) -> NewCells:
        """Read new rows as :meth:`read_rows` does, but refuse none as unlike, and say nothing."""
        reading = self.read(X)
        shifts = reading.new_batches().shifts(self.batches) if shifts is None else shifts
        return self._judged(reading, shifts)[0]

    def read(self, X: Any) -> Reading:
        """Read new rows, and say nothing. Columns go by name where both sides have names."""
        X = as_rows(X, next(iter(self.needed), None))
        X = X.afresh() if isinstance(X, Table) else X
        X = self.tabulated(X) if is_records(X) else X
        if self.log:
            summary, customers, refusal = self.summed_up(X)
            row_map = RowMap(len(summary.data), of_line=customers.of_line)
            return self._read_table(summary)._replace(row_map=row_map, refusal=refusal)
        are_distances = self.metric == "precomputed"
        if self.names and are_distances:
            X = to_searched(X, self.names)
        is_table = isinstance(X, Table) or is_frame(X)
        if not (self.columns or is_table):
            return self.read_numbers(check_numbers(X, not sparse.issparse(X), are_distances))
        matrix = as_sparse(X) if [column.takes_sparse for column in self.used] == [True] else None
        if matrix is not None:
            X = Table.of_matrix(matrix, list(X.columns) if is_table else self._names_for(matrix))
        elif not is_table:
            X = as_pandas(dense(X))
            X = X.set_axis(self._names_for(X), axis=1)
        return self._read_table(X)

    def read_numbers(self, cells: Matrix) -> Reading:
        """Read plain numbers. Only a table can undo the codes among them."""
        _check_width(cells, self.width)
        if not self.can_judge(cells):  # so that no column is made for each of a sparse matrix's
            return Reading(cells, RowMap(cells.shape[0]), [])
        if self.searched.unseen_codes(self.read_as, cells, None):
            return self._read_table(pd.DataFrame(cells, columns=_distinct(names_in(self.read_as))))
        return Reading(cells, RowMap(cells.shape[0]), self.read_as)

    def _read_table(self, X: Any) -> Reading:
        given = Table.of(X, self.names and _distinct(self.names))
        columns = self.columns_in(given)
        table = as_learnt(given, columns)
        cells = read_cells(table, columns)
        _check_width(cells, self.width)
        # A log's counts, totals and days are worked out, and so hold no codes.
        may_hold_codes = self.can_judge(cells) and not self.log
        codes = self.searched.unseen_codes(columns, cells, table) if may_hold_codes else {}
        if codes:
            table = as_learnt(given, columns, codes)
            cells = read_cells(table, columns)
            said = (
                f"Took {listed(spelt(codes))} as no answer in column {listed(map(repr, codes), 30)}"
            )
            table = table.noting(doubts=[f"{said}, as the search saw no such value there."])
        batches = rows_of_new_batches(self.batches, table, columns, cells) if self.batches else {}
        return Reading(cells, RowMap(len(cells)), columns, table, batches)

    def columns_in(self, table: Table) -> list[Role]:
        """Return the used columns under the names that a new table has for them."""
        if not self.names:
            kinds = table.kinds.items()
            return _measurements(name for name, kind in kinds if kind in ("numbers", "empty"))
        found = _matched(table, _distinct(self.names))
        if list(found.values()) == self.names:
            return self.read_as
        return [column.renamed(found) for column in self.used] or _measurements(found.values())

    def can_judge(self, cells: Matrix) -> bool:
        return not sparse.issparse(cells) and self.metric != "precomputed"

    @cached_property
    def searched(self) -> Searched:
        quantiles = np.full((5, self.width), np.nan) if self.quantiles is None else self.quantiles
        ignores_size = self.metric in ("cosine", "correlation")
        return Searched(self.read_as, quantiles, self.cell_weights, self.odd_cells, ignores_size)

    @cached_property
    def cell_weights(self) -> Array:
        """Each cell's share of the points' variance. A blank is no gap, so it has none."""
        coding = self.coding
        if not isinstance(coding, TableCoding):
            return np.ones(self.width) / self.width
        weights = np.zeros(self.width)
        ends = np.cumsum(coding.widths(weights[None]))
        variances = variances_of(coding.donors) if coding.variances is None else coding.variances
        for coder, of_coder in zip(coding.coders, np.split(variances, ends[:-1]), strict=True):
            weights[coder.sources] += of_coder.sum() / len(coder.sources)
        can_lack = [not column.has_blanks for column in owners_of(self.used)]
        return weights * can_lack / (weights.sum() or 1)

    def checked(self, reading: Reading, shifts: Shifts | None = None) -> NewCells:
        """Return the cells of rows that can be labelled, and say what was done to them."""
        shifts = reading.new_batches().shifts(self.batches) if shifts is None else shifts
        refusal = reading.refusal or refusal_of(shifts)
        if refusal:
            raise TableError(refusal)
        rows, faults = self._judged(reading, shifts)
        for doubt in reading.table.doubts if reading.table else ():
            warn(doubt)
        for fault in faults:
            warn(f"{fault.text} Such rows get a label, but no firmness. Check its cells and unit.")
        return rows

    def _judged(self, reading: Reading, shifts: Shifts) -> tuple[NewCells, list[Fault]]:
        """Return the cells with their faults, where the rows are all that there is to judge by."""
        rows = self.shifted(reading, shifts)
        if not self.can_judge(rows.cells):
            return rows, []
        n_unread = count_unread(reading.table, reading.columns) if reading.table else {}
        faults = self.searched.faults(reading.columns, rows.cells, n_unread, len(rows.cells))
        return rows.with_faults(faults), faults

    def shifted(self, reading: Reading, shifts: Shifts) -> NewCells:
        """Correct the new batches. The rows of whatever would be refused count as unlike."""
        cells = reading.cells.copy() if reading.batches else reading.cells
        is_unlike = np.full(cells.shape[0], reading.refusal is not None)
        for name, rows in reading.batches.items():
            shift = shifts[name]
            if shift is None:
                is_unlike[rows] = True
            else:
                cells[rows] = self.batches[-1].shifted(cells[rows], shift)
        return NewCells(cells, reading.row_map, is_unlike)

    def without_gaps(self, cells: Matrix) -> Matrix:
        """Put the searched medians into the gaps, if the coding would leave them."""
        if isinstance(self.coding, TableCoding) or not self.can_judge(cells):
            return cells
        is_gap = np.isnan(cells)
        return np.where(is_gap, self.searched.quantiles[2], cells) if is_gap.any() else cells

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
