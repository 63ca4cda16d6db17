"""Warnings about columns that are used as they stand, but may mislead."""

import re
import shlex
from typing import Any

import numpy as np
from scipy import sparse

from ...objectives import Array, Matrix, Metric
from ...output.messages import warn, worded
from ...output.text import figure, listed
from ...points.doubts import some_rows, warn_of_a_dominant_column
from ...points.lattice import are_whole
from ..reading.cells import distinct_cells
from ..roles.column import Column
from ..table import Table
from .gap_codes import Codes, sure_codes
from .names import PEOPLE, is_named_as_id, noun_of, words_of
from .proofs import are_codes, are_row_numbers

_ENOUGH_ROWS = 10
_CHANGE_OF_UNIT = 30
_PEOPLE = re.compile(PEOPLE, re.I)
_LEAST_PEOPLE, _LEAST_IDS, _LEAST_LINES_EACH = 20, 50, 2


def warn_of_misleading_columns(cells: Matrix, names: list[Any] | None, is_unscaled: bool) -> None:
    """Warn of IDs among plain numbers, and of an unscaled column that outweighs all the rest."""
    columns = zip(names or (), () if sparse.issparse(cells) else cells.T, strict=False)
    identifiers = [
        repr(name)
        for name, values in columns
        if are_whole(values[:100])
        and ((is_named_as_id(name) and are_codes(name, values)) or are_row_numbers(name, values))
    ]
    if identifiers:
        warn(
            f"Column {listed(identifiers)} looks like row numbers or IDs, but is clustered on, as "
            "a frame of numbers with no gaps is taken as it is. Pass scale='auto' to leave it out."
        )
    if is_unscaled:
        warn_of_a_dominant_column(cells, names)


def warn_of_gap_codes(cells: Matrix, names: list[Any] | None) -> None:
    """Warn of codes for no answer among plain numbers, which are taken as they are."""
    names = names or list(range(cells.shape[1]))
    if not sparse.issparse(cells) and (found := sure_codes(some_rows(cells), names)):
        codes = sorted({code for own in found.values() for code in own})
        warn(
            f"Column {listed(map(repr, found))} holds {listed(f'{c:.15g}' for c in codes)}, which "
            "looks like a code for no answer, but is taken as it is. Pass scale='auto', or "
            "missing_values, to make it a gap."
        )


def quantiles_of(cells: Matrix, metric: Metric = "euclidean") -> Array | None:
    """Return each column's least value, quartiles and greatest value, ignoring gaps."""
    if sparse.issparse(cells) or metric == "precomputed":
        return None
    ordered = np.sort(some_rows(cells), axis=0)
    last = np.maximum(np.count_nonzero(ordered == ordered, axis=0) - 1, 0)
    return np.take_along_axis(ordered, np.outer(range(5), last) // 4, axis=0).astype(float)


def warn_of_unseen_codes(found: Codes) -> None:
    """Warn of codes for no answer in new rows, which the search never learnt to take as gaps."""
    if codes := [f"{code:.15g}" for code in sorted(set().union(*found.values()))]:
        stated = worded(
            f"missing_values=[{', '.join(codes)}]", f"--missing-values={','.join(codes)}"
        )
        warn(
            f"Column {listed(map(repr, found), 30)} holds {listed(codes)}, which the search never "
            "saw. It looks like a code for no answer, but is taken as it is, so the labels may be "
            f"wrong. Empty those cells, or search again with {stated}."
        )


def warn_of_unlike_columns(
    columns: list[Column], cells: Array, learnt: Array | None, table: Table | None, coded: Codes
) -> None:
    """Warn of each column of new rows that is unlike its ``learnt`` quantiles, or unreadable.

    The codes in the ``coded`` columns explain their range.
    """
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
        elif learnt is not None and is_far[i] and is_as_written and not _feels_codes(column, coded):
            ranges = [f"{figure(q[0, i])} to {figure(q[4, i])}" for q in (now, learnt)]
            fault = f"runs from {ranges[0]}, and ran from {ranges[1]} in the search"
        if fault:
            warn(f"Column {name!r} {fault}, so the labels may be wrong. Check its cells and unit.")


def _feels_codes(column: Column, coded: Codes) -> bool:
    # A code moves the row's mean, and so every cell that is centred on it.
    return bool(coded) and (column.is_centred or not coded.keys().isdisjoint(column.names))


def hint_of_a_log(table: Table, columns: list[Column]) -> list[str]:
    """Suggest --by for a column of many IDs on several lines each, preferring one of people."""
    found = []
    for name in (c.name for c in columns if c.width == 1 and not c.is_asked):
        is_id = is_named_as_id(name) and words_of(name)[-1].endswith("id")
        are_people = bool(_PEOPLE.search(str(name))) and (is_id or table.kinds[name] == "text")
        if are_people or is_id:
            counts = np.bincount(distinct_cells(table.data[name])[0] + 1)[1:]
            are_many = len(counts) >= (_LEAST_PEOPLE if are_people else _LEAST_IDS)
            if are_many and np.median(counts) >= _LEAST_LINES_EACH:
                found.append((not are_people, -len(counts), str(name)))
    return [
        f"This may be a log: {name} has {-count:,} values, each on several lines. The lines were "
        f"clustered. To cluster each {noun_of(name)}, pass --by {shlex.quote(name)} (by= in "
        "Python)."
        for _, count, name in sorted(found)[:1]
    ]
