"""Columns whose numbers are written with a unit or a currency."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...output.text import listed
from ..reading.cells import Reading, distinct_cells, holds_lists
from ..reading.numbers import is_missing, tidy
from ..reading.quantities import (
    Endings,
    are_units,
    commonest,
    conversion,
    decimal_of,
    endings_among,
    endings_beside,
    has_open_ending,
    parse_quantity,
)
from ..roles.clues import Clues
from ..table import Table
from .names import is_named_as_id

_MOSTLY = 0.9


class Units(NamedTuple):
    """How a column's numbers are written. With no ``unit``, it is read as the table has it.

    A unit in brackets, such as "[kb]", also says what a bare m or B means. Models of release 1.0
    have no brackets, and read each cell alone.
    """

    unit: str | None = None
    decimal: str | None = None
    doubt: str | None = None


def find_units(clues: Clues, is_asked_for: bool) -> Units:
    """Find the unit or the currency that most of a column's cells are written with, if any."""
    found = units_with(clues, is_asked_for, _settled_endings)
    return found if found.unit is None else found._replace(unit=f"[{found.unit}]")


def unit_name(unit: str) -> str:
    return unit.strip("[]")


def _settled_endings(clues: Clues, some: list[Any]) -> Endings:
    if not any(map(has_open_ending, some)):
        return {}
    return endings_among(distinct_cells(clues.table.written(clues.name))[1])


def units_with(
    clues: Clues, is_asked_for: bool, settle: Callable[[Clues, list[Any]], Endings]
) -> Units:
    """Find a column's bare unit. ``settle`` gives its endings' meaning, from some of its cells."""
    table, name = clues.table, clues.name
    if not _may_have_units(table, name):
        return Units()
    strays = list(table.strays.get(name, {}).values())
    some = [*clues.some_cells, *strays[:20]]
    parse = partial(parse_quantity, endings=settle(clues, some))
    found = [quantity for quantity in map(parse, some) if quantity]
    units = Counter(quantity.unit for quantity in found if quantity.unit)
    is_marked = bool(units) or any(quantity.times > 1 for quantity in found)
    is_level = len(set(found)) <= 2 and not is_asked_for
    is_usual = len(found) >= _MOSTLY * len(clues.some_cells)
    if is_level or not (is_usual and is_marked and are_units(units)):
        return Units()
    unit = commonest(units)
    others = sorted(set(units) - {unit})
    doubt = _doubt_of_mixed_units(name, unit, others) if others else None
    if not doubt and clues.kind == "numbers" and not any(map(parse, strays)):
        return Units()
    return Units(unit, table.grid.decimal or decimal_of(found), doubt)


def _may_have_units(table: Table, name: Any) -> bool:
    is_typed = table.positions[name] in table.grid.plain or table.kinds[name] in ("dates", "empty")
    if (is_typed and name not in table.strays) or table.written(name).dtype.kind != "O":
        return False
    return not (is_named_as_id(name) or holds_lists(table.written(name)))


def _doubt_of_mixed_units(name: Any, unit: str, others: list[str]) -> str:
    converted = [other for other in others if conversion(other, unit)]
    fates = [f"{listed(converted)} was converted to {unit}"] * bool(converted)
    if lost := [other for other in others if other not in converted]:
        fates.append(f"cells in {listed(lost)} count as gaps")
    return (
        f"Column {name!r} mixes units ({listed([unit, *others])}): {', and '.join(fates)}. "
        "Write it in one unit, or leave it out with --ignore (the role 'ignore' in Python)."
    )


def with_units(table: Table, units: dict[Any, Units]) -> Table:
    def read(name: Any, stored: str, decimal: str) -> Reading:
        unit = unit_name(stored)
        endings = {} if unit == stored else endings_beside(unit)
        codes, distinct = distinct_cells(table.written(name))
        found = (parse_quantity(cell, endings) for cell in distinct)
        own = [
            q and q.value_in(unit, decimal if isinstance(c, str) else ".")
            for q, c in zip(found, distinct, strict=True)
        ]
        values = np.array([*own, None], float)
        is_stray = np.isnan(values) & [*(not is_missing(tidy(cell)) for cell in distinct), False]
        return Reading("numbers", values[codes], np.flatnonzero(is_stray[codes]))

    columns = {n: read(n, u.unit, u.decimal or ".") for n, u in units.items() if u.unit is not None}
    return table.with_numbers(columns) if columns else table
