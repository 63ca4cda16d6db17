"""Learning a table's recipe."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..objectives import Array, Matrix, check_data, check_numbers, is_pairwise, metric_name
from ..output.text import counted
from ..table.cells import holds_lists
from ..table.table import Table, as_pandas, as_sparse, is_frame
from .blanks import with_blanks
from .choosing import asked_roles, choose_roles
from .coders import Blank, Number
from .coding import Coding
from .doubts import quantiles_of, warn_of_gap_codes, warn_of_misleading_columns
from .log import Customers
from .log_hint import hint_of_a_log
from .log_plan import log_notes, plan_log
from .mixing import Mixing
from .options import TableOptions
from .recipe import Recipe, read_cells
from .roles.clues import STRAIGHT, Clues
from .roles.column import Column, Reason, spans_of
from .roles.counts import Counts
from .roles.numbers import Amount, Numbers
from .scaling import Scaling, check_scale
from .weights import checked_weights, column_weights, counts_of, rows_to_learn_from

_ROWS_TO_LEARN_FROM = 20_000


class Learnt(NamedTuple):
    """``cells`` holds every row as the recipe reads it. ``table`` is None for plain numbers.

    Of a log, ``table`` is the summary, and ``customers`` ties its rows to the ``lines``.
    """

    recipe: Recipe
    cells: Matrix
    weights: Array | None
    table: Table | None
    customers: Customers | None = None
    lines: Table | None = None


def learn_recipe(X: Any, options: TableOptions) -> Learnt:
    metric, scale, roles = options.metric, options.scale, options.roles
    check_scale(scale, metric)
    has_codes = options.missing_values is not None
    asks_for_table = (
        options.by is not None or options.text_model or options.centre_rows or metric == "haversine"
    )
    is_whole = bool(
        asks_for_table or isinstance(X, Table) or (is_frame(X) and (has_codes or not _is_plain(X)))
    )
    if not (is_whole or roles or has_codes or scale == "auto"):
        return _for_numbers(X, options, None if scale == "none" else scale)
    if not (asks_for_table or has_codes) and (counts := _for_sparse_counts(X, options)):
        return counts
    if sparse.issparse(X) or (metric == "precomputed" and not isinstance(X, Table)):
        if roles or asks_for_table or has_codes:
            raise ValueError("Roles, places and the like need a dense table. Pass a DataFrame.")
        return _for_numbers(X, options, None)
    table = Table.of(X)
    if options.by is not None:
        return _for_a_log(table, options)
    asked = asked_roles(table, roles)
    if scale != "auto" and not is_whole:
        asked = dict.fromkeys(table.kinds, "measurement") | asked
    learnt = _for_a_table(table, asked, options, "auto" if scale is None and is_whole else scale)
    assert learnt.table
    hints = hint_of_a_log(table, learnt.recipe.columns or []) if options.version.knows_kinds else []
    return learnt._replace(table=learnt.table.noting(doubts=hints))


def _for_a_log(lines: Table, options: TableOptions) -> Learnt:
    log, roles, doubts = plan_log(lines, options)
    table, customers = log.summary(lines, {name: name for name in log.names})
    table = table.noting(notes=log_notes(log, customers), doubts=doubts)
    own = replace(options, columns=None, missing_values=())
    learnt = _for_a_table(table, asked_roles(table, roles), own, options.scale or "auto")
    assert learnt.table
    recipe = replace(learnt.recipe, log=log.keeping(set(learnt.recipe.names or ())))
    kept = table.data.index.get_indexer(learnt.table.data.index)
    return learnt._replace(recipe=recipe, customers=customers.only(kept), lines=lines)


def _for_sparse_counts(X: Any, options: TableOptions) -> Learnt | None:
    if options.metric not in STRAIGHT or (matrix := as_sparse(X)) is None or not min(matrix.shape):
        return None
    table = Table.of_matrix(matrix, list(X.columns) if is_frame(X) else None)
    asked, names = asked_roles(table, options.roles), list(table.kinds)
    if asked:
        is_asked = len(asked) == len(names) and set(asked.values()) == {"count"}
        columns = [Counts.given_among(Clues(table), names)] if is_asked else []
    else:
        is_free = options.scale == "auto" and options.version.knows_kinds
        columns = Counts.recognise_among(Clues(table), names) if is_free else []
    if not columns or columns[0].names != names:
        return None
    return _fitted(
        table, columns, checked_weights(options.sample_weight, len(table.data)), options, "auto"
    )


def _for_a_table(
    table: Table, asked: dict[Any, Any], options: TableOptions, scale: str | None
) -> Learnt:
    counts, version = counts_of(_weights(table, asked, options)), options.version
    clues = Clues(
        table,
        None,
        options.metric,
        counts,
        version.keeps_spelling,
        version.knows_kinds,
        options.text_model,
    )
    table, columns = choose_roles(clues, asked, options)
    if options.missing in ("drop", "impute"):
        table, columns = (_dropped if options.missing == "drop" else _imputed)(table, columns)
    return _fitted(table, columns, _weights(table, asked, options), options, scale)


def _fitted(
    table: Table,
    columns: list[Column],
    weights: Array | None,
    options: TableOptions,
    scale: str | None,
) -> Learnt:
    used, metric, counts = [c for c in columns if c.is_used], options.metric, counts_of(weights)
    cells = read_cells(table, used)
    if options.version.knows_kinds and options.missing is None and metric in STRAIGHT:
        used = with_blanks(used, cells)
    if metric == "precomputed":
        cells = check_data(cells, metric)
    used = options.version.sort_levels(used, cells, counts)
    coding = _coding(used, cells, counts, options, scale)
    if isinstance(coding, Scaling) and scale is None and metric == "euclidean":
        warn_of_misleading_columns(cells, [c.name for c in used], True)
    used = _as_coded(used, coding)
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
        warn_of_gap_codes(cells, names)
        warn_of_misleading_columns(cells, names, options.scale is None and metric == "euclidean")
    coding = Scaling.learn(cells, scale, counts_of(weights), options.version)
    recipe = Recipe(coding, metric, None, names, cells.shape[1], quantiles_of(cells, metric))
    return Learnt(recipe, cells, weights, None)


def _is_plain(frame: Any) -> bool:
    """Whether a frame holds only numbers, with no gaps."""
    frame = as_pandas(frame)
    if any(
        holds_lists(frame.iloc[:, i]) for i, dtype in enumerate(frame.dtypes) if dtype.kind == "O"
    ):
        return False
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
        table = table.noting(notes=[note])
    medians = {name: float(np.nanmedian(each)) for name, each in values.items()}
    return table, [replace(column, fill=medians.get(column.name)) for column in columns]


def _as_coded(used: list[Column], coding: Coding) -> list[Column]:
    """The coding has the last word on which measurements are amounts, and which blanks count."""
    coders, found = coding.coders if isinstance(coding, Mixing) else (), []
    logged = {coder.sources[0] for coder in coders if isinstance(coder, Number) and coder.knee}
    blank = {coder.sources[0] for coder in coders if isinstance(coder, Blank)}
    for column, (at, *_) in zip(used, spans_of(used).values(), strict=True):
        if column.role != "amount" and at in logged:
            column = column.as_role(Amount, why=Reason.LONG_TAIL)
        found.append(replace(column, has_blanks=at in blank) if column.has_blanks else column)
    return found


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
