"""Columns that add nothing: exact copies, and categories that follow from another."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from ...objectives import Array, row_keys
from ..roles.clues import MOST_LEVELS
from ..roles.column import Column
from ..table import Table

_PROBED_ROWS = 300
# With fewer rows for each of its levels, a category tells others by chance.
_ROWS_FOR_A_LEVEL = 4


def sources_of_copies(table: Table, used: list[Column], kept: Collection[Any]) -> dict[Any, Any]:
    """Map each column that follows from another to that one. Those that are ``kept`` never do."""
    used = sorted(used, key=lambda column: column.name not in kept)
    numbers = [name for c in used if c.is_numeric and not c.levels for name in c.names]
    single = {c.name for c in used if c.width == 1 and c.name not in kept}
    rest = [c for c in used if c.width == 1 and not c.is_nominal and c.name not in numbers]
    some, found = table.some_rows(_PROBED_ROWS), dict[Any, Any]()
    if single.intersection(numbers):
        found |= _equal(numbers, some.block(numbers), table.numbers)
    if rest[1:]:
        by_name, probes = {c.name: c for c in rest}, np.column_stack([c.read(some) for c in rest])
        found |= _equal(list(by_name), probes, lambda name: by_name[name].read(table))
    found |= _following([c for c in used if c.is_nominal and c.is_clustered], some, table, kept)
    return {name: source for name, source in found.items() if name in single}


def _equal(names: list[Any], probes: Array, read: Callable[[Any], Array]) -> dict[Any, Any]:
    """Find the columns that equal an earlier one: on some rows first, and then on all."""
    alike, found = dict[int, list[Any]](), {}
    for name, key in zip(names, row_keys(np.nan_to_num(probes.T)).tolist(), strict=True):
        earlier = alike.setdefault(key, [])
        if same := [own for own in earlier if np.array_equal(read(own), read(name), True)]:
            found[name] = same[0]
        else:
            earlier.append(name)
    return found


def _following(
    categories: list[Column], some: Table, table: Table, kept: Collection[Any]
) -> dict[Any, Any]:
    """Find the categories whose level is the same on all rows that share another's level."""
    if len(categories) < 2:
        return {}
    probes, found = (
        np.column_stack([_codes(column, some) for column in categories]),
        dict[Any, Any](),
    )
    by_levels = sorted(range(len(categories)), key=lambda at: -len(categories[at].levels))
    for source, at in ((categories[at], at) for at in by_levels):
        others = (categories[i] for i in np.flatnonzero(_follow(probes, probes[:, at])) if i != at)
        suspects = [c for c in others if c.name not in found and c.name not in kept]
        if source.name in found or not suspects:
            continue
        if len(np.unique(own := _codes(source, table))) * _ROWS_FOR_A_LEVEL <= len(own):
            follows = _follow(np.column_stack([_codes(c, table) for c in suspects]), own)
            found |= {suspects[i].name: source.name for i in np.flatnonzero(follows)}
    return found


def _codes(column: Column, table: Table) -> Array:
    """Number a category's cells, with the rare levels that its role lumps together told apart."""
    if len(column.levels) >= MOST_LEVELS:
        return table.distinct(column.name, column.as_written)[0]
    return np.nan_to_num(column.read(table), nan=-1).astype(np.intp)


def _follow(codes: Array, source: Array) -> Array:
    _, first, level = np.unique(source, return_index=True, return_inverse=True)
    return (codes == codes[first[level]]).all(axis=0)
