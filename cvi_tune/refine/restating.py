"""A column that gives the clusters by itself, as an outcome or a label does, and its stand-ins."""

from typing import Any

import numpy as np
from scipy.stats import rankdata

from ..objectives import Array
from ..points.agreement import agreement
from ..tables.recipe.arrays import as_codes, centred, thinned
from ..tables.recipe.variable import Variable

_MOST_ROWS = 2000
_MOST_SUSPECTS = 10
# How far a column must give the clusters
_BY_NUMBER = 0.95  # a share of its ranks' variance
_BY_LEVELS = 0.85  # an adjusted Rand index
_STANDS_IN = 0.9  # the share of a column's variance that another explains
_OTHERS_FOR_EACH = 2


def restating_columns(variables: list[Variable], labels: Array) -> list[Any]:
    """Name the one column that restates the clusters, and then its stand-ins; or none."""
    variables = [v._replace(values=thinned(v.values, _MOST_ROWS)) for v in variables]
    labels = thinned(labels, _MOST_ROWS) + 1
    if not np.ptp(labels):
        return []
    # How far each column gives the clusters
    scores = {v.name: agreement(as_codes(v.values), labels) for v in variables if v.levels}
    found = [v for v in variables if scores.get(v.name, 0) >= _BY_LEVELS]
    numbers = [variable for variable in variables if not variable.levels]
    numbers.sort(key=lambda variable: -share_between(variable.values, labels))
    # Slices of a column's ranks hold this much of its variation.
    most = 1 - ((np.bincount(labels) / len(labels)) ** 3).sum()
    for number in numbers[:_MOST_SUSPECTS]:
        ranks = rankdata(number.values, nan_policy="omit")
        scores[number.name] = share_between(ranks, labels) / most
    found = found or [v for v in variables if scores.get(v.name, 0) >= _BY_NUMBER]
    if not found or found[0].phrases:
        return []
    names = with_stand_ins(found[0], variables)
    rivals = [scores.get(v.name, 0) for v in variables if v.name not in names]
    if len(rivals) < (_OTHERS_FOR_EACH * len(names) if names[1:] else 1):
        return []
    if found[0].levels:
        return names if all(variable.name in names for variable in found) else []
    return names if 2 * max(rivals) < _BY_NUMBER else []


def with_stand_ins(column: Variable, variables: list[Variable]) -> list[Any]:
    """Name a column, and then the others that say nearly the same."""
    others = (
        other.name for other in variables if other.name != column.name and _are_alike(column, other)
    )
    return [column.name, *others]


def share_between(values: Array, groups: Array) -> float:
    """The share of the values' variance that lies between some groups."""
    offsets = centred(values)
    between = np.bincount(groups, offsets) ** 2 @ (1 / np.maximum(np.bincount(groups), 1))
    return float(between / (offsets @ offsets + 1e-300))


def _are_alike(one: Variable, other: Variable) -> bool:
    if other.levels and not one.levels:
        return _are_alike(other, one)
    if other.levels:
        return agreement(as_codes(one.values), as_codes(other.values)) >= _BY_LEVELS
    if one.levels:
        return share_between(other.values, as_codes(one.values) + 1) >= _STANDS_IN
    first = centred(one.values)
    second = centred(other.values)
    return (first @ second) ** 2 > _STANDS_IN * (first @ first) * (second @ second)
