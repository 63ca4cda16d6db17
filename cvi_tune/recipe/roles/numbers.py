"""Measurements, amounts and ratings: one number in each cell."""

from dataclasses import dataclass, replace

from ...objectives import Array
from ...table.levels import level_of, spelling_of
from ...table.size_limits import TableError
from ..coders import Coder, Number, present
from ..skew import knee_of
from .clues import Clues
from .column import ASKED, Column, Spans


def check_numbers_in(clues: Clues, role: str) -> None:
    if not len(clues.values):
        raise TableError(
            f"Column {clues.name!r} holds no numbers, so its role cannot be {role!r}. Make it a "
            "category, or write its values as numbers, or its dates as 2024-01-31."
        )


@dataclass(frozen=True)
class Numbers(Column):
    is_numeric = True

    @classmethod
    def given(cls, clues: Clues) -> Column:
        check_numbers_in(clues, cls.role)
        return cls(clues.name, ASKED)

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        return [Number(spans[self.name], None)]


@dataclass(frozen=True)
class Measurement(Numbers):
    role = "measurement"

    @classmethod
    def recognise(cls, clues: Clues) -> Column:
        return cls(clues.name, "numbers")


@dataclass(frozen=True)
class Amount(Numbers):
    """A measurement becomes one when the coding finds that it gains from logarithms."""

    role, done = "amount", "put on a log scale"
    title = "Put on a log scale, for their long tails"

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        return [Number(at := spans[self.name], knee_of(present(cells[:, at])))]


@dataclass(frozen=True)
class Rating(Numbers):
    role, title = "rating", "Taken as ratings"

    @classmethod
    def recognise(cls, clues: Clues) -> Column | None:
        if clues.has_levels:
            ranks = clues.ranks
            return replace(cls.given(clues), why=f"{len(ranks)} ordered levels") if ranks else None
        return cls(clues.name, f"{clues.n_distinct} whole numbers") if clues.is_few else None

    @classmethod
    def given(cls, clues: Clues) -> Column:
        if not (order := clues.table.order(clues.name)):
            return super().given(clues)
        names = filter(None, map(spelling_of if clues.keeps_spelling else level_of, order))
        return cls(clues.name, ASKED, tuple(names), clues.keeps_spelling)
