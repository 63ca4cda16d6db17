"""A column that gives the clusters by itself, as an outcome or a label does, and its stand-ins."""

from typing import Any

import numpy as np
from scipy.stats import rankdata

from ..objectives import Array
from ..points.agreement import agreement
from ..tables.recipe.variable import Variable

_MOST_ROWS, _MOST_SUSPECTS = 2000, 10
# How far a column must give the clusters: a share of its ranks' variance, or an adjusted Rand index
_BY_NUMBER, _BY_LEVELS = 0.95, 0.85
_STANDS_IN = 0.9  # the share of a column's variance that another explains
_OTHERS_FOR_EACH = 2


def restating_columns(variables: list[Variable], labels: Array) -> list[Any]:
    """Name the one column that restates the clusters, and then its stand-ins; or none."""
    some = slice(None, None, 1 + len(labels) // _MOST_ROWS)
    variables, labels = [v._replace(values=v.values[some]) for v in variables], labels[some] + 1
    numbers = [variable for variable in variables if not variable.levels]
    numbers.sort(key=lambda variable: -share_between(variable.values, labels))
    # Slices of a column's ranks hold this much of its variation.
    most = 1 - ((np.bincount(labels) / len(labels)) ** 3).sum()
    shares = {
        v.name: share_between(_ranks(v.values), labels) / most for v in numbers[:_MOST_SUSPECTS]
    }
    found = [v for v in variables if v.levels and agreement(_codes(v), labels) >= _BY_LEVELS]
    found = found or [v for v in variables if shares.get(v.name, 0) >= _BY_NUMBER]
    if not found or found[0].phrases:
        return []
    names = with_stand_ins(found[0], variables)
    others = [variable for variable in variables if variable.name not in names]
    if len(others) < (_OTHERS_FOR_EACH * len(names) if names[1:] else 1):
        return []
    if found[0].levels:
        return names if all(variable.name in names for variable in found) else []
    rivals = (shares.get(v.name, 0) if not v.levels else _of_levels(v, labels) for v in others)
    return names if 2 * max(rivals) < _BY_NUMBER else []


def with_stand_ins(column: Variable, variables: list[Variable]) -> list[Any]:
    """Name a column, and then the others that say nearly the same."""

    def stands_in(other: Variable) -> bool:
        if column.levels and other.levels:
            return agreement(_codes(column), _codes(other)) >= _BY_LEVELS
        if column.levels or other.levels:
            levels, number = (column, other) if column.levels else (other, column)
            return share_between(number.values, _codes(levels) + 1) >= _STANDS_IN
        first, second = (_offsets(variable.values) for variable in (column, other))
        return bool((first @ second) ** 2 > _STANDS_IN * (first @ first) * (second @ second))

    return [column.name, *(v.name for v in variables if v.name != column.name and stands_in(v))]


def _codes(variable: Variable) -> Array:
    return np.nan_to_num(variable.values, nan=-1).astype(np.intp)


def _ranks(values: Array) -> Array:
    return rankdata(values, nan_policy="omit")


def _offsets(values: Array) -> Array:
    is_given = values == values
    return np.where(is_given, values - values.sum(where=is_given) / max(1, is_given.sum()), 0)


def share_between(values: Array, groups: Array) -> float:
    """The share of the values' variance that lies between some groups."""
    offsets = _offsets(values)
    between = np.bincount(groups, offsets) ** 2 @ (1 / np.maximum(np.bincount(groups), 1))
    return float(between / (offsets @ offsets + 1e-300))


def _of_levels(variable: Variable, labels: Array) -> float:
    return max(0.0, agreement(_codes(variable), labels))
