"""The views of a prepared table: which apply, and the table as each one sees it."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..objectives import (
    FEW_ROWS,
    MOST_DENSE_CELLS,
    Array,
    column_order,
    dense,
    distinct_columns,
    distinct_rows,
)
from ..output.messages import option
from ..points.views import LOCAL, OWN, SHAPE, WITHOUT
from ..tables.dataset import TableDataset
from ..tables.recipe.distances import squared
from ..tables.recipe.learning import learn_recipe
from ..tables.recipe.variable import OTHER, Variable
from ..tables.recipe.views import Local, Shape, View
from ..tables.roles.column import spans_of
from .restating import restating_columns, with_stand_ins

_FEWEST_SHAPE_COLUMNS, _FEWEST_TO_TRY_SHAPE = 2, 4
# Shape is tried where the rows' means hold this share of the variance, beyond chance.
_LEAST_SIZE_SHARE = 0.3
# Or where a tenth of the curves swing this many times as far as another tenth.
_LEAST_SWING = 2
_FEWEST_ROWS = 20
# The local view needs its own neighbours, whose cost grows with the square of the rows.
_MOST_ROWS_TO_TRY_LOCAL = 4000


class UnfitViewError(ValueError):
    """A view does not apply to this table."""


def check_view(view: Any) -> None:
    if view not in (None, OWN, LOCAL, SHAPE) and not str(view).startswith(f"{WITHOUT} "):
        raise ValueError(
            f"Unknown {option('view')} {view!r}. Use 'shape', 'local', or one from the shortlist."
        )


def in_view(own: TableDataset, view: str, X: Any) -> TableDataset:
    """The table as a view sees it, with the same sample. ``X`` is what ``own`` was made of."""
    if view == OWN:
        return own
    if own.options.metric not in ("euclidean", "cosine", "manhattan"):
        raise UnfitViewError(f"The view {view!r} needs columns and a plain metric. Drop the view.")
    if view not in (LOCAL, SHAPE):
        return _without(own, view, X)
    learnt: View = _local(own) if view == LOCAL else _shape(own)
    recipe = replace(own.recipe, view=learnt, metric="euclidean")
    return replace(own, recipe=recipe, view=view, frame=None)


def views_to_try(own: TableDataset, labels: Array) -> list[str]:
    """Name the views that may show more than these labels of the searched rows do."""
    recipe, points, views = own.recipe, own.points, []
    if own.options.metric not in ("euclidean", "cosine") or points.n_rows < _FEWEST_ROWS:
        return []
    if not _is_manageable(points.rows):
        return []
    if names := restating_columns(_variables(own), labels):
        views.append(f"{WITHOUT} {names[0]}")
    if points.answers is None and all(c.is_numeric for c in recipe.used if c.is_clustered):
        views += [SHAPE] * _differ_in_size(own)
        is_cheap = points.rows.shape[1] > 1 and points.n_rows <= _MOST_ROWS_TO_TRY_LOCAL
        # Whitening would undo the user's weights.
        views += [LOCAL] * (is_cheap and not own.options.column_weights)
    return views


def _is_manageable(rows: Any) -> bool:
    n_cells = rows.shape[0] * rows.shape[1]
    return n_cells <= MOST_DENSE_CELLS or (not sparse.issparse(rows) and min(rows.shape) <= 500)


def _distinct(rows: Any, view: str) -> tuple[Array, Array]:
    """The distinct rows, and the positions of the columns that vary, both in a canonical order."""
    if sparse.issparse(rows) and not _is_manageable(rows):
        raise UnfitViewError(f"The table is too large for the view {view!r}. Pass fewer columns.")
    rows = dense(rows)
    once = distinct_columns(rows)
    once = once[np.fmax.reduce(rows)[once] > np.fmin.reduce(rows)[once]]
    if len(once):
        once = once[column_order(rows[:, once])]
        rows = rows[distinct_rows(rows[:, once], False)[0]]
    return rows, once


def _local(own: TableDataset) -> Local:
    rows, sources = _distinct(own.points.rows, LOCAL)
    if len(rows) < 3 or not len(sources):
        raise UnfitViewError("The view 'local' needs at least 3 different rows. Drop the view.")
    return Local.learn(rows, sources, own.recipe.metric == "cosine")


def _size_cells(own: TableDataset) -> tuple[list[int], bool]:
    """The cells that have a size: the longest curve's, or else the numbers'; and which it is."""
    if own.recipe.columns is None:
        return list(range(own.recipe.width)), False
    spans = spans_of(used := own.recipe.used)
    if curves := [spans[column.name] for column in used if column.is_curve]:
        return max(curves, key=len), True
    return [spans[c.name][0] for c in used if c.is_one_number and not c.is_date], False


def _shape(own: TableDataset) -> Shape:
    at, is_curve = _size_cells(own)
    cells = own.recipe.corrected(own.searched_cells)
    if len(at) >= _FEWEST_SHAPE_COLUMNS:
        rows, once = _distinct(cells[:, at], SHAPE)
        kept = np.arange(len(at)) if is_curve else once
        if len(kept) >= _FEWEST_SHAPE_COLUMNS:
            is_scaled = own.recipe.coding.scale is not None
            shape = Shape.learn(rows, kept, is_curve, is_scaled)
            if shape.floor is not None or len(kept) > _FEWEST_SHAPE_COLUMNS:
                return replace(shape, sources=np.array(at)[kept])
    raise UnfitViewError(
        "The view 'shape' needs a curve, three columns of numbers, or two of positive ones. Drop "
        "the view, or give such columns the role 'curve' or 'measurement'."
    )


def _differ_in_size(own: TableDataset) -> bool:
    """Whether the rows are measurements or curves that differ much in their size."""
    at, is_curve = _size_cells(own)
    if len(at) < _FEWEST_TO_TRY_SHAPE:
        return False
    cells = dense(own.recipe.corrected(own.searched_cells)[:, at]).astype(float)
    cells = cells[~np.isnan(cells).any(axis=1)][:, distinct_columns(cells)]
    if len(cells) < _FEWEST_ROWS or len(np.unique(cells[:1000])) < 2 * FEW_ROWS:
        return False
    if is_curve:
        low, high = np.quantile(cells.std(axis=1), [0.1, 0.9])
        if high > _LEAST_SWING * low:
            return True
    elif (cells > 0).all():
        cells = np.log(cells)
    cells = (cells - cells.mean(axis=0))[:, np.ptp(cells, axis=0) > 0]
    if (width := cells.shape[1]) < _FEWEST_TO_TRY_SHAPE:
        return False
    share = (cells / cells.std(axis=0)).mean(axis=1).var()
    return bool((share - 1 / width) / (1 - 1 / width) > _LEAST_SIZE_SHARE)


def _variables(own: TableDataset) -> list[Variable]:
    """The single columns that are clustered on, over the searched rows. A log's have no say."""
    recipe, cells = own.recipe, own.searched_cells
    if recipe.log:
        return []
    if recipe.columns is None:
        names = recipe.names or list(range(recipe.width))
        is_usable = len(set(names)) == len(names) and not sparse.issparse(own.cells)
        return list(map(Variable, names, cells.T.astype(float))) if is_usable else []
    spans = spans_of(recipe.used)
    return [
        Variable(c.name, cells[:, spans[c.name][0]], (*c.levels, OTHER) if c.levels else ())
        for c in recipe.used
        if c.is_clustered and c.width == 1 and c.keeps_columns and (c.is_one_number or c.levels)
    ]


def _without(own: TableDataset, view: str, X: Any) -> TableDataset:
    """Learn the recipe again, with a column and its stand-ins only described."""
    variables = _variables(own)
    named = [variable for variable in variables if f"{WITHOUT} {variable.name}" == view]
    if not named:
        raise UnfitViewError(
            f"The view {view!r} names no column that is clustered on. Check the name."
        )
    names, options = with_stand_ins(named[0], variables), own.options
    # A column that follows from one of these would take its place.
    left = [c.name for c in own.recipe.columns or () if c.follows_from in [*map(str, names)]]
    roles = {**(options.roles or {}), **dict.fromkeys([*names, *left], "describe")}
    weights = {n: w for n, w in (options.column_weights or {}).items() if n not in names}
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # they were said once
        others = replace(options, roles=roles, column_weights=weights or None)
        try:
            learnt = learn_recipe(*squared(dense(X), others))
        except ValueError as error:  # what is left of the table may not be enough
            raise UnfitViewError(f"The view {view!r} cannot be made. {error}") from error
    cells = learnt.cells
    if own.table and learnt.table:  # which may keep rows whose only gaps were in those columns
        cells = cells[learnt.table.data.index.isin(own.table.data.index)]
    return replace(own, recipe=learnt.recipe, cells=cells, view=view, frame=None)
