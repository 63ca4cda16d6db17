"""Batches that the search did not see, which are corrected from their own rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...objectives import Array, row_keys
from ...output.text import listed, shortened
from ..reading.levels import spelling_of
from ..roles.role import Role, owners_of
from ..table import Table
from .batches import ROWS_FOR_A_SHIFT, Batches

Shifts = dict[str, Array | None]  # by a batch's name. None is for one whose rows prove no shift.
_LEAST_ROWS = 20


def rows_of_new_batches(
    steps: list[Batches], table: Table, columns: list[Role], cells: Array
) -> dict[str, Array]:
    """Return each new batch's rows by its name, which joins its levels in all such columns."""
    owners = owners_of(columns)
    is_new = [cells[:, step.source] == len(owners[step.source].levels) for step in steps]
    rows = np.flatnonzero(np.any(is_new, axis=0))
    if not len(rows):
        return {}
    levels = []
    for step in steps:
        codes, distinct = table.distinct(owners[step.source].name, as_written=True)
        names = [(spelling_of(cell) or "").casefold() for cell in distinct]
        levels.append(np.array([*names, ""], object)[codes[rows]])
    joined = list(map(", ".join, zip(*levels, strict=True)))
    return {name: rows[at] for name, at in pd.Series(rows).groupby(joined).indices.items()}


@dataclass
class NewBatches:
    """Some cells of each new batch. Blocks add up to the same ones, however the rows are cut."""

    cells: dict[str, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: Mapping[str, Array], cells: Array) -> "NewBatches":
        return cls({name: _drawn(cells[some]) for name, some in rows.items()})

    def __add__(self, other: "NewBatches") -> "NewBatches":
        both = self.cells.keys() & other.cells
        joined = {name: _drawn(np.vstack([self.cells[name], other.cells[name]])) for name in both}
        return NewBatches(self.cells | other.cells | joined)

    def shifts(self, steps: list[Batches]) -> Shifts:
        found: Shifts = dict.fromkeys(sorted(self.cells))
        for name, cells in self.cells.items():
            for step in steps:
                cells = step(cells)
            if len(cells) >= _LEAST_ROWS:
                found[name] = steps[-1].shift_of(cells)
        return found


def _drawn(cells: Array) -> Array:
    return cells[np.argsort(row_keys(cells))[:ROWS_FOR_A_SHIFT]]


def refusal_of(shifts: Shifts) -> str | None:
    """Say which new batches cannot be corrected, if there are any."""
    names = [repr(shortened(name, 40)) for name, shift in shifts.items() if shift is None]
    if not names:
        return None
    return (
        f"The search did not see the batch {listed(names)}, and its rows do not show how to "
        f"correct it. Give {_LEAST_ROWS} or more of a new batch's rows at once, from all the "
        "groups, or search again with them."
    )
