"""Tables whose values show another layout than a row for each thing, and the option for each."""

import re
import shlex
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from ...output.messages import worded
from ...points.doubts import hint_of_a_matrix
from ...points.lattice import are_whole
from ..reading.cells import distinct_cells
from ..reading.frames import TableError
from ..roles.curve import LEAST_STEPS
from ..roles.role import Role, names_in
from ..table import Table
from .arrays import count_codes
from .distances import distances_in
from .names import FEW_VALUES, PEOPLE, is_named_as_id, noun_of, words_of
from .series import series_among
from .spellings import hint_of_misspelt_names

_LEAST_PEOPLE = 20
_LEAST_IDS = 50
_LEAST_LINES_EACH = 2
_LEAST_SERIES = 10
_PROBED_STEPS = 1000
_PROBED_COLUMNS = 200
_NEARLY_ALL = 0.9
_LEAST_REGULAR = 0.6  # as weekends are skipped
_STEP_SLACK = 0.15  # as months differ in length
_MOST_SPREAD_RATIO = 10  # between the quartiles of the columns' spreads
_FIRST_YEAR = 1800
_LAST_YEAR = 2200


def hint_of_layout(table: Table, columns: list[Role]) -> list[str]:
    """Word at most one doubt on whether the table is meant to be read as it was."""
    used = [column for column in columns if column.is_used]
    names = names_in(column for column in columns if column.is_used or not column.is_asked)
    no_index = [name for name in names if table.kinds[name] == "dates" or not table.is_index(name)]
    is_only_text = len(used) == 1 and table.kinds[used[0].name] == "text"
    return (
        _of_distances(table, names)
        or _of_a_log(table, columns)
        or _of_series_in_lines(table, no_index)
        or _of_series_in_columns(table, no_index, used)
        or hint_of_misspelt_names(table, names if is_only_text else [])
    )


def _of_distances(table: Table, names: list[Any]) -> list[str]:
    """Suggest the metric "precomputed" for a matrix, a triangle or a list of pairs."""
    try:
        found = distances_in(table, names)
    except TableError:
        return []
    if found:
        return hint_of_a_matrix(found.matrix, found.layout)
    numbers = [name for name in names if table.kinds[name] == "numbers"]
    return hint_of_a_matrix(table.block(numbers)) if len(numbers) == len(table.data) else []


def _of_a_log(table: Table, columns: list[Role]) -> list[str]:
    """Suggest --by for a column of many IDs on several lines each, preferring one of people."""
    found = []
    for name in (column.name for column in columns if column.width == 1 and not column.is_asked):
        is_id = is_named_as_id(name) and words_of(name)[-1].endswith("id")
        are_people = re.search(PEOPLE, str(name), re.I) and (is_id or table.kinds[name] == "text")
        if are_people or is_id:
            counts = count_codes(distinct_cells(table.data[name])[0])
            are_many = len(counts) >= (_LEAST_PEOPLE if are_people else _LEAST_IDS)
            if are_many and np.median(counts) >= _LEAST_LINES_EACH:
                found.append((not are_people, -len(counts), str(name)))
    return [
        f"This may be a log: {name} has {-count:,} values, each on several lines. The lines were "
        f"clustered. To cluster each {noun_of(name)}, pass --by {shlex.quote(name)} (by= in "
        "Python)."
        for _, count, name in sorted(found)[:1]
    ]


def _of_series_in_lines(table: Table, names: list[Any]) -> list[str]:
    """Suggest ``by`` for a table of one value for nearly every name and date."""
    if len(names) != 3:
        return []
    for name, dates, value in permutations(names):
        if table.kinds[value] != "numbers" or table.kinds[name] == "dates":
            continue
        if table.kinds[name] == "numbers" and not are_whole(table.numbers(name)):
            continue
        who, known = distinct_cells(table.data[name])
        when, steps = distinct_cells(table.data[dates])
        n_pairs = len(known) * len(steps)
        if len(known) < FEW_VALUES or not _NEARLY_ALL * n_pairs <= len(who) <= n_pairs:
            continue
        if pd.MultiIndex.from_arrays([who, when]).is_unique and _are_regular_dates(table, dates):
            cure = worded(f"by={name!r}", f"--by {shlex.quote(str(name))}")
            return [
                f"This may be a series for each {noun_of(name)}: {value} has one value for each "
                f"{name} and {dates}. The lines were clustered. To cluster the series, pass {cure}."
            ]
    return []


def _of_series_in_columns(table: Table, names: list[Any], used: list[Role]) -> list[str]:
    """Suggest transposing where regular dates name the rows, and the other columns are alike."""
    series = names[1:]
    if len(series) < _LEAST_SERIES or any(table.kinds[name] != "numbers" for name in series):
        return []
    dates = names[0]
    if not table.data[dates].is_unique or not _are_regular_dates(table, dates):
        return []
    # A row for each day and a column for each hour is a table of curves as it stands.
    has_blocks = any(column.width > 1 for column in used)
    if has_blocks or any(found.is_time for found in series_among(series[:3])):
        return []
    block = pd.DataFrame(table.block(series[:_PROBED_COLUMNS])[:_PROBED_STEPS])
    low, high = block.std().quantile([0.25, 0.75])
    if not high < _MOST_SPREAD_RATIO * low or block.nunique().median() < LEAST_STEPS:
        return []
    cure = worded("pass the table transposed", "pass --transpose")
    return [
        f"This may have a column for each series: {dates} holds regular dates, and the other "
        f"{len(series):,} columns are alike. The dates were clustered. To cluster the series, "
        f"{cure}."
    ]


def _are_regular_dates(table: Table, name: Any) -> bool:
    """Whether a column's distinct cells are dates, months or years, mostly one step apart."""
    cells = distinct_cells(table.data[name])[1][:_PROBED_STEPS]
    if len(cells) < LEAST_STEPS:
        return False
    if table.kinds[name] == "numbers":
        times = np.sort(cells.astype(float))
        if not (are_whole(times) and times[0] >= _FIRST_YEAR and times[-1] <= _LAST_YEAR):
            return False
    else:
        found = series_among(cells)
        if not (found and found[0].is_time and len(found[0].names) >= _NEARLY_ALL * len(cells)):
            return False
        times = found[0].steps
    steps = np.diff(times)
    usual = np.median(steps)
    return np.mean(np.abs(steps - usual) < _STEP_SLACK * usual) >= _LEAST_REGULAR
