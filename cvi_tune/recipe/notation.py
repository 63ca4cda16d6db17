"""Reading new rows with the decimal marks, units and codes for no answer of the search."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..table.cells import Reading
from ..table.table import Table
from .gap_codes import with_gap_codes
from .roles.column import Column
from .units import Units, with_units


def as_learnt(table: Table, columns: list[Column]) -> Table:
    """Undo the marks, units and codes in new rows, as the search did in its own."""
    marks = {n: c.decimal for c in columns for n in c.names if c.decimal and c.unit is None}
    units = {c.name: Units(c.unit, c.decimal) for c in columns if c.unit is not None}
    table = with_units(table.with_marks(marks), units)
    # Dates are measured only if that was asked for. Else one is a stray, even when it comes alone.
    guessed = (c for c in columns if c.is_read_as_numbers and c.keeps_columns and not c.is_asked)
    if dated := [name for c in guessed for name in c.names if table.kinds[name] == "dates"]:
        table = table.with_numbers({name: _without_dates(table, name) for name in dated})
    return with_gap_codes(table, {n: c.missing for c in columns if c.missing for n in c.names})


def _without_dates(table: Table, name: Any) -> Reading:
    values = replace(table, kinds=table.kinds | {name: "text"}).numbers(name)
    return Reading("numbers", values, np.flatnonzero(np.isnan(values) & table.data[name].notna()))
