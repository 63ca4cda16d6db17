"""Proving that a table has a row for each date, and a column for each series."""

from typing import Any

import numpy as np
import pandas as pd

from ...output.messages import worded
from ...points.lattice import are_whole
from ..reading.frames import TableError
from ..reading.transposing import date_parts, step_names, turned
from ..roles.clues import Clues
from ..roles.counts import Counts
from ..roles.curve import LEAST_STEPS, Curve
from ..table import Table
from .series import are_regular_dates, series_among

_LEAST_SERIES = 10
_PROBED_STEPS = 1000
_PROBED_COLUMNS = 200
# Between columns, in their spreads, and in their spreads as a share of their size
_MOST_SPREAD_RATIO = 10
_MOST_VARIATION_RATIO = 4


def series_as_rows(table: Table, names: list[Any], may_turn: bool) -> Table | None:
    """Return the turned table if regular dates name the rows, and the other columns are alike.

    Columns that are only rather alike are refused, and so is any that ``may_turn`` forbids.
    """
    if len(names) <= _LEAST_SERIES or table.row_word == "column":
        return None
    names = [name for name in names if table.kinds[name] == "dates" or not table.is_index(name)]
    naming = date_parts(names) or names[:1]
    series = names[len(naming) :]
    if len(series) < _LEAST_SERIES or any(table.kinds[name] != "numbers" for name in series):
        return None
    some = table.take(slice(_PROBED_STEPS))
    steps = step_names(some.data[naming])
    if len(set(steps)) < len(steps) or not are_regular_dates(steps):
        return None
    # A row for each day and a column for each hour is a table of curves as it stands.
    if any(found.is_time for found in series_among(series[:3])):
        return None
    block = pd.DataFrame(some.block(series[:_PROBED_COLUMNS]))
    if block.nunique().median() < LEAST_STEPS or Curve.recognise_among(Clues(table), series):
        return None
    spreads = block.std()
    variation = _ratio(spreads / np.sqrt((block**2).mean()), 0.05)
    if not max(_ratio(spreads, 0.25), variation) < _MOST_SPREAD_RATIO:
        return None
    is_proven = (
        _ratio(spreads, 0.05) < _MOST_SPREAD_RATIO
        and variation < _MOST_VARIATION_RATIO
        and len({are_whole(block[at].dropna().to_numpy()) for at in block}) == 1
        and not Counts.recognise_among(Clues(table), series)
    )
    if is_proven and may_turn:
        return turned(table, naming, series)
    to_turn = worded("it transposed, as read_table(path, transpose=True) does", "--transpose")
    raise TableError(
        f"This table {'has' if is_proven else 'may have'} a column for each series: {naming[0]} "
        f"holds regular dates, and {len(series):,} columns are alike. To cluster the series, pass "
        f"{to_turn}. To cluster the dates, pass {worded('by=False', '--by none')}."
    )


def _ratio(values: pd.Series, trimmed: float) -> float:
    """Divide the greatest value by the least, less a share of them at each end."""
    low, high = values.quantile([trimmed, 1 - trimmed], interpolation="nearest")
    return high / low if low > 0 else np.inf
