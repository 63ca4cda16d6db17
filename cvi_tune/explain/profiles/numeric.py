"""The summary of a column of numbers, dates or values that go round."""

from itertools import pairwise
from typing import Any

import numpy as np

from ...objectives import Array
from ...output.text import USUAL_DIGITS, figure
from ...tables.recipe.variable import Variable
from ..wording import Facts
from .summary import (
    LACK_WEIGHT,
    LEAST_STRENGTH,
    Averages,
    SortedColumn,
    Summary,
    Trait,
    label_with_step,
    shares_by_group,
)

_BINS = 64
# How near the highest cluster a "high" one lies, as a share of the range down to the lowest
_NEAR_IN_RANK = 0.15
_NEAR_IN_VALUE = 0.25
_LEVEL = 0.07  # beyond which it is only fairly high
_LEAST_SHIFT = 0.04  # in rank. A cluster that is nearly the whole table is neither high nor low.
_MIDDLE = 0.2  # in rank, on each side of the whole table's median
_MIDDLE_WEIGHT = 0.6  # lying in the middle says less than lying at an end
# A rating or a small count has so few values that its median says too little.
_FEW_VALUES = 11
_ROWS_FOR_A_VALUE = 4
_MOST_DIGITS = 12
_LEAST_STEPS = 5  # of the last digit, between the lowest average and the highest


def summarise_numbers(
    column: SortedColumn, groups: Array, sizes: Array, siblings: Array
) -> Summary:
    """Say which clusters are high and which low, and give their medians or their means."""
    variable = column.variable
    counts = np.where(sizes, sizes, np.nan)
    mean_ranks = np.bincount(groups, column.ranks, len(sizes)) / counts
    between = sizes @ np.where(sizes, mean_ranks, 0) ** 2
    importance = float(between / max(column.ranks @ column.ranks, 1e-12))
    mean_ranks = mean_ranks[:-1]
    # Both begin with the whole table's.
    means = np.append(
        column.values.mean(), (np.bincount(groups, column.values, len(sizes)) / counts)[:-1]
    )
    medians = _medians(column.values, groups, sizes)

    has_usual_median = medians[1:] == medians[0]
    offsets = np.where(has_usual_median, means[1:] - means[0], medians[1:] - medians[0])
    is_high = _is_high(offsets, mean_ranks, medians[1:])
    is_low = _is_high(-offsets, -mean_ranks, -medians[1:])
    sides = (is_high.astype(int) - is_low) * (len(siblings) > 1)  # a lone cluster has none
    is_medium = (_below_top(medians[1:]) > 0) & (_below_top(-medians[1:]) > 0)
    is_medium &= np.abs(mean_ranks) <= _MIDDLE

    leads = _leads(column, groups, sizes, sides)
    weights = np.where(sides, 1.0, 0 if variable.bearings else _MIDDLE_WEIGHT)
    weights[is_low & variable.low_is_lack] = LACK_WEIGHT
    strengths = weights * (leads * siblings).sum(axis=1)

    # One statistic serves every cluster, and equal medians would hide what differs.
    if variable.is_date or variable.is_asked_for:
        needs_means = np.nanmax(medians) == np.nanmin(medians)
    else:
        needs_means = _has_few_values(column) or sides[has_usual_median].any()
    differs = (strengths >= LEAST_STRENGTH) & (sides != 0)
    if needs_means:
        averages = _rounded(variable, "mean", means, differs)
    else:
        averages = _rounded(variable, "median", medians, differs)

    facts = _median_facts(variable, medians)
    gaps = np.array([_below_top(side * averages.values[1:]) for side in (1, -1)])
    outdone_high, outdone_low = gaps > _LEVEL * np.fmax.reduce(gaps, axis=1, keepdims=True)
    is_outdone = np.where(sides > 0, outdone_high, outdone_low)
    overall_mean, *cluster_means = means.tolist()
    traits = []
    for cluster, side in enumerate(sides.tolist()):
        shown = averages.texts[1 + cluster]
        words = f"{variable.label} near {shown}"
        if side:
            words = _end_in_words(variable, side, is_outdone[cluster])
        elif is_medium[cluster] and not variable.is_date:
            words = f"medium {label_with_step(variable)}"
        figures = facts[cluster] | {
            "mean": cluster_means[cluster],
            "overall_mean": overall_mean,
            "statistic": averages.statistic,
            "shown": [shown, averages.texts[0]],
        }
        traits.append(
            Trait(column, importance, words, strengths[cluster], figures, leads[cluster], side)
        )
    return Summary(variable, importance, facts, traits, 2 * mean_ranks, averages)


def _medians(ordered: Array, groups: Array, sizes: Array) -> Array:
    """Find the median of sorted values, and then each cluster's."""
    by_group = ordered[np.argsort(groups.astype(np.int16), kind="stable")]  # a radix sort
    bounds = pairwise([0, *sizes[:-1].cumsum().tolist()])
    parts = [ordered, *(by_group[start:end] for start, end in bounds)]
    return np.array([middle_of(part) for part in parts])


def middle_of(ordered: Array) -> Any:
    """Return the median of sorted values, or of each sorted column."""
    half = len(ordered) // 2
    return (ordered[half] + ordered[-1 - half]) / 2 if len(ordered) else np.nan


def _below_top(values: Array) -> Array:
    return np.fmax.reduce(values) - values


def _is_high(offsets: Array, mean_ranks: Array, medians: Array) -> Array:
    """Mark the clusters that lie above the whole table, and at or near the highest."""
    is_high = (offsets > 0) & (mean_ranks > _LEAST_SHIFT)
    for values, tolerance in ((mean_ranks, _NEAR_IN_RANK), (medians, _NEAR_IN_VALUE)):
        gaps = _below_top(values)
        is_high &= gaps <= tolerance * np.fmax.reduce(gaps)
    return is_high


def _leads(column: SortedColumn, groups: Array, sizes: Array, sides: Array) -> Array:
    """Find how much likelier a member lies on its side of another cluster's member than not."""
    histograms = shares_by_group((column.ranks + 0.5) * _BINS, _BINS, groups, sizes)
    below_less_above = 2 * histograms.cumsum(axis=1) - histograms - (sizes > 0)[:, None]
    dominance = (histograms @ below_less_above.T)[:-1, :-1]
    return np.where(sides[:, None], np.maximum(sides[:, None] * dominance, 0), np.abs(dominance))


def _has_few_values(column: SortedColumn) -> bool:
    return column.n_values <= min(_FEW_VALUES, len(column.values) / _ROWS_FOR_A_VALUE)


def _end_in_words(variable: Variable, side: int, is_outdone: bool) -> str:
    """Word a high or a low cluster. One that another outdoes is only fairly so."""
    if variable.phrases:
        return variable.phrases[side > 0]
    adjectives = ("early", "late") if variable.is_date else ("low", "high")
    degree = "fairly " if is_outdone else ""
    return f"{degree}{adjectives[side > 0]} {label_with_step(variable)}"


def _median_facts(variable: Variable, medians: Array) -> list[Facts]:
    overall, *others = medians.tolist()
    return [with_dates(variable, {"median": median, "overall": overall}) for median in others]


def with_dates(variable: Variable, facts: Facts) -> Facts:
    """Add a date column's figures, which are days since 1970, once more as dates."""
    if not variable.is_date:
        return facts
    as_dates = np.vectorize(variable.in_words, [object])
    return facts | {"dates": {name: as_dates(days).tolist() for name, days in facts.items()}}


def _rounded(variable: Variable, statistic: str, values: Array, differs: Array) -> Averages:
    """Round averages no further than tells the clusters that ``differs`` marks from the table."""
    low = np.fmin.reduce(values)
    high = np.fmax.reduce(values)
    largest = max(-low, high) or 1
    spread = high - low
    power = int(np.log10(largest) // 1)
    digits = USUAL_DIGITS
    if differs.any() and spread:
        digits = max(digits, power + 1 - int(np.log10(spread / _LEAST_STEPS) // 1))
    is_unequal = differs & (values[1:] != values[0])

    def hides_a_difference(shown: Array) -> bool:
        others = shown[1:][is_unequal].tolist()
        return figure(shown.item(0), digits) in [figure(mean, digits) for mean in others]

    while digits < _MOST_DIGITS and hides_a_difference(values):
        digits += 1
    if variable.is_share or variable.is_date:
        texts = [variable.in_words(value) if value == value else figure(value) for value in values]
        return Averages(statistic, values, digits, texts)
    # A small fraction needs no more places than the largest figure has.
    coarse = values.round(max(2, digits - 1 - power)) + 0.0
    coarse = np.where(np.abs(values) >= min(1, largest / 10), values, coarse)
    if not hides_a_difference(coarse):
        values = coarse
    digits = min(digits, _MOST_DIGITS)
    return Averages(statistic, values, digits, [figure(value, digits) for value in values.tolist()])


def summarise_cycle(column: SortedColumn, groups: Array, sizes: Array, siblings: Array) -> Summary:
    """Say where each cluster lies on a turn, such as the hours of a day."""
    variable = column.variable
    period = variable.period or 1
    k = len(siblings)
    turns = np.exp(2j * np.pi * column.values / period)

    def median(is_member: Array) -> float:
        """Find the members' median on the turn that has their mean direction in its middle."""
        values = column.values[is_member]
        if not len(values):
            return np.nan
        start = np.angle(-turns[is_member].mean()) * period / (2 * np.pi)
        return values[np.argsort((values - start) % period)[len(values) // 2]]

    members = groups == np.arange(k + 1)[:, None]
    medians = np.array([median(is_member) for is_member in (groups >= 0, *members[:k])])
    centres = np.array([turns[is_member].sum() for is_member in members]) / np.maximum(sizes, 1)
    between = sizes @ np.abs(centres - turns.mean()) ** 2 / len(turns)
    importance = float(between / max(turns.var(), 1e-12))
    facts = _median_facts(variable, medians)
    traits = []
    for centre, figures, weights in zip(centres[:k], facts, siblings, strict=True):
        leads = np.abs(centre - centres[:k]) * np.abs(centre) / 2
        words = f"{variable.label} near {figure(round(figures['median'], 1))}"
        traits.append(Trait(column, importance, words, leads @ weights, figures, leads))
    averages = _rounded(variable, "median", medians, np.zeros(k, bool))
    return Summary(variable, importance, facts, traits, np.zeros(k), averages)
