"""Measurements, amounts and ratings: one number in each cell. Ratings may form a battery."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...objectives import Array
from ...output.messages import option
from ...points.lattice import are_whole
from ..reading.levels import spelling_of
from ..recipe.amounts import are_amounts, knee_of
from ..recipe.arrays import extent, present, without_gaps
from ..recipe.coders import Coder, Number
from ..recipe.dated import holds_dates, warn_of_dates
from ..recipe.names import FEW_VALUES, words_of
from ..recipe.variable import Pick, Variable
from ..table import Table
from .clues import Clues
from .role import Extra, Reason, Role, Spans, with_starts

_LEAST_ITEMS = 5
_SCALE_STARTS = (0, 1, -2, -3)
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
        if holds_dates(clues.table, clues.name):
            dates = clues.table.dates(clues.name)
            if not np.isnan(dates.days).all():
                warn_of_dates(clues.table, clues.name, dates)
                return cls(clues.name, is_date=True, is_day_first=dates.is_day_first)
        return super().given(clues)

    def read(self, table: Table) -> Array:
        """Read the numbers, or dates as days, with ``fill`` or NaN for a gap."""
        if self.levels:
            return super().read(table)
        if self.is_date and holds_dates(table, self.name):
            values = table.dates(self.name, self.is_day_first).days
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


def find_batteries(table: Table, columns: dict[Any, Role]) -> dict[Any, Role]:
    """Find the ratings that share a scale, as a survey's items do, and return them by name."""
    scales = {name: _scale_of(table, column) for name, column in columns.items()}
    found: dict[Any, Role] = {}
    for (low, high), _ in Counter(filter(None, scales.values())).most_common():
        free = {name: scale for name, scale in scales.items() if scale and name not in found}
        exact = [name for name, scale in free.items() if scale == (low, high)]
        if low not in _SCALE_STARTS or len(exact) < 3:
            continue
        # An item whose answers do not reach the ends of the scale belongs by its name or its place.
        names = list(free)
        between = set(names[names.index(exact[0]) : names.index(exact[-1]) + 1])
        stems = {words_of(name)[0] for name in exact}
        inside = (name for name, (least, most) in free.items() if low <= least and most <= high)
        items = [name for name in inside if name in between or words_of(name)[0] in stems]
        if len(items) < _LEAST_ITEMS:
            continue
        for name in items:
            why = Reason.ASKED if columns[name].is_asked else Reason.BATTERY
            found[name] = columns[name].as_role(
                Rating, why=why, detail=len(items), battery=(low, high)
            )
    return found


def _scale_of(table: Table, column: Role) -> tuple[float, float] | None:
    """Return the ends of the short scale of whole numbers that a column may be a rating on."""
    is_guessed = isinstance(column, Measurement) and not column.is_asked
    if not (isinstance(column, Rating) or is_guessed):
        return None
    if column.levels:
        return 0.0, len(column.levels) - 1.0
    values = table.numbers(column.name)
    low, high = extent(values)
    is_short = 2 <= high - low <= FEW_VALUES and are_whole(without_gaps(values))
    return (float(low), float(high)) if is_short else None


def mark_rows_as_centred(columns: list[Role]) -> None:
    """Mark each battery and each curve to lose the row's own mean."""
    for column in columns:
        column.is_centred = column.is_curve or (isinstance(column, Rating) and bool(column.battery))
    if not any(column.is_centred for column in columns):
        raise ValueError(
            f"{option('centre_rows')} needs a curve, or {_LEAST_ITEMS} or more ratings on one "
            "scale, and the table has neither. Give those columns the role 'curve' or 'rating'."
        )


def centre_batteries(used: list[Role], cells: Array) -> None:
    """Take each row's mean answer out of the cells of the batteries that are marked for it."""
    batteries = defaultdict(list)
    for column, at in with_starts(used):
        if column.is_centred and isinstance(column, Rating):
            batteries[column.battery].append(at)
    for items in batteries.values():
        n_answers = np.maximum((~np.isnan(cells[:, items])).sum(axis=1, keepdims=True), 1)
        cells[:, items] -= np.nansum(cells[:, items], axis=1, keepdims=True) / n_answers
