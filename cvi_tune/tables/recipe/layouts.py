"""Tables whose values show another layout than a row for each thing, and the option for each."""

import shlex
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from ...output.messages import worded
from ...points.doubts import hint_of_a_matrix
from ...points.lattice import are_whole
from ..reading.cells import distinct_cells
from ..reading.grid import TableError
from ..roles.column import Column
from ..table import Table
from .distances import distances_in
from .names import FEW_VALUES, noun_of
from .series import series_among

_LEAST_NAMES, _LEAST_STEPS, _LEAST_SERIES = 6, 8, 10
_PROBED_STEPS, _PROBED_COLUMNS = 1000, 200
_NEARLY_ALL = 0.9
_LEAST_REGULAR, _STEP_SLACK = 0.6, 0.15  # weekends are skipped, and months differ in length
_MOST_SPREAD_RATIO = 10  # between the quartiles of the columns' spreads
_YEARS = (1800, 2200)


def hint_of_distances(table: Table, names: list[Any]) -> list[str]:
    """Suggest the metric "precomputed" for a matrix, a triangle or a list of pairs."""
    numbers = [name for name in names if table.kinds[name] == "numbers"]
    try:
        found = distances_in(table, names)
    except TableError:
        return []
    if found:
        return hint_of_a_matrix(found.matrix, found.layout)
    return hint_of_a_matrix(table.block(numbers)) if len(numbers) == len(table.data) else []


def hint_of_series_in_columns(table: Table, names: list[Any], columns: list[Column]) -> list[str]:
    """Suggest transposing where regular dates name the rows, and the other columns are alike."""
    dates, *series = _without_index(table, names) or [None]
    if len(series) < _LEAST_SERIES or any(table.kinds[name] != "numbers" for name in series):
        return []
    if not table.data[dates].is_unique or not _are_regular_dates(table, dates):
        return []
    # A row for each day and a column for each hour is a table of curves as it stands.
    if any(c.width > 1 for c in columns) or any(own.is_time for own in series_among(series[:3])):
        return []
    block = pd.DataFrame(table.block(series[:_PROBED_COLUMNS])[:_PROBED_STEPS])
    low, high = block.std().quantile([0.25, 0.75])
    if not high < _MOST_SPREAD_RATIO * low or block.nunique().median() < _LEAST_STEPS:
        return []
    cure = worded("pass the table transposed", "pass --transpose")
    return [
        f"This may have a column for each series: {dates} holds regular dates, and the other "
        f"{len(series):,} columns are alike. The dates were clustered. To cluster the series, "
        f"{cure}."
    ]


def hint_of_series_in_lines(table: Table, names: list[Any]) -> list[str]:
    """Suggest ``by`` for a table of one value for nearly every name and date."""
    if len(names := _without_index(table, names)) != 3:
        return []
    for name, dates, value in permutations(names):
        if table.kinds[value] != "numbers" or table.kinds[name] == "dates":
            continue
        if table.kinds[name] == "numbers" and not are_whole(table.numbers(name)):
            continue
        (who, known), (when, steps) = (distinct_cells(table.data[n]) for n in (name, dates))
        is_full = _NEARLY_ALL * len(known) * len(steps) <= len(who) <= len(known) * len(steps)
        if (
            len(known) < FEW_VALUES
            or not is_full
            or pd.MultiIndex.from_arrays([who, when]).has_duplicates
        ):
            continue
        if _are_regular_dates(table, dates):
            cure = worded(f"by={name!r}", f"--by {shlex.quote(str(name))}")
            return [
                f"This may be a series for each {noun_of(name)}: {value} has one value for each "
                f"{name} and {dates}. The lines were clustered. To cluster the series, pass {cure}."
            ]
    return []


def _without_index(table: Table, names: list[Any]) -> list[Any]:
    return [n for n in names if table.kinds[n] == "dates" or not table.is_index(n)]


def _are_regular_dates(table: Table, name: Any) -> bool:
    """Whether a column's distinct cells are dates, months or years, mostly one step apart."""
    cells = distinct_cells(table.data[name])[1][:_PROBED_STEPS]
    if len(cells) < _LEAST_STEPS:
        return False
    if table.kinds[name] == "numbers":
        times = np.sort(cells.astype(float))
        if not (are_whole(times) and _YEARS[0] <= times[0] and times[-1] <= _YEARS[1]):
            return False
    else:
        found = next(iter(series_among(cells)), None)
        if not (found and found.is_time and len(found.names) >= _NEARLY_ALL * len(cells)):
            return False
        times = found.steps
    usual = np.median(steps := np.diff(times))
    return bool((np.abs(steps - usual) < _STEP_SLACK * usual).mean() >= _LEAST_REGULAR)
