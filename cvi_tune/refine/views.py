"""The views of a prepared table: which apply, and the table as each one sees it."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.stats import zscore

from ..objectives import (
    FEW_ROWS,
    MOST_DENSE_CELLS,
    Array,
    Matrix,
    column_order,
    dense,
    distinct_columns,
    distinct_rows,
)
from ..output.messages import noting
from ..points.inputs import as_rows
from ..points.views import BY, LOCAL, OWN, SHAPE, WITHOUT
from ..study.problem import Problem
from ..study.settings import Setting
from ..tables.dataset import TableDataset
from ..tables.recipe.arrays import extent
from ..tables.recipe.learning import learn_recipe
from ..tables.recipe.variable import Variable
from ..tables.recipe.views import Local, Shape
from ..tables.roles.role import names_in, with_starts
from .blocks import blocks_of
from .restating import with_stand_ins

# The k that are tried in a view that is not searched. Only Gaussians gain from the local one.
_BRIEFLY = {LOCAL: {"gmm": [2, 3, 4, 6]}, SHAPE: {"kmeans": [2, 3, 4, 5, 6, 8]}}
_OTHERWISE = {"kmeans": [2, 3, 4, 5], "lca": [2, 3, 4]}
_FEWEST_ROWS = 20
_MOST_AXES = 500
_FEWEST_SHAPE_COLUMNS = 2
_FEWEST_TO_TRY_SHAPE = 4
_ROWS_FOR_VALUES = 1000
# Shape is tried where the rows' means hold this share of the variance, beyond chance.
_LEAST_SIZE_SHARE = 0.3
# Or where a tenth of the curves swing this many times as far as another tenth.
_LEAST_SWING = 2
# The local view needs its own neighbours, whose cost grows with the square of the rows.
_MOST_ROWS_TO_TRY_LOCAL = 4000


class UnfitViewError(ValueError):
    """A view does not apply to this table."""


def in_view(dataset: TableDataset, view: str) -> TableDataset:
    """A table as a view sees it, with the same sample."""
    if view == OWN:
        return dataset
    if dataset.options["metric"] not in ("euclidean", "cosine", "manhattan"):
        raise UnfitViewError(f"The view {view!r} needs columns and a plain metric. Drop the view.")
    if view not in (LOCAL, SHAPE):
        left_out = _not_named(dataset, view) if view.startswith(BY) else _named(dataset, view)
        return _without(dataset, left_out, view)
    learnt = _local(dataset) if view == LOCAL else _shape(dataset)
    recipe = replace(dataset.recipe, view=learnt, metric="euclidean")
    return replace(dataset, recipe=recipe, view=view)


def views_to_try(dataset: TableDataset, labels: Array) -> list[str]:
    """Name the views that may show more than these labels of the searched rows do."""
    space = dataset.points.space
    is_plain = dataset.options["metric"] in ("euclidean", "cosine")
    if not is_plain or space.n_rows < _FEWEST_ROWS or not _is_manageable(space.rows):
        return []
    views = [_by(block.names) for block in blocks_of(dataset) if block.is_outvoted_in(labels)]
    if space.answers or not all(c.is_numeric for c in dataset.recipe.used if c.is_clustered):
        return views
    if _differ_in_size(dataset):
        views.append(SHAPE)
    is_cheap = space.rows.shape[1] > 1 and space.n_rows <= _MOST_ROWS_TO_TRY_LOCAL
    if is_cheap and not dataset.options["column_weights"]:  # which whitening would undo
        views.append(LOCAL)
    return views


def brief_settings(problem: Problem) -> list[Setting]:
    """The few settings that are tried in a view that is not the one searched."""
    low, high = problem.k_range
    settings = []
    for name, ks in _BRIEFLY.get(problem.points.view, _OTHERWISE).items():
        for k in [k for k in ks if low <= k <= high] or [low]:
            if name in problem.pool and k < problem.points.whole_cache.space.n_distinct:
                settings.append(Setting(name, {"k": k}))
    return settings


def _is_manageable(rows: Matrix) -> bool:
    is_small = rows.shape[0] * rows.shape[1] <= MOST_DENSE_CELLS
    return is_small or (not sparse.issparse(rows) and min(rows.shape) <= _MOST_AXES)


def _distinct(rows: Matrix, view: str) -> tuple[Array, Array]:
    """The distinct rows, and the positions of the columns that vary, both in a canonical order."""
    if sparse.issparse(rows) and not _is_manageable(rows):
        raise UnfitViewError(f"The table is too large for the view {view!r}. Pass fewer columns.")
    rows = dense(rows)
    columns = distinct_columns(rows)
    least, most = extent(rows[:, columns])
    columns = columns[least < most]
    if len(columns):
        columns = columns[column_order(rows[:, columns])]
        rows = rows[distinct_rows(rows[:, columns])[0]]
    return rows, columns


def _local(dataset: TableDataset) -> Local:
    rows, sources = _distinct(dataset.points.space.rows, LOCAL)
    if len(rows) < 3 or not len(sources):
        raise UnfitViewError("The view 'local' needs at least 3 different rows. Drop the view.")
    return Local.learn(rows, sources, dataset.recipe.metric == "cosine")


def _sized_cells(dataset: TableDataset) -> tuple[list[int], bool]:
    """The cells that have a size: the longest curve's, or else the numbers'; and which it is."""
    starts = dict(with_starts(dataset.recipe.read_as))
    curves = [
        list(range(at, at + column.width)) for column, at in starts.items() if column.is_curve
    ]
    if curves:
        return max(curves, key=len), True
    return [
        at for column, at in starts.items() if column.is_one_number and not column.is_date
    ], False


def _shape(dataset: TableDataset) -> Shape:
    sources, is_curve = _sized_cells(dataset)
    if len(sources) >= _FEWEST_SHAPE_COLUMNS:
        cells = dataset.recipe.corrected(dataset.searched_cells)
        rows, varying = _distinct(cells[:, sources], SHAPE)
        kept = np.arange(len(sources)) if is_curve else varying
        if len(kept) >= _FEWEST_SHAPE_COLUMNS:
            is_scaled = dataset.recipe.coding.scale is not None
            shape = Shape.learn(rows, kept, is_curve, is_scaled)
            if shape.floor is not None or len(kept) > _FEWEST_SHAPE_COLUMNS:
                return replace(shape, sources=np.array(sources)[kept])
    raise UnfitViewError(
        "The view 'shape' needs a curve, three columns of numbers, or two of positive ones. Drop "
        "the view, or give such columns the role 'curve' or 'measurement'."
    )


def _differ_in_size(dataset: TableDataset) -> bool:
    """Whether the rows are measurements or curves that differ much in their size."""
    sources, is_curve = _sized_cells(dataset)
    if len(sources) < _FEWEST_TO_TRY_SHAPE:
        return False
    cells = dense(dataset.recipe.corrected(dataset.searched_cells)[:, sources]).astype(float)
    cells = cells[~np.isnan(cells).any(axis=1)][:, distinct_columns(cells)]
    if len(cells) < _FEWEST_ROWS or len(np.unique(cells[:_ROWS_FOR_VALUES])) < 2 * FEW_ROWS:
        return False
    if is_curve:
        low, high = np.quantile(cells.std(axis=1), [0.1, 0.9])
        if high > _LEAST_SWING * low:
            return True
    elif (cells > 0).all():
        cells = np.log(cells)
    cells = cells[:, np.ptp(cells, axis=0) > 0]
    if cells.shape[1] < _FEWEST_TO_TRY_SHAPE:
        return False
    share = zscore(cells).mean(axis=1).var()
    by_chance = 1 / cells.shape[1]
    return bool((share - by_chance) / (1 - by_chance) > _LEAST_SIZE_SHARE)


def _variables(dataset: TableDataset) -> list[Variable]:
    """The single columns that are clustered on, over the searched rows. A log's have no say."""
    cells = dataset.searched_cells
    names = dataset.recipe.names or []
    if dataset.recipe.log or sparse.issparse(cells) or len(set(names)) < len(names):
        return []
    return [
        Variable(column.name, cells[:, at].astype(float), column.levels)
        for column, at in with_starts(dataset.recipe.read_as)
        if column.is_clustered and (column.is_one_number or column.levels)
    ]


def _by(names: list[Any]) -> str:
    """The name of the view of some columns alone."""
    return f"{BY} {', '.join(map(_in_words, names))}"


def _in_words(name: Any) -> str:
    return f"column {name}" if isinstance(name, int) else str(name)


def _not_named(dataset: TableDataset, view: str) -> list[Any]:
    """The columns that are clustered on, less those that a view is by."""
    others = names_in(column for column in dataset.recipe.read_as if column.is_clustered)
    unread = f",{view.removeprefix(BY)},"
    # The longest name goes first, since a name may hold a comma.
    for name in sorted(others, key=lambda name: -len(str(name))):
        listed = f", {_in_words(name)},"
        if listed in unread:
            unread = unread.replace(listed, ",", 1)
            others.remove(name)
    if unread != ",":
        raise UnfitViewError(
            f"The view {view!r} names what is no column that is clustered on: "
            f"{unread.strip(', ')}. Check the names, and put a comma and a space between them."
        )
    return others


def _named(dataset: TableDataset, view: str) -> list[Any]:
    """The column that a view is to be without, and its stand-ins."""
    variables = _variables(dataset)
    named = [variable for variable in variables if f"{WITHOUT} {variable.name}" == view]
    if not named:
        raise UnfitViewError(
            f"The view {view!r} names no column that is clustered on. Check the name."
        )
    return with_stand_ins(named[0], variables)


def _without(dataset: TableDataset, names: list[Any], view: str) -> TableDataset:
    """Learn the recipe again, with some columns only described."""
    options = dataset.table_options
    # A column that follows from one of these would take its place.
    left = [column.name for column in dataset.recipe.as_given if column.follows_from in names]
    roles = {**(options.roles or {}), **dict.fromkeys([*names, *left], "describe")}
    weights = {n: w for n, w in (options.column_weights or {}).items() if n not in names}
    options = replace(options, roles=roles, column_weights=weights or None)
    with noting(), warnings.catch_warnings(action="ignore", category=UserWarning):  # said once
        try:
            learnt = learn_recipe(dense(as_rows(dataset.given)), options, dataset.sample_weight)
        except ValueError as error:  # what is left of the table may not be enough
            raise UnfitViewError(f"The view {view!r} cannot be made. {error}") from error
    cells = learnt.cells
    if dataset.table and learnt.table:  # which may keep rows whose only gaps were in those columns
        cells = cells[learnt.table.data.index.isin(dataset.table.data.index)]
    return replace(dataset, recipe=learnt.recipe, cells=cells, view=view)
