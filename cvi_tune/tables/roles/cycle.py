"""Hours of the day, weekdays, months and compass directions, which go round."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...objectives import Array
from ...points.lattice import are_whole
from ..reading.grid import TableError
from ..reading.numbers import tidy
from ..recipe.coders import Circle, Coder, present
from ..recipe.names import words_of
from ..recipe.proofs import go_round
from ..recipe.variable import OTHER, Pick, Variable
from ..table import Table
from .clues import STRAIGHT, Clues
from .column import Column, Reason, Spans

_MONTHS = re.findall(
    r"\w+", "january february march april may june july august september october november december"
)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_POINTS = re.findall(r"\w+", "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw")
_WINDS = {"north": "n", "south": "s", "east": "e", "west": "w", "-": "", " ": ""}
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap])?\.?m?\.?", re.I)
# A name with one of these is a length of time, or something counted over it.
_AMOUNTS = {"per", "count", "total", "number", "num", "n", "duration", "length", "elapsed", "rate"}
_AMOUNTS |= {"since", "avg", "average", "mean", "credit", "pace", "lap", "spent", "age", "tenure"}
_LEAST_COVER = 0.6  # of the circle, for a guess
_PARTS = 6  # of a cycle with over 12 steps


class _Circle(NamedTuple):
    """A kind of cycle. A column of numbers must have one of its ``words`` in its name."""

    why: Reason
    period: float
    words: set[str]


_DAY = _Circle(Reason.HOURS, 24, {"hour", "hr", "timeofday"})
_WEEK = _Circle(Reason.WEEKDAYS, 7, {"weekday", "dow", "dayofweek"})
_YEAR = _Circle(Reason.MONTHS, 12, {"month", "mnth"})
_COMPASS = _Circle(
    Reason.DIRECTIONS, 360, {"direction", "dir", "bearing", "heading", "azimuth", "aspect"}
)
_CIRCLES = (_WEEK, _YEAR, _DAY, _COMPASS)


@dataclass(frozen=True)
class Cycle(Column):
    role, done, title = "cycle", "placed on a circle", "Taken as going round"
    keeps_columns, is_bold_guess, is_read_as_numbers = False, True, True

    period: float = 24.0

    @classmethod
    def recognise(cls, clues: Clues) -> Column | None:
        words = words_of(clues.name)
        is_open = clues.metric in STRAIGHT and clues.kind != "empty" and clues.is_open
        if not is_open or _AMOUNTS & set(words):
            return None
        circle = _named_circle(words)
        if clues.kind == "numbers":
            values = clues.values
            is_meant = circle and (circle.period > 12 or are_whole(values))
        else:
            named, (circle, values) = circle, _written_circle(clues.some_cells)
            is_meant = circle == named or _speaks_for_itself(circle, values, words)
        if not (circle and is_meant and _fit_one_turn(values, circle.period)):
            return None
        if clues.kind == "numbers" and not clues.proves(
            cls.role, go_round, values, circle.period, circle.words
        ):
            return None
        return cls(clues.name, circle.why, period=circle.period)

    @classmethod
    def given(cls, clues: Clues) -> Column:
        # Numbers with a name that says nothing get the least of the usual periods that fits.
        if clues.kind == "numbers":
            fitting = (circle for circle in _CIRCLES if np.ptp(clues.values) <= circle.period)
            circle = _named_circle(words_of(clues.name)) or next(fitting, None)
        else:
            circle = _written_circle(clues.some_cells)[0]
        if circle is None:
            raise TableError(
                f"Column {clues.name!r} holds no hours, weekdays, months or directions, so its "
                "role cannot be 'cycle'. Rescale it to degrees, from 0 to 360."
            )
        return cls(clues.name, Reason.ASKED_CYCLE, circle.why.value, period=circle.period)

    def read(self, table: Table) -> Array:
        if table.kinds[self.name] == "numbers":
            return table.numbers(self.name) % self.period
        codes, distinct = table.distinct(self.name, True)
        found = map(_on_a_circle, distinct)
        own = (at if circle and circle.period == self.period else np.nan for circle, at in found)
        return np.array([*own, np.nan])[codes] % self.period

    @property
    def ends(self) -> tuple[float, ...]:
        return -self.period / 2 * (self.period == _COMPASS.period), self.period

    @property
    def parts(self) -> tuple[str, ...]:
        ends = np.linspace(0, self.period, (int(self.period) if self.period <= 12 else _PARTS) + 1)
        return tuple(f"{a:g}" if b == a + 1 else f"{a:g} to {b:g}" for a, b in pairwise(ends))

    def read_parts(self, table: Table) -> Array:
        return self.read(table) * len(self.parts) // self.period

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        """Fit a circle that has the variance of one column."""
        circle = Circle(spans[self.name], self.period)
        variance = sum(present(axis).var() for axis in circle(cells).T)
        return [replace(circle, radius=float(variance**-0.5) if variance > 1e-12 else 1.0)]

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        values = self.read(table)
        if table.kinds[self.name] == "numbers":
            return [Variable(self.name, table.numbers(self.name), period=self.period)]
        if self.period == _DAY.period:
            return [Variable(self.name, values, period=self.period)]
        distinct, first, level = np.unique(values, return_index=True, return_inverse=True)
        names = map(tidy, table.written(self.name).iloc[first[~np.isnan(distinct)]])
        return [Variable(self.name, np.where(np.isnan(values), np.nan, level), (*names, OTHER))]


def _named_circle(words: list[str]) -> _Circle | None:
    found = {*words, *("".join(words[i : i + 3]) for i in range(len(words)))}
    return next((circle for circle in (_WEEK, _DAY, _YEAR, _COMPASS) if circle.words & found), None)


def _speaks_for_itself(circle: _Circle | None, values: Array, words: list[str]) -> bool:
    """Whether written cells are a cycle, though their column is not named after it."""
    if circle == _COMPASS:  # Four regions are named after directions too.
        return "region" not in words and bool((values % 45).any())
    return circle != _DAY or "time" in words


def _written_circle(cells: list[Any]) -> tuple[_Circle | None, Array]:
    """Find the circle on which nearly all the cells lie, and their places on it."""
    found = [(circle, value) for circle, value in map(_on_a_circle, cells) if circle]
    if len({circle.period for circle, _ in found}) != 1 or len(found) < 0.9 * len(cells):
        return None, np.empty(0)
    return found[0][0], np.array([value for _, value in found])


def _on_a_circle(cell: Any) -> tuple[_Circle | None, float]:
    if not isinstance(cell, str) and not hasattr(cell, "hour"):
        return None, np.nan
    text = tidy(cell).lower().rstrip(".")
    if (clock := _CLOCK.fullmatch(text)) and int(clock[1]) <= 24:
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "p") if clock[4] else int(clock[1])
        return _DAY, hour + int(clock[2]) / 60 + float(clock[3] or 0) / 3600
    for circle, names, first in ((_WEEK, _WEEKDAYS, 0), (_YEAR, _MONTHS, 1)):
        for position, name in enumerate(names, first):
            if len(text) >= 3 and name.startswith(text):
                return circle, position
    point = re.sub("|".join(_WINDS), lambda found: _WINDS[found[0]], text[:20])
    return (_COMPASS, 22.5 * _POINTS.index(point)) if point in _POINTS else (None, np.nan)


def _fit_one_turn(values: Array, period: float) -> bool:
    """Whether the values fit on one turn, and come near both ends of it."""
    low, high = values.min(), values.max()
    fits = -period / 2 * (period == 360) <= low and high <= period and high - low <= period
    return bool(fits and high - low >= _LEAST_COVER * period and len(np.unique(values)) > 3)
