"""Giving each column of a table its role."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array, Metric, is_pairwise, metric_name
from ..output.text import counted, listed
from ..table.size_limits import TableError
from ..table.table import Table, level_of
from .column import ASKED, LEVELS, MOST_LEVELS, NUMBERS, ROLES, Column
from .identifiers import FEW_VALUES, are_dates, are_row_numbers, are_whole
from .names import LATITUDES, LONGITUDES, are_axes, is_named_as_id, words_of

IDENTIFIER = "row numbers or IDs"
LABELLING = "named like a labelling"
_SPELLINGS = 1000
_ALIASES = {"skewed amount": "amount", "left out": "ignore"}
_LABELLINGS = {"class", "label", "labels", "cluster", "target"}
_CODE_WORDS = {"code", "type", "category", "region", "group"}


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


def choose_roles(
    table: Table, asked: dict[Any, Any], metric: Metric, weights: Array | None = None
) -> list[Column]:
    """Every column with its role. ``asked`` holds roles by name, or columns already settled."""
    columns = {}
    for name in table.kinds:
        role = asked.get(name)
        if role is None:
            columns[name] = guess(table, name, metric, weights)
        else:
            columns[name] = role if isinstance(role, Column) else given(table, name, role, weights)
    if not any(column.is_used for column in columns.values()):
        # A table's only numbers are not its row numbers.
        counters = [c.name for c in columns.values() if c.why == IDENTIFIER]
        if len(counters) == 1 and table.kinds[counters[0]] == "numbers":
            is_alone = all(c.role == "weight" or c.name in counters for c in columns.values())
            if is_alone:
                columns[counters[0]] = Column(counters[0], "measurement", "numbers")
    if metric in ("euclidean", "manhattan", "haversine"):
        columns |= _places(table, columns, asked, metric)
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
    return list(columns.values())


def given(table: Table, name: Any, role: str, weights: Array | None = None) -> Column:
    if role == "ignore":
        return Column(name, role, ASKED)
    if role in LEVELS:
        levels = _count_levels(table, name, weights)[0]
        if not levels:
            raise TableError(f"Column {name!r} is empty. Leave it out.")
        return Column(name, role, ASKED, _commonest(levels))
    if role == "rating" and (order := table.order(name)):
        return Column(name, role, ASKED, tuple(filter(None, map(level_of, order))))
    if np.isnan(table.numbers(name)).all():
        raise TableError(
            f"Column {name!r} holds no numbers, so its role cannot be {role!r}. Make it a "
            "category, or write its values as numbers, or its dates as 2024-01-31."
        )
    return Column(name, role, ASKED)


def guess(table: Table, name: Any, metric: Metric, weights: Array | None) -> Column:
    kind = table.kinds[name]
    if metric == "precomputed" and kind == "numbers":
        return Column(name, "measurement", "distances")
    if kind in ("dates", "empty"):
        return Column(name, "ignore", kind)
    if table.is_index(name):
        return Column(name, "ignore", IDENTIFIER)
    if str(name).lower().replace("_new", "") in _LABELLINGS:
        column = _guess_levels(table, name, weights)
        if column.is_used:
            return Column(name, "ignore", LABELLING)
    if kind == "text":
        return _guess_levels(table, name, weights)
    values = table.numbers(name)
    values = values[~np.isnan(values)]
    # Words that recur among a few numbers, as "3+" does, are levels too.
    words = Counter(table.strays.get(name, {}).values())
    if words and max(words.values()) > 1 and len(pd.unique(values)) <= FEW_VALUES:
        return _guess_levels(table, name, weights)
    if 2 * len(values) < len(table.data):
        return Column(name, "ignore", "mostly empty")
    if values.min() == values.max():
        return Column(name, "ignore", "constant")
    if are_dates(name, values, len(table.kinds)):
        return Column(name, "ignore", "dates")
    is_axis = are_axes([name]) and sum(are_axes([other]) for other in table.kinds) > 1
    if is_axis or not are_whole(values):
        return Column(name, "measurement", "numbers")
    if are_row_numbers(name, values):
        return Column(name, "ignore", IDENTIFIER)
    n_distinct = len(pd.unique(values))
    is_few = n_distinct <= FEW_VALUES and 2 * n_distinct <= len(values)
    is_code = is_named_as_id(name) or (is_few and words_of(name)[-1] in _CODE_WORDS)
    if metric != "cosine" and not is_pairwise(metric) and is_few and (is_code or n_distinct == 2):
        return _guess_levels(table, name, weights)
    if is_code and not is_few:
        return _guess_levels(table, name, weights)
    if is_few:
        return Column(name, "rating", f"{n_distinct} whole numbers")
    return Column(name, "measurement", "numbers")


def _guess_levels(table: Table, name: Any, weights: Array | None) -> Column:
    levels, n_filled, n_levels = _count_levels(table, name, weights)
    if 2 * n_filled < (len(table.data) if weights is None else weights.sum()):
        return Column(name, "ignore", "mostly empty")
    if n_levels < 2:
        return Column(name, "ignore", "constant")
    if order := table.order(name):
        return replace(given(table, name, "rating"), why=f"{len(order)} ordered levels")
    kept = _commonest(levels)
    if 2 * sum(levels[level] for level in kept) < n_filled or 2 * n_levels > max(n_filled, 4):
        is_id = is_named_as_id(name)
        return Column(
            name, "ignore", IDENTIFIER if is_id else "names, free text or too many levels"
        )
    role = "yes/no" if n_levels == 2 else "category"
    return Column(name, role, counted(n_levels, "level"), kept)


def _count_levels(
    table: Table, name: Any, weights: Array | None
) -> tuple[Counter[str], float, int]:
    """The rows of each common level, the rows that have any level, and the number of levels."""
    codes, distinct = table.distinct(name)
    counts = np.bincount(codes + 1, weights, len(distinct) + 1)[1:]
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    spelling: dict[str, str] = {}
    levels: Counter[str] = Counter()
    for code in order[:_SPELLINGS]:
        if (level := level_of(distinct[code])) is not None:
            levels[spelling.setdefault(level.casefold(), level)] += counts[code]
    rest = order[_SPELLINGS:]
    return levels, levels.total() + counts[rest].sum(), len(levels) + len(rest)


def _commonest(levels: Counter[str]) -> tuple[str, ...]:
    return tuple(sorted(sorted(levels, key=lambda level: (-levels[level], level))[:MOST_LEVELS]))


def _places(
    table: Table, columns: dict[Any, Column], asked: dict[Any, Any], metric: Metric
) -> dict[Any, Column]:
    """Latitudes paired with their longitudes: by name, or else in the order of the table."""

    def is_on_globe(latitude: Any, longitude: Any) -> bool:
        reach = [np.nanmax(np.abs(table.numbers(name))) for name in (latitude, longitude)]
        return bool(reach[0] <= 90 and reach[1] <= 360)

    def by_rest_of_name(words: set[str]) -> dict[str, Any]:
        named = (name for name in free if words & set(words_of(name)))
        return {" ".join(w for w in words_of(name) if w not in words): name for name in named}

    wanted = [c.name for c in columns.values() if c.role == "place" and c.partner is None]
    free = wanted + [
        c.name
        for c in columns.values()
        if c.name not in asked and (c.role in NUMBERS or c.why == IDENTIFIER)
        if table.kinds[c.name] == "numbers"
    ]
    latitudes, longitudes = by_rest_of_name(LATITUDES), by_rest_of_name(LONGITUDES)
    pairs = [(latitudes[rest], longitudes[rest]) for rest in latitudes if rest in longitudes]
    pairs = [pair for pair in pairs if pair[0] != pair[1] and is_on_globe(*pair)]
    unpaired = [name for name in wanted if not any(name in pair for pair in pairs)]
    if metric == "haversine" and not pairs and all(c.role != "place" for c in columns.values()):
        unpaired = [c.name for c in columns.values() if c.role in NUMBERS]
        if len(unpaired) != 2:
            raise TableError(
                "metric='haversine' needs a latitude and then a longitude, and found "
                f"{counted(len(unpaired), 'column')} of numbers. Give the two the role 'place'."
            )
    if len(unpaired) % 2:
        raise TableError(
            f"A place is a latitude and a longitude, but {unpaired[-1]!r} stands alone. Give "
            "both columns the role 'place'."
        )
    places = {}
    for latitude, longitude in [*pairs, *zip(unpaired[::2], unpaired[1::2], strict=True)]:
        if not is_on_globe(latitude, longitude):
            raise TableError(
                f"Columns {latitude!r} and {longitude!r} are not a latitude within 90 and a "
                "longitude within 360 degrees. Put the latitude first."
            )
        why = ASKED if latitude in wanted else "latitude and longitude"
        places[latitude] = Column(latitude, "place", why, partner=longitude, is_latitude=True)
        places[longitude] = Column(longitude, "place", why, partner=latitude)
    return places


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
        c.name: Column(c.name, "ignore", f"the metric is {metric_name(metric)}") for c in unusable
    }
