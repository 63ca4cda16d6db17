"""What only all of a file can settle: each column's kind, decimal mark and order of dates.

Blocks are judged apart, so between decimal marks a repeated number votes once in each block.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

import pandas as pd

from ..table import Table
from .cells import Evidence
from .frames import TableError
from .names import folded
from .options import NO_ROWS, ReadOptions
from .totals import Blocks, with_totals


def settled(blocks: Blocks, options: ReadOptions) -> tuple[Blocks, int]:
    """Return a file's blocks, each typed as it is in the whole file, and the number of rows."""
    evidence: dict[Any, Evidence] = defaultdict(Evidence)
    n_rows = n_blocks = 0
    for last in blocks():
        n_blocks += 1
        n_rows += len(last.cells)
        for name, column in last.cells.items():
            evidence[name] += Evidence.of(column)
    if not n_rows:
        raise TableError(NO_ROWS)
    known = {folded(name): mark for name, mark in options.known.items()}
    if n_blocks == 1:
        marks = _decimal_marks(evidence, known, last)
        table = last.typed(marks, evidence)
        tables = list(with_totals(lambda: [table]))
        return lambda: tables, n_rows
    # A block cannot look up the file's dates, or the marks of what the parser made numbers of.
    dated = set(map(folded, options.dated))
    unsettled = []
    for name, found in evidence.items():
        may_lack_marks = found.signs["spelt"] or known.get(folded(name)) == ","
        has_needed_dates = folded(name) in (known if found.kinds["dates"] else dated)
        if has_needed_dates or (found.signs["typed"] and may_lack_marks):
            unsettled.append(name)
    if unsettled:
        evidence |= added_up(gathered(table.as_written(unsettled)) for table in blocks())
    marks = _decimal_marks(evidence, known, last)

    def typed() -> Iterable[Table]:
        return (
            replace(table, notes=last.notes, whole=dict(evidence)).typed(marks)
            for table in blocks()
        )

    return lambda: with_totals(typed), n_rows


def gathered(columns: Mapping[Any, pd.Series]) -> dict[Any, Evidence]:
    """Return all the evidence of one block's columns, that of their dates too."""
    return {name: Evidence.with_dates(column) for name, column in columns.items()}


def added_up(parts: Iterable[dict[Any, Evidence]]) -> dict[Any, Evidence]:
    """Add up each column's evidence over the blocks."""
    return reduce(lambda total, part: {name: total[name] + part[name] for name in part}, parts)


def _decimal_marks(
    evidence: dict[Any, Evidence], known: dict[str, str | None], table: Table
) -> dict[Any, str | None]:
    """Return each column's decimal mark, and refuse one that needs a mark and has none."""
    proven = {found.mark for found in evidence.values()} - {None}
    if table.delimiter and any(
        f.signs["floats"] and not f.signs["spelt"] for f in evidence.values()
    ):
        proven.add(".")
    marks = {name: table.decimal or found.mark for name, found in evidence.items()}
    for name, found in evidence.items():
        if marks[name] or not found.doubtful or found.kind != "numbers":
            continue
        cell, line = found.doubtful
        if len(proven) == 1:
            [marks[name]] = proven
        # Semicolons come from the countries that write 1.234 for a thousand and more.
        elif not proven and "," not in cell and table.delimiter != ";":
            marks[name] = "."
        # A few cells such as 1,412 among whole hundreds are thousands.
        elif found.signs["hundreds"] > found.signs["marked"]:
            marks[name] = "." if "," in cell else ","
        # A model settles what the file leaves open, and never reads its other columns.
        elif known:
            marks[name] = known.get(folded(name), ".")
        if not marks[name]:
            raise TableError(
                f"{cell!r} in column {name!r} (line {line}) could have a decimal mark or a "
                "thousands separator. Say which with --decimal . or --decimal ,"
            )
    return marks
