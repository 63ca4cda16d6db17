"""The steps of planning a log that differ between versions of the recipe."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array
from ..reading.cells import holds_lists
from ..reading.dates import Dates
from ..roles.column import Column, Reason
from ..table import Table
from .dated import dates_in
from .log import Customers, Log
from .log_curves import are_curves, laid_out, places_among, regular_steps
from .stray_dates import usual_period

_PROBES = 100
_MOSTLY = 0.9


class LogSteps:
    log_type: type[Log] = Log
    # Where means differ only by chance, a total repeats the count of lines, with its stripes.
    drops_idle_totals = True

    def cells_of(self, table: Table, name: Any) -> pd.Series:
        """A column's cells, with a text file's empty ones as gaps, as a frame has them."""
        cells = table.data[name]
        return (
            cells.mask(cells.isin([""]))
            if table.kinds[name] == "text" and not holds_lists(cells)
            else cells
        )

    def date_among(self, columns: list[Column], table: Table) -> tuple[Any, Dates | None]:
        """Find the first column of dates, preferring one of several days, and read it."""
        names = [column.name for column in columns if column.why is Reason.DATES]
        texts = (column.name for column in columns if column.why is Reason.MANY_LEVELS)
        best: tuple[Any, Dates | None] = None, None
        for name in (*names, *(name for name in texts if _spells_dates(table, name))):
            days = np.floor((dates := dates_in(table, name)).days)
            # A spreadsheet gives a time of day the date of its first day.
            if np.fmin.reduce(days) < np.fmax.reduce(days):
                return name, dates
            if best[1] is None and not np.isnan(days).all():
                best = name, dates
        return best

    def dated(self, log: Log, days: Array, customers: Customers) -> Log:
        """Return the log with the end, and the strays beyond it, of the searched lines' days."""
        end = usual_period(days := np.floor(days), customers.of_line)[1]
        return replace(
            log, last_day=float(end), stray_days=tuple(np.unique(days[days > end]).tolist())
        )

    def with_curves(
        self, log: Log, columns: list[Column], table: Table, days: Array, customers: Customers
    ) -> Log:
        """Return the log with a curve for each of these columns that is a regular series."""
        if not (steps := regular_steps(days, customers.of_line)):
            return log
        places = places_among(steps, days)
        curved = tuple(
            column.name
            for column in columns
            if are_curves(laid_out(column.read(table), places, customers.of_line, len(steps)))
        )
        return replace(log, curved=curved, steps=steps) if curved else log


def _spells_dates(table: Table, name: Any) -> bool:
    """Whether a column of text holds dates in a rarer spelling, such as Mon, 5 Feb 2024."""
    if table.kinds[name] != "text":
        return False
    dates = dates_in(table.some_rows(_PROBES), name)
    n_read = np.isfinite(dates.days).sum()
    return bool(n_read > _MOSTLY * (n_read + dates.is_unread.sum()))
