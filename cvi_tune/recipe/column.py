"""One column's role, and how its cells are read as numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..objectives import Array
from ..table.table import Table, level_of

NUMBERS = ("measurement", "amount", "rating")
LEVELS = ("yes/no", "category")
ROLES = (*NUMBERS, *LEVELS, "place", "weight", "ignore")
MOST_LEVELS = 50
ASKED = "as asked"


@dataclass(frozen=True)
class Column:
    """``levels`` names the values of a column that is not read as numbers.

    The columns of a place name each other as ``partner``, and say which ``is_latitude``.
    A gap is read as ``fill``, if there is one.
    """

    name: Any
    role: str
    why: str
    levels: tuple[str, ...] = ()
    partner: Any = None
    is_latitude: bool = False
    fill: float | None = None

    @property
    def is_used(self) -> bool:
        return self.role not in ("weight", "ignore")

    def read(self, table: Table) -> Array:
        """Numbers, or positions in ``levels`` with one more for any other level. Gaps are NaN."""
        if not self.levels:
            values = table.numbers(self.name)
            return np.where(np.isfinite(values), values, np.nan if self.fill is None else self.fill)
        position = {level.casefold(): place for place, level in enumerate(self.levels)}
        other = len(self.levels) if self.role in LEVELS else np.nan
        codes, distinct = table.distinct(self.name)
        places = [
            np.nan if level is None else position.get(level.casefold(), other)
            for level in map(level_of, distinct)
        ]
        return np.array([*places, np.nan])[codes]
