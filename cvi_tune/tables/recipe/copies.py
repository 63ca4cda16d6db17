"""Columns that add nothing: exact copies, and categories that follow from another."""

from collections import defaultdict
from collections.abc import Callable, Collection
from itertools import compress
from typing import Any

import numpy as np

from ...objectives import Array, row_keys
from ..roles.category import Category
from ..roles.clues import MOST_LEVELS
from ..roles.role import Role
from ..table import Table
from .arrays import as_codes

_PROBED_ROWS = 300
# With fewer rows for each of its levels, a category tells others by chance.
_ROWS_FOR_A_LEVEL = 4


def sources_of_copies(table: Table, used: list[Role], kept: Collection[Any]) -> dict[Any, Any]:
    """Map each column that follows from another to that one. Those that are ``kept`` never do."""
    numbers = []
    categories = []
    rest = {}
    for column in sorted(used, key=lambda column: column.name not in kept):
        if column.is_numeric and not column.levels:
            numbers += column.names
        elif isinstance(column, Category) and column.is_clustered:
            categories.append(column)
        elif column.width == 1 and column.is_clustered:
            rest[column.name] = column
    single = {column.name for column in used if column.width == 1 and column.name not in kept}
    some = table.some_rows(_PROBED_ROWS)
    found = _following(categories, some, table, kept)
    if single.intersection(numbers):
        found |= _equal(numbers, some.block(numbers).T, table.numbers)
    if rest:
        probes = np.array([column.read(some).ravel() for column in rest.values()])
        found |= _equal(rest, probes, lambda name: rest[name].read(table))
    return {name: source for name, source in found.items() if name in single}


def _equal(names: Collection[Any], probes: Array, read: Callable[[Any], Array]) -> dict[Any, Any]:
    """Find the columns that equal an earlier one: by their rows of ``probes``, and then in full."""
    alike = defaultdict[int, list[Any]](list)
    found = {}
    for name, key in zip(names, row_keys(np.nan_to_num(probes)), strict=True):
        for earlier in alike[key]:
            if np.array_equal(read(earlier), read(name), equal_nan=True):
                found[name] = earlier
                break
        else:
            alike[key].append(name)
    return found


def _following(
    categories: list[Category], some: Table, table: Table, kept: Collection[Any]
) -> dict[Any, Any]:
    """Find the categories whose level is the same on all rows that share another's level."""
    if not categories:
        return {}
    probes = np.column_stack([_codes(column, some) for column in categories])
    found: dict[Any, Any] = {}
    for at in np.argsort([-len(column.levels) for column in categories], kind="stable"):
        source = categories[at]
        settled = {source.name, *found, *kept}
        following = compress(categories, _follow(probes, probes[:, at]))
        suspects = [column for column in following if column.name not in settled]
        if source.name in found or not suspects:
            continue
        codes = _codes(source, table)
        if len(np.unique(codes)) * _ROWS_FOR_A_LEVEL <= len(codes):
            for column in suspects:
                if _follow(_codes(column, table), codes):
                    found[column.name] = source.name
    return found


def _codes(column: Role, table: Table) -> Array:
    """Number a category's cells, with the rare levels that its role lumps together told apart."""
    if len(column.levels) >= MOST_LEVELS:
        return table.distinct(column.name, column.as_written)[0]
    return as_codes(column.read(table))


def _follow(codes: Array, source: Array) -> Array:
    """Whether the codes, or each column of them, are the same wherever those of ``source`` are."""
    _, first, level = np.unique(source, return_index=True, return_inverse=True)
    return (codes == codes[first[level]]).all(axis=0)
