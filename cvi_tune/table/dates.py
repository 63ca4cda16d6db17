"""Dates in any common spelling, as days."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array
from .cells import days_since_1970, distinct_cells
from .table import Table

_ISO = re.compile(r"\d{4}-\d\d")
_FIELDS = re.compile(r"(\d\d?)([-/.])(\d\d?)[-/.]\d")
_CLOCK = r"[ T,]+\d\d?:\d\d.*"
_PROBES = 20_000
_EXCEL_1970 = 25569


def is_day_first(table: Table, name: Any) -> bool | None:
    """Whether a column's dates put the day first. None if all are as open as 03/04/25."""
    cells = table.data[name].iloc[:: 1 + len(table.data) // _PROBES].dropna().unique()
    found = [m for cell in cells if isinstance(cell, str) and (m := _FIELDS.match(cell.strip()))]
    if any(int(fields[1]) > 12 or fields[2] == "." for fields in found):
        return True
    return None if found and all(int(fields[3]) <= 12 for fields in found) else False


def days_of(table: Table, name: Any, day_first: bool) -> Array:
    """A column as days since 1970. Numbers may be (milli)seconds, 20240131, or Excel's days."""
    column = table.data[name]
    if table.kinds[name] == "numbers":
        values = table.numbers(name)
        if (usual := np.nanmedian(values)) > 1e8:
            return values / (864e5 if usual > 1e11 else 86400)
        if not 19e6 < usual < 22e6:
            return values - _EXCEL_1970
        return days_since_1970(pd.to_datetime(values, format="%Y%m%d", errors="coerce", utc=True))
    if column.dtype.kind == "M":
        return days_since_1970(pd.to_datetime(column, utc=True))
    codes, distinct = distinct_cells(column)
    if sum(bool(_ISO.match(str(cell))) for cell in distinct[:20]) > len(distinct[:20]) / 2:
        found = pd.to_datetime(distinct, errors="coerce", utc=True, format="ISO8601")
        days = days_since_1970(found)
    else:  # These are slow to read, so each day is read once.
        without_time = pd.Series(distinct, dtype=str).str.replace(_CLOCK, "", regex=True)
        same, dates = pd.factorize(without_time)
        found = pd.to_datetime(dates, errors="coerce", utc=True, format="mixed", dayfirst=day_first)
        days = days_since_1970(found)[same]
    return np.append(days, np.nan)[codes]
