"""Reading new rows with the decimal marks, units, dates and codes for no answer of the search."""

from dataclasses import replace

from ..roles.role import Role
from ..table import Table
from .dated import holds_dates, warn_of_dates
from .gap_codes import with_gap_codes
from .units import read_in_unit


def as_learnt(table: Table, columns: list[Role]) -> Table:
    """Undo the marks, units, dates and codes in new rows, as the search did in its own."""
    marks = {}
    codes = {}
    numbers = {}
    for column in columns:
        for name in column.names:
            codes[name] = column.missing
            if column.unit is not None:
                mark = column.decimal or "."
                numbers[name] = read_in_unit(
                    table, name, column.unit, mark, column.reads_cells_alone
                )
                continue
            if column.decimal:
                marks[name] = column.decimal
            # Dates are measured only if that was asked for. Else one is a stray, even alone.
            is_guessed = column.is_read_as_numbers and column.keeps_columns and not column.is_asked
            if is_guessed and table.kinds[name] == "dates":
                numbers[name] = replace(table, kinds=table.kinds | {name: "text"}).numbers(name)
    table = with_gap_codes(table.with_marks(marks).with_numbers(numbers), codes)
    days = {}
    for column in columns:
        is_measured = column.is_one_number and column.is_asked and not column.levels
        if is_measured and (column.is_date or holds_dates(table, column.name)):
            dates = table.dates(column.name, column.is_day_first)
            warn_of_dates(table, column.name, dates)
            days[column.name] = dates.days
    return table.with_numbers(days, has_strays=False)
