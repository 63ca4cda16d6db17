"""One column's role, and how its cells are read as numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..objectives import Array
from ..table.levels import level_of, spelling_of
from ..table.table import Table

NUMBERS = ("measurement", "amount", "rating")
LEVELS = ("yes/no", "category")
ROLES = (*NUMBERS, *LEVELS, "place", "weight", "describe", "ignore")
MOST_LEVELS = 50
ASKED = "as asked"
IDENTIFIER = "row numbers or IDs"
UNDER_METRIC = "the metric is"
LABELLING = "named like a labelling"


@dataclass(frozen=True)
class Column:
    """``levels`` names the values of a column that is not read as numbers.

    The columns of a place name each other as ``partner``, and say which ``is_latitude``.
    A gap is read as ``fill``, if there is one. ``decimal`` is the mark that numbers were written
    with. Levels go by their spelling if ``as_written``, and else by their value.
    """

    name: Any
    role: str
    why: str
    levels: tuple[str, ...] = ()
    partner: Any = None
    is_latitude: bool = False
    fill: float | None = None
    decimal: str | None = None
    as_written: bool = False

    @property
    def is_used(self) -> bool:
        return self.role not in ("weight", "describe", "ignore")

    @property
    def is_private(self) -> bool:
        return (self.role, self.why) == ("ignore", ASKED)

    def read(self, table: Table) -> Array:
        """Numbers, or positions in ``levels`` with one more for any other level. Gaps are NaN."""
        if not self.levels:
            values = table.numbers(self.name)
            return np.where(np.isfinite(values), values, np.nan if self.fill is None else self.fill)
        position = {level.casefold(): place for place, level in enumerate(self.levels)}
        other = len(self.levels) if self.role in LEVELS else np.nan
        # A frame holds "0.50" as 0.5, and has forgotten how it was written.
        by_value = {level_of(level): place for level, place in reversed(position.items())}

        def place_of(cell: Any) -> float:
            level = level_of(cell)
            name = (spelling_of(cell) if self.as_written else level) or ""
            if (place := position.get(name.casefold())) is not None:
                return place
            if level is None:
                return np.nan
            return other if isinstance(cell, str) else by_value.get(level, other)

        codes, distinct = table.distinct(self.name, self.as_written)
        return np.array([*map(place_of, distinct), np.nan])[codes]
