"""Proving that a table is a log, and finding the column that names its customers."""

import shlex
from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.messages import worded
from ...output.text import in_prose
from ...points.lattice import are_whole
from ..reading.cells import distinct_cells, holds_lists
from ..reading.frames import TableError
from ..reading.transposing import step_names
from ..roles.clues import Clues
from ..roles.every import guess
from ..roles.role import Reason
from ..table import Table
from .arrays import run_starts
from .dated import holds_dates
from .log_plan import holds_money, spells_dates
from .names import FEW_VALUES, is_named_as_person, noun_of, words_of
from .series import are_regular_dates

_LEAST_PEOPLE = 20
_LEAST_IDS = 50
_LEAST_LINES_EACH = 1.5
_LEAST_DATES_EACH = 1.2
_NEARLY_ALL = 0.9
_PROBED_STEPS = 1000


def customer_column(table: Table, free: list[Any], used: list[Any]) -> tuple[Any, str]:
    """Find the column to cluster a log by, or None, and a line on how the table was then read.

    The user gave a role to the ``used`` columns, and none to the ``free`` ones.
    """
    people = _codes_of(table, [name for name in free if is_named_as_person(name)])
    # Where each row has a person of its own, names that recur are only namesakes.
    if any(_n_values(codes) > _NEARLY_ALL * len(codes) for codes in people.values()):
        return None, ""
    found = _recurring(people, _LEAST_PEOPLE)
    are_people = bool(found)
    if not found:
        ids = [name for name in free if words_of(name)[-1] == "id" or str(name).endswith("ID")]
        found = _recurring(_codes_of(table, ids), _LEAST_IDS)
    series = _series_column(table, free) if not used else None
    if not found and series is None:
        return None, ""
    dates = [_days_in(table, name) for name in free + used if _holds_dates(table, name)]
    if series is not None:
        if dates:
            return series, _summed_up(series, "a series for each")
        raise _question([series])
    dated = [name for name in found if any(_has_several(found[name], days) for days in dates)]
    has_money = any(holds_money(table, name) for name in free + used)
    if len(dated) == 1 and are_people and has_money:
        return dated[0], _summed_up(dated[0], "dates and money for each")
    if dated and (are_people or has_money):
        raise _question(dated)
    name = next(iter(found))
    return None, (
        f"Each line was clustered on its own, though {name} recurs. To cluster each "
        f"{noun_of(name)}, pass {_by(name)}."
    )


def _by(name: Any) -> str:
    return worded(f"by={name!r}", f"--by {shlex.quote(str(name))}")


def _summed_up(name: Any, evidence: str) -> str:
    return (
        f"The table is a log, with {evidence} {noun_of(name)}, so it was clustered by {name}. To "
        f"cluster its lines, pass {worded('by=False', '--by none')}."
    )


def _question(names: list[Any]) -> TableError:
    return TableError(
        f"This table may be a log: each value of {in_prose(names)} has lines on several dates. Say "
        f"what to cluster, with {' or '.join(map(_by, names))}, or with "
        f"{worded('by=False', '--by none')} for its lines."
    )


def _codes_of(table: Table, names: list[Any]) -> dict[Any, Array]:
    """Number the values of each column that can name things, with -1 for an empty cell."""
    found = {}
    for name in names:
        if table.kinds[name] == "text" and not holds_lists(table.data[name]):
            codes, distinct = table.distinct(name, as_written=False)
            is_filled = distinct != ""
            found[name] = np.append(np.where(is_filled, np.cumsum(is_filled) - 1, -1), -1)[codes]
        elif table.kinds[name] == "numbers" and are_whole(Clues(table, name).values):
            found[name] = table.distinct(name, as_written=False)[0]
    return found


def _n_values(*columns: Array) -> int:
    """Count the combinations of codes, in the lines that have them all."""
    is_given = np.min(columns, axis=0) >= 0
    sizes = [codes.max() + 2 for codes in columns]
    pairs = np.ravel_multi_index([codes[is_given] for codes in columns], sizes)
    return len(run_starts(np.sort(pairs)))


def _recurring(columns: dict[Any, Array], least: int) -> dict[Any, Array]:
    """Keep the columns with many values on several lines. Of an ID and its name, one is enough."""
    sizes = {name: _n_values(codes) for name, codes in columns.items()}
    found: dict[Any, Array] = {}
    for name in sorted(sizes, key=lambda name: -sizes[name]):
        codes = columns[name]
        n_filled = np.sum(codes >= 0)
        is_repeat = any(
            _NEARLY_ALL * _n_values(codes, other) <= sizes[name] for other in found.values()
        )
        recurs = least <= sizes[name] <= n_filled / _LEAST_LINES_EACH
        if recurs and 2 * n_filled > len(codes) and not is_repeat:
            found[name] = codes
    return found


def _holds_dates(table: Table, name: Any) -> bool:
    if table.kinds[name] == "numbers":
        return guess(Clues(table, name)).why is Reason.DATES
    return holds_dates(table, name) or spells_dates(table, name)


def _days_in(table: Table, name: Any) -> Array:
    return pd.factorize(np.floor(table.dates(name).days))[0]


def _has_several(codes: Array, days: Array) -> bool:
    return _n_values(codes, days) >= _LEAST_DATES_EACH * _n_values(codes)


def _series_column(table: Table, names: list[Any]) -> Any:
    """Find the names in a table of three columns, with one value for nearly every name and date."""
    names = [name for name in names if table.kinds[name] == "dates" or not table.is_index(name)]
    if len(names) != 3:
        return None
    for name, who in _codes_of(table, names).items():
        for dates in (other for other in names if other != name):
            [value] = set(names) - {name, dates}
            when, steps = distinct_cells(table.data[dates])
            n_names = int(who.max()) + 1
            n_pairs = n_names * len(steps)
            is_full = n_names >= FEW_VALUES and _NEARLY_ALL * n_pairs <= len(who) <= n_pairs
            if table.kinds[value] != "numbers" or not is_full or _n_values(who, when) < len(who):
                continue
            if are_regular_dates(step_names(pd.DataFrame(steps[:_PROBED_STEPS]))):
                return name
    return None
