"""Reading new rows with the decimal marks, units, dates and codes for no answer of the search."""

from dataclasses import replace

from ..roles.role import Role
from ..table import Table
from .dated import check_dates, holds_dates
from .gap_codes import Codes, with_gap_codes
from .units import read_in_unit


def as_learnt(table: Table, columns: list[Role], unseen: Codes | None = None) -> Table:
    """Undo the marks, units, dates and codes in new rows, as the search did in its own.

    The ``unseen`` codes are undone too.
    """
    marks = {}
    codes = {}
    numbers = {}
    for column in columns:
        for name in column.names:
            codes[name] = (*column.missing, *(unseen or {}).get(name, ()))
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
    for column in columns:
        is_measured = column.is_one_number and column.is_asked and not column.levels
        if is_measured and (column.is_date or holds_dates(table, column.name)):
            table = _with_days(table, column)
    return table


def _with_days(table: Table, column: Role) -> Table:
    """Return the table with a column's dates as days, and its placeholders as gaps."""
    name = column.name
    dates, is_placeholder = column.read_dates(table)
    # With no range to measure it against, any difference between two readings is too much.
    doubts = check_dates(table, name, dates, column.date_range or (0, 0))
    table = table.with_numbers({name: dates.days}).noting(doubts=doubts)
    if not is_placeholder.any():
        return table
    return table.with_gaps({name: is_placeholder | table.written(name).isna().to_numpy()})
