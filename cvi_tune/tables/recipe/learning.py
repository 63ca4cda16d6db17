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
from ...points.sampling import canonical_order
from ...points.weights import checked_weights, counts_of, expanded_rows
from ..reading.cells import holds_lists
from ..reading.frames import TableError, as_pandas, as_sparse, is_frame
from ..roles.category import Batch, sort_levels
from ..roles.clues import STRAIGHT, Clues
from ..roles.counts import Counts
from ..roles.numbers import Amount, Measurement, Rating
from ..roles.role import Reason, Role, owners_of
from ..table import Table
from .batches import Batches
from .choosing import Asked, RoleChooser, checked_roles
from .coders import Number
from .customers import Customers
from .fitted import Coding, FittedRecipe, read_cells
from .fitting import fit_coding
from .gaps import columns_with_blanks
from .layouts import hint_of_layout
from .log_plan import plan_log
from .names import matching
from .options import TableOptions
from .plain_numbers import warn_of_gap_codes, warn_of_misleading_columns
from .proofs import are_row_numbers
from .scaling import Scaling, check_scale
from .spellings import hint_of_misspelt_names
from .unlike import quantiles_of
from .weights import check_clustered, checked_column_weights, weights_in_column

_ROWS_TO_LEARN_FROM = 20_000
_ROWS_FOR_STATISTICS = 100_000


class Learnt(NamedTuple):
    """A recipe, and all rows as it reads them, in ``cells``. Plain numbers have no ``table``.

    Of a log, ``table`` is the summary, and ``customers`` ties its rows to the ``lines``.
    """

    recipe: FittedRecipe
    cells: Matrix
    weights: Array | None
    table: Any = None
    customers: Customers | None = None
    lines: Table | None = None


def learn_recipe(X: Any, options: TableOptions) -> Learnt:
    """Learn the recipe of plain numbers, of sparse counts, of a log or of any other table."""
    metric = options.metric
    check_scale(options.scale, metric)
    asks_for_table = (
        options.by is not None or options.text_model or options.centre_rows or metric == "haversine"
    )
    has_codes = options.missing_values is not None
    needs_dense = asks_for_table or has_codes or options.column_weights is not None
    is_whole = (
        asks_for_table or isinstance(X, Table) or (is_frame(X) and (has_codes or _is_mixed(X)))
    )
    if not (is_whole or needs_dense or options.roles or options.scale == "auto"):
        return _for_numbers(X, options, options.scale)
    counts = None if needs_dense else _for_sparse_counts(X, options)
    if counts:
        return counts
    if sparse.issparse(X) or (metric == "precomputed" and not isinstance(X, Table)):
        if options.roles or needs_dense:
            raise ValueError("Roles, weights and the like need a dense table. Pass a DataFrame.")
        if metric == "precomputed" or np.prod(X.shape) > MOST_DENSE_CELLS:
            return _for_numbers(X, options, None)
        X = check_data(X, metric).toarray()
    table = Table.of(X)
    if options.by is not None:
        return _for_a_log(table, options)
    asked = matching(table, checked_roles(options.roles))
    if is_whole:
        return _for_rows(table, asked, options, options.scale or "auto")
    # Among plain numbers, only scale="auto" guesses roles.
    if options.scale != "auto":
        asked = dict.fromkeys(table.kinds, Measurement) | asked
    return _for_rows(table, asked, options, options.scale)


def _is_mixed(X: Any) -> bool:
    """Whether a frame has gaps, or more than numbers."""
    frame = as_pandas(X)
    for at, dtype in enumerate(frame.dtypes):
        has_levels = dtype.kind == "b" or isinstance(dtype, pd.CategoricalDtype)
        if has_levels or (dtype.kind == "O" and holds_lists(frame.iloc[:, at])):
            return True
    try:
        if len(frame):
            check_numbers(frame)
    except (ValueError, TypeError):
        return True
    return False


def _for_numbers(X: Any, options: TableOptions, scale: str | None) -> Learnt:
    metric = options.metric
    cells = check_data(X, metric)
    weights = checked_weights(options.sample_weight, cells.shape[0])
    names = list(X.columns) if hasattr(X, "columns") else None
    if metric != "precomputed":
        for hint in hint_of_a_matrix(cells):
            warn(hint)
        warn_of_gap_codes(cells, names)
        warn_of_misleading_columns(cells, names, options.scale is None and metric == "euclidean")
    coding = _scaling(cells, counts_of(weights), scale)
    recipe = FittedRecipe(coding, metric, None, names, cells.shape[1], quantiles_of(cells, metric))
    return Learnt(recipe, cells, weights)


def _for_sparse_counts(X: Any, options: TableOptions) -> Learnt | None:
    """Learn a sparse table if all of its columns are one block of counts."""
    matrix = as_sparse(X)
    if options.metric not in STRAIGHT or matrix is None or not min(matrix.shape):
        return None
    table = Table.of_matrix(matrix, list(X.columns) if is_frame(X) else None)
    names = list(table.kinds)
    asked = matching(table, checked_roles(options.roles))
    blocks: list[Role] = []
    if asked == dict.fromkeys(names, Counts):
        blocks.append(Counts.given_among(Clues(table), names))
    elif not asked and options.scale == "auto":
        blocks = Counts.recognise_among(Clues(table), names)
    if not blocks or blocks[0].names != names:
        return None
    return _fitted(table, blocks, _weights(table, asked, options), options, "auto")


def _for_rows(table: Table, asked: Asked, options: TableOptions, scale: str | None) -> Learnt:
    """Learn a table that is no log, and say so if it seems meant to be read in another way."""
    try:
        learnt = _for_a_table(table, asked, options, scale)
    except TableError as error:
        # With no column of numbers, the names may be all that the table has.
        numbers = (name for name, kind in table.kinds.items() if kind == "numbers")
        if all(
            table.is_index(name) or are_row_numbers(name, table.numbers(name)) for name in numbers
        ):
            for hint in hint_of_misspelt_names(table, table.kinds):
                raise TableError(f"{error} {hint}") from None
        raise
    if options.metric == "precomputed":
        return learnt
    hints = hint_of_layout(table, learnt.recipe.as_given)
    return learnt._replace(table=learnt.table.noting(doubts=hints))


def _for_a_log(lines: Table, options: TableOptions) -> Learnt:
    log, roles, doubts = plan_log(lines, options)
    table, customers = log.summary(lines, {name: name for name in log.names})
    table = table.noting(notes=log.notes(customers), doubts=doubts)
    options = replace(options, columns=None, missing_values=())
    learnt = _for_a_table(table, matching(table, roles), options, options.scale or "auto")
    log.keep_only(set(learnt.recipe.needed))
    learnt.recipe.log = log
    kept = table.data.index.get_indexer(learnt.table.data.index)
    return learnt._replace(customers=customers.only(kept), lines=lines)


def _for_a_table(table: Table, asked: Asked, options: TableOptions, scale: str | None) -> Learnt:
    chooser = RoleChooser(table, asked, options, counts_of(_weights(table, asked, options)))
    columns = chooser.choose(checked_column_weights(table, options.column_weights))
    table = chooser.table
    if options.missing == "drop":
        cells = read_cells(table, [column for column in columns if column.is_used])
        lines = table.data.index[np.isnan(cells).any(axis=1)]
        table = table.without("missing values", lines).check_rows()
    elif options.missing == "impute":
        table = _impute(table, columns)
    return _fitted(table, columns, _weights(table, asked, options), options, scale)


def _weights(table: Table, asked: Asked, options: TableOptions) -> Array | None:
    names = [name for name, role in asked.items() if role.weighs_rows]
    if len(names) + (options.sample_weight is not None) > 1:
        raise ValueError(f"Column {names[0]!r} is the weight, and so is another. Give only one.")
    if names:
        return weights_in_column(table, names[0])
    return checked_weights(options.sample_weight, len(table.data))


def _impute(table: Table, columns: list[Role]) -> Table:
    """Have each column of numbers fill its gaps with its median, and note that in the table."""
    n_filled = 0
    for column in columns:
        if column.is_one_number and not column.levels:
            values = column.read(table)
            n_filled += np.isnan(values).sum()
            column.fill = float(np.nanmedian(values))
    note = f"Filled {counted(n_filled, 'missing value')} with the column's median."
    return table.noting(notes=[note]) if n_filled else table


def _fitted(
    table: Table,
    columns: list[Role],
    weights: Array | None,
    options: TableOptions,
    scale: str | None,
) -> Learnt:
    """Read the cells of columns whose roles are chosen, and fit what makes points of them."""
    metric = options.metric
    counts = counts_of(weights)
    used = [column for column in columns if column.is_used]
    cells = read_cells(table, used)
    if options.missing is None and metric in STRAIGHT:
        for column in columns_with_blanks(used, cells):
            column.has_blanks = True
    if metric == "precomputed":
        cells = check_data(cells, metric)
    sort_levels(used, cells, counts)
    batches = []
    corrected = cells
    for column in used:
        if isinstance(column, Batch):
            rows = _rows_to_learn_from(corrected, counts, _ROWS_TO_LEARN_FROM)
            batches.append(Batches.learn(column, used, rows))
            corrected = batches[-1](corrected)
    check_clustered(table, used, options.column_weights or {})
    factors = checked_column_weights(table, options.column_weights)
    coding = _coding(used, corrected, counts, metric, scale, factors)
    if isinstance(coding, Scaling) and scale is None and metric == "euclidean":
        warn_of_misleading_columns(cells, [column.name for column in used], is_unscaled=True)
    recipe = FittedRecipe(
        coding,
        "euclidean" if metric == "haversine" else metric,
        _with_amounts(columns, owners_of(used), coding),
        list(table.kinds),
        cells.shape[1],
        quantiles_of(cells, metric),
        batches,
    )
    return Learnt(recipe, cells, weights, table)


def _with_amounts(columns: list[Role], owners: list[Role], coding: Coding) -> list[Role]:
    """Make an amount of each measurement that the coding has put on a log scale."""
    logged = {
        owners[coder.sources[0]]
        for coder in coding.coders
        if isinstance(coder, Number) and coder.knee
    }
    return [
        column.as_role(Amount, why=Reason.LONG_TAIL)
        if column in logged and isinstance(column, Measurement)
        else column
        for column in columns
    ]


def _coding(
    used: list[Role],
    cells: Array,
    counts: Array | None,
    metric: Any,
    scale: str | None,
    weights: dict[Any, float],
) -> Coding:
    if scale == "auto" and (metric in ("cosine", "precomputed") or is_pairwise(metric)):
        coding = _coding(used, cells, counts, metric, None, weights)
        coding.reason = f"the metric is {metric_name(metric)}"
        return coding
    are_plain = all(isinstance(column, Measurement | Rating) for column in used)
    if are_plain and scale != "auto" and not weights and not np.isnan(cells).any():
        return _scaling(cells, counts, scale)
    rows = _rows_to_learn_from(cells, counts, _ROWS_TO_LEARN_FROM)
    return fit_coding(used, rows, None if scale == "none" else scale, metric, weights)


def _scaling(cells: Matrix, counts: Array | None, scale: str | None) -> Scaling:
    if scale is None or scale == "none":
        return Scaling()
    return Scaling.learn(_rows_to_learn_from(cells, counts, _ROWS_FOR_STATISTICS), scale)


def _rows_to_learn_from(cells: Matrix, counts: Array | None, most: int) -> Matrix:
    """Return the table with each row repeated by its count, or ``most`` of those rows."""
    if counts is None and cells.shape[0] <= most:
        return cells
    order = canonical_order(cells, counts)
    return cells[order[expanded_rows(None if counts is None else counts[order], len(order), most)]]
