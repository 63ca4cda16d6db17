"""Learning a table's recipe."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...objectives import (
    Array,
    Matrix,
    check_data,
    is_pairwise,
    metric_name,
)
from ...output.messages import warn
from ...output.text import counted
from ...points.units import STRAIGHT, rows_to_learn_from
from ...points.weights import checked_weights, counts_of
from ..reading.frames import TableError, as_sparse, is_frame
from ..roles.category import Batch
from ..roles.clues import Clues
from ..roles.counts import Counts
from ..roles.numbers import Amount, Measurement, Rating
from ..roles.role import Reason, Role, owners_of
from ..roles.unused import Weight
from ..table import Table
from .arrays import means_of
from .batches import Batches
from .choosing import Asked, RoleChooser, checked_roles
from .coders import Number
from .customers import Customers
from .fitted import Coding, FittedRecipe, read_cells
from .fitting import fit_coding
from .gaps import columns_with_blanks
from .level_order import sort_levels
from .log_plan import plan_log
from .names import matching
from .odd_cells import find_odd_cells
from .options import TableOptions, check_options, wanted_columns
from .plain_numbers import holds_codes, is_large_and_sparse, is_mixed, ready_columns
from .scaling import Scaling
from .unlike import quantiles_of
from .weights import check_clustered, checked_column_weights, row_weights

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

    def settled(self, said: Iterable[str]) -> "Learnt":
        """Stop at a question that the values left open, or else note how the table was read."""
        if self.table is None:
            return self
        if self.table.questions:
            raise TableError(self.table.questions[0])
        return self._replace(table=self.table.saying(guesses=[*said, *self.table.guesses]))


def learn_recipe(
    X: Any, options: TableOptions, sample_weight: Any, table: Table | None = None
) -> Learnt:
    """Learn the recipe of plain numbers, of sparse counts, of a log or of any other table.

    ``table`` is that of X, if it has been made already.
    """
    check_options(options)
    if options.scale is not None or not _gets_the_recipe(X, options):
        return _for_any_input(X, options, sample_weight, table)
    whole = replace(options, scale="auto")
    if _asks_for_table(options) or options.metric == "precomputed" or is_large_and_sparse(X):
        return _for_any_input(X, whole, sample_weight, table)
    table = table or Table.of(X)
    ready = ready_columns(table, options)
    if not ready:
        return _for_any_input(table if as_sparse(X) is None else X, whole, sample_weight)
    as_they_are = replace(options, scale="none")
    if isinstance(X, Table) or ready.names != list(table.kinds):
        settled = {name: Measurement(name, Reason.NUMBERS) for name in ready.names}
        as_they_are.roles = {**(options.roles or {}), **ready.left_out, **settled}
        X = table
    learnt = _for_any_input(X, as_they_are, sample_weight)
    learnt.recipe.coding.reason = f"the columns are {ready.kind}"
    return learnt


def _gets_the_recipe(X: Any, options: TableOptions) -> bool:
    """Whether X gets the whole recipe by default, unless its numbers are ready as they are."""
    if options.metric == "precomputed":
        return is_more_than_numbers(X, options)
    if _asks_for_table(options) or isinstance(X, Table) or is_frame(X):
        return True
    return options.missing_values is None and holds_codes(X)


def _asks_for_table(options: TableOptions) -> bool:
    is_log = options.by is not None
    return bool(
        is_log or options.text_model or options.centre_rows or options.metric == "haversine"
    )


def is_more_than_numbers(X: Any, options: TableOptions) -> bool:
    """Whether X, or what is said of it, takes guessing the columns' roles under any scale."""
    if _asks_for_table(options) or isinstance(X, Table):
        return True
    return is_frame(X) and (options.missing_values is not None or is_mixed(X))


def _for_any_input(
    X: Any, options: TableOptions, sample_weight: Any, table: Table | None = None
) -> Learnt:
    """Learn a recipe in which no scale means an array's default."""
    metric = options.metric
    are_distances = metric == "precomputed"
    has_choice = (options.columns is not None or bool(options.missing)) and not are_distances
    has_figures = options.missing_values is not None or options.column_weights is not None
    needs_dense = _asks_for_table(options) or has_choice or has_figures
    is_whole = is_more_than_numbers(X, options)
    if not (is_whole or needs_dense or options.roles or options.scale == "auto"):
        return _for_numbers(X, options, sample_weight)
    counts = None if needs_dense else _for_sparse_counts(X, options, sample_weight)
    if counts:
        return counts
    if is_large_and_sparse(X) and not (options.roles or needs_dense):
        return _for_numbers(X, options, sample_weight)
    if sparse.issparse(X) or (are_distances and not isinstance(X, Table)):
        if options.roles or needs_dense:
            raise ValueError("Roles, weights and the like need a dense table. Pass a DataFrame.")
        if are_distances:
            return _for_numbers(X, options, sample_weight)
        X = check_data(X, metric).toarray()
    table = table or Table.of(X)
    if options.by is None:
        asked = matching(table, checked_roles(options.roles))
        if not is_whole and options.scale != "auto":  # which alone guesses roles in plain numbers
            numbers = wanted_columns(table, options) or table.kinds
            asked = dict.fromkeys(numbers, Measurement) | asked
        learnt = _for_a_table(table, asked, options, row_weights(table, asked, sample_weight))
    else:
        learnt = _for_a_log(table, options, sample_weight)
    for doubt in learnt.table.doubts:
        warn(doubt)
    return learnt


def _for_numbers(X: Any, options: TableOptions, sample_weight: Any) -> Learnt:
    metric = options.metric
    cells = check_data(X, metric)
    weights = checked_weights(sample_weight, cells.shape[0])
    names = list(X.columns) if hasattr(X, "columns") else None
    coding = _scaling(cells, counts_of(weights), options)
    recipe = FittedRecipe(coding, metric, None, names, cells.shape[1], quantiles_of(cells, metric))
    return Learnt(recipe, cells, weights)


def _for_sparse_counts(X: Any, options: TableOptions, sample_weight: Any) -> Learnt | None:
    """Learn a sparse table if all of its columns are one block of counts."""
    matrix = as_sparse(X)
    if options.metric not in STRAIGHT or matrix is None or 0 in matrix.shape:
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
    weights = checked_weights(sample_weight, matrix.shape[0])
    return _fitted(table, blocks, weights, replace(options, scale="auto"))


def _for_a_log(lines: Table, options: TableOptions, sample_weight: Any) -> Learnt:
    if sample_weight is not None or Weight in checked_roles(options.roles).values():
        raise ValueError("A log takes no weights. Drop them, or sum it up yourself.")
    log, roles, read = plan_log(lines, options)
    table, customers, _ = log.summary(lines, {name: name for name in log.names})
    table = table.noting(notes=log.notes(customers), questions=read.questions)
    table = table.saying(guesses=list(dict.fromkeys(table.guesses + read.guesses)))
    options = replace(options, columns=None, missing_values=())
    learnt = _for_a_table(table, matching(table, roles), options, None)
    log.keep_only(set(learnt.recipe.needed))
    learnt.recipe.log = log
    kept = table.data.index.get_indexer(learnt.table.data.index)
    return learnt._replace(customers=customers.only(kept), lines=lines)


def _for_a_table(
    table: Table, asked: Asked, options: TableOptions, weights: Array | None
) -> Learnt:
    chooser = RoleChooser(table, asked, options, counts_of(weights))
    columns = chooser.choose(checked_column_weights(table, options.column_weights))
    table = chooser.table
    if options.missing == "drop":
        cells = read_cells(table, [column for column in columns if column.is_used])
        has_gap = np.isnan(cells).any(axis=1)
        table = table.without("missing values", table.data.index[has_gap]).check_rows()
        if weights is not None:
            weights = checked_weights(weights[~has_gap], len(table.data))
    elif options.missing == "impute":
        table = _impute(table, columns)
    return _fitted(table, columns, weights, options)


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
    table: Table, columns: list[Role], weights: Array | None, options: TableOptions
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
    odd = None
    is_log = options.by is not None  # whose totals hold no typos
    if options.scale == "auto" and metric in STRAIGHT and not is_log:
        odd = find_odd_cells(used, cells, counts)
    if odd:
        corrected = odd(cells)
        table = table.noting(guesses=[odd.in_words(table, used, cells)])
    for column in used:
        if isinstance(column, Batch):
            batches.append(Batches.learn(column, used, rows_to_learn_from(corrected, counts)))
            corrected = batches[-1](corrected)
    coding = _coding(table, used, corrected, counts, options)
    recipe = FittedRecipe(
        coding,
        "euclidean" if metric == "haversine" else metric,
        _with_amounts(columns, owners_of(used), coding),
        list(table.kinds),
        cells.shape[1],
        quantiles_of(cells, metric),
        batches,
        odd,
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
    table: Table, used: list[Role], cells: Array, counts: Array | None, options: TableOptions
) -> Coding:
    metric = options.metric
    scale = options.scale
    if scale == "auto" and (metric in ("cosine", "precomputed") or is_pairwise(metric)):
        coding = _coding(table, used, cells, counts, replace(options, scale="none"))
        coding.reason = f"the metric is {metric_name(metric)}"
        return coding
    check_clustered(table, used, options.column_weights or {})
    weights = checked_column_weights(table, options.column_weights)
    are_plain = all(isinstance(column, Measurement | Rating) for column in used)
    if not (scale == "auto" or weights or not are_plain or np.isnan(cells).any()):
        return _scaling(cells, counts, options)
    rows = rows_to_learn_from(cells, counts)
    if scale is not None:
        return fit_coding(used, rows, None if scale == "none" else scale, metric, weights)
    numbers = rows[:, [column.is_one_number for column in owners_of(used)]]
    filled = np.where(np.isnan(numbers), means_of(numbers), numbers)
    default = Scaling.by_default(filled, None, metric) if filled.size else Scaling()
    coding = fit_coding(used, rows, default.scale, metric, weights)
    coding.reason = default.reason
    return coding


def _scaling(cells: Matrix, counts: Array | None, options: TableOptions) -> Scaling:
    """Scale plain numbers as asked, or else as their units need."""
    if options.scale in ("standard", "robust"):
        return Scaling.learn(rows_to_learn_from(cells, counts, _ROWS_FOR_STATISTICS), options.scale)
    return Scaling() if options.scale else Scaling.by_default(cells, counts, options.metric)
