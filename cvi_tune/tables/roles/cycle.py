"""Hours of the day, weekdays, months and compass directions, which go round."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ...objectives import Array
from ...points.lattice import are_whole
from ...points.units import STRAIGHT
from ..reading.frames import TableError
from ..reading.numbers import tidy
from ..recipe.arrays import present
from ..recipe.coders import Circle, Coder
from ..recipe.names import only_qualifies, words_of
from ..recipe.variable import OTHER, Pick, Variable
from ..table import Table
from .clues import Clues
from .role import Reason, Role, Spans

# A cycle is known by its period.
_WEEK = 7
_YEAR = 12
_DAY = 24
_COMPASS = 360
_REASONS = {
    _WEEK: Reason.WEEKDAYS,
    _YEAR: Reason.MONTHS,
    _DAY: Reason.HOURS,
    _COMPASS: Reason.DIRECTIONS,
}
# A column of numbers must have one of these in its name.
_WORDS = {
    _WEEK: {"weekday", "dow", "dayofweek"},
    _DAY: {"hour", "hr", "timeofday"},
    _YEAR: {"month", "mnth"},
    _COMPASS: {"direction", "dir", "bearing", "heading", "azimuth", "aspect"},
}
# A name with one of these is a length of time, or something counted over it.
_AMOUNTS = {"per", "count", "total", "number", "num", "n", "duration", "length", "elapsed", "rate"}
_AMOUNTS |= {"since", "avg", "average", "mean", "credit", "pace", "lap", "spent", "age", "tenure"}
_MONTHS = re.findall(
    r"\w+", "january february march april may june july august september october november december"
)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# By a name or its first letters, the period and the place
_NAMED = {
    name[:end]: (len(names), place)
    for names, first in ((_WEEKDAYS, 0), (_MONTHS, 1))
    for place, name in enumerate(names, first)
    for end in range(3, len(name) + 1)
}
_POINTS = re.findall(r"\w+", "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw")
_WINDS = re.compile(r"(?<=n)orth|(?<=s)outh|(?<=e)ast|(?<=w)est|[- ]")  # all but their initials
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap])?\.?m?\.?", re.I)
_LEAST_COVER = 0.6  # of the circle, for a guess
_LEAST_AT_AN_END = 0.25  # of an even share
_LEAST_BALANCE = 0.2  # between the two ends
_NEARLY_ALL = 0.9
_PARTS = 6  # of a cycle with over 12 steps


@dataclass(eq=False)
class Cycle(Role):
    role = "cycle"
    done = "placed on a circle"
    title = "Taken as going round"
    is_bold_guess = True
    is_read_as_numbers = True
    keeps_columns = False

    period: int = _DAY

    @classmethod
    def recognise(cls, clues: Clues) -> Role | None:
        words = words_of(clues.name)
        is_open = clues.metric in STRAIGHT and clues.kind != "empty" and clues.is_open
        if not is_open or _AMOUNTS.intersection(words):
            return None
        if clues.kind == "numbers":
            period = _named_period(words)
            values = clues.values
            is_meant = period > _YEAR or are_whole(values)
        else:
            period, values = _written_period(clues.some_cells)
            is_meant = period == _named_period(words) or _speaks_for_itself(period, values, words)
        if not (period and is_meant):
            return None
        column = cls(clues.name, _REASONS[period], period=period)
        if not column._fills_one_turn(values):
            return None
        if clues.kind == "numbers" and not clues.proves(cls.role, column._ends_meet(values)):
            return None
        return column

    @classmethod
    def given(cls, clues: Clues) -> Role:
        if clues.kind == "numbers":
            # Numbers with a name that says nothing get the least of the usual periods that fits.
            fitting = (period for period in _REASONS if np.ptp(clues.values) <= period)
            period = _named_period(words_of(clues.name)) or min(fitting, default=0)
        else:
            period = _written_period(clues.some_cells)[0]
        if not period:
            raise TableError(
                f"Column {clues.name!r} holds no hours, weekdays, months or directions, so its "
                "role cannot be 'cycle'. Rescale it to degrees, from 0 to 360."
            )
        return cls(clues.name, Reason.ASKED_CYCLE, _REASONS[period].value, period=period)

    def _fills_one_turn(self, values: Array) -> bool:
        low, high = self.ends
        fits = low <= values.min() and values.max() <= high
        is_wide = _LEAST_COVER * self.period <= np.ptp(values) <= self.period
        return fits and is_wide and len(np.unique(values)) > 3

    def _ends_meet(self, values: Array) -> bool:
        """Whether rows lie at both ends of the turn, and each place on it has one number."""
        period = self.period
        is_short = period <= _YEAR
        if only_qualifies(self.name, _WORDS[period]) or (is_short and np.ptp(values) == period):
            return False
        step = max(1, period / 12)
        start = min(values.min(), 1) if is_short else 0
        places = (values - start) % period
        shares = np.mean([places < step, places >= period - step], axis=1) * period / step
        return shares.min() >= max(_LEAST_AT_AN_END, _LEAST_BALANCE * shares.max())

    def read(self, table: Table) -> Array:
        if table.kinds[self.name] == "numbers":
            return table.numbers(self.name) % self.period
        codes, distinct = table.distinct(self.name, as_written=True)
        found = map(_on_a_circle, distinct)
        places = (place if period == self.period else np.nan for period, place in found)
        return np.array([*places, np.nan])[codes] % self.period

    @property
    def ends(self) -> tuple[float, ...]:
        return -180 if self.period == _COMPASS else 0, self.period

    @property
    def parts(self) -> tuple[str, ...]:
        if self.period <= _YEAR:
            return tuple(map(str, range(self.period)))
        cuts = range(0, self.period + 1, self.period // _PARTS)
        return tuple(f"{start} to {end}" for start, end in pairwise(cuts))

    def read_parts(self, table: Table) -> Array:
        return self.read(table) * len(self.parts) // self.period

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        """Fit a circle that has the variance of one column."""
        circle = Circle(spans[self.name], self.period)
        variance = sum(present(axis).var() for axis in circle(cells).T)
        if variance > 1e-12:
            circle.radius = float(variance**-0.5)
        return [circle]

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        if table.kinds[self.name] == "numbers":
            return [Variable(self.name, table.numbers(self.name), period=self.period)]
        values = self.read(table)
        if self.period == _DAY:
            return [Variable(self.name, values, period=self.period)]
        distinct, first, level = np.unique(values, return_index=True, return_inverse=True)
        names = map(tidy, table.written(self.name).iloc[first[~np.isnan(distinct)]])
        return [Variable(self.name, np.where(np.isnan(values), np.nan, level), (*names, OTHER))]


def _named_period(words: list[str]) -> int:
    """Return the period that the words of a column's name suggest, or 0."""
    found = {*words, *("".join(words[at : at + 3]) for at in range(len(words)))}
    return next((period for period in _WORDS if _WORDS[period] & found), 0)


def _speaks_for_itself(period: int, values: Array, words: list[str]) -> bool:
    """Whether written cells are a cycle, though their column is not named after it."""
    if period == _COMPASS:  # Four regions are named after directions too.
        return "region" not in words and bool((values % 45).any())
    return period != _DAY or "time" in words


def _written_period(cells: list[Any]) -> tuple[int, Array]:
    """Find the period of the circle that nearly all the cells lie on, or 0, and their places."""
    periods = set()
    places = []
    for n_seen, (period, place) in enumerate(map(_on_a_circle, cells), 1):
        if period:
            periods.add(period)
            places.append(place)
        elif len(cells) - n_seen + len(places) < _NEARLY_ALL * len(cells):
            return 0, np.array(places)
    return periods.pop() if len(periods) == 1 else 0, np.array(places)


def _on_a_circle(cell: Any) -> tuple[int, float]:
    """Return the period of the circle that a written cell lies on, or 0, and its place."""
    if not isinstance(cell, str) and not hasattr(cell, "hour"):
        return 0, np.nan
    text = tidy(cell).lower().rstrip(".")
    clock = _CLOCK.fullmatch(text)
    if clock and int(clock[1]) <= _DAY:
        hours, minutes, seconds, half = clock.groups(0)
        hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
        return _DAY, hour + int(minutes) / 60 + float(seconds) / 3600
    if text in _NAMED:
        return _NAMED[text]
    point = _WINDS.sub("", text[:20])
    return (_COMPASS, 22.5 * _POINTS.index(point)) if point in _POINTS else (0, np.nan)
