"""What a column's numbers must show before they are taken for dates, codes or row numbers.

No proof looks at the order of the rows.
"""

from typing import Any

import numpy as np

from ...objectives import Array
from ...points.lattice import are_whole
from .names import FEW_VALUES, ID_WORDS, is_named_as_counter, only_qualifies, words_of

_FIRST_DAY = 10_000  # of a spreadsheet, in 1927
_LAST_DAY = 55_000  # in 2050
_FIRST_SECOND = 3e8  # since 1970, in 1979
_LAST_SECOND = 4.1e9  # in 2100
_LONG_CODE = 1000
_LEAST_STEPS_OF_A_TAIL = 6
_TAIL_QUANTILES = (0.25, 0.75, 0.98)
_TAIL = 1.6  # times as thin as the middle half. Even codes have 1, and a bell 2.2.
_BEYOND_CHANCE = 3.5  # standard deviations
_NEARLY_ALL = 0.9


def are_dates(name: Any, values: Array) -> bool:
    """Whether numbers are like 20240131, seconds or finer since 1970, or a spreadsheet's days."""
    if words_of(name)[-2:] == ["to", "date"]:
        return False
    low, high = np.quantile(values, [0.02, 0.98], method="nearest")
    if any(
        _FIRST_SECOND <= low / unit <= high / unit <= _LAST_SECOND for unit in (1, 1e3, 1e6, 1e9)
    ):
        return True
    are_days = low >= _FIRST_DAY and high <= _LAST_DAY
    if not are_whole(values):  # a time of day, unless they are cents
        return are_days and not np.allclose(values, values.round(2), rtol=0, atol=1e-4)
    # With no day, as they are, and with the minutes or the seconds
    spellings = (100 * values + 1, values, values // 10**4, values // 10**6)
    return are_days or any(map(_spell_dates, spellings))


def _spell_dates(dates: Array) -> bool:
    """Whether numbers of eight digits spell a year, a month and a day in a usual order."""
    first, second, third, fourth = (dates // unit % 100 for unit in (10**6, 10**4, 100, 1))
    return any(
        np.mean((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31) & (dates < 1e8))
        > _NEARLY_ALL
        for month, day in ((third, fourth), (second, first), (first, second))
    )


def are_codes(name: Any, values: Array) -> bool:
    """Whether numbers could name things: they are whole, and long or without a quantity's tail."""
    if not are_whole(values) or only_qualifies(name, ID_WORDS):
        return False
    is_long = np.quantile(values, 1 - _NEARLY_ALL) >= _LONG_CODE
    distinct, counts = np.unique(values, return_counts=True)
    return is_long or (distinct[0] == 1 and _restart(distinct, counts)) or not _thin_out(counts)


def _restart(distinct: Array, counts: Array) -> bool:
    """Whether numbers start again for each batch. A grid's axis has each value equally often."""
    is_unbroken = distinct[0] in (0, 1) and len(distinct) > _NEARLY_ALL * np.ptp(distinct)
    return bool(is_unbroken and np.ptp(counts) and np.mean(np.diff(counts) <= 0) > _NEARLY_ALL)


def _thin_out(counts: Array) -> bool:
    """Whether the counts of ascending values have one hump, and then a tail."""
    sides = np.minimum(np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1])
    deepest_dip = np.max(np.sqrt(sides) - np.sqrt(counts))
    if len(counts) < _LEAST_STEPS_OF_A_TAIL or deepest_dip > _BEYOND_CHANCE:
        return False
    running = np.append(0, np.cumsum(counts)) / counts.sum()
    ranks = np.interp(_TAIL_QUANTILES, running, range(len(running)))
    middle, tail = np.diff(ranks) / np.diff(_TAIL_QUANTILES)
    return tail > _TAIL * middle


def are_row_numbers(name: Any, values: Array) -> bool:
    """Whether whole numbers count the rows: they keep apart more than a quantity's would."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < FEW_VALUES:
        return False
    n_possible = np.ptp(values) + 1
    are_unique = len(distinct) == len(values)
    if are_unique and n_possible == len(values):
        return True
    if is_named_as_counter(name):
        if are_unique:
            return are_codes(name, values)
        if _restart(distinct, counts):
            return True
    rate = len(values) / n_possible
    steps = np.diff(distinct)
    # The steps between drawn values vary about as much as their mean.
    least_variation = np.sqrt(max(1 - rate, 0)) * (1 - _BEYOND_CHANCE / np.sqrt(len(steps)))
    if are_unique and steps.std() < least_variation * steps.mean():
        return True
    by_chance = -n_possible * np.expm1(-rate)
    variance = np.exp(-rate) * (by_chance - len(values) * np.exp(-rate))
    is_beyond_chance = len(distinct) - by_chance > _BEYOND_CHANCE * np.sqrt(max(variance, 1))
    return is_beyond_chance and 2 * len(distinct) > len(values)
