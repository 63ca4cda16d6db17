"""A log has a line for each event. Its customers are clustered, from a summary of their lines."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...objectives import Array
from ...output.text import counted
from ..reading.dates import DAY_SECONDS, date_text
from ..reading.frames import frame_of
from ..roles.role import Role
from ..table import Table
from .arrays import as_codes
from .customers import Customers
from .dated import are_placeholders, check_dates
from .log_curves import check_steps, curve_names, laid_out, places_among
from .names import noun_of
from .notation import as_learnt
from .stray_dates import usual_period
from .wording import lines_in_words

LINES = "lines"
RECENCY = "days since last"
# Their low and their high, in a name
PHRASES = {LINES: ("few lines", "many lines"), RECENCY: ("seen lately", "not seen for long")}
_SPREADSHEET_1970 = 25569
_LEAST_MILLISECONDS = 1e11
_MOST_DAYS = 1e6
_LEAST_SPAN = 0.5  # of the searched one
_ENOUGH_CUSTOMERS = 20  # whose lines are not all close in time by chance


@dataclass(eq=False)
class Log:
    """What is summed up of each customer's lines."""

    by: Any
    numbers: list[Role]  # each gives a mean
    categories: list[Role]  # each gives the shares of its parts
    carried: list[Role]  # the same on all of a customer's lines
    totalled: list[Any]  # the names of the numbers that give a total too
    left_out: list[Role] = field(default_factory=list)
    date: Any = None
    is_day_first: bool | None = None  # what the searched dates proved, for ones that prove nothing
    last_day: float = 0.0  # recency counts from here, or from a later log's own last day
    span: float = 0.0  # the days from the searched log's start to there
    stray_days: tuple[float, ...] = ()  # those that lay far past the searched log's end
    overshoot: float = 0.0  # the days by which strays put ``last_day`` past that end
    has_far_days: bool = False  # numbers such as 202401 were taken for days or milliseconds
    curved: tuple[Any, ...] = ()  # the names of the numbers that give a value at each step
    steps: tuple[float, ...] = ()

    @property
    def noun(self) -> str:
        return noun_of(self.by)

    @property
    def columns(self) -> list[Role]:
        return self.numbers + self.categories + self.carried

    @property
    def names(self) -> list[Any]:
        """The columns that a log must have."""
        keys = [self.by] if self.date is None else [self.by, self.date]
        return keys + [column.name for column in self.columns]

    def summary(self, table: Table, names: dict[Any, Any]) -> tuple[Table, Customers, str | None]:
        """Sum up a log into a row for each customer, under the number of its first line.

        ``names`` maps the searched log's names of columns to this table's. Last comes why the
        customers cannot be compared with the searched ones, if that is so.
        """
        table = as_learnt(table, [column.renamed(names) for column in self.columns])
        customers = Customers.of(table, names[self.by])
        found = {self.by: customers.names, LINES: customers.sums()}
        doubts: list[str] = []
        refusal = None
        if self.date is not None:
            date = names[self.date]
            dates = table.dates(date, self.is_day_first)
            days = self._days(table, date, dates.days)
            found[RECENCY], doubts, span = self._recency(table, date, np.floor(days), customers)
            refusal = self._refusal(date, span, len(customers.names))
            doubts += check_dates(table, date, dates, (0, self.span) if self.span else ())
        if self.curved:
            places = places_among(self.steps, days)
            doubts += check_steps(date, self.steps, days, places, customers, self.noun)
        for column in self.numbers:
            name = column.name
            values = column.renamed(names).read(table)
            count = customers.sums(~np.isnan(values))
            total = np.where(count, customers.sums(np.nan_to_num(values)), np.nan)
            found[f"mean {name}"] = _rounded(total / count)
            if name in self.totalled:
                found[f"total {name}"] = _rounded(total)
            if name in self.curved:
                curves = laid_out(values, places, customers, len(self.steps))
                found.update(zip(curve_names(name, self.steps), curves.T, strict=True))
        for column in self.categories:
            # The last part is for any other level.
            parts = as_codes(column.renamed(names).read_parts(table))
            counts = customers.sums_by(parts, len(column.parts) + 1)
            with np.errstate(invalid="ignore"):
                found.update(zip(share_names(column), counts.T / counts.sum(axis=1), strict=False))
        for column in self.carried:
            name = names[column.name]
            cells = table.written(name) if column.unit is None else table.data[name]
            given = cells.mask(cells == "") if cells.dtype.kind == "O" else cells
            found[column.name] = customers.reduced(given, "first")
        frame = frame_of(found, found, table.data.index[customers.first])
        summary = Table(frame, frame, list(found), table.notes, table.row_word, source=table.source)
        summary = summary.typed({column.name: column.decimal for column in self.carried})
        return summary.noting(guesses=table.guesses, doubts=doubts), customers, refusal

    def _refusal(self, name: Any, span: float, n_customers: int) -> str | None:
        """Say if a log is too short for its counts and totals. Curves have their own check."""
        is_short = 0 <= span < _LEAST_SPAN * self.span
        if self.curved or n_customers < _ENOUGH_CUSTOMERS or not is_short:
            return None
        return (
            f"Column {name!r} spans {counted(int(span) + 1, 'day')}, and spanned "
            f"{int(self.span) + 1:,} in the search, so every {self.noun} would seem new and rare. "
            "Append these lines to the history, and label that."
        )

    def _days(self, table: Table, name: Any, days: Array) -> Array:
        """Return the lines' ``days``, or far ones if the search took its numbers for those."""
        if self.has_far_days and table.kinds[name] == "numbers":
            values = table.numbers(name)
            if np.nanmedian(values) > _LEAST_MILLISECONDS:
                return values / (1000 * DAY_SECONDS)
            if np.nanmedian(values) < _MOST_DAYS:
                return values - _SPREADSHEET_1970
        return days

    def _recency(
        self, table: Table, name: Any, days: Array, customers: Customers
    ) -> tuple[Array, list[str], float]:
        """Count each customer's days since their last line, name strays, and measure the span."""
        is_known = np.isin(days, self.stray_days)
        is_none = np.zeros(len(days), bool)
        if self.span:
            is_none = are_placeholders(days, (self.last_day - self.span, self.last_day))
        start, end = usual_period(np.where(is_known | is_none, np.nan, days), customers.of_line)
        span = end - start if np.isfinite(end) else np.nan
        end = max(end, np.floor(self.last_day) - self.overshoot)
        is_known &= self.overshoot > 0
        is_none |= (days > end) & ~is_known
        today = end + self.overshoot
        recency = today - customers.reduced(np.where(is_none, np.nan, days), "max").to_numpy()
        lines = table.data.index[is_known | is_none | (days < start)]
        if not len(lines):
            return recency, [], span
        doubt = (
            f"Column {name!r} has {counted(len(lines), 'date')} far from all the others, on "
            f"{lines_in_words(table.row_word, lines, 6)}. Recency counts "
            f"from {date_text(today)}. Mend or empty any that is mistyped."
        )
        return recency, [doubt], span

    def notes(self, customers: Customers) -> list[str]:
        lines = counted(len(customers.of_line), "line")
        notes = [
            f"Summed up {lines} by {self.by}, into {counted(len(customers.names), self.noun)}."
        ]
        n_lost = (customers.of_line < 0).sum()
        if n_lost:
            notes.append(f"{counted(n_lost, 'line')} with no {self.by} got no cluster.")
        return notes

    def keep_only(self, names: set[Any]) -> None:
        """Keep only what it takes to make these columns of the summary."""
        self.curved = tuple(
            name for name in self.curved if names & set(curve_names(name, self.steps))
        )
        if RECENCY not in names and not self.curved:
            self.date = None
        self.numbers = [
            column
            for column in self.numbers
            if {f"mean {column.name}", f"total {column.name}"} & names or column.name in self.curved
        ]
        self.categories = [column for column in self.categories if names & set(share_names(column))]
        self.carried = [column for column in self.carried if column.name in names]


def _rounded(values: Array) -> Array:
    """Round sums, so that the order of the lines leaves no trace."""
    return values.astype(np.float32).astype(float) if (values % 1 > 0).any() else values


def share_names(column: Role) -> list[str]:
    return [f"share of {column.name} {part}" for part in column.parts]
