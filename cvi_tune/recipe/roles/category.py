"""Levels with no order."""

from dataclasses import dataclass

from ...objectives import Array
from ...table.size_limits import TableError
from ...table.table import Table
from ..coders import Coder, Levels
from .clues import Clues
from .column import Column, Reason, Spans


@dataclass(frozen=True)
class Category(Column):
    role, done, title = "category", "coded as levels", "Taken as categories"

    @classmethod
    def recognise(cls, clues: Clues) -> Column | None:
        if not clues.has_levels:
            return None
        n_levels, levels = f"{clues.tally.n_levels:,}", clues.tally.commonest()
        return cls(clues.name, Reason.LEVELS, n_levels, levels, clues.as_written)

    @classmethod
    def given(cls, clues: Clues) -> Column:
        if not (levels := clues.count_levels(clues.keeps_spelling).commonest()):
            raise TableError(f"Column {clues.name!r} is empty. Leave it out.")
        return cls(clues.name, Reason.ASKED, levels=levels, as_written=clues.keeps_spelling)

    def read(self, table: Table) -> Array:
        """Any other level follows the known ones."""
        return self._positions(table, len(self.levels))

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        return [Levels.of(cells, spans[self.name][0], len(self.levels))]


@dataclass(frozen=True)
class YesNo(Category):
    role, done = "yes/no", "coded as two levels"

    @classmethod
    def recognise(cls, clues: Clues) -> Column | None:
        return super().recognise(clues) if clues.has_levels and clues.tally.n_levels == 2 else None
