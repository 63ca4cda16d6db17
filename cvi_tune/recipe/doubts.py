"""Warnings about columns that are used as they stand, but may not mean what they seem to."""

from typing import Any

import numpy as np
from scipy import sparse

from ..objectives import Array, Matrix, Metric
from ..output.messages import warn
from ..output.text import figure, listed
from ..table.table import Table
from .gap_codes import sure_codes
from .identifiers import are_row_numbers, are_whole
from .names import is_named_as_id
from .roles.column import Column
from .scaling import mean_and_deviation

_DOMINANT_SHARE = 0.98
_MOST_ROWS = 20_000
_ENOUGH_ROWS = 10
_CHANGE_OF_UNIT = 30


def _some_rows(cells: Matrix) -> Matrix:
    return cells[:: 1 + cells.shape[0] // _MOST_ROWS]


def warn_of_misleading_columns(cells: Matrix, names: list[Any] | None, is_unscaled: bool) -> None:
    """Of numbers that are taken as they are."""
    identifiers = [
        repr(name)
        for name, values in zip(
            names or (), () if sparse.issparse(cells) else cells.T, strict=False
        )
        if are_whole(values[:100]) and (is_named_as_id(name) or are_row_numbers(name, values))
    ]
    if identifiers:
        warn(
            f"Column {listed(identifiers)} looks like row numbers or IDs, but is clustered on, as "
            "a frame of numbers with no gaps is taken as it is. Pass scale='auto' to leave it out."
        )
    variance = mean_and_deviation(_some_rows(cells))[1] ** 2 if is_unscaled else np.zeros(1)
    if (
        np.count_nonzero(variance) > 1
        and (share := variance.max() / variance.sum()) > _DOMINANT_SHARE
    ):
        column = int(variance.argmax())
        warn(
            f"Column {names[column] if names else column!r} holds {share:.1%} of the variance, "
            "so it alone decides the clusters. If the columns are in different units, pass "
            "scale='standard', 'robust' or 'auto'."
        )


def warn_of_gap_codes(cells: Matrix, names: list[Any] | None) -> None:
    """Of numbers that are taken as they are."""
    names = names or list(range(cells.shape[1]))
    if not sparse.issparse(cells) and (found := sure_codes(_some_rows(cells), names)):
        codes = sorted({code for own in found.values() for code in own})
        warn(
            f"Column {listed(map(repr, found))} holds {listed(f'{c:.15g}' for c in codes)}, which "
            "looks like a code for no answer, but is taken as it is. Pass scale='auto', or "
            "missing_values, to make it a gap."
        )


def quantiles_of(cells: Matrix, metric: Metric = "euclidean") -> Array | None:
    """The least, the quartiles and the greatest of each column, among its cells that are no gap."""
    if sparse.issparse(cells) or metric == "precomputed":
        return None
    ordered = np.sort(_some_rows(cells), axis=0)
    last = np.maximum(np.count_nonzero(ordered == ordered, axis=0) - 1, 0)
    return np.take_along_axis(ordered, np.outer(range(5), last) // 4, axis=0).astype(float)


def warn_of_unlike_columns(
    columns: list[Column], cells: Array, learnt: Array | None, table: Table | None
) -> None:
    """Of new rows, against the ``learnt`` quantiles."""
    now, are_enough = quantiles_of(cells), len(cells) >= _ENOUGH_ROWS
    assert now is not None
    is_far = np.zeros(len(columns), bool)
    if learnt is not None:
        beyond = np.maximum(learnt[0] - now[2], now[2] - learnt[4])
        is_far = beyond > (0 if are_enough else learnt[4] - learnt[0])
        # Another unit moves the median and the spread alike.
        low, high = np.sort([[abs(q[2]), q[3] - q[1]] for q in (learnt, now)], axis=0)
        is_far |= are_enough & ((low > 0) & (high > _CHANGE_OF_UNIT * low)).all(axis=0)
    for end, column in zip(np.cumsum([c.width for c in columns]), columns, strict=True):
        i, fault = end - column.width + column.width // 2, None
        name = column.names[len(column.names) // 2]
        is_as_written = column.keeps_columns and not column.levels
        if column.levels and are_enough and now[2, i] == len(column.levels):
            fault = "mostly holds levels that the search did not see"
        elif table and is_as_written and 2 * (n := table.count_unread(name)) > len(cells):
            fault = f"holds no number in {n:,} of its {len(cells):,} cells, which count as gaps"
        elif are_enough and np.isnan(now[0, i]):
            fault = "is empty" if is_as_written or column.levels else "holds nothing that is known"
        elif learnt is not None and is_far[i] and is_as_written:
            ranges = [f"{figure(q[0, i])} to {figure(q[4, i])}" for q in (now, learnt)]
            fault = f"runs from {ranges[0]}, and ran from {ranges[1]} in the search"
        if fault:
            warn(f"Column {name!r} {fault}, so the labels may be wrong. Check its cells and unit.")
