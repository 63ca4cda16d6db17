"""Learning a table's recipe."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ...objectives import (
    MOST_DENSE_CELLS,
    Array,
    Matrix,
    check_data,
    check_numbers,
    is_pairwise,
    metric_name,
)
from ...output.messages import warn
from ...output.text import counted
from ...points.doubts import hint_of_a_matrix
from ...points.weights import checked_weights, counts_of
from ..reading.cells import holds_lists
from ..reading.grid import TableError, as_pandas, as_sparse, is_frame
from ..roles.clues import STRAIGHT
from ..roles.column import Column, Reason, spans_of
from ..roles.numbers import Amount, Measurement
from ..table import Table
from .batches import Batches
from .choosing import Asked, checked_roles
from .coders import Blank, Coding, Number
from .doubts import quantiles_of, warn_of_gap_codes, warn_of_misleading_columns
from .layouts import hint_of_distances, hint_of_series_in_columns, hint_of_series_in_lines
from .log import Customers
from .log_plan import log_notes, plan_log
from .names import matching
from .options import TableOptions
from .proofs import are_row_numbers
from .recipe import Recipe, read_cells
from .scaling import ROWS_FOR_STATISTICS, Scaling, check_scale
from .spellings import hint_of_misspelt_names
from .table_coding import TableCoding
from .weights import checked_column_weights, weights_in_column

_ROWS_TO_LEARN_FROM = 20_000


class Learnt(NamedTuple):
    """A recipe, and all rows as it reads them, in ``cells``. Plain numbers have no ``table``.

    Of a log, ``table`` is the summary, and ``customers`` ties its rows to the ``lines``.
    """

    recipe: Recipe
    cells: Matrix
    weights: Array | None
    table: Table | None
    customers: Customers | None = None
    lines: Table | None = None


def learn_recipe(X: Any, options: TableOptions) -> Learnt:
    """Learn the recipe of plain numbers, of sparse counts, of a log or of any other table."""
    metric, scale = options.metric, options.scale
    check_scale(scale, metric)
    asks_for_table = bool(
        options.by is not None or options.text_model or options.centre_rows or metric == "haversine"
    )
    has_codes = options.missing_values is not None
    is_whole = asks_for_table or _is_a_whole_table(X, has_codes)
    names_columns = options.roles or options.column_weights is not None
    if not (is_whole or names_columns or has_codes or scale == "auto"):
        return _for_numbers(X, options, None if scale == "none" else scale)
    needs_dense = asks_for_table or has_codes or options.column_weights is not None
    if not needs_dense and (counts := _for_sparse_counts(X, options)):
        return counts
    if sparse.issparse(X) or (metric == "precomputed" and not isinstance(X, Table)):
        if options.roles or needs_dense:
            raise ValueError("Roles, weights and the like need a dense table. Pass a DataFrame.")
        is_small = metric != "precomputed" and X.shape[0] * X.shape[1] <= MOST_DENSE_CELLS
        if not (is_small and options.version.densifies):
            return _for_numbers(X, options, None)
        X = check_data(X, metric).toarray()
    if options.by is not None:
        return _for_a_log(options.version.table_of(X), options)
    return _for_rows(options.version.table_of(X), options, is_whole)


def _for_rows(table: Table, options: TableOptions, is_whole: bool) -> Learnt:
    """Learn a table that is no log. Unless it ``is_whole``, only scale="auto" guesses roles."""
    asked, scale = matching(table, checked_roles(options.roles)), options.scale
    if scale != "auto" and not is_whole:
        asked = dict.fromkeys(table.kinds, Measurement) | asked
    try:
        learnt = _for_a_table(
            table, asked, options, "auto" if scale is None and is_whole else scale
        )
    except TableError as error:
        # With no column of numbers, the names may be all that the table has.
        has_numbers = any(
            k == "numbers" and not _names_rows(table, n) for n, k in table.kinds.items()
        )
        if has_numbers or not (hints := hint_of_misspelt_names(table, list(table.kinds))):
            raise
        raise TableError(f"{error} {hints[0]}") from None
    assert learnt.table
    return learnt._replace(table=learnt.table.noting(doubts=_hint(table, learnt.recipe, options)))


def _names_rows(table: Table, name: Any) -> bool:
    return table.is_index(name) or are_row_numbers(name, table.numbers(name))


def _hint(table: Table, recipe: Recipe, options: TableOptions) -> list[str]:
    """Word at most one doubt on whether the table is meant to be read as it was."""
    if options.metric == "precomputed":
        return []
    columns, used = recipe.columns or [], recipe.used
    names = [name for c in columns if c.is_used or not c.is_asked for name in c.names]
    is_only_text = len(used) == 1 and table.kinds[used[0].names[0]] == "text"
    return (
        hint_of_distances(table, names)
        or options.version.hint_of_a_log(table, columns)
        or hint_of_series_in_lines(table, names)
        or hint_of_series_in_columns(table, names, used)
        or hint_of_misspelt_names(table, names if is_only_text else [])
    )


def _for_a_log(lines: Table, options: TableOptions) -> Learnt:
    log, roles, doubts = plan_log(lines, options)
    table, customers = log.summary(lines, {name: name for name in log.names})
    table = table.noting(notes=log_notes(log, customers), doubts=doubts)
    own = replace(options, columns=None, missing_values=())
    learnt = _for_a_table(table, matching(table, roles), own, options.scale or "auto")
    assert learnt.table
    recipe = replace(learnt.recipe, log=log.keeping(set(learnt.recipe.names or ())))
    kept = table.data.index.get_indexer(learnt.table.data.index)
    return learnt._replace(recipe=recipe, customers=customers.only(kept), lines=lines)


def _for_sparse_counts(X: Any, options: TableOptions) -> Learnt | None:
    if options.metric not in STRAIGHT or (matrix := as_sparse(X)) is None or not min(matrix.shape):
        return None
    table = Table.of_matrix(matrix, list(X.columns) if is_frame(X) else None)
    asked = matching(table, checked_roles(options.roles))
    chooser = options.version.chooser_type(table, asked, is_auto=options.scale == "auto")
    block = chooser.sparse_block()
    return _fitted(table, [block], asked, options, "auto") if block else None


def _for_a_table(table: Table, asked: Asked, options: TableOptions, scale: str | None) -> Learnt:
    chooser = options.version.chooser_type(
        table,
        asked,
        options.missing_values,
        options.metric,
        is_auto=options.scale in (None, "auto"),
        counts=counts_of(_weights(table, asked, options)),
        text_model=options.text_model,
        weighted=checked_column_weights(table, options.column_weights),
    )
    columns = chooser.choose(options.columns, options.centre_rows)
    table = chooser.table
    if options.missing in ("drop", "impute"):
        table, columns = (_dropped if options.missing == "drop" else _imputed)(table, columns)
    return _fitted(table, columns, asked, options, scale)


def _fitted(
    table: Table, columns: list[Column], asked: Asked, options: TableOptions, scale: str | None
) -> Learnt:
    weights = _weights(table, asked, options)
    used, metric, counts = [c for c in columns if c.is_used], options.metric, counts_of(weights)
    cells = read_cells(table, used)
    if options.missing is None and metric in STRAIGHT:
        used = options.version.with_blanks(used, cells)
    if metric == "precomputed":
        cells = check_data(cells, metric)
    used = options.version.sort_levels(used, cells, counts)
    batches, corrected = list[Batches](), cells
    for batch in (column for column in used if column.is_batch):
        rows = options.version.rows_to_learn_from(corrected, counts, _ROWS_TO_LEARN_FROM)
        batches.append(Batches.learn(batch, used, rows))
        corrected = batches[-1](corrected)
    coding = _coding(used, corrected, counts, options, scale, _column_weights(table, used, options))
    if isinstance(coding, Scaling) and scale is None and metric == "euclidean":
        warn_of_misleading_columns(cells, [c.name for c in used], True)
    used = _as_coded(used, coding)
    columns = list(({c.name: c for c in columns} | {c.name: c for c in used}).values())
    quantiles = quantiles_of(cells, metric)
    metric = "euclidean" if metric == "haversine" else metric
    recipe = Recipe(coding, metric, columns, list(table.kinds), cells.shape[1], quantiles)
    return Learnt(replace(recipe, batches=batches), cells, weights, table)


def _column_weights(table: Table, used: list[Column], options: TableOptions) -> dict[Any, float]:
    weights = checked_column_weights(table, options.column_weights)
    clustered = {name for column in used if column.is_clustered for name in column.names}
    # A pattern may also fit columns that are left out.
    named = (table.match(name) for name in options.column_weights or ())
    idle = [name for name in named if name is not None and name not in clustered]
    if idle := idle or list(weights if clustered.isdisjoint(weights) else ()):
        raise TableError(
            f"Column {idle[0]!r} has a weight, but is not clustered on. Give it a role such as "
            "'measurement' or 'category', or drop its weight."
        )
    return weights


def _for_numbers(X: Any, options: TableOptions, scale: str | None) -> Learnt:
    cells = check_data(X, metric := options.metric)
    weights = checked_weights(options.sample_weight, cells.shape[0])
    names = list(X.columns) if hasattr(X, "columns") else None
    if metric != "precomputed":
        for hint in hint_of_a_matrix(cells):
            warn(hint)
        warn_of_gap_codes(cells, names)
        warn_of_misleading_columns(cells, names, options.scale is None and metric == "euclidean")
    coding = _scaling(cells, counts_of(weights), options, scale)
    recipe = Recipe(coding, metric, None, names, cells.shape[1], quantiles_of(cells, metric))
    return Learnt(recipe, cells, weights, None)


def _is_a_whole_table(X: Any, has_codes: bool) -> bool:
    """Whether X is a Table, or a frame with codes, with gaps or with more than numbers."""
    if isinstance(X, Table) or not is_frame(X):
        return isinstance(X, Table)
    if has_codes:
        return True
    frame = as_pandas(X)
    for i, dtype in enumerate(frame.dtypes):
        has_levels = dtype.kind == "b" or isinstance(dtype, pd.CategoricalDtype)
        if has_levels or (dtype.kind == "O" and holds_lists(frame.iloc[:, i])):
            return True
    try:
        if len(frame):
            check_numbers(frame)
    except (ValueError, TypeError):
        return True
    return False


def _weights(table: Table, asked: Asked, options: TableOptions) -> Array | None:
    names = [name for name, role in asked.items() if role.weighs_rows]
    if len(names) + (options.sample_weight is not None) > 1:
        raise ValueError(f"Column {names[0]!r} is the weight, and so is another. Give only one.")
    if names:
        return weights_in_column(table, names[0])
    return checked_weights(options.sample_weight, len(table.data))


def _dropped(table: Table, columns: list[Column]) -> tuple[Table, list[Column]]:
    has_gap = np.isnan(read_cells(table, [c for c in columns if c.is_used])).any(axis=1)
    return table.without("missing values", table.data.index[has_gap]).check_rows(), columns


def _imputed(table: Table, columns: list[Column]) -> tuple[Table, list[Column]]:
    values = {c.name: c.read(table) for c in columns if c.is_one_number and not c.levels}
    if n_filled := sum(int(np.isnan(each).sum()) for each in values.values()):
        note = f"Filled {counted(n_filled, 'missing value')} with the column's median."
        table = table.noting(notes=[note])
    medians = {name: float(np.nanmedian(each)) for name, each in values.items()}
    return table, [replace(column, fill=medians.get(column.name)) for column in columns]


def _as_coded(used: list[Column], coding: Coding) -> list[Column]:
    """Update the columns with what the coding decided: which are amounts, which have blanks."""
    coders, found = coding.coders if isinstance(coding, TableCoding) else (), []
    logged = {coder.sources[0] for coder in coders if isinstance(coder, Number) and coder.knee}
    blank = {coder.sources[0] for coder in coders if isinstance(coder, Blank)}
    for column, (at, *_) in zip(used, spans_of(used).values(), strict=True):
        if column.may_be_logged and at in logged:
            column = column.as_role(Amount, why=Reason.LONG_TAIL)
        found.append(replace(column, has_blanks=at in blank) if column.has_blanks else column)
    return found


def _coding(
    used: list[Column],
    cells: Array,
    counts: Array | None,
    options: TableOptions,
    scale: str | None,
    weights: dict[Any, float],
) -> Coding:
    metric, version, reason = options.metric, options.version, None
    if scale == "auto" and (metric in ("cosine", "precomputed") or is_pairwise(metric)):
        scale, reason = None, f"the metric is {metric_name(metric)}"
    scale = None if scale == "none" else scale
    needs_coders = scale == "auto" or weights or any(column.needs_coder for column in used)
    if not (needs_coders or np.isnan(cells).any()):
        coding = _scaling(cells, counts, options, scale)
    else:
        rows = version.rows_to_learn_from(cells, counts, _ROWS_TO_LEARN_FROM)
        coding = TableCoding.learn(used, rows, scale, metric, version, weights)
    return replace(coding, reason=reason) if reason else coding


def _scaling(X: Matrix, counts: Array | None, options: TableOptions, scale: str | None) -> Coding:
    if scale is None:
        return Scaling(None, Reason.ASKED.value)
    return Scaling.learn(options.version.rows_to_learn_from(X, counts, ROWS_FOR_STATISTICS), scale)
