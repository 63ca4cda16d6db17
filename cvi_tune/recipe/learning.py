"""Learning a table's recipe."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..objectives import Array, Matrix, check_data, check_numbers, is_pairwise, metric_name
from ..output.text import counted
from ..table.table import Table, as_pandas, is_frame
from .choosing import asked_roles, choose_roles
from .coders import Number
from .coding import Coding
from .doubts import quantiles_of, warn_of_misleading_columns
from .mixing import Mixing
from .options import TableOptions
from .recipe import Recipe, read_cells
from .roles.clues import Clues
from .roles.column import Column, spans_of
from .roles.numbers import Amount, Numbers
from .scaling import Scaling, check_scale
from .weights import checked_weights, column_weights, counts_of, rows_to_learn_from

_ROWS_TO_LEARN_FROM = 20_000


class Learnt(NamedTuple):
    """``cells`` holds every row as the recipe reads it. ``table`` is None for plain numbers."""

    recipe: Recipe
    cells: Matrix
    weights: Array | None
    table: Table | None


def learn_recipe(X: Any, options: TableOptions) -> Learnt:
    metric, scale, roles = options.metric, options.scale, options.roles
    check_scale(scale, metric)
    is_whole = isinstance(X, Table) or (is_frame(X) and not _is_plain(X)) or metric == "haversine"
    if not (is_whole or roles or scale == "auto"):
        return _for_numbers(X, options, None if scale == "none" else scale)
    if sparse.issparse(X) or (metric == "precomputed" and not isinstance(X, Table)):
        if roles or metric == "haversine":
            raise ValueError("Roles and places need a dense table. Pass a DataFrame.")
        return _for_numbers(X, options, None)

    table = Table.of(X)
    asked = asked_roles(table, roles)
    if scale != "auto" and not is_whole:
        asked = dict.fromkeys(table.kinds, "measurement") | asked
    counts = counts_of(weights := _weights(table, asked, options))
    only = list(map(table.find, options.columns or ()))
    columns = choose_roles(
        Clues(table, None, metric, counts, options.version.keeps_spelling), asked, only
    )
    if options.missing in ("drop", "impute"):
        table, columns = (_dropped if options.missing == "drop" else _imputed)(table, columns)
        counts = counts_of(weights := _weights(table, asked, options))
    used = [column for column in columns if column.is_used]
    cells = read_cells(table, used)
    if metric == "precomputed":
        cells = check_data(cells, metric)
    used = options.version.sort_levels(used, cells, counts)
    coding = _coding(used, cells, counts, options, "auto" if scale is None and is_whole else scale)
    if isinstance(coding, Scaling) and scale is None and metric == "euclidean":
        warn_of_misleading_columns(cells, [c.name for c in used], True)
    used = _with_amounts(used, coding)
    columns = list(({c.name: c for c in columns} | {c.name: c for c in used}).values())
    metric, quantiles = (
        "euclidean" if metric == "haversine" else metric,
        quantiles_of(cells, metric),
    )
    recipe = Recipe(coding, metric, columns, list(table.kinds), cells.shape[1], quantiles)
    return Learnt(recipe, cells, weights, table)


def _for_numbers(X: Any, options: TableOptions, scale: str | None) -> Learnt:
    cells = check_data(X, metric := options.metric)
    weights = checked_weights(options.sample_weight, cells.shape[0])
    names = list(X.columns) if hasattr(X, "columns") else None
    if metric != "precomputed":
        warn_of_misleading_columns(cells, names, options.scale is None and metric == "euclidean")
    coding = Scaling.learn(cells, scale, counts_of(weights), options.version)
    recipe = Recipe(coding, metric, None, names, cells.shape[1], quantiles_of(cells, metric))
    return Learnt(recipe, cells, weights, None)


def _is_plain(frame: Any) -> bool:
    """Whether a frame holds only numbers, with no gaps."""
    frame = as_pandas(frame)
    if any(dtype.kind == "b" or isinstance(dtype, pd.CategoricalDtype) for dtype in frame.dtypes):
        return False
    try:
        if len(frame):
            check_numbers(frame)
    except (ValueError, TypeError):
        return False
    return True


def _weights(table: Table, asked: dict[Any, Any], options: TableOptions) -> Array | None:
    names = [name for name, role in asked.items() if role == "weight"]
    if len(names) + (options.sample_weight is not None) > 1:
        raise ValueError(f"Column {names[0]!r} is the weight, and so is another. Give only one.")
    if names:
        return column_weights(table, names[0])
    return checked_weights(options.sample_weight, len(table.data))


def _dropped(table: Table, columns: list[Column]) -> tuple[Table, list[Column]]:
    has_gap = np.isnan(read_cells(table, [c for c in columns if c.is_used])).any(axis=1)
    return table.without("missing values", table.data.index[has_gap]).check_rows(), columns


def _imputed(table: Table, columns: list[Column]) -> tuple[Table, list[Column]]:
    values = {c.name: c.read(table) for c in columns if isinstance(c, Numbers) and not c.levels}
    if n_filled := sum(int(np.isnan(each).sum()) for each in values.values()):
        note = f"Filled {counted(n_filled, 'missing value')} with the column's median."
        table = replace(table, notes=[*table.notes, note])
    medians = {name: float(np.nanmedian(each)) for name, each in values.items()}
    return table, [replace(column, fill=medians.get(column.name)) for column in columns]


def _with_amounts(used: list[Column], coding: Coding) -> list[Column]:
    """Measurements that the coding put on a log scale have become amounts."""
    coders, spans = coding.coders if isinstance(coding, Mixing) else (), spans_of(used)
    logged = {coder.sources[0] for coder in coders if isinstance(coder, Number) and coder.knee}
    return [
        c.as_role(Amount, why="a long tail")
        if c.role != "amount" and spans[c.name][0] in logged
        else c
        for c in used
    ]


def _coding(
    used: list[Column], cells: Array, counts: Array | None, options: TableOptions, scale: str | None
) -> Coding:
    metric, version, reason = options.metric, options.version, None
    if scale == "auto" and (metric in ("cosine", "precomputed") or is_pairwise(metric)):
        scale, reason = None, f"the metric is {metric_name(metric)}"
    scale = None if scale == "none" else scale
    are_numbers = all(column.role in ("measurement", "rating") for column in used)
    if scale != "auto" and are_numbers and not np.isnan(cells).any():
        coding: Coding = Scaling.learn(cells, scale, counts, version)
    else:
        rows = rows_to_learn_from(cells, counts, _ROWS_TO_LEARN_FROM, version)
        coding = Mixing.learn(used, rows, scale, metric, version)
    return replace(coding, reason=reason) if reason else coding
