"""A log has a line for each event. Its customers are clustered, from a summary of their lines.

"Customer" stands for whatever the column ``by`` names: a user, a patient, a machine.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.messages import option
from ...output.text import counted, listed
from ..reading.cells import Cells, distinct_cells
from ..reading.dates import Dates, date_text
from ..reading.grid import Grid, TableError
from ..reading.levels import level_of, spelling_of
from ..reading.numbers import is_missing
from ..roles.column import Column
from ..table import Table
from .dated import dates_in, doubts_of_dates
from .log_curves import check_steps, curve_names, laid_out, places_among
from .names import noun_of
from .notation import as_learnt
from .stray_dates import usual_period

LINES, RECENCY = "lines", "days since last"
# Their low and their high, in a name
PHRASES = {LINES: ("few lines", "many lines"), RECENCY: ("seen lately", "not seen for long")}


class Customers(NamedTuple):
    """A log's customers: each line's customer or -1, and each customer's name and first line."""

    of_line: Array
    names: pd.Index
    first: Array

    @classmethod
    def of(cls, table: Table, by: Any) -> "Customers":
        is_exact = table.kinds[by] == "numbers" and by not in table.strays
        is_exact = is_exact and np.nanmax(np.abs(table.numbers(by))) < 1e15
        codes, distinct = distinct_cells(table.data[by] if is_exact else table.written(by))
        spelt = list(map(_name, map(str, distinct)))
        same, names = pd.factorize(np.array([*spelt, None], object))
        if not len(names):
            raise TableError(
                f"Column {by!r} is empty, so it names nobody. Give another as {option('by')}."
            )
        of_line, first = same.astype(np.int32)[codes], np.empty(len(names) + 1, np.intp)
        first[of_line[::-1]] = np.arange(len(of_line))[::-1]
        return cls(of_line, pd.Index(names), first[:-1])

    def only(self, kept: Array) -> "Customers":
        position = np.full(len(self.names) + 1, -1, np.int32)
        position[kept] = np.arange(len(kept))
        return Customers(position[self.of_line], self.names[kept], self.first[kept])

    def sums(self, values: Array | None = None) -> Array:
        return np.bincount(self.of_line + 1, values, len(self.names) + 1)[1:].astype(float)

    def counts(self, levels: Array, n_levels: int) -> Array:
        """Count each customer's lines at each level, and last at any other."""
        places = np.nan_to_num(levels, nan=n_levels + 1).astype(np.int64)
        places += (self.of_line + 1).astype(np.int64) * (n_levels + 2)
        found = np.bincount(places, minlength=(len(self.names) + 1) * (n_levels + 2))
        return found.reshape(-1, n_levels + 2)[1:, :-1]


def _name(text: str) -> str | None:
    if text.isalnum() and text.isascii() and not is_missing(text):  # most are, and it is quick
        return text
    return spelling_of(text) if level_of(text) else None


@dataclass(frozen=True, eq=False)
class Log:
    """What is summed up of each customer's lines.

    Recency counts from ``last_day``, or from a later log's own last day. Each of ``numbers`` gives
    a mean, and those in ``totalled`` a total too. Each of ``categories`` gives the shares of its
    levels. The ``carried`` columns are the same on all of a customer's lines. The numbers in
    ``curved`` also give their value on each of the dates in ``steps``.

    ``is_day_first`` is what the searched dates proved, if anything. It settles later ones that
    prove nothing. ``stray_days`` lay far past the searched log's end. Version 2 of the recipe let
    them put ``last_day`` an ``overshoot`` past that end. All its searched recencies include that,
    and so a later log's must too.
    """

    by: Any
    date: Any
    is_day_first: bool | None
    last_day: float
    numbers: list[Column]
    totalled: list[Any]
    categories: list[Column]
    carried: list[Column]
    left_out: list[Column]
    stray_days: tuple[float, ...] = ()
    overshoot: float = 0.0
    curved: tuple[Any, ...] = ()
    steps: tuple[float, ...] = ()

    @property
    def noun(self) -> str:
        return noun_of(self.by)

    @property
    def columns(self) -> list[Column]:
        return [*self.numbers, *self.categories, *self.carried]

    @property
    def names(self) -> list[Any]:
        """The columns that a log must have."""
        return [self.by, *[self.date] * (self.date is not None), *(c.name for c in self.columns)]

    def summary(self, table: Table, own: dict[Any, Any]) -> tuple[Table, Customers]:
        """Sum up a log into a row for each customer, under the number of its first line.

        ``own`` holds the table's name for each of ``names``.
        """
        table = as_learnt(table, [column.renamed(own) for column in self.columns])
        customers = Customers.of(table, own[self.by])
        found = {self.by: customers.names, LINES: customers.sums()}
        doubts: list[str] = []
        if self.date is not None:
            dates = self.dates_of(table, date := own[self.date])
            found[RECENCY], doubts = self._recency(table, date, dates.days, customers)
            doubts += doubts_of_dates(table, date, dates)
        if self.curved:
            places = places_among(self.steps, dates.days)
            doubts += check_steps(
                date, self.steps, dates.days, places, customers.of_line, self.noun
            )
        for column in self.numbers:
            values = column.renamed(own).read(table)
            total, count = customers.sums(np.nan_to_num(values)), customers.sums(values == values)
            # Rounded, so that the order of the lines leaves no trace.
            found[f"mean {column.name}"] = _rounded(total / np.where(count, count, np.nan))
            if column.name in self.totalled:
                found[f"total {column.name}"] = _rounded(np.where(count, total, np.nan))
            if column.name in self.curved:
                curves = laid_out(values, places, customers.of_line, len(self.steps))
                found |= dict(zip(curve_names(column.name, self.steps), curves.T, strict=True))
        for column in self.categories:
            names = share_names(column)
            counts = customers.counts(column.renamed(own).read_parts(table), len(names))
            with np.errstate(invalid="ignore"):
                found |= dict(zip(names, counts.T[:-1] / counts.sum(axis=1), strict=True))
        for column in self.carried:
            name = own[column.name]
            cells = table.written(name) if column.unit is None else table.data[name]
            cells = cells.mask(cells == "") if cells.dtype.kind == "O" else cells
            given = np.flatnonzero(cells.notna())[::-1]
            line = np.append(customers.first, 0)
            line[customers.of_line[given]] = given
            found[column.name] = cells.iloc[line[:-1]].array
        frame = pd.DataFrame(dict(enumerate(found.values())), table.data.index[customers.first])
        grid = Grid(frame, list(found), table.notes, table.grid.row_word, source=table.grid.source)
        surveyed = {i: Cells(name, frame[i]) for i, name in enumerate(found)}
        marks = {c.name: c.decimal for c in self.carried}
        summary = Table.of_grid(grid, frame.index, surveyed, lambda c: marks.get(c.name) or ".")
        return summary.noting(guesses=table.guesses, doubts=doubts), customers

    def dates_of(self, table: Table, name: Any) -> Dates:
        return dates_in(table, name, self.is_day_first)

    def _recency(
        self, table: Table, name: Any, days: Array, customers: Customers
    ) -> tuple[Array, list[str]]:
        """Count each customer's days since their last line, and word a doubt about stray dates."""
        days = np.floor(days)
        is_known = np.isin(days, self.stray_days)
        start, end = usual_period(np.where(is_known, np.nan, days), customers.of_line)
        end = max(end, np.floor(self.last_day) - self.overshoot)
        is_known &= self.overshoot > 0
        is_late = (days > end) & ~is_known
        last, today = np.full(len(customers.names) + 1, np.nan), end + self.overshoot
        np.fmax.at(last, customers.of_line, np.where(is_late, np.nan, days))
        lines = table.data.index[is_known | is_late | (days < start)]
        if not len(lines):
            return today - last[:-1], []
        return today - last[:-1], [
            f"Column {name!r} has {counted(len(lines), 'date')} far from all the others, on "
            f"{table.grid.row_word}{'s' * (len(lines) > 1)} {listed(lines, 6)}. Recency counts "
            f"from {date_text(today)}. Mend or empty any that is mistyped."
        ]

    def keeping(self, names: set[Any]) -> "Log":
        """Return the log with only what it takes to make these columns of the summary."""
        curved = tuple(n for n in self.curved if names.intersection(curve_names(n, self.steps)))
        return replace(
            self,
            date=self.date if RECENCY in names or curved else None,
            numbers=[
                c
                for c in self.numbers
                if {f"mean {c.name}", f"total {c.name}"} & names or c.name in curved
            ],
            curved=curved,
            steps=self.steps if curved else (),
            categories=[c for c in self.categories if names.intersection(share_names(c))],
            carried=[c for c in self.carried if c.name in names],
        )


def _rounded(values: Array) -> Array:
    return values.astype(np.float32).astype(float) if (values % 1 > 0).any() else values


def share_names(column: Column) -> list[str]:
    return [f"share of {column.name} {part}" for part in column.parts]
