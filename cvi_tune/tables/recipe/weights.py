"""Weights of rows and of columns, and the table in which each row is repeated by its weight."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from ...objectives import Array
from ...points.weights import checked_weights
from ..reading.grid import TableError
from ..table import Table
from .names import matching

_LEAST_WEIGHT = 0.001


def weights_in_column(table: Table, name: Any) -> Array | None:
    values = table.numbers(name)
    if len(lines := table.data.index[~(values >= 0)]):
        raise TableError(
            f"The weight {name!r} is missing or negative on {table.grid.row_word} {lines[0]}. "
            "Use 0 for a row that should not count."
        )
    return checked_weights(values, len(values))


def checked_column_weights(table: Table, weights: Any) -> dict[Any, float]:
    """The user's weights of columns, by the columns' own names."""
    if weights is not None and not isinstance(weights, Mapping):
        raise ValueError(f"column_weights must be a dict such as {{'income': 2}}; got {weights!r}.")
    for name, weight in (weights or {}).items():
        if not isinstance(weight, Real) or not _LEAST_WEIGHT <= float(weight) <= 1 / _LEAST_WEIGHT:
            raise ValueError(
                f"The weight of column {name!r} must be a number from {_LEAST_WEIGHT:g} to "
                f"{1 / _LEAST_WEIGHT:g}; got {weight!r}. To leave it out, ignore or describe it."
            )
    return {name: float(weight) for name, weight in matching(table, weights or {}).items()}
