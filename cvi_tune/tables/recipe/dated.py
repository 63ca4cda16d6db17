"""A table's column as dates, and what a reader should know of how it was read."""

from typing import Any

import numpy as np
import pandas as pd

from ...output.messages import warn
from ...output.text import counted, listed, shortened
from ..reading.dates import Dates, dates_of_numbers, days_since_1970, read_dates
from ..table import Table
from .arrays import count_codes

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
    column = table.data[name]
    if column.dtype.kind == "M":
        return Dates(days_since_1970(pd.to_datetime(column, utc=True)), np.zeros(len(column), bool))
    codes, distinct = table.distinct(name, as_written=False)
    found = read_dates(distinct, habit, count_codes(codes, len(distinct)))
    days = np.append(found.days, np.nan)[codes]
    return found._replace(days=days, is_unread=np.append(found.is_unread, False)[codes])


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
    if dates.is_unread.any():
        unread = table.written(name)[dates.is_unread]
        first = unread.head(_MOST_NAMED).items()
        cells = (f"{shortened(cell, 40)!r} on {table.grid.row_word} {line}" for line, cell in first)
        doubts.append(
            f"Column {name!r} has {counted(len(unread), 'cell')} with no date in the column's "
            f"format, taken as missing, such as {listed(cells)}. Write all its dates in one way, "
            "such as 2024-01-31."
        )
    return doubts


def warn_of_dates(table: Table, name: Any, dates: Dates) -> None:
    for doubt in doubts_of_dates(table, name, dates):
        warn(doubt)
