"""Columns whose numbers are written with a unit or a currency."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from ...objectives import Array
from ...output.text import listed
from ..reading.cells import holds_lists
from ..reading.quantities import (
    are_units,
    commonest,
    conversion,
    decimal_of,
    endings_among,
    endings_beside,
    has_open_ending,
    may_be_marked,
    parse_quantity,
)
from ..roles.clues import Clues
from ..table import Table
from .names import is_named_as_id

_MOSTLY = 0.9
_MOST_LOST = 0.05  # of the rows
_PROBED_STRAYS = 20


class Units(NamedTuple):
    """The unit and the decimal mark of a column, and the other units that occur in it."""

    unit: str
    decimal: str
    others: list[str]


def noting_other_units(table: Table, name: Any, units: Units, is_asked: bool) -> Table:
    """Say what became of a column's other units, and ask where many of its cells were lost."""
    converted = [other for other in units.others if conversion(other, units.unit)]
    lost = [other for other in units.others if other not in converted]
    mixed = f"Column {name!r} mixes units ({listed([units.unit, *units.others])})"
    if lost and not is_asked and table.count_unread(name) > _MOST_LOST * len(table.data):
        question = (
            f"{mixed}, and {listed(lost)} cannot be converted. Write it in one unit, or give it "
            "the role 'ignore', or the role 'measurement' to take those cells as gaps."
        )
        return table.noting(questions=[question])
    fates = [f"{listed(converted)} was converted to {units.unit}"] if converted else []
    if lost:
        fates.append(f"cells in {listed(lost)} count as gaps")
    return table.noting(guesses=[f"{mixed}: {', and '.join(fates)}."])


def find_units(table: Table, name: Any, is_asked: bool) -> Units | None:
    """Find the unit or the currency that most of a column's cells are written with, if any."""
    if not _may_have_units(table, name):
        return None
    cells = Clues(table, name).some_cells
    strays = list(table.strays.get(name, {}).values())
    some = cells + strays[:_PROBED_STRAYS]
    if not may_be_marked(some):
        return None
    is_open = any(map(has_open_ending, some))
    endings = endings_among(table.distinct(name, as_written=True)[1]) if is_open else {}
    found = list(filter(None, (parse_quantity(cell, endings) for cell in some)))
    units = Counter(quantity.unit for quantity in found if quantity.unit)
    is_marked = units or any(quantity.times > 1 for quantity in found)
    is_level = len(set(found)) <= 2 and not is_asked
    if is_level or len(found) < _MOSTLY * len(cells) or not (is_marked and are_units(units)):
        return None
    is_read = table.kinds[name] == "numbers" and len(units) < 2
    if is_read and not any(parse_quantity(cell, endings) for cell in strays):
        return None
    unit = commonest(units)
    return Units(unit, table.decimal or decimal_of(found), sorted(set(units) - {unit}))


def _may_have_units(table: Table, name: Any) -> bool:
    is_typed = table.is_typed(name) or table.kinds[name] in ("dates", "empty")
    if (is_typed and name not in table.strays) or is_named_as_id(name):
        return False
    cells = table.written(name)
    return cells.dtype.kind == "O" and not holds_lists(cells)


def read_in_unit(
    table: Table, name: Any, unit: str, decimal: str, cells_alone: bool = False
) -> Array:
    """Read a column in one unit, which also says what a bare m or B means, unless told not to."""
    endings = {} if cells_alone else endings_beside(unit)

    def value_of(cell: Any) -> float | None:
        quantity = parse_quantity(cell, endings)
        mark = decimal if isinstance(cell, str) else "."
        return quantity.value_in(unit, mark) if quantity else None

    codes, distinct = table.distinct(name, as_written=True)
    return np.array([*map(value_of, distinct), None], float)[codes]
