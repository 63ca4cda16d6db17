"""How version 2 of the recipe read dates, in logs and in the names of columns."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array
from ..tables.reading.cells import distinct_cells
from ..tables.reading.dates import Dates, days_since_1970
from ..tables.recipe.log import Customers, Log
from ..tables.recipe.log_steps import LogSteps
from ..tables.recipe.series import Series, find_series, step_pattern
from ..tables.roles.column import Column, Reason
from ..tables.table import Table

_STEP = step_pattern(r"\d{4}-\d\d(-\d\d)?([ t]\d\d:\d\d(:\d\d)?)?|\d\d?/\d\d?/\d\d(\d\d)?")
_ISO = re.compile(r"\d{4}-\d\d")
_FIELDS = re.compile(r"(\d\d?)([-/.])(\d\d?)[-/.]\d")
_CLOCK = r"[ T,]+\d\d?:\d\d.*"
_PROBES = 20_000
_EXCEL_1970 = 25569
_LAST_REAL_DAY = 150_000  # in 2380


def series_among(names: Iterable[Any]) -> list[Series]:
    return find_series(names, _STEP, _each_alone)


def _each_alone(texts: list[str]) -> Array:
    dates = (pd.to_datetime(text, errors="coerce") for text in texts)
    return np.array([np.nan if pd.isna(date) else date.timestamp() / 86400 for date in dates])


class Log2(Log):
    def dates_of(self, table: Table, name: Any) -> Dates:
        days = _days_of(table, name, bool(self.is_day_first))
        return Dates(days, np.zeros(len(days), bool), is_open=self.is_day_first is None)


def stored_log_type(fields: Mapping[str, Any]) -> type[Log]:
    """A model that took its numbers for days in the far future needs them read so again."""
    return Log2 if fields["last_day"] - fields.get("overshoot", 0) > _LAST_REAL_DAY else Log


class LogSteps2(LogSteps):
    log_type, drops_idle_totals = Log2, False

    def cells_of(self, table: Table, name: Any) -> pd.Series:
        return table.data[name]

    def date_among(self, columns: list[Column], table: Table) -> tuple[Any, Dates | None]:
        for name in (column.name for column in columns if column.why is Reason.DATES):
            days = _days_of(table, name, bool(day_first := _is_day_first(table, name)))
            if not np.isnan(days).all():
                return name, Dates(days, np.zeros(len(days), bool), day_first)
        return None, None

    def dated(self, log: Log, days: Array, customers: Customers) -> Log:
        """Count recency from the last date, though it be a stray."""
        log, last_day = super().dated(log, days, customers), float(np.nanmax(days))
        return replace(log, last_day=last_day, overshoot=float(np.floor(last_day) - log.last_day))

    def with_curves(
        self, log: Log, columns: list[Column], table: Table, days: Array, customers: Customers
    ) -> Log:
        return log


def _is_day_first(table: Table, name: Any) -> bool | None:
    cells = table.data[name].iloc[:: 1 + len(table.data) // _PROBES].dropna().unique()
    found = [m for cell in cells if isinstance(cell, str) and (m := _FIELDS.match(cell.strip()))]
    if any(int(fields[1]) > 12 or fields[2] == "." for fields in found):
        return True
    return None if found and all(int(fields[3]) <= 12 for fields in found) else False


def _days_of(table: Table, name: Any, day_first: bool) -> Array:
    column = table.data[name]
    if table.kinds[name] == "numbers":
        values = table.numbers(name)
        if (usual := np.nanmedian(values)) > 1e8:
            return values / (864e5 if usual > 1e11 else 86400)
        if not 19e6 < usual < 22e6:
            return values - _EXCEL_1970
        texts = np.char.mod("%.0f", np.floor(values))
        return days_since_1970(pd.to_datetime(texts, format="%Y%m%d", errors="coerce", utc=True))
    if column.dtype.kind == "M":
        return days_since_1970(pd.to_datetime(column, utc=True))
    codes, distinct = distinct_cells(column)
    if sum(bool(_ISO.match(str(cell))) for cell in distinct[:20]) > len(distinct[:20]) / 2:
        found = pd.to_datetime(distinct, errors="coerce", utc=True, format="ISO8601")
        days = days_since_1970(found)
    else:
        without_time = pd.Series(distinct, dtype=str).str.replace(_CLOCK, "", regex=True)
        same, dates = pd.factorize(without_time)
        found = pd.to_datetime(dates, errors="coerce", utc=True, format="mixed", dayfirst=day_first)
        days = days_since_1970(found)[same]
    return np.append(days, np.nan)[codes]
