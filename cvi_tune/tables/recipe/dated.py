"""What a reader should know of how a column of dates was read."""

from typing import Any

from ...output.messages import warn
from ...output.text import counted, listed, shortened
from ..reading.dates import Dates
from ..table import Table

_MOST_NAMED = 3


def holds_dates(table: Table, name: Any) -> bool:
    """Whether a column is of the kind "dates", and not of lengths of time."""
    return table.kinds[name] == "dates" and table.data[name].dtype.kind != "m"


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
        cells = (f"{shortened(cell, 40)!r} on {table.row_word} {line}" for line, cell in first)
        doubts.append(
            f"Column {name!r} has {counted(len(unread), 'cell')} with no date in the column's "
            f"format, taken as missing, such as {listed(cells)}. Write all its dates in one way, "
            "such as 2024-01-31."
        )
    return doubts


def warn_of_dates(table: Table, name: Any, dates: Dates) -> None:
    for doubt in doubts_of_dates(table, name, dates):
        warn(doubt)
