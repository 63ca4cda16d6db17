"""How a column's cells are written: with a unit, or with codes for no answer.

Both are undone before any role looks at the column, and in the same way for new rows.
"""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from ..objectives import Array
from ..output.text import counted, listed
from ..table.cells import Reading, distinct_cells, holds_lists
from ..table.levels import level_of, spelling_of
from ..table.numbers import is_missing, tidy
from ..table.quantities import are_units, conversion, decimal_of, parse_quantity
from ..table.table import Table
from .names import is_named_as_id
from .roles.clues import Clues
from .roles.column import Column

_MOSTLY = 0.9


class Units(NamedTuple):
    """``unit`` is None for a column that is read as the table has it."""

    unit: str | None = None
    decimal: str | None = None
    doubt: str | None = None


def find_units(clues: Clues, is_asked_for: bool) -> Units:
    """Of a column that the table could not wholly read as numbers, or that has currency signs."""
    table, name = clues.table, clues.name
    is_typed = table.positions[name] in table.grid.plain or clues.kind in ("dates", "empty")
    if (is_typed and name not in table.strays) or table.written(name).dtype.kind != "O":
        return Units()
    if is_named_as_id(name) or holds_lists(table.written(name)):
        return Units()
    some = [*clues.some_cells, *list(table.strays.get(name, {}).values())[:20]]
    found = [quantity for quantity in map(parse_quantity, some) if quantity]
    units = Counter(quantity.unit for quantity in found if quantity.unit)
    is_marked = bool(units) or any(quantity.times > 1 for quantity in found)
    is_level = len(set(found)) <= 2 and not is_asked_for
    if len(found) < _MOSTLY * len(clues.some_cells) or not is_marked or is_level:
        return Units()
    if not are_units(units):
        return Units()
    unit = min(units, key=lambda own: (-units[own], own), default="")
    doubt = None
    if len(units) > 1:
        others = sorted(set(units) - {unit})
        converted = [other for other in others if conversion(other, unit)]
        fates = [f"{listed(converted)} was converted to {unit}"] * bool(converted)
        if lost := [other for other in others if other not in converted]:
            fates.append(f"cells in {listed(lost)} count as gaps")
        doubt = (
            f"Column {name!r} mixes units ({listed([unit, *others])}): {', and '.join(fates)}. "
            "Write it in one unit, or leave it out with --ignore (the role 'ignore' in Python)."
        )
    elif clues.kind == "numbers" and not any(
        map(parse_quantity, table.strays.get(name, {}).values())
    ):
        return Units()
    return Units(unit, table.grid.decimal or decimal_of(found), doubt)


def with_units(table: Table, units: dict[Any, Units]) -> Table:
    def read(name: Any, unit: str, decimal: str) -> Reading:
        codes, distinct = distinct_cells(table.written(name))
        found = (parse_quantity(cell) for cell in distinct)
        own = [
            q and q.value_in(unit, decimal if isinstance(c, str) else ".")
            for q, c in zip(found, distinct, strict=True)
        ]
        values = np.array([*own, None], float)
        is_stray = np.isnan(values) & [*(not is_missing(tidy(cell)) for cell in distinct), False]
        return Reading("numbers", values[codes], np.flatnonzero(is_stray[codes]))

    columns = {n: read(n, u.unit, u.decimal or ".") for n, u in units.items() if u.unit is not None}
    return table.with_numbers(columns) if columns else table


def cells_with(table: Table, name: Any, codes: tuple[Any, ...]) -> Array:
    """A mask of the cells that are one of the codes, by value or by spelling."""
    numbers = [code for code in codes if not isinstance(code, str)]
    mask = np.zeros(len(table.data), bool)
    if table.kinds[name] == "numbers":
        mask = np.isin(table.numbers(name), numbers)
        if name not in table.strays:
            return mask
    if holds_lists(written := table.written(name)):
        return mask
    wanted = {(level_of(code) or spelling_of(code) or "").casefold() for code in codes}
    position, distinct = distinct_cells(written)
    spelt = ((level_of(cell) or spelling_of(cell) or "").casefold() for cell in distinct)
    return mask | np.array([*(text in wanted for text in spelt), False])[position]


def with_gap_codes(table: Table, codes: dict[Any, tuple[Any, ...]]) -> Table:
    """The table with those cells empty, and a note on them."""
    masks = {name: cells_with(table, name, own) for name, own in codes.items() if own}
    masks = {name: mask for name, mask in masks.items() if mask.any()}
    if not masks:
        return table
    spelt = (
        map(
            spelling_of,
            distinct_cells(table.written(n)[mask] if n in table.strays else table.data[n][mask])[1],
        )
        for n, mask in masks.items()
    )
    seen = sorted({code for own in spelt for code in own if code})
    total = counted(sum(int(mask.sum()) for mask in masks.values()), "cell")
    note = f"Took {listed(seen)} as no answer, and so as a gap, in {total} of {listed(masks)}."
    return table.with_gaps(masks).noting(guesses=[note])


def as_learnt(table: Table, columns: list[Column]) -> Table:
    """New rows, read as the search read its own."""
    table = table.with_marks(
        {n: c.decimal for c in columns for n in c.names if c.decimal and c.unit is None}
    )
    table = with_units(table, {c.name: Units(c.unit, c.decimal) for c in columns})
    return with_gap_codes(table, {n: c.missing for c in columns if c.missing for n in c.names})
