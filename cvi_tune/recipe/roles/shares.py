"""The shares that a category's levels have of a customer's lines, in a log."""

from dataclasses import dataclass

import numpy as np

from ...objectives import Array
from ...table.table import Table
from ..coders import Coder, Vector
from ..variable import Pick, Variable
from .column import Block, Spans

_COLUMNS = (0.1, 2.0)


@dataclass(frozen=True)
class Shares(Block):
    """Their roots are taken, in which chance moves a small share as far as a large one."""

    role, done, title = "share", "kept as shares of one whole", "Taken as shares of a whole"
    keeps_columns = False

    def read(self, table: Table) -> Array:
        shares = np.maximum(table.block(self.names), 0)
        is_gap = np.isnan(shares).all(axis=1, keepdims=True)
        return np.where(is_gap, np.nan, np.sqrt(np.nan_to_num(shares)))

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        """They count as one column for each level in common use beyond the first."""
        usual = np.nan_to_num(cells[:, spans[self.name]] ** 2).mean(axis=0)
        n_common = usual.sum() ** 2 / max(usual @ usual, 1e-12)
        return [Vector(spans[self.name], n_columns=float(np.clip(n_common - 1, *_COLUMNS)))]

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        shares = table.block(self.names)
        columns = ((self.members[i], shares[:, i]) for i in pick(shares))
        return [Variable(*column, low_is_lack=True, is_share=True) for column in columns]
