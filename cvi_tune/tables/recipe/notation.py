"""Reading new rows with the decimal marks, units, dates and codes for no answer of the search."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...output.messages import warn
from ..reading.cells import Reading
from ..roles.column import Column
from ..table import Table
from .dated import dates_in, doubts_of_dates, holds_dates
from .gap_codes import with_gap_codes
from .units import Units, with_units


def as_learnt(table: Table, columns: list[Column]) -> Table:
    """Undo the marks, units, dates and codes in new rows, as the search did in its own."""
    marks = {n: c.decimal for c in columns for n in c.names if c.decimal and c.unit is None}
    units = {c.name: Units(c.unit, c.decimal) for c in columns if c.unit is not None}
    table = with_units(table.with_marks(marks), units)
    # Dates are measured only if that was asked for. Else one is a stray, even when it comes alone.
    guessed = (c for c in columns if c.is_read_as_numbers and c.keeps_columns and not c.is_asked)
    if dated := [name for c in guessed for name in c.names if table.kinds[name] == "dates"]:
        table = table.with_numbers({name: _without_dates(table, name) for name in dated})
    table = with_gap_codes(table, {n: c.missing for c in columns if c.missing for n in c.names})
    # A model from an earlier release does not say which of its columns are dates.
    asked = (c for c in columns if c.is_one_number and c.is_asked and not c.levels)
    measured = [c for c in asked if c.is_date or holds_dates(table, c.name)]
    return table.with_numbers({c.name: _as_days(table, c) for c in measured}) if measured else table


def _as_days(table: Table, column: Column) -> Reading:
    dates = dates_in(table, column.name, column.is_day_first)
    for doubt in doubts_of_dates(table, column.name, dates):
        warn(doubt)
    return Reading("numbers", dates.days)


def _without_dates(table: Table, name: Any) -> Reading:
    values = replace(table, kinds=table.kinds | {name: "text"}).numbers(name)
    return Reading("numbers", values, np.flatnonzero(np.isnan(values) & table.data[name].notna()))
