"""Giving each column of a table its role."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..objectives import Metric, is_pairwise, metric_name
from ..output.text import listed
from ..table.size_limits import TableError
from ..table.table import Table
from .column import ASKED, IDENTIFIER, LEVELS, NUMBERS, ROLES, UNDER_METRIC, Column
from .guesses import Guesser
from .places import find_places

_ALIASES = {"skewed amount": "amount", "left out": "ignore"}


def asked_roles(table: Table, roles: Mapping[Any, Any] | None) -> dict[Any, Any]:
    """The user's roles, checked, under the columns' own names."""
    if roles is not None and not isinstance(roles, Mapping):
        raise ValueError(f"roles must be a dict such as {{'plan': 'category'}}; got {roles!r}.")
    asked = {}
    for name, role in (roles or {}).items():
        role = _ALIASES.get(role, role) if isinstance(role, str) else role
        if not isinstance(role, Column) and role not in ROLES:
            raise ValueError(f"Unknown role {role!r} for {name!r}. Use one of {', '.join(ROLES)}.")
        asked[table.find(name)] = role
    return asked


def choose_roles(guesser: Guesser, asked: dict[Any, Any], only: list[Any]) -> list[Column]:
    """Every column with its role. ``asked`` holds roles by name, or columns already settled.

    Where ``only`` names some columns, those are used whatever they look like, and no others.
    """
    table, metric, columns = guesser.table, guesser.metric, {}
    if only:
        asked = dict.fromkeys(set(table.kinds) - set(only), "ignore") | asked
    for name, kind in table.kinds.items():
        if (role := asked.get(name)) is None:
            role = guesser.guess(name)
            if only and not role.is_used:
                role = asked[name] = "category" if kind == "text" else "measurement"
        columns[name] = role if isinstance(role, Column) else guesser.given(name, role)
    if not any(column.is_used for column in columns.values()):
        # A table's only numbers are not its row numbers.
        counters = [c.name for c in columns.values() if c.why == IDENTIFIER]
        if len(counters) == 1 and table.kinds[counters[0]] == "numbers":
            is_alone = all(c.role == "weight" or c.name in counters for c in columns.values())
            if is_alone:
                columns[counters[0]] = Column(counters[0], "measurement", "numbers")
    if metric in ("euclidean", "manhattan", "haversine"):
        columns |= find_places(table, columns, asked, metric)
    if is_pairwise(metric):  # it reads two levels as 0 and 1, and Hamming's reads any as codes
        coded = LEVELS if metric == "hamming" else ("yes/no",)
        columns |= {c.name: replace(c, role="rating") for c in columns.values() if c.role in coded}
    if metric not in ("euclidean", "manhattan"):
        columns |= _unusable_under(metric, columns)
    if not any(column.is_used for column in columns.values()):
        reasons = listed(f"{c.name} ({c.why})" for c in columns.values())
        raise TableError(
            f"No column of measurements or categories is left: {reasons}. Give one a role."
        )
    return [replace(column, decimal=table.marks.get(name)) for name, column in columns.items()]


def _unusable_under(metric: Metric, columns: dict[Any, Column]) -> dict[Any, Column]:
    usable = ("place",) if metric == "haversine" else NUMBERS
    unusable = [
        column for column in columns.values() if column.is_used and column.role not in usable
    ]
    for column in unusable:
        if column.why == ASKED:
            raise TableError(
                f"Column {column.name!r} cannot have the role {column.role!r} with "
                f"metric={metric_name(metric)!r}. Use the metric 'euclidean', or leave it out."
            )
    return {
        c.name: Column(c.name, "ignore", f"{UNDER_METRIC} {metric_name(metric)}") for c in unusable
    }
