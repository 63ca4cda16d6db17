"""What a column's values must show before a role that its name suggests is given.

No proof looks at the order of the rows.
"""

from typing import Any

import numpy as np

from ...objectives import Array
from ...points.lattice import are_whole
from .names import (
    FEW_VALUES,
    ID_WORDS,
    is_named_as_counter,
    is_named_as_joined_id,
    only_qualifies,
    words_of,
)

# A column with less than this share of the widest one's spread would have almost no say.
_LEAST_SPREAD = 0.1
_ROWS_FOR_QUARTILES = 100_000
_SPREADSHEET_DAYS = 10_000, 55_000  # 1927 to 2050
_EPOCH_SECONDS = 3e8, 4.1e9  # 1979 to 2100
_LONG_CODE = 1000
_LEAST_STEPS_OF_A_TAIL, _TAIL_QUANTILES = 6, (0.25, 0.75, 0.98)
_TAIL = 1.6  # times as thin as the middle half. Even codes have 1, and a bell 2.2.
_BEYOND_CHANCE = 3.5  # standard deviations
_NEARLY_ALL = 0.9
_LEAST_AT_AN_END, _LEAST_BALANCE = 0.25, 0.2  # of an even share, and of the other end
_USUAL_CHANGE_OF_SPREAD, _DOMINANT_SHARE = 3, 0.8  # between neighbours; of the variance
_LONG_SERIES, _ORDER_ERRORS = 24, 1.2
_LEAST_EVEN_STEPS = 4


def are_dates(name: Any, values: Array) -> bool:
    """Whether numbers are like 20240131, seconds or finer since 1970, or a spreadsheet's days."""
    low, high = np.quantile(values, [0.02, 0.98], method="nearest")
    if words_of(name)[-2:] == ["to", "date"]:
        return False
    if any(
        _EPOCH_SECONDS[0] <= low / 1000**n <= high / 1000**n <= _EPOCH_SECONDS[1] for n in range(4)
    ):
        return True
    has_cents = not are_whole(values) and np.allclose(values, values.round(2), 0, 1e-4)
    if _SPREADSHEET_DAYS[0] <= low <= high <= _SPREADSHEET_DAYS[1] and not has_cents:
        return True
    return are_whole(values) and any(_spell_dates(values, digits) for digits in (-2, 0, 4, 6))


def _spell_dates(values: Array, digits_of_time: int) -> bool:
    """Whether numbers spell a year, a month and a day in a usual order. With -2, no day."""
    dates = values // 10**digits_of_time if digits_of_time >= 0 else 100 * values + 1
    orders = (
        (dates // 100 % 100, dates % 100),
        (dates // 10**4 % 100, dates // 10**6),
        (dates // 10**6, dates // 10**4 % 100),
    )
    fits = (
        (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31) & (dates < 1e8)
        for month, day in orders
    )
    return any(own.mean() > _NEARLY_ALL for own in fits)


def are_codes(name: Any, values: Array) -> bool:
    """Whether numbers could name things: they are whole, and long or without a quantity's tail."""
    if not are_whole(values) or only_qualifies(name, ID_WORDS):
        return False
    is_long = np.quantile(values, 1 - _NEARLY_ALL) >= _LONG_CODE
    distinct, counts = np.unique(values, return_counts=True)
    return bool(
        is_long or (distinct[0] == 1 and _restart(distinct, counts)) or not _thin_out(counts)
    )


def _restart(distinct: Array, counts: Array) -> bool:
    """Whether numbers start again for each batch. A grid's axis has each value equally often."""
    is_unbroken = distinct[0] in (0, 1) and len(distinct) > _NEARLY_ALL * np.ptp(distinct)
    never_rise = counts.min() < counts.max() and np.mean(np.diff(counts) <= 0) > _NEARLY_ALL
    return bool(is_unbroken and never_rise)


def _thin_out(counts: Array) -> bool:
    """Whether the counts of ascending values have one hump, and then a tail."""
    before, after = np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1]
    dips = 2 * (np.sqrt(np.minimum(before, after)) - np.sqrt(counts))
    if len(counts) < _LEAST_STEPS_OF_A_TAIL or dips.max() > 2 * _BEYOND_CHANCE:
        return False
    running = np.append(0, np.cumsum(counts)) / counts.sum()
    ranks = np.interp(_TAIL_QUANTILES, running, range(len(running)))
    middle, tail = np.diff(ranks) / np.diff(_TAIL_QUANTILES)
    return bool(tail > _TAIL * middle)


def are_row_numbers(name: Any, values: Array) -> bool:
    """Whether whole numbers count the rows: they keep apart more than a quantity's would."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < FEW_VALUES:
        return False
    n_possible = np.ptp(values) + 1
    is_named_so = is_named_as_counter(name) or is_named_as_joined_id(name)
    if len(distinct) == len(values) and (n_possible == len(values) or is_named_so):
        return n_possible == len(values) or are_codes(name, values)
    if is_named_so and _restart(distinct, counts):
        return True
    rate, steps = len(values) / n_possible, np.diff(distinct)
    # The steps between drawn values vary about as much as their mean.
    least_variation = np.sqrt(max(1 - rate, 0)) * (1 - _BEYOND_CHANCE / np.sqrt(len(steps)))
    if len(distinct) == len(values) and steps.std() < least_variation * steps.mean():
        return True
    by_chance = -n_possible * np.expm1(-rate)
    variance = n_possible * np.exp(-rate) * (-np.expm1(-rate) - rate * np.exp(-rate))
    is_beyond_chance = len(distinct) - by_chance > _BEYOND_CHANCE * np.sqrt(max(variance, 1))
    return bool(is_beyond_chance and 2 * len(distinct) > len(values))


def go_round(name: Any, values: Array, period: float, words: set[str]) -> bool:
    """Whether the two ends of a turn meet: rows lie at both, and each place has one number."""
    is_short = period <= 12
    if only_qualifies(name, words) or (is_short and np.ptp(values) == period):
        return False
    step = 1 if is_short else period / 12
    start = min(values.min(), 1) if is_short else 0
    places = (values - start) % period
    ends = np.array([np.mean(places < step), np.mean(places >= period - step)]) * period / step
    return bool(ends.min() >= max(_LEAST_AT_AN_END, _LEAST_BALANCE * ends.max()))


def form_a_curve(name: Any, values: Array) -> bool:
    """Whether columns share a unit; and if they are few, neighbours differ less than others do.

    In a random order that ratio, von Neumann's, is 1 with a standard error of columns ** -0.5.
    """
    spread = np.nanstd(values, axis=0)
    if len(spread := spread[spread > 0]) > 1:
        is_uneven = np.median(np.abs(np.diff(np.log(spread)))) > np.log(_USUAL_CHANGE_OF_SPREAD)
        if is_uneven or spread.max() ** 2 > _DOMINANT_SHARE * (spread @ spread):
            return False
    if values.shape[1] >= _LONG_SERIES:  # which may be as rough as daily returns
        return True
    steps = np.diff(values, axis=1) ** 2
    near = np.nansum(steps) / max(np.isfinite(steps).sum(), 1)
    return bool(near < 2 * np.nanvar(values) * (1 - _ORDER_ERRORS / np.sqrt(values.shape[1])))


def spreads_of(columns: list[Array]) -> Array:
    """Each column's standard deviation, held to three times its interquartile range."""
    deviation = np.array([values.std(ddof=len(values) > 1) for values in columns])
    quartiles = np.array([quartile_range(values) for values in columns])
    return np.where(quartiles > 0, np.minimum(deviation, 3 * quartiles), deviation)


def quartile_range(values: Array) -> float:
    some = values[:: 1 + len(values) // _ROWS_FOR_QUARTILES]
    return float(np.ptp(np.quantile(some, [0.25, 0.75])))


def share_a_unit(names: list[Any], columns: list[Array]) -> bool:
    spreads = spreads_of(columns)
    return bool(spreads.min() >= _LEAST_SPREAD * spreads.max())


def form_a_scale(distinct: Array) -> bool:
    """Whether the ordinary values beside a code are a scale of answers, and not a few prices."""
    steps = np.diff(distinct)
    is_even = len(steps) >= _LEAST_EVEN_STEPS and np.median(steps) == steps.min()
    return bool(len(distinct) > FEW_VALUES or np.median(steps) <= 1 or is_even)
