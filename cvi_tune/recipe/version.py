"""The steps that differ between versions of the recipe. Those of earlier ones are in _compat."""

import numpy as np

from ..objectives import Array, Matrix, Space, column_order, distinct_rows, row_order
from .levels import sort_levels
from .roles.column import Column
from .skew import gain_from_logs


class RecipeVersion:
    # Stored with a study. It changes whenever a table would get other points.
    number = 2
    # Of the valley geometry that gives the verdict
    valley_version = 3
    space_type: type[Space] = Space
    # Whether evenly spaced numbers, such as hours, may be a file's header
    finds_series = True
    keeps_spelling = True
    # Whether it guesses at more than numbers, categories and places
    knows_kinds = True
    most_compared: float = 2000

    def row_order(self, X: Matrix, counts: Array | None = None) -> Array:
        return row_order(X, counts)

    def column_order(self, cells: Array) -> Array:
        return column_order(cells[distinct_rows(cells, False)[0]])

    def sort_levels(self, used: list[Column], cells: Array, counts: Array | None) -> list[Column]:
        return sort_levels(used, cells, counts)

    def are_amounts(self, columns: list[Array]) -> Array:
        return gain_from_logs(columns, heeds_far_groups=True)

    def principal_axes(self, points: Array) -> tuple[Array, Array]:
        """The variances, ascending, and their axes as columns. The shorter side sets the cost."""
        if points.shape[1] <= len(points):
            return np.linalg.eigh(np.atleast_2d(np.cov(points.T)))
        centred = points - points.mean(axis=0)
        squares, scores = np.linalg.eigh(centred @ centred.T)
        return squares / (len(points) - 1), centred.T @ scores / np.sqrt(squares.clip(1e-300))


LATEST = RecipeVersion()
