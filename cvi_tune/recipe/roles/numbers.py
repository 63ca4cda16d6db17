"""Measurements, amounts and ratings: one number in each cell."""

from dataclasses import dataclass

from ...objectives import Array
from ...table.levels import level_of, spelling_of
from ...table.table import Table
from ..coders import Coder, Number, present
from ..skew import knee_of
from ..variable import Pick, Variable
from .clues import Clues
from .column import Column, Reason, Spans, check_numbers_in

_NEUTRAL = "neutral/neither agree nor disagree/neither/undecided"
_SCALES = (
    (
        "strongly disagree",
        "disagree/somewhat disagree",
        _NEUTRAL,
        "agree/somewhat agree",
        "strongly agree",
    ),
    (
        *("strongly disagree", "disagree", "somewhat disagree/slightly disagree", _NEUTRAL),
        *("somewhat agree/slightly agree", "agree", "strongly agree"),
    ),
    ("very dissatisfied", "dissatisfied", "neutral", "satisfied", "very satisfied"),
    ("never", "rarely/seldom", "sometimes", "often/usually", "always"),
)


@dataclass(frozen=True)
class Numbers(Column):
    is_numeric = True

    @classmethod
    def given(cls, clues: Clues) -> Column:
        check_numbers_in(clues, cls.role)
        return cls(clues.name, Reason.ASKED)

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        return [Number(spans[self.name], None)]


@dataclass(frozen=True)
class Measurement(Numbers):
    role = "measurement"

    @classmethod
    def recognise(cls, clues: Clues) -> Column:
        return cls(clues.name, Reason.NUMBERS)


@dataclass(frozen=True)
class Amount(Numbers):
    """A measurement becomes one when the coding finds that it gains from logarithms."""

    role, done = "amount", "put on a log scale"
    title = "Put on a log scale, for their long tails"

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        return [Number(at := spans[self.name], knee_of(present(cells[:, at])))]


@dataclass(frozen=True)
class Rating(Numbers):
    """``battery`` is the least and the greatest answer of the scale that it shares with others."""

    role, title = "rating", "Taken as ratings"

    battery: tuple[float, ...] = ()
    is_centred: bool = False

    @classmethod
    def recognise(cls, clues: Clues) -> Column | None:
        if clues.has_levels:
            ranks = clues.ranks or (clues.knows_kinds and _ranked_words(clues))
            return (
                cls.given(clues).because(Reason.ORDERED_LEVELS, str(len(ranks))) if ranks else None
            )
        return (
            cls(clues.name, Reason.WHOLE_NUMBERS, str(clues.n_distinct)) if clues.is_few else None
        )

    @classmethod
    def given(cls, clues: Clues) -> Column:
        if not (order := clues.table.order(clues.name) or _ranked_words(clues)):
            return super().given(clues)
        names = filter(None, map(spelling_of if clues.keeps_spelling else level_of, order))
        return cls(clues.name, Reason.ASKED, levels=tuple(names), as_written=clues.keeps_spelling)

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        (own,) = super().variables(table, pick)
        if self.battery and self.levels:  # by its steps from 1, as the other items are
            own = Variable(self.name, own.values + 1)
        return [own._replace(block=self.battery or None)]


def _ranked_words(clues: Clues) -> list[str] | None:
    """The steps of a scale such as "disagree" to "agree", if it holds all the column's words."""
    if clues.kind != "text" or not 3 <= clues.tally.n_levels <= 7:
        return None
    spelt = {level.casefold(): level for level in clues.tally.levels}
    for scale in _SCALES:
        steps = [
            next((w for w in step.split("/") if w in spelt), step.split("/")[0]) for step in scale
        ]
        if set(spelt) <= set(steps):
            return [spelt.get(step, step.capitalize()) for step in steps]
    return None
