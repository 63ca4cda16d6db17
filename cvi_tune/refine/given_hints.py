"""Checking the hints that a user gives about lines, and turning them into hints about rows."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array
from ..output.messages import is_whole, option
from ..points.rows import RowMap
from ..study.hints import Hints, Pair, usual_spellings
from ..tables.reading.levels import are_abbreviations, level_of, spelling_of
from ..tables.reading.numbers import is_missing, is_number

# Over so many kinds are IDs, if they are over half of all rows, or of those that are known.
_FEW_KINDS = 10
_MOST_KINDS = 250


def given_hints(
    row_map: RowMap, known: Any = None, together: Any = None, apart: Any = None
) -> Hints:
    """The hints of a user's arguments. Pairs name lines as the outputs do."""
    hints = Hints(
        {} if known is None else _known(known, row_map.n_lines),
        given_pairs("together", together, row_map),
        given_pairs("apart", apart, row_map),
    )
    if row_map.of_line is not None:
        # Two lines of one customer are together anyway.
        between_rows = [(a, b) for a, b in hints.together if a != b]
        hints = Hints(_of_customers(hints.known, row_map.of_line), between_rows, hints.apart)
    hints.check(row_map)
    return hints


def given_pairs(name: str, pairs: Iterable[Any] | None, row_map: RowMap) -> list[Pair]:
    """The pairs of rows that some pairs of lines stand for, in order."""
    lines = pd.RangeIndex(row_map.n_lines) if row_map.line_numbers is None else row_map.line_numbers
    found = set()
    for pair in () if pairs is None else pairs:
        if np.shape(pair) != (2,) or not all(map(is_whole, pair)) or pair[0] == pair[1]:
            raise ValueError(
                f"{name} must list pairs of two rows' positions, such as [(3, 9)]; got {pair!r}."
            )
        rows = lines.get_indexer(list(pair))
        if rows.min() < 0:
            raise ValueError(
                f"The pair {tuple(map(int, pair))} in {option(name)} names no row with "
                f"{pair[rows.argmin()]}. Those that are clustered run from {lines[0]} to "
                f"{lines[-1]}, as the outputs number them."
            )
        if row_map.of_line is not None:
            rows = row_map.of_line[rows]
        if rows.min() < 0:
            raise ValueError(
                "A pair names a line whose by column is empty, or that was dropped for its gaps. "
                "Leave that pair out."
            )
        found.add((int(rows.min()), int(rows.max())))
    return sorted(found)


def _of_customers(known: dict[int, str], of_line: Array) -> dict[int, str]:
    by_row: dict[int, str] = {}
    for line, kind in known.items():
        row = int(of_line[line])
        if row >= 0 and by_row.setdefault(row, kind) != kind:
            raise ValueError(
                f"Lines that are summed up together are known as both {kind!r} and "
                f"{by_row[row]!r}. Give them one kind."
            )
    return by_row


def _known(known: Any, n_rows: int) -> dict[int, str]:
    """The kind of each row that has one."""
    values = np.asarray(known, object)
    if values.shape != (n_rows,):
        raise ValueError(
            f"known has shape {values.shape}, but there are {n_rows} rows. Give each row its kind, "
            "or None, NaN or -1."
        )
    codes, distinct = pd.factorize(values)
    names = np.array([*(spelling_of(kind) or "" for kind in distinct), ""], object)[codes]
    kinds = _kinds_among(Counter(names), n_rows)
    found = {row: name for row, name in enumerate(names) if name in kinds}
    n_kinds = len(kinds)
    is_one_each = n_kinds > _MOST_KINDS and 2 * n_kinds > len(found)
    if is_one_each or n_kinds > max(_FEW_KINDS, n_rows / 2):
        raise ValueError(
            f"{option('known')} gives {n_kinds:,} kinds to {len(found):,} rows, as IDs or names "
            "would. Give the kind of a few rows, the same for those that belong together."
        )
    spelling = usual_spellings(found.values())
    return {row: spelling[name] for row, name in found.items()}


def _kinds_among(counts: Counter[str], n_rows: int) -> set[str]:
    """The names that are kinds, and do not stand for a gap."""
    kinds = {name for name in counts if name != "-1" and level_of(name) is not None}
    sure = {name for name in kinds if not is_missing(name)}
    if sure and all(map(is_number, sure)):
        return sure
    # Most rows are of no known kind, so an NA in most of them is not North America.
    is_region = kinds and are_abbreviations(kinds) and 2 * counts["NA"] < n_rows
    return kinds | {"NA"} if is_region else kinds
