"""The role of each column, or block of columns, from its own cells."""

from dataclasses import replace
from typing import Any

from ..table.table import Table
from .gap_codes import Codes, guess_codes, stated_codes
from .names import is_named_as_id, is_named_as_labelling
from .notation import Units, find_units, with_gap_codes, with_units
from .roles.category import Category
from .roles.clues import Clues
from .roles.column import Block, Column, Reason
from .roles.counts import Counts
from .roles.curve import Curve
from .roles.every import ROLES
from .roles.numbers import Measurement

_OF_NUMBERS = (None, "measurement", "amount", "rating", "describe")


def guess(clues: Clues) -> Column:
    if clues.metric == "precomputed" and clues.kind == "numbers":
        return Measurement(clues.name, Reason.DISTANCES)
    return next(filter(None, (role.recognise(clues) for role in ROLES.values())))


def each_role(
    of_table: Clues, asked: dict[Any, Any], missing_values: Any, finds_blocks: bool
) -> tuple[Table, dict[Any, Column]]:
    """The table with its units and codes for no answer undone, and a role for each column.

    ``asked`` holds roles by name, or columns already settled. A block stands under its ``name``.
    """
    table, may_guess = of_table.table, of_table.knows_kinds
    unread = {
        n for n, role in asked.items() if isinstance(role, Column) or role in ("ignore", "weight")
    }
    codes = {} if missing_values is None else stated_codes(table, missing_values)
    table = with_gap_codes(table, codes := {n: c for n, c in codes.items() if n not in unread})

    numeric = [name for name in table.kinds if may_guess and asked.get(name) in _OF_NUMBERS]
    units = {n: find_units(replace(of_table, table=table, name=n), n in asked) for n in numeric}
    table = with_units(table, units).noting(doubts=filter(None, (u.doubt for u in units.values())))

    # Counts come before the codes, since a far 99 is usual among them.
    free = [name for name in numeric if name not in asked and _may_be_in_a_block(table, name)]
    blocks = Counts.recognise_among(replace(of_table, table=table), free) if finds_blocks else []
    taken = {name for block in blocks for name in block.names}
    free = [name for name in free if name not in taken]
    if missing_values is None and of_table.metric != "precomputed":
        codes, doubts = guess_codes(
            table, free + [n for n in numeric if asked.get(n) == "describe"]
        )
        table = with_gap_codes(table, codes).noting(doubts=doubts)

    of_table = replace(of_table, table=table)
    blocks += Curve.recognise_among(of_table, free) if finds_blocks else []
    found = _in_order(of_table, asked, blocks + _asked_blocks(of_table, asked))
    return table, {c.name: _with_notation(c, table, units, codes) for c in found}


def _asked_blocks(of_table: Clues, asked: dict[Any, Any]) -> list[Column]:
    blocks: list[Column] = list(
        {r.name: r for r in asked.values() if isinstance(r, Block)}.values()
    )
    for word, kind in ROLES.items():
        names = [name for name in of_table.table.kinds if asked.get(name) == word]
        if names and issubclass(kind, Block):
            blocks.append(kind.given_among(of_table, names))
    return blocks


def _in_order(of_table: Clues, asked: dict[Any, Any], blocks: list[Column]) -> list[Column]:
    owner, columns = {name: block for block in blocks for name in block.names}, {}
    for name in of_table.table.kinds:
        if not isinstance(role := owner.get(name, asked.get(name)), Column):
            clues = replace(of_table, name=name)
            role = guess(clues) if role is None else ROLES[role].given(clues)
        columns[role.name] = role
    return list(columns.values())


def _with_notation(column: Column, table: Table, units: dict[Any, Units], codes: Codes) -> Column:
    unit, mark, _ = Units() if isinstance(column, Block) else units.get(column.name, Units())
    missing = tuple(dict.fromkeys(code for name in column.names for code in codes.get(name, ())))
    mark = mark or next(filter(None, map(table.marks.get, column.names)), None)
    return replace(column, decimal=mark, unit=unit, missing=missing)


def _may_be_in_a_block(table: Table, name: Any) -> bool:
    if table.kinds[name] != "numbers" or table.is_index(name) or is_named_as_labelling(name):
        return False
    return not (is_named_as_id(name) and table.data[name].is_unique)


def described_as(column: Column, table: Table) -> Column:
    """The role in which a profile speaks of a column. If that is unused too, it says nothing."""
    clues = Clues(table, column.name)
    if column.role == "describe":
        found, is_empty = guess(clues), table.written(column.name).isna().all()
        if found.is_used or is_empty or not column.is_asked or clues.kind in ("dates", "empty"):
            return found
        is_number = clues.kind == "numbers" and found.why is not Reason.LABELLING
        return (Measurement if is_number else Category).given(clues)
    if column.is_private or column.role == "weight" or column.why is Reason.METRIC:
        column = guess(clues)
    return Category.given(clues) if column.why is Reason.LABELLING else column
