"""Reading a column of dates: what it must prove, and the dates that stand for none."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.text import counted, listed, shortened
from ..reading.dates import Dates, months_of
from ..reading.frames import TableError
from ..table import Table
from .arrays import extent, without_gaps

Period = tuple[float, ...]  # the first and the last of some dates, as days since 1970
_MOST_NAMED = 3
_SLIGHT = 0.05  # of a period
_FEW = 3  # rows
_MOST_UNREAD = 0.1  # of the dates
_LEAST_ASTRAY = 8  # dates
_SPIKE = 3  # times as many rows as any other day has
# What spreadsheets, databases and people write for no date
_USUAL_PLACEHOLDERS = (
    "1753-01-01 1800-01-01 1899-12-30 1899-12-31 1900-01-01 1901-01-01 1904-01-01 1969-12-31 "
    "1970-01-01 2079-06-06 2099-01-01 2099-12-31 2100-01-01 2199-12-31 2262-04-11"
)
_PLACEHOLDERS = np.array(_USUAL_PLACEHOLDERS.split(), "M8[D]").astype(float)
_EARLIEST, _LATEST = np.array(["0100", "2900"], "M8[D]").astype(float)


def holds_dates(table: Table, name: Any) -> bool:
    """Whether a column is of the kind "dates", and not of lengths of time."""
    return table.kinds[name] == "dates" and table.data[name].dtype.kind != "m"


def check_dates(table: Table, name: Any, dates: Dates, period: Period = ()) -> list[str]:
    """Refuse dates that read in two very different ways, and say which cells were not read.

    A difference is measured against the searched ``period``, or else against the dates' own.
    """
    cure = "Write all its dates as 2024-01-31."
    if dates.may_be_year_first:
        raise TableError(
            f"Column {name!r} does not show whether the year comes first or last. {cure}"
        )
    difference = np.ptp(dates.readings, axis=0).max(initial=0)
    if difference and difference > _SLIGHT * np.ptp(period or _ordinary(dates.days)):
        raise TableError(
            f"Column {name!r} does not show whether the day or the month comes first. {cure}"
        )
    if dates.n_misfits > max(_FEW, _MOST_UNREAD * dates.n_written):
        raise TableError(
            f"Column {name!r} has {dates.n_misfits:,} of its {dates.n_written:,} dates in another "
            f"format than the others. {cure}"
        )
    if not dates.is_unread.any():
        return []
    unread = table.written(name)[dates.is_unread]
    first = unread.head(_MOST_NAMED).items()
    cells = (f"{shortened(cell, 40)!r} on {table.row_word} {line}" for line, cell in first)
    return [
        f"Column {name!r} has {counted(len(unread), 'cell')} with no date in the column's "
        f"format, taken as missing, such as {listed(cells)}."
    ]


def order_shown_by(months: Sequence[int], dates: Dates) -> bool | None:
    """Whether the day comes first, if only one reading keeps to the searched ``months``.

    Any later month may be right, as time goes on.
    """
    if not months or not dates.readings.size:
        return None
    found = months_of(dates.readings)
    n_astray = np.sum(~np.isin(found, months) & (found < max(months)), axis=1)
    is_shown = n_astray.min() == 0 and n_astray.max() >= _LEAST_ASTRAY
    return bool(n_astray.argmin()) if is_shown else None


def period_of(days: Array) -> Period:
    return tuple(map(float, extent(days)))


def _may_be_placeholders(days: Array) -> Array:
    return np.isin(np.floor(days), _PLACEHOLDERS) | (days < _EARLIEST) | (days > _LATEST)


def _ordinary(days: Array) -> Array:
    """Return the days that cannot be placeholders, or all of them if there are no others."""
    days = without_gaps(days)
    is_doubtful = _may_be_placeholders(days)
    return days if is_doubtful.all() else days[~is_doubtful]


def are_placeholders(days: Array, period: Period) -> Array:
    """Mask the days such as 9999-12-31 and 1900-01-01 that lie well outside a period."""
    beyond = np.maximum(period[0] - days, days - period[1])
    return _may_be_placeholders(days) & (beyond > _SLIGHT * np.ptp(period))


def placeholders_in(days: Array) -> tuple[float, ...]:
    """Find the placeholders in a whole column: those apart from the others, or far commoner."""
    if not _may_be_placeholders(pd.unique(days)).any():
        return ()
    distinct, counts = np.unique(np.floor(without_gaps(days)), return_counts=True)
    is_doubtful = _may_be_placeholders(distinct)
    if is_doubtful.all():
        return ()
    is_spike = is_doubtful & (counts > _SPIKE * counts[~is_doubtful].max())
    is_apart = are_placeholders(distinct, period_of(distinct[~is_doubtful]))
    return tuple(distinct[is_spike | is_apart].tolist())


def without_placeholders(days: Array) -> Array:
    """Return a whole column's days, with NaN for each placeholder."""
    return np.where(np.isin(np.floor(days), placeholders_in(days)), np.nan, days)
