"""From a file's table and the options to the rows that are used, and each column's role."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..output.text import counted
from ..recipe.column import NUMBERS, Column
from ..recipe.measurements import check_rows
from ..recipe.roles import asked_roles, choose_roles, given, guess
from ..recipe.weights import counts_of
from ..table.size_limits import TableError
from ..table.table import Table


def prepare(
    table: Table, arguments: Namespace, labels: pd.Series | None = None
) -> tuple[Table, dict[Any, Column]]:
    """``labels`` is the column that is to be scored, if any."""
    check_rows(table)
    table, asked = _without(table, "totals", table.totals), _asked(table, arguments)
    if labels is not None:
        table = _without(table, "no label", labels.index[labels.isna()])
        asked[labels.name] = Column(labels.name, "ignore", "the labels")
    columns = {column.name: column for column in _settled(table, asked, arguments)}
    used = [column for column in columns.values() if column.is_used]
    if arguments.missing == "drop":
        for_each = (pd.isna(column.read(table)) for column in used)
        table = _without(table, "missing values", table.data.index[sum(for_each) > 0])
    elif arguments.missing == "impute":
        n_filled = 0
        for column in (c for c in used if c.role in NUMBERS and not c.levels):
            values = column.read(table)
            n_filled += int(np.isnan(values).sum())
            columns[column.name] = replace(column, fill=float(np.nanmedian(values)))
        note = f"Filled {counted(n_filled, 'missing value')} with the column's median."
        table = replace(table, notes=table.notes + [note] * bool(n_filled))
    return table, columns


def _without(table: Table, reason: str, lines: Any) -> Table:
    table = table.without(reason, lines)
    if len(table.data) < 3:
        raise TableError(
            f"Only {counted(len(table.data), 'row')} can be used, and clustering needs at "
            f"least 3. The others were left out ({reason})."
        )
    return table


def _asked(table: Table, arguments: Namespace) -> dict[Any, Any]:
    wanted = [table.find(name) for name in arguments.columns or table.kinds]
    asked: dict[Any, Any] = {name: "ignore" for name in table.kinds if name not in wanted}
    asked |= asked_roles(table, dict(arguments.role))
    asked |= {table.find(name): "ignore" for name in arguments.ignore}
    return asked | ({table.find(arguments.weight): "weight"} if arguments.weight else {})


def _settled(table: Table, asked: dict[Any, Any], arguments: Namespace) -> list[Column]:
    """Every column's role. One that --columns names is used, whatever it looks like."""
    counts = None
    for name in (name for name, role in asked.items() if role == "weight"):
        given(table, name, "weight")
        weights = table.numbers(name)
        if len(lines := table.data.index[~(weights >= 0)]):
            raise TableError(
                f"The weight {name!r} is missing or negative on {table.grid.row_word} {lines[0]}. "
                "Use 0 for a row that should not count."
            )
        counts = counts_of(weights, len(weights), f"The weight {name!r}")
    for name in set(map(table.find, arguments.columns or ())) - set(asked):
        if not guess(table, name, arguments.metric, counts).is_used:
            asked[name] = "category" if table.kinds[name] == "text" else "measurement"
    return choose_roles(table, asked, arguments.metric, counts)
