"""Measurements, amounts and ratings: one number in each cell."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...objectives import Array
from ...output.messages import warn
from ..reading.dates import months_of
from ..reading.levels import spelling_of
from ..recipe.amounts import are_amounts, knee_of
from ..recipe.arrays import present, without_gaps
from ..recipe.coders import Coder, Number
from ..recipe.dated import (
    check_dates,
    holds_dates,
    period_of,
    placeholders_in,
    without_placeholders,
)
from ..recipe.variable import Pick, Variable
from ..table import Table
from .clues import Clues
from .role import Extra, Reason, Role, Spans

_NEUTRAL = "neutral/neither agree nor disagree/neither/undecided"
# Commas part the steps of a scale, and slashes the wordings of a step.
_SCALES = (
    "strongly disagree, disagree/somewhat disagree, "
    f"{_NEUTRAL}, agree/somewhat agree, strongly agree",
    "strongly disagree, disagree, somewhat disagree/slightly disagree, "
    f"{_NEUTRAL}, somewhat agree/slightly agree, agree, strongly agree",
    "very dissatisfied, dissatisfied, neutral, satisfied, very satisfied",
    "never, rarely/seldom, sometimes, often/usually, always",
)


class Numbers(Role):
    is_numeric = True
    is_one_number = True

    @classmethod
    def given(cls, clues: Clues) -> Role:
        dates = clues.table.dates(clues.name) if holds_dates(clues.table, clues.name) else None
        if dates is None or np.isnan(dates.days).all():
            return super().given(clues)
        for doubt in check_dates(clues.table, clues.name, dates):
            warn(doubt)
        days = without_gaps(without_placeholders(dates.days))
        return cls(
            clues.name,
            is_date=True,
            is_day_first=dates.is_day_first,
            date_range=period_of(days),
            months=tuple(np.unique(months_of(days)).tolist()),
            placeholders=placeholders_in(dates.days),
        )

    def read(self, table: Table) -> Array:
        """Read the numbers, or dates as days, with ``fill`` or NaN for a gap."""
        if self.levels:
            return super().read(table)
        if self.is_date and holds_dates(table, self.name):
            dates, is_placeholder = self.read_dates(table)
            values = np.where(is_placeholder, np.nan, dates.days)
        else:
            values = table.numbers(self.name)
        return np.where(np.isfinite(values), values, np.nan if self.fill is None else self.fill)

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        return [Number(spans[self.name])]


class Measurement(Numbers):
    role = "measurement"

    @classmethod
    def recognise(cls, clues: Clues) -> Role:
        return cls(clues.name, Reason.NUMBERS)

    def knee(self, values: Array) -> float:
        values = present(values)
        return knee_of(values) if not self.is_asked and are_amounts([values])[0] else 0.0


class Amount(Numbers):
    """Numbers on a log scale. The coding makes one of a measurement that gains from it."""

    role = "amount"
    done = "put on a log scale"
    title = "Put on a log scale, for their long tails"

    def knee(self, values: Array) -> float:
        return knee_of(present(values))

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        sources = spans[self.name]
        return [Number(sources, self.knee(cells[:, sources]))]


@dataclass(eq=False)
class Rating(Numbers):
    """A few ordered answers, as whole numbers or as ``levels``."""

    role = "rating"
    title = "Taken as ratings"

    battery: tuple[float, ...] = ()  # the ends of a scale that other ratings share

    @classmethod
    def recognise(cls, clues: Clues) -> Role | None:
        if not clues.has_levels:
            return cls(clues.name, Reason.WHOLE_NUMBERS, clues.n_distinct) if clues.is_few else None
        steps = clues.ranks or _ranked_words(clues)
        if not steps:
            return None
        return cls.given(clues).as_role(cls, why=Reason.ORDERED_LEVELS, detail=len(steps))

    @classmethod
    def given(cls, clues: Clues) -> Role:
        steps = clues.table.order(clues.name) or _ranked_words(clues)
        if not steps:
            return super().given(clues)
        return cls(clues.name, levels=tuple(filter(None, map(spelling_of, steps))), as_written=True)

    @property
    def ends(self) -> tuple[float, ...]:
        return () if self.levels else self.battery

    def extras(self) -> Iterator[tuple[Extra, Any]]:
        yield from super().extras()
        if self.battery:
            yield Extra.BATTERY, self.name

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        (variable,) = super().variables(table, pick)
        if self.battery and self.levels:  # by its steps from 1, as the other items are
            variable = Variable(self.name, variable.values + 1)
        return [variable._replace(block=self.battery or None)]


def _ranked_words(clues: Clues) -> list[str] | None:
    """Return the steps of a scale such as "disagree" to "agree", if it has all the words."""
    if clues.kind != "text" or not 3 <= clues.level_counts.n_levels <= 7:
        return None
    spelt = {level.casefold(): level for level in clues.level_counts.levels}
    for scale in _SCALES:
        wordings = (step.split("/") for step in scale.split(", "))
        steps = [max(words, key=spelt.__contains__) for words in wordings]
        if set(spelt) <= set(steps):
            return [spelt.get(step, step.capitalize()) for step in steps]
    return None


def is_guessed_measurement(column: Role) -> bool:
    return isinstance(column, Measurement) and not column.is_asked
