"""A few conditions in the user's own units that pick out a cluster."""

import math
from functools import cache
from itertools import product
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ...objectives import Array
from ...tables.reading.dates import DAY_SECONDS, date_text
from ...tables.recipe.variable import Variable
from ..wording import Facts
from .summary import SortedColumn

_MOST_CONDITIONS = 3
_LEAST_GAIN = 0.015  # in F1, from one more condition
_LEAST_PRECISION_AND_RECALL = 0.65
_EVEN_CUTS = 100
_WIDEST_CUTS = 25
_FINEST_CUT = 200  # parts of the range that holds the middle 80% of the values
_FEW_DAYS = 14  # within which a cut needs its time of day
# A column's position, 1 for "!=" or ">" and else 0, and the position of the level or threshold
_Condition = tuple[Any, ...]
_Rule = tuple[_Condition, ...]


class Cuts(NamedTuple):
    """The levels or thresholds that a rule may test a column for.

    ``bins`` holds each row's position among these ``values``, or -1 for a gap.
    """

    variable: Variable
    values: list[Any]
    bins: Array


def cuts_of(column: SortedColumn) -> Cuts:
    variable = column.variable
    values: list[Any] = list(variable.levels[:-1])
    cells = column.values
    if variable.is_date:
        with_time = bool((cells % 1).any() and np.ptp(cells) < _FEW_DAYS)
        cells = np.round(cells * DAY_SECONDS) if with_time else np.floor(cells)
    if not variable.levels:
        values = _round_cuts(cells)
        cells = np.searchsorted(values, cells)
    if variable.is_date:
        values = [date_text(cut / DAY_SECONDS if with_time else cut, with_time) for cut in values]
    bins = np.full(len(variable.values), -1)
    bins[column.rows] = cells
    return Cuts(variable, values, bins)


def _round_cuts(ordered: Array) -> list[float]:
    """Find short numbers that cut sorted values at many quantiles, and in their widest steps."""
    steps = np.flatnonzero(np.diff(ordered) > 0)
    if not len(steps):
        return []
    if len(steps) > _EVEN_CUTS:
        even = np.searchsorted(steps, np.linspace(0, steps[-1], _EVEN_CUTS))
        widest = np.argsort(np.diff(ordered)[steps])[-_WIDEST_CUTS:]
        steps = steps[np.union1d(even, widest)]
    finest = (ordered[len(ordered) * 9 // 10] - ordered[len(ordered) // 10]) / _FINEST_CUT
    cuts = set()
    for step in steps:
        low, high = ordered[step : step + 2].tolist()
        digits = -math.floor(math.log10(max(high - low, finest)))
        ways = product((digits - 1, digits), ((low + high) / 2, low))
        roundings = (round(value, places) for places, value in ways)
        cuts.add(next((cut for cut in roundings if low <= cut < high), round(low, digits)) + 0.0)
    return sorted(cuts)


def find_rule(columns: list[Cuts], is_member: Array) -> Facts | None:
    """Search greedily for the conditions with the best F1. Return None if they fit badly."""
    columns = [cuts for cuts in columns if cuts.values]
    size = is_member.sum()
    if not columns or size in (0, len(is_member)):
        return None

    # All the columns are counted at once. Each has a row of slots, of which the first is for gaps,
    # and the members have a second set of rows.
    n_cuts = np.array([[len(cuts.values)] for cuts in columns])
    width = n_cuts.max() + 2
    n_slots = len(columns) * width
    slots = np.array([cuts.bins for cuts in columns])
    slots += np.arange(1, n_slots, width)[:, None]
    slots += n_slots * is_member
    is_category = np.array([[bool(cuts.variable.levels)] for cuts in columns])
    is_cut = np.arange(width - 1) < n_cuts[:, None]

    def count_passing(rows: Array) -> Array:
        """Count the others and the members that pass each condition, in arrays that it indexes."""
        counts = np.bincount(slots.take(rows, axis=1).ravel(), minlength=2 * n_slots)
        counts = counts.reshape(2, -1, 1, width)[..., 1:]
        running = counts.cumsum(axis=-1)
        inside = np.where(is_category[:, None], counts, running)
        return np.concatenate([inside, running[..., -1:] - inside], axis=2)

    def passing(conditions: _Rule) -> Array:
        passes = np.ones_like(is_member)
        for at, is_opposite, cut in conditions:
            bins = columns[at].bins
            inside = bins == cut if is_category[at, 0] else bins <= cut
            passes &= (inside != bool(is_opposite)) & (bins >= 0)
        return np.flatnonzero(passes)

    @cache
    def extended(conditions: _Rule) -> tuple[float, _Rule]:
        """Add the best further condition, and return the F1 with the longer rule."""
        others, members = count_passing(passing(conditions))
        scores = is_cut * 2 * members / (others + members + size)
        best = np.unravel_index(scores.argmax(), scores.shape)
        return scores[best], (*conditions, best)

    rule: _Rule = ()
    f1 = 0.0
    for _ in range(_MOST_CONDITIONS):
        _, longer = extended(rule)
        # An early condition was cut too tight, for want of the later ones, so find each again.
        for _ in range(len(longer)):
            new_f1, longer = extended(longer[1:])
        if new_f1 < f1 + _LEAST_GAIN:
            break
        rule = longer
        f1 = new_f1
        if f1 + _LEAST_GAIN > 1:
            break
    hits = is_member[passing(rule)]
    precision = float(hits.mean())
    recall = float(hits.sum() / size)
    if not rule or min(precision, recall) < _LEAST_PRECISION_AND_RECALL:
        return None
    conditions = []
    texts = []
    # By column, and there a lower bound first
    for at, is_opposite, cut in sorted(sorted(rule, reverse=True), key=itemgetter(0)):
        variable, values, _ = columns[at]
        test = (("=", "!=") if variable.levels else ("<=", ">"))[is_opposite]
        value = values[cut]
        conditions.append({"column": variable.name, "test": test, "value": value})
        shown = value if isinstance(value, str) else f"{value:.15g}"
        texts.append(f"{variable.name} {test} {shown}")
    return {
        "text": " and ".join(texts),
        "conditions": conditions,
        "precision": precision,
        "recall": recall,
    }
