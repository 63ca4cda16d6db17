"""Columns that add nothing: exact copies, and categories that follow from another."""

from collections import defaultdict
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array, row_keys
from ..roles.category import Category
from ..roles.clues import MOST_LEVELS
from ..roles.role import Role
from ..table import Table
from .arrays import as_codes, thinned

_PROBED_ROWS = 300
_ROWS_FOR_CATEGORIES = 5000
_ROUNDING = 1e-8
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
    found = _following(categories, table, kept)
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


def _following(categories: list[Category], table: Table, kept: Collection[Any]) -> dict[Any, Any]:
    """Find the categories whose level is the same on all rows that share another's level."""
    if len(categories) < 2:
        return {}
    codes = [_codes(column, table) for column in categories]
    sizes = np.array([int(column.max()) + 1 for column in codes])
    suspects = _suspects(codes, sizes)
    found: dict[Any, Any] = {}
    for at in np.argsort([-len(column.levels) for column in categories], kind="stable"):
        source = categories[at].name
        if source in found or sizes[at] * _ROWS_FOR_A_LEVEL > len(table.data):
            continue
        for other in suspects[at]:
            name = categories[other].name
            is_open = other != at and name not in found and name not in kept
            if is_open and _follows(codes[other], codes[at]):
                found[name] = source
    return found


def _codes(column: Role, table: Table) -> Array:
    """Number a category's cells as they first appear, gaps too, and with rare levels told apart."""
    if len(column.levels) >= MOST_LEVELS:
        codes = table.distinct(column.name, column.as_written)[0]
    else:
        codes = as_codes(column.read(table))
    codes, distinct = pd.factorize(codes)
    return codes.astype(np.min_scalar_type(-len(distinct) - 1))


def _suspects(codes: list[Array], sizes: Array) -> list[list[int]]:
    """List, for each column of codes, those that may follow from it, with no look at each pair.

    One with as many codes has the same ones. One with fewer is at right angles to any numbers that
    add up to 0 within each of the column's codes.
    """
    keys = [hash(column.tobytes()) for column in codes]
    alike = defaultdict[int, list[int]](list)
    for at, key in enumerate(keys):
        alike[key].append(at)
    found = [alike[key] for key in keys]
    probes = np.array([thinned(column, _ROWS_FOR_CATEGORIES) for column in codes])
    noise = np.random.default_rng(0).standard_normal(len(probes.T))
    for size in np.unique(sizes)[1:]:
        sources = np.flatnonzero(sizes == size)
        fewer = np.flatnonzero(sizes < size)
        within = np.array([_less_means(noise, column) for column in probes[sources]])
        are_square = np.abs(within @ probes[fewer].T.astype(float)) < _ROUNDING * size
        for at, follow in zip(sources.tolist(), are_square, strict=True):
            found[at] = found[at] + fewer[follow].tolist()
    return found


def _less_means(values: Array, codes: Array) -> Array:
    return values - (np.bincount(codes, values) / np.bincount(codes).clip(1))[codes]


def _follows(codes: Array, source: Array) -> bool:
    """Whether the codes are the same wherever those of ``source`` are."""
    of_level = np.empty(int(source.max()) + 1, codes.dtype)
    of_level[source] = codes
    return bool((of_level[source] == codes).all())
