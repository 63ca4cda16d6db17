"""Versions 1 and 2 of the recipe, as overrides of today's steps.

Both took a column's name at its word, and clustered on copies and on the columns that labelling
adds.
Version 1 also took the table in its own order and levels by their value, and it guessed at nothing
but numbers, categories and places.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..objectives import Array, AsStoredSpace, Matrix, Space, UnsortedSpace, row_order
from ..recipe.choosing import RoleChooser
from ..recipe.coders import Coder, Number, Vector
from ..recipe.gap_codes import Codes, guess_codes
from ..recipe.influence import Influence, weigh_by_agreement
from ..recipe.names import are_axes, is_named_as_labelling
from ..recipe.roles.clues import Clues
from ..recipe.roles.column import Column
from ..recipe.scaling import fit_better_logged, is_skewed, percentiles
from ..recipe.version import RecipeVersion
from ..table.table import Table
from . import guesses
from .dates import LogSteps2, series_among
from .units import find_units


class _Clues2(Clues):
    is_added = False
    series_among = staticmethod(series_among)

    def proves(self, role: str, proof: Callable[..., bool], values: Array, *more: Any) -> bool:
        return True

    def lengths_of(self, curves: Array) -> Array:
        return np.full(len(curves), curves.shape[1])

    @property
    def holds_dates(self) -> bool:
        return guesses.are_dates(self.name, self.values, len(self.table.kinds))

    @property
    def counts_rows(self) -> bool:
        return self.may_be_codes and guesses.are_row_numbers(self.name, self.values)

    @property
    def is_labelling(self) -> bool:
        return is_named_as_labelling(self.name)


class _RoleChooser2(RoleChooser):
    clues_type: ClassVar[type[Clues]] = _Clues2
    find_units = staticmethod(find_units)
    guess_codes = staticmethod(partial(guess_codes, proof=lambda values: True))

    def _allow_for_gaps(self) -> None:
        pass

    def _describe_copies(self) -> None:
        pass

    @staticmethod
    def with_float32(codes: Codes) -> Codes:
        return codes


class RecipeVersion2(RecipeVersion):
    number, valley_version, densifies, explores, is_sparing = 2, 3, False, False, False
    space_type: type[Space] = AsStoredSpace
    chooser_type: type[RoleChooser] = _RoleChooser2
    log_steps = LogSteps2()
    share_a_unit = staticmethod(guesses.share_a_unit)

    def row_order(self, X: Matrix, counts: Array | None = None) -> Array:
        return row_order(X, counts)

    @staticmethod
    def has_one_peak(cells: Matrix) -> bool:
        return False

    def are_coordinates(self, columns: list[Column], cells: Array) -> bool:
        return are_axes(column.name for column in columns)

    def with_idle_rows_apart(self, numbers: list[Number], cells: Array) -> list[Number]:
        return numbers

    def telling_together(self, coders: list[Coder], cells: Array) -> Vector | None:
        return None

    def table_of(self, X: Any) -> Table:
        return Table.of(X).as_once_read()


class _Clues1(_Clues2):
    is_open, is_reference, as_written, words_each = False, False, False, 0.0

    def is_mostly_empty(self, n_filled: float, n_rows: float) -> bool:
        return n_filled < n_rows / 2

    def name_levels(self, order: list[Any] | None, as_written: bool = False) -> dict[str, Any]:
        return super().name_levels(order, as_written)

    @property
    def ranks(self) -> list[Any] | None:
        return self.table.order(self.name)

    scale_steps = ranks


class _RoleChooser1(_RoleChooser2):
    clues_type, may_join_columns = _Clues1, False

    def _possible_numbers(self) -> list[Any]:
        return []

    def _find_text(self) -> None:
        pass


class RecipeVersion1(RecipeVersion2):
    number, valley_version, finds_series = 1, 2, False
    space_type, chooser_type = UnsortedSpace, _RoleChooser1

    def row_order(self, X: Matrix, counts: Array | None = None) -> Array:
        return np.arange(X.shape[0])

    def sort_levels(self, used: list[Column], cells: Array, counts: Array | None) -> list[Column]:
        return used

    def with_blanks(self, used: list[Column], cells: Array) -> list[Column]:
        return used

    def are_amounts(self, columns: list[Array]) -> Array:
        return fit_better_logged(columns, raw := percentiles(columns), is_skewed(raw))

    def weigh(self, coders: list[Coder], vectors: list[Vector], cells: Array) -> Influence:
        return weigh_by_agreement(coders, vectors, cells, most_compared=np.inf)

    def hint_of_a_log(self, table: Table, columns: list[Column]) -> list[str]:
        return []

    def column_order(self, cells: Array) -> Array:
        return np.arange(cells.shape[1])

    def principal_axes(self, points: Array) -> tuple[Array, Array]:
        return np.linalg.eigh(np.atleast_2d(np.cov(points.T)))


VERSION_1, VERSION_2 = RecipeVersion1(), RecipeVersion2()
