"""Version 1 of the recipe, which took the table in its own order and levels by their value."""

import numpy as np

from ..objectives import Array, Matrix, UnsortedSpace
from ..recipe.roles.column import Column
from ..recipe.skew import gain_from_logs
from ..recipe.version import RecipeVersion


class RecipeVersion1(RecipeVersion):
    number, valley_version, space_type = 1, 2, UnsortedSpace
    finds_series, keeps_spelling = False, False
    knows_kinds, most_compared = False, np.inf

    def row_order(self, X: Matrix, counts: Array | None = None) -> Array:
        return np.arange(X.shape[0])

    def column_order(self, cells: Array) -> Array:
        return np.arange(cells.shape[1])

    def sort_levels(self, used: list[Column], cells: Array, counts: Array | None) -> list[Column]:
        return used

    def are_amounts(self, columns: list[Array]) -> Array:
        return gain_from_logs(columns, heeds_far_groups=False)

    def principal_axes(self, points: Array) -> tuple[Array, Array]:
        return np.linalg.eigh(np.atleast_2d(np.cov(points.T)))


VERSION_1 = RecipeVersion1()
