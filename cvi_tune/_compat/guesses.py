"""The guesses of recipes 1 and 2 that went by a name alone, or by the order of the rows."""

from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array
from ..recipe.names import FEW_VALUES, are_whole, is_named_as_counter, is_named_as_date
from ..recipe.proofs import spreads_of

_SAME_UNIT_RATIO = 20


def are_dates(name: Any, values: Array, n_columns: int) -> bool:
    if is_named_as_date(name) and values.min() > 10_000:
        return True
    # Spreadsheets count days from 1900, which puts 1995 to 2036 in this band.
    is_in_band = values.min() >= 35_000 and values.max() <= 50_000
    return bool(n_columns > 2 and is_in_band and are_whole(values) and (np.diff(values) >= 0).all())


def are_row_numbers(name: Any, values: Array) -> bool:
    """Whether whole numbers count the rows, skipping some or not, in order or not."""
    counts = pd.Series(values).value_counts(sort=False)
    if len(counts) < FEW_VALUES:
        return False
    steps = np.diff(values)
    is_named_so = is_named_as_counter(name)
    if len(counts) < len(values):
        # The fast axis of a grid also counts up, but takes each value equally often.
        restarts = is_named_so and counts.min() < counts.max()
        return bool((steps == 1).mean() > 0.7 and (restarts or 2 * len(counts) > len(values)))
    if is_named_so or np.ptp(values) == len(values) - 1 or (steps == 1).mean() > 0.7:
        return True
    return bool((steps > 0).all() or (steps < 0).all()) and not _is_sorted_amount(np.abs(steps))


def _is_sorted_amount(steps: Array) -> bool:
    """Whether values are so sparse that they differ by chance, and crowd as measurements do."""
    typical = [np.median(part) for part in np.array_split(steps, min(10, len(steps) // 8 + 1))]
    return bool(np.median(steps) > len(steps) / 10 and max(typical) > 5 * min(typical))


def share_a_unit(names: list[Any], columns: list[Array]) -> bool:
    spreads, are_axes = spreads_of(columns), {str(name).lower() for name in names} <= set("xyz")
    return bool(are_axes or spreads.max() <= _SAME_UNIT_RATIO * spreads.min())
