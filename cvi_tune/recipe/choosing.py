"""Giving each column of a table its role."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..objectives import Metric, is_pairwise, metric_name
from ..output.text import listed
from ..table.size_limits import TableError
from ..table.table import Table
from .roles import ROLES
from .roles.category import Category, YesNo
from .roles.clues import Clues
from .roles.column import ASKED, Column
from .roles.numbers import Measurement, Rating
from .roles.place import find_places
from .roles.unused import IDENTIFIER, LABELLING, UNDER_METRIC, Ignored

_ALIASES = {"skewed amount": "amount", "left out": "ignore"}


def asked_roles(table: Table, roles: Mapping[Any, Any] | None) -> dict[Any, Any]:
    """The user's roles, checked, under the columns' own names."""
    if roles is not None and not isinstance(roles, Mapping):
        raise ValueError(f"roles must be a dict such as {{'plan': 'category'}}; got {roles!r}.")
    asked = {}
    for name, role in (roles or {}).items():
        role = _ALIASES.get(role, role) if isinstance(role, str) else role
        if not isinstance(role, Column) and role not in list(ROLES):
            raise ValueError(f"Unknown role {role!r} for {name!r}. Use one of {', '.join(ROLES)}.")
        asked[table.find(name)] = role
    return asked


def guess(clues: Clues) -> Column:
    if clues.metric == "precomputed" and clues.kind == "numbers":
        return Measurement(clues.name, "distances")
    return next(filter(None, (role.recognise(clues) for role in ROLES.values())))


def choose_roles(of_table: Clues, asked: dict[Any, Any], only: list[Any]) -> list[Column]:
    """Every column with its role. ``asked`` holds roles by name, or columns already settled.

    Where ``only`` names some columns, those are used whatever they look like, and no others.
    """
    table, metric, columns = of_table.table, of_table.metric, {}
    if only:
        asked = dict.fromkeys(set(table.kinds) - set(only), "ignore") | asked
    for name, kind in table.kinds.items():
        clues = replace(of_table, name=name)
        if (role := asked.get(name)) is None:
            role = guess(clues)
            if only and not role.is_used:
                role = asked[name] = "category" if kind == "text" else "measurement"
        columns[name] = role if isinstance(role, Column) else ROLES[role].given(clues)
    if not any(column.is_used for column in columns.values()):
        # A table's only numbers are not its row numbers.
        counters = [c.name for c in columns.values() if c.why == IDENTIFIER]
        if len(counters) == 1 and table.kinds[counters[0]] == "numbers":
            is_alone = all(c.role == "weight" or c.name in counters for c in columns.values())
            if is_alone:
                columns[counters[0]] = Measurement(counters[0], "numbers")
    if metric in ("euclidean", "manhattan", "haversine"):
        columns |= find_places(table, columns, asked, metric)
    if is_pairwise(metric):  # it reads two levels as 0 and 1, and Hamming's reads any as codes
        coded = Category if metric == "hamming" else YesNo
        columns |= {c.name: c.as_role(Rating) for c in columns.values() if isinstance(c, coded)}
    if metric not in ("euclidean", "manhattan"):
        columns |= _unusable_under(metric, columns)
    if not any(column.is_used for column in columns.values()):
        reasons = listed(f"{c.name} ({c.why})" for c in columns.values())
        raise TableError(
            f"No column of measurements or categories is left: {reasons}. Give one a role."
        )
    return [replace(column, decimal=table.marks.get(name)) for name, column in columns.items()]


def _unusable_under(metric: Metric, columns: dict[Any, Column]) -> dict[Any, Column]:
    def is_usable(column: Column) -> bool:
        return column.role == "place" if metric == "haversine" else column.is_numeric

    unusable = [column for column in columns.values() if column.is_used and not is_usable(column)]
    for column in unusable:
        if column.why == ASKED:
            raise TableError(
                f"Column {column.name!r} cannot have the role {column.role!r} with "
                f"metric={metric_name(metric)!r}. Use the metric 'euclidean', or leave it out."
            )
    return {c.name: Ignored(c.name, f"{UNDER_METRIC} {metric_name(metric)}") for c in unusable}


def described_as(column: Column, table: Table) -> Column:
    """The role in which a profile speaks of a column. If that is unused too, it says nothing."""
    clues = Clues(table, column.name)
    if column.role == "describe":
        found, is_empty = guess(clues), table.written(column.name).isna().all()
        if found.is_used or is_empty or clues.kind in ("dates", "empty"):
            return found
        is_number = clues.kind == "numbers" and found.why != LABELLING
        return (Measurement if is_number else Category).given(clues)
    if column.is_private or column.role == "weight" or column.why.startswith(UNDER_METRIC):
        column = guess(clues)
    return Category.given(clues) if column.why == LABELLING else column
