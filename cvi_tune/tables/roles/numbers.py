"""Measurements, amounts and ratings: one number in each cell. Ratings may form a battery."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...objectives import Array
from ...output.messages import option
from ...points.lattice import are_whole
from ..recipe.coders import Coder, Number, present
from ..recipe.names import FEW_VALUES, words_of
from ..recipe.scaling import knee_of
from ..recipe.variable import Pick, Variable
from ..table import Table
from .clues import Clues
from .column import Column, Reason, Spans, spans_of
from .curve import Curve

_LEAST_ITEMS = 5
_SCALE_STARTS = (0, 1, -2, -3)


class Numbers(Column):
    is_numeric, is_one_number, needs_coder = True, True, False

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        return [Number(spans[self.name], None)]


class Measurement(Numbers):
    role, may_be_logged = "measurement", True

    @classmethod
    def recognise(cls, clues: Clues) -> Column:
        return cls(clues.name, Reason.NUMBERS)


class Amount(Numbers):
    """Numbers on a log scale. The coding makes one of a measurement that gains from it."""

    role, done = "amount", "put on a log scale"
    title = "Put on a log scale, for their long tails"
    needs_coder = True

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        return [Number(at := spans[self.name], knee_of(present(cells[:, at])))]


@dataclass(frozen=True)
class Rating(Numbers):
    """A few ordered answers. ``battery`` holds the ends of a scale that other ratings share."""

    role, title = "rating", "Taken as ratings"

    battery: tuple[float, ...] = ()
    is_centred: bool = False

    @classmethod
    def recognise(cls, clues: Clues) -> Column | None:
        if clues.has_levels and (steps := clues.scale_steps):
            return cls.given(clues).because(Reason.ORDERED_LEVELS, str(len(steps)))
        if clues.is_few and not clues.has_levels:
            return cls(clues.name, Reason.WHOLE_NUMBERS, str(clues.n_distinct))
        return None

    @classmethod
    def given(cls, clues: Clues) -> Column:
        if order := clues.table.order(clues.name) or clues.ranked_words:
            return cls(clues.name, Reason.ASKED, **clues.name_levels(order))
        return super().given(clues)

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        (own,) = super().variables(table, pick)
        if self.battery and self.levels:  # by its steps from 1, as the other items are
            own = Variable(self.name, own.values + 1)
        return [own._replace(block=self.battery or None)]


def find_batteries(table: Table, columns: dict[Any, Column]) -> dict[Any, Column]:
    """Find the ratings that share a scale, as a survey's items do, and return them by name."""
    scales = {name: scale for name, c in columns.items() if (scale := _scale_of(table, c))}
    sharing, position = defaultdict(list), {name: i for i, name in enumerate(columns)}
    for name, scale in scales.items():
        sharing[scale].append(name)
    found: dict[Any, Column] = {}
    for (low, high), names in sorted(sharing.items(), key=lambda pair: -len(pair[1])):
        if low not in _SCALE_STARTS or len(names := [n for n in names if n not in found]) < 3:
            continue
        stems = {words_of(name)[0] for name in names}
        # An item whose answers do not reach the ends of the scale belongs by its name or its place.
        items = [
            name
            for name, own in scales.items()
            if name not in found and low <= own[0] and own[1] <= high
            if position[names[0]] <= position[name] <= position[names[-1]]
            or words_of(name)[0] in stems
        ]
        if len(items) >= _LEAST_ITEMS:
            for column in map(columns.__getitem__, items):
                own = column if column.is_asked else column.because(Reason.BATTERY, str(len(items)))
                found[column.name] = own.as_role(Rating, battery=(low, high))
    return found


def _scale_of(table: Table, column: Column) -> tuple[float, float] | None:
    is_guessed = isinstance(column, Measurement) and not column.is_asked
    if not (isinstance(column, Rating) or is_guessed):
        return None
    if column.levels:
        return 0.0, len(column.levels) - 1.0
    values = table.numbers(column.name)
    low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    is_short = 2 <= high - low <= FEW_VALUES and are_whole(values[~np.isnan(values)])
    return (low, high) if is_short else None


def with_rows_centred(columns: list[Column]) -> list[Column]:
    """Mark each battery and each curve to lose the row's own mean."""
    names = {c.name for c in columns if isinstance(c, Curve) or c.battery}
    if not names:
        raise ValueError(
            f"{option('centre_rows')} needs a curve, or {_LEAST_ITEMS} or more ratings on one "
            "scale, and the table has neither. Give those columns the role 'curve' or 'rating'."
        )
    centred: dict[str, Any] = {"is_centred": True}  # a field of ratings and of curves
    return [replace(c, **centred) if c.name in names else c for c in columns]


def centre_batteries(used: list[Column], cells: Array) -> None:
    if not (centred := [column for column in used if column.battery and column.is_centred]):
        return
    batteries, spans = defaultdict[Any, list[int]](list), spans_of(used)
    for column in centred:
        batteries[column.battery] += spans[column.name]
    for items in batteries.values():
        n_answers = np.maximum((~np.isnan(cells[:, items])).sum(axis=1, keepdims=True), 1)
        cells[:, items] -= np.nansum(cells[:, items], axis=1, keepdims=True) / n_answers
