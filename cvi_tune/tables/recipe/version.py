"""The steps that differ between versions of the recipe. Those of earlier ones are in _compat."""

from typing import Any

import numpy as np

from ...objectives import (
    Array,
    Matrix,
    Space,
    column_order,
    distinct_columns,
    distinct_rows,
    in_usual_storage,
    row_order,
)
from ...points.lattice import has_one_peak
from ...points.weights import expanded_rows
from ..roles.category import sort_levels
from ..roles.column import Column, spans_of
from ..table import Table
from .choosing import RoleChooser
from .coders import inliers, present
from .doubts import hint_of_a_log
from .gaps import with_blanks
from .influence import telling_together, weigh
from .log_steps import LogSteps
from .names import are_axes
from .proofs import share_a_unit
from .scaling import are_amounts, with_idle_rows_apart


class RecipeVersion:
    # Stored with a study. It changes whenever a table would get other points.
    number = 3
    # Of the valley geometry that gives the verdict
    valley_version = 4
    space_type: type[Space] = Space
    # Whether evenly spaced numbers, such as hours, may be a file's header
    finds_series = True
    chooser_type: type[RoleChooser] = RoleChooser
    log_steps = LogSteps()
    # Whether scale="auto" takes a small sparse matrix as it takes its dense form
    densifies = True
    # Whether a search tries other views and levels unasked
    explores = True
    # Whether it leaves out the trials that can hardly win
    is_sparing = True

    sort_levels = staticmethod(sort_levels)
    with_blanks = staticmethod(with_blanks)
    are_amounts = staticmethod(are_amounts)
    with_idle_rows_apart = staticmethod(with_idle_rows_apart)
    weigh = staticmethod(weigh)
    telling_together = staticmethod(telling_together)
    share_a_unit = staticmethod(share_a_unit)
    hint_of_a_log = staticmethod(hint_of_a_log)
    has_one_peak = staticmethod(has_one_peak)

    def row_order(self, X: Matrix, counts: Array | None = None) -> Array:
        X = in_usual_storage(X)
        once = distinct_columns(X)
        return row_order(X if len(once) == X.shape[1] else X[:, once], counts)

    def are_coordinates(self, columns: list[Column], cells: Array) -> bool:
        """Whether the columns are axes such as x and y, which keep their shape exactly."""
        spans, names = spans_of(columns), [c.name for c in columns if c.is_clustered]
        values = (inliers(present(cells[:, at])) for name in names for at in spans[name])
        return are_axes(names) and self.share_a_unit(names, list(values))

    def table_of(self, X: Any) -> Table:
        return Table.of(X)

    def column_order(self, cells: Array) -> Array:
        return column_order(cells[distinct_rows(cells, False)[0]])

    def rows_to_learn_from(self, X: Matrix, counts: Array | None, most: int) -> Matrix:
        """Return the expanded table, or ``most`` of its rows."""
        if counts is None and X.shape[0] <= most:
            return X
        order = self.row_order(X, counts)
        return X[order[expanded_rows(None if counts is None else counts[order], len(order), most)]]

    def principal_axes(self, points: Array) -> tuple[Array, Array]:
        """Return the variances, ascending, and their axes. The shorter side sets the cost."""
        if points.shape[1] <= len(points):
            return np.linalg.eigh(np.atleast_2d(np.cov(points.T)))
        centred = points - points.mean(axis=0)
        squares, scores = np.linalg.eigh(centred @ centred.T)
        return squares / (len(points) - 1), centred.T @ scores / np.sqrt(squares.clip(1e-300))


LATEST = RecipeVersion()
