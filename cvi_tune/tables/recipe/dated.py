"""A table's column as dates, and what a reader should know of how it was read."""

from typing import Any

import numpy as np
import pandas as pd

from ...output.text import counted, listed, shortened
from ..reading.cells import distinct_cells
from ..reading.dates import Dates, dates_of_numbers, days_since_1970, read_dates
from ..table import Table

_MOST_NAMED = 3


def holds_dates(table: Table, name: Any) -> bool:
    """Whether a column is of the kind "dates", and not of lengths of time."""
    return table.kinds[name] == "dates" and table.data[name].dtype.kind != "m"


def dates_in(table: Table, name: Any, habit: bool | None = None) -> Dates:
    """Read a column as dates. ``habit`` says if the day came first in the searched table."""
    if table.kinds[name] in ("numbers", "empty"):
        found = dates_of_numbers(table.numbers(name))
        is_stray = table.data.index.isin(list(table.strays.get(name, ())))
        return found._replace(is_unread=found.is_unread | is_stray)
    if (column := table.data[name]).dtype.kind == "M":
        return Dates(days_since_1970(pd.to_datetime(column, utc=True)), np.zeros(len(column), bool))
    codes, distinct = distinct_cells(column)
    found = read_dates(distinct, habit, np.bincount(codes + 1, minlength=len(distinct) + 1)[1:])
    days, is_unread = np.append(found.days, np.nan), np.append(found.is_unread, False)
    return found._replace(days=days[codes], is_unread=is_unread[codes])


def doubts_of_dates(table: Table, name: Any, dates: Dates) -> list[str]:
    """Word what the column leaves open, and name the cells that could not be read."""
    doubts = []
    if dates.may_be_year_first:
        doubts.append(
            f"The dates in {name!r} were read with the year last. If it comes first, write them "
            "as 2024-01-31."
        )
    elif dates.is_open:
        doubts.append(
            f"The dates in {name!r} were read with the month first. If the day comes first, write "
            "them as 2024-01-31."
        )
    if n_unread := int(dates.is_unread.sum()):
        first = table.written(name)[dates.is_unread].iloc[:_MOST_NAMED].items()
        cells = (f"{shortened(cell, 40)!r} on {table.grid.row_word} {n}" for n, cell in first)
        doubts.append(
            f"Column {name!r} has {counted(n_unread, 'cell')} with no date in the column's format, "
            f"taken as missing, such as {listed(cells)}. Write all its dates in one way, such as "
            "2024-01-31."
        )
    return doubts
