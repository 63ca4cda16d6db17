"""Warnings about new rows that are unlike the searched ones, by the quantiles of each cell."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from ...objectives import Array, Matrix, Metric
from ...output.messages import warn, worded
from ...output.text import figure, listed
from ...points.doubts import some_rows
from ...points.lattice import are_whole
from ..roles.role import Role, with_starts
from ..table import Table
from .arrays import extent
from .gap_codes import (
    AGREEING_COLUMNS,
    CODES,
    HIGHEST_RATING,
    SHORT_CODES,
    Codes,
    Scale,
    may_be_true,
    spelt,
)

_ENOUGH_ROWS = 10
_CHANGE_OF_UNIT = 30
_FOLD = 256  # rows


def quantiles_of(cells: Matrix, metric: Metric = "euclidean") -> Any:
    """Return each column's least value, quartiles and greatest value, or None if it has none."""
    if sparse.issparse(cells) or metric == "precomputed":
        return None
    ordered = np.sort(some_rows(cells), axis=0)
    last = np.maximum(np.sum(~np.isnan(ordered), axis=0) - 1, 0)
    return np.take_along_axis(ordered, np.outer(range(5), last) // 4, axis=0).astype(float)


def warn_of_unlike_columns(
    columns: list[Role], cells: Array, learnt: Array, table: Table | None, coded: Codes
) -> None:
    """Warn of each column of new rows that is unlike its ``learnt`` quantiles, or unreadable.

    The codes in the ``coded`` columns explain their range.
    """
    now = quantiles_of(cells)
    are_enough = len(cells) >= _ENOUGH_ROWS
    beyond = np.maximum(learnt[0] - now[2], now[2] - learnt[4])
    is_far = beyond > (0 if are_enough else learnt[4] - learnt[0])
    # Another unit moves the median and the spread alike.
    low, high = np.sort([[abs(side[2]), side[3] - side[1]] for side in (learnt, now)], axis=0)
    is_far |= are_enough & ((low > 0) & (high > _CHANGE_OF_UNIT * low)).all(axis=0)
    for column, start in with_starts(columns):
        at = start + column.width // 2
        name = column.names[len(column.names) // 2]
        is_as_written = column.keeps_columns and not column.levels
        n_unread = table.count_unread(name) if table and is_as_written else 0
        # A code moves the row's mean, and so every cell that is centred on it.
        has_codes = coded and (column.is_centred or coded.keys() & column.names)
        if column.levels and are_enough and now[2, at] == len(column.levels):
            fault = "mostly holds levels that the search did not see"
        elif 2 * n_unread > len(cells):
            fault = (
                f"holds no number in {n_unread:,} of its {len(cells):,} cells, which count as gaps"
            )
        elif are_enough and np.isnan(now[0, at]):
            fault = "is empty" if is_as_written or column.levels else "holds nothing that is known"
        elif is_far[at] and is_as_written and not has_codes:
            later, then = (
                f"{figure(side[0, at])} to {figure(side[4, at])}" for side in (now, learnt)
            )
            fault = f"runs from {later}, and ran from {then} in the search"
        else:
            continue
        warn(f"Column {name!r} {fault}, so the labels may be wrong. Check its cells and unit.")


def warn_of_unseen_codes(
    columns: list[Role], cells: Array, learnt: Array, table: Table | None
) -> Codes:
    """Find and warn of codes for no answer that stand apart from the ``learnt`` quantiles."""
    found = defaultdict(list)
    unsure = defaultdict(list)
    for name, values, scale, has_firm_top in _beyond_their_scales(columns, cells, learnt, table):
        for code in _codes_beyond(name, values, scale):
            if code in SHORT_CODES and not (has_firm_top or code < 0 <= scale.low):
                unsure[code].append(name)
            else:
                found[name].append(code)
    for code, names in unsure.items():
        if len(names) >= AGREEING_COLUMNS:
            for name in names:
                found[name].append(code)
    if found:
        codes = spelt(found)
        stated = worded(
            f"missing_values=[{', '.join(codes)}]", f"--missing-values={','.join(codes)}"
        )
        warn(
            f"Column {listed(map(repr, found), 30)} holds {listed(codes)}, which the search never "
            "saw. It looks like a code for no answer, but is taken as it is, so the labels may be "
            f"wrong. Empty those cells, or search again with {stated}."
        )
    return found


def _codes_beyond(name: Any, values: Array, scale: Scale) -> Iterator[float]:
    beyond = values[(values < scale.low) | (values > scale.high)]
    is_code = np.isin(beyond, CODES)
    for code, count in zip(*np.unique(beyond[is_code], return_counts=True), strict=True):
        # In a long tail, or after a change of unit, ordinary values lie as far out.
        halfway = (code + np.clip(code, scale.low, scale.high)) / 2
        n_as_far = np.sum((beyond[~is_code] - halfway) * (code - halfway) > 0)
        if (
            count > n_as_far
            and scale.distance(code)
            and (scale.is_short or not may_be_true(name, code))
        ):
            yield code


def _beyond_their_scales(
    columns: list[Role], cells: Array, learnt: Array, table: Table | None
) -> Iterator[tuple[Any, Array, Scale, bool]]:
    """Yield the numbers of each column that leaves its scale, and whether that has a firm top."""
    may_hold_codes = _reach_codes(cells, learnt)
    for column, start in with_starts(columns):
        if table and column.ends:  # its cells may be centred, or wrapped round
            low, high = column.ends
            values = table.numbers(column.name)
            if np.any((values < low) | (values > high)):
                yield column.name, values, Scale(low, high, is_whole=True), True
        elif column.keeps_columns and not (column.levels or column.is_centred):
            for at, name in enumerate(column.names, start):
                if may_hold_codes[at]:
                    low, _, _, upper, high = learnt[:, at]
                    scale = Scale(low, high, are_whole(learnt[:, at]))
                    # Ratings crowd up to their top, where counts thin out.
                    yield name, cells[:, at], scale, upper >= high - 1


def _reach_codes(cells: Array, learnt: Array) -> Array:
    """Mask the columns that reach a code which could stand apart from their learnt range."""
    low, *_, high = learnt
    below = np.maximum(2 * low - high, np.where(low >= 0, 0, -np.inf))
    above = np.where((low >= 0) & (high <= HIGHEST_RATING), high, 2 * high - low)
    n_folded = len(cells) // _FOLD * _FOLD
    if n_folded and cells.flags.c_contiguous:
        # A short row is slow to reduce over, so many are laid side by side.
        ends = extent(cells[:n_folded].reshape(-1, _FOLD * len(low)))
        cells = np.vstack([np.reshape(ends, (-1, len(low))), cells[n_folded:]])
    least, most = extent(cells)
    codes = CODES[:, None]
    is_reached = ((least <= codes) & (codes <= below)) | ((above <= codes) & (codes <= most))
    return is_reached.any(axis=0)
