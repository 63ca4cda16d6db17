"""The weights that the user gives to rows and to columns."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from ...objectives import Array
from ...points.weights import checked_weights
from ..reading.frames import TableError
from ..roles.role import Role, names_in
from ..table import Table
from .names import matching

_LEAST_WEIGHT = 0.001


def row_weights(table: Table, asked: Mapping[Any, Any], sample_weight: Any) -> Array | None:
    """Return the weights of the rows: those that were passed, or those of a column."""
    names = [name for name, role in asked.items() if role.weighs_rows]
    if len(names) + (sample_weight is not None) > 1:
        raise ValueError(f"Column {names[0]!r} is the weight, and so is another. Give only one.")
    if names:
        return weights_in_column(table, names[0])
    return checked_weights(sample_weight, len(table.data))


def weights_in_column(table: Table, name: Any) -> Array | None:
    values = table.numbers(name)
    lines = table.data.index[~(values >= 0)]
    if len(lines):
        raise TableError(
            f"The weight {name!r} is missing or negative on {table.row_word} {lines[0]}. "
            "Use 0 for a row that should not count."
        )
    return checked_weights(values, len(values))


def checked_column_weights(table: Table, weights: Any) -> dict[Any, float]:
    """Return the user's weights of columns, by the columns' own names."""
    if weights is None:
        return {}
    if not isinstance(weights, Mapping):
        raise ValueError(f"column_weights must be a dict such as {{'income': 2}}; got {weights!r}.")
    for name, weight in weights.items():
        if not isinstance(weight, Real) or not _LEAST_WEIGHT <= float(weight) <= 1 / _LEAST_WEIGHT:
            raise ValueError(
                f"The weight of column {name!r} must be a number from {_LEAST_WEIGHT:g} to "
                f"{1 / _LEAST_WEIGHT:g}; got {weight!r}. To leave it out, ignore or describe it."
            )
    return {name: float(weight) for name, weight in matching(table, weights).items()}


def check_clustered(table: Table, used: list[Role], stated: Mapping[Any, float]) -> None:
    """Refuse a weight for a column that is not clustered on. A pattern may fit some such."""
    clustered = set(names_in(column for column in used if column.is_clustered))
    fitting = matching(table, stated)
    needed = fitting if clustered.isdisjoint(fitting) else map(table.match, stated)
    for name in needed:
        if name is not None and name not in clustered:
            raise TableError(
                f"Column {name!r} has a weight, but is not clustered on. Give it a role such as "
                "'measurement' or 'category', or drop its weight."
            )
