"""The base class of the roles, and the reasons that a column can have for its role."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from enum import Enum
from itertools import accumulate, chain
from typing import Any, Self, TypeVar

import numpy as np

from ...objectives import Array, Metric
from ...output.text import figure, listed
from ...points.artefacts import Artefacts
from ..reading.dates import Dates, date_text, first_year_around
from ..reading.levels import level_of, spelling_of
from ..recipe.coders import Coder, Vector
from ..recipe.dated import are_placeholders, order_shown_by
from ..recipe.gap_codes import code_in_words
from ..recipe.variable import OTHER, Pick, Variable
from ..table import Table
from .clues import Clues

# The positions of each column's cells in a row, by the column's name
Spans = dict[Any, list[int]]
AnyRole = TypeVar("AnyRole", bound="Role")
_FORMER_FIRST_YEAR = 1969  # of the years of two digits, in a model that has no range of dates


class Reason(Enum):
    """Why a column has its role. The value is its wording, with {} for the column's ``detail``."""

    ASKED = "as asked"
    ASKED_CYCLE = "as asked, as {}"
    GUESSED = "guessed"  # all that a saved model says of any other reason
    NUMBERS = "numbers"
    DISTANCES = "distances"
    LONG_TAIL = "a long tail"
    WHOLE_NUMBERS = "{} whole numbers"
    ORDERED_LEVELS = "{} ordered levels"
    BATTERY = "one of {} items on one scale"
    LEVELS = "{:,} levels"
    ANSWERS = "{}"
    HOURS = "hours of the day"
    WEEKDAYS = "days of the week"
    MONTHS = "months"
    DIRECTIONS = "directions"
    PLACE = "latitude and longitude"
    FREE_TEXT = "free text"
    LISTS = "lists of {} numbers"
    SERIES = "a series of {:,} columns"
    COUNTS = "{:,} columns of counts"
    # Why it is left out
    DATES = "dates"
    EMPTY = "empty"
    MOSTLY_EMPTY = "mostly empty"
    CONSTANT = "constant"
    IDENTIFIER = "row numbers or IDs"
    LABELLING = "named like a labelling"
    ADDED = "added by cvi-tune with the clusters"
    MANY_LEVELS = "names, free text or too many levels"
    METRIC = "the metric is {}"
    LABELS = "the labels"
    SECRET = "addresses, account numbers or tokens"
    KNOWN_KINDS = "the known kinds"
    FOLLOWS = "it follows from {}"
    BESIDE_TEXT = "most of the table is the text of {}"
    # In a log
    CUSTOMER = "it names the {}"
    SAME_ON_LINES = "the same on all of a {}'s lines"
    SHARES = "shares of {}"
    NOISY_MEANS = "mostly chance"
    BESIDE_CURVES = "the curves say more"
    BESIDE_SPENDING = "a log goes by recency, frequency and spending"
    NOISY_SHARES = "shares that differ only by chance"
    DATE_PART = "a part of the date"
    NO_SUMMARY = "it cannot be summed up"


class Extra(Enum):
    """What may be done to a column beyond its role, as the title of a sentence that lists those."""

    UNITS = "Read as numbers, with their units"
    IDLE = "Counted only in the row's total, as others vary more"
    BATTERY = "Kept on the scale that they share"
    CENTRED = "Centred on each row's own mean"
    STRETCHED = "Each row was stretched over all the steps, and the profiles speak of those"
    CUT = "Compared only on the steps that nearly all rows have"
    PLACEHOLDERS = "Dates that stand for none were taken as gaps"
    BLANKS = "Empty in blocks, which was taken as 'does not apply'"


@dataclass(eq=False)
class Role:
    """A column in one role. The role's class recognises, reads, codes and describes it."""

    role = ""  # the user's word for it
    done = ""  # what ``columns_`` says was done, unless it was only scaled
    title = ""  # of the sentence that lists the columns in this role
    is_bold_guess = False  # so that a report mentions it at the top

    is_used = True
    is_left_out = False  # unused, and with no other purpose
    is_outcome = False  # unused, but kept for the profiles
    weighs_rows = False
    is_numeric = False  # so that any metric can take it
    is_one_number = False  # on a line, so that it has a mean and a median
    is_wordy = False  # a cell holds words that no one variable stands for
    holds_prose = False
    is_curve = False
    is_readable = True  # so that a report can show its cells
    takes_lists = False  # in a cell
    takes_sparse = False
    keeps_columns = True  # each of the table's columns is one cell, in its own unit

    name: Any
    why: Reason = Reason.ASKED
    detail: Any = ""
    levels: tuple[str, ...] = ()  # of a column that is not read as numbers
    as_written: bool = False  # levels go by their spelling, and not by their value
    fill: float | None = None  # what a gap is read as
    decimal: str | None = None
    unit: str | None = None
    reads_cells_alone: bool = False  # the unit does not settle what a bare m or B means
    missing: tuple[Any, ...] = ()  # the codes for no answer
    has_blanks: bool = False  # an empty cell means "does not apply"
    is_centred: bool = False  # on the mean of the row's battery or curve
    is_date: bool = False  # so that its numbers are days
    is_day_first: bool | None = None  # what the searched dates proved
    date_range: tuple[float, ...] = ()  # the first and the last of them
    months: tuple[int, ...] = ()  # since 1970, in which they lay
    placeholders: tuple[float, ...] = ()  # the days among them that stood for no date

    @classmethod
    def recognise(cls, clues: Clues) -> "Role | None":
        """Return the column in this role, or None if its cells do not suggest the role."""
        return None

    @classmethod
    def given(cls, clues: Clues) -> "Role":
        """Return the column in this role, which the user asked for."""
        column = cls(clues.name)
        if column.is_read_as_numbers:
            clues.check_numbers(cls.role)
        return column

    def as_role(self, role: type[AnyRole], **changes: Any) -> AnyRole:
        shared = {field.name: getattr(self, field.name) for field in fields(Role)}
        return role(**shared | changes)

    def under(self, metric: Metric) -> "Role | None":
        """Return the column as a metric that is not STRAIGHT takes it, or None if it cannot."""
        return self if self.is_numeric and metric != "haversine" else None

    def renamed(self, names: dict[Any, Any]) -> Self:
        return replace(self, name=names[self.name])

    @property
    def why_in_words(self) -> str:
        return self.why.value.format(self.detail)

    @property
    def is_asked(self) -> bool:
        return self.why is Reason.ASKED

    @property
    def is_clustered(self) -> bool:
        return self.is_used

    @property
    def follows_from(self) -> Any:
        return self.detail if self.why is Reason.FOLLOWS else None

    @property
    def is_private(self) -> bool:
        return self.is_left_out and self.why in (Reason.ASKED, Reason.SECRET)

    @property
    def is_read_as_numbers(self) -> bool:
        return self.is_numeric

    @property
    def may_have_blanks(self) -> bool:
        return self.width == 1 and self.is_clustered

    @property
    def parts(self) -> tuple[str, ...]:
        """The names of the classes in which a log counts the column's values."""
        return self.levels

    @property
    def ends(self) -> tuple[float, ...]:
        """The least and the greatest number that a cell can hold, if the role fixes them."""
        return ()

    @property
    def map_axes(self) -> tuple[Any, Any] | None:
        """The names of a longitude and a latitude, if the column puts the rows on a map."""
        return None

    @property
    def names(self) -> list[Any]:
        """The names of the table's columns that this column reads."""
        return [self.name]

    @property
    def idle_names(self) -> list[Any]:
        """The ``names`` that get no influence."""
        return []

    @property
    def label(self) -> Any:
        names = self.names
        return f"{names[0]} to {names[-1]} ({len(names):,} columns)" if names[1:] else self.name

    @property
    def width(self) -> int:
        """The number of cells that the column gives each row."""
        return 1

    def read(self, table: Table) -> Array:
        """Read each cell's position in ``levels``, with NaN for a gap or another level."""
        return self._positions(table, np.nan)

    def read_dates(self, table: Table) -> tuple[Dates, Array]:
        """Read the cells as the searched dates were read, and mask the placeholders."""
        period = self.date_range
        first_year = first_year_around(period) if period else _FORMER_FIRST_YEAR
        dates = table.dates(self.name, self.is_day_first, first_year)
        is_day_first = order_shown_by(self.months, dates)
        if is_day_first is not None:
            dates = table.dates(self.name, is_day_first, first_year)
        is_placeholder = np.isin(np.floor(dates.days), self.placeholders)
        if period:
            is_placeholder |= are_placeholders(dates.days, period)
        return dates, is_placeholder

    def read_parts(self, table: Table) -> Array:
        """Read each cell's position in ``parts``."""
        return self.read(table)

    def _positions(self, table: Table, other: float) -> Array:
        codes, distinct = table.distinct(self.name, self.as_written)
        key = "positions", self.name, self.as_written, self.levels, other
        return table.once(key, lambda: self._positions_of(distinct, other))[codes]

    def _positions_of(self, cells: Array, other: float) -> Array:
        """Return each cell's position in ``levels``, and last of all NaN, for the code -1."""
        by_spelling = {level.casefold(): at for at, level in enumerate(self.levels)}
        by_value: dict[str | None, int] = {}
        spelt = spelling_of if self.as_written else level_of

        def position_of(cell: Any) -> float:
            spelling = spelt(cell)
            if spelling and spelling.casefold() in by_spelling:
                return by_spelling[spelling.casefold()]
            level = level_of(cell)
            if level is None:
                return np.nan
            if isinstance(cell, str):
                return other
            if not by_value:  # A frame holds "0.50" as 0.5, and has forgotten how it was written.
                by_value.update((level_of(text), at) for text, at in reversed(by_spelling.items()))
            return by_value.get(level, other)

        return np.array([*map(position_of, cells), np.nan])

    def in_words(self, value: float) -> str:
        return date_text(value) if self.is_date else figure(value)

    def knee(self, values: Array) -> float:
        """Return the knee of the log scale that these cells belong on, or 0 if there is none."""
        return 0.0

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        """Fit the coders that turn the column's cells into coordinates."""
        return [Vector(spans[self.name])]

    def extras(self) -> Iterator[tuple[Extra, Any]]:
        """Yield each further thing that was done, with the words that name the column there."""
        if self.unit is not None:
            yield Extra.UNITS, self.name
        if self.is_centred:
            yield Extra.CENTRED, self.label
        if self.placeholders:
            yield Extra.PLACEHOLDERS, f"{self.name} ({listed(map(date_text, self.placeholders))})"
        if self.has_blanks:
            yield Extra.BLANKS, self.name

    def treatment(self, scaled: str) -> list[str]:
        """Word what was done to the column. ``scaled`` says how numbers were scaled."""
        done = [self.done or scaled]
        if self.unit is not None:
            done.insert(0, f"read in {self.unit}" if self.unit else "read with K, M or B")
        if self.missing and self.is_used:
            done.append(f"{listed(dict.fromkeys(map(code_in_words, self.missing)))} taken as a gap")
        if self.is_centred:
            done.append("centred on the row's mean")
        if self.has_blanks:
            done.append("an empty cell taken as 'does not apply'")
        return done

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        """Return the variables by which a profile describes the column."""
        values = replace(self, fill=None).read(table)
        levels = (*self.levels, OTHER) if self.levels else ()
        return [Variable(self.name, values, levels, is_date=self.is_date)]

    def artefacts(self, is_alone: bool) -> Artefacts:
        return Artefacts()

    def identity(self, table: Table) -> Array | None:
        """Return a key for each row, if the cells' last bits may differ between machines."""
        return None


@dataclass(eq=False)
class Block(Role):
    """Several of the table's columns that mean something only together. The first is ``name``."""

    is_numeric = True
    is_readable = False

    members: tuple[Any, ...] = ()

    @classmethod
    def of(cls, names: list[Any], why: Reason = Reason.ASKED) -> Self:
        return cls(names[0], why, len(names), members=tuple(names))

    @classmethod
    def given_among(cls, clues: Clues, names: list[Any]) -> Self:
        """Return these columns as one block in this role, which the user asked for."""
        for name in names:
            replace(clues, name=name).check_numbers(cls.role)
        return cls.of(names)

    @property
    def names(self) -> list[Any]:
        return list(self.members)

    def renamed(self, names: dict[Any, Any]) -> Self:
        members = tuple(names[name] for name in self.members)
        return replace(self, name=members[0], members=members)

    @property
    def width(self) -> int:
        return len(self.members)


def names_in(columns: Iterable[Role]) -> list[Any]:
    """Return the names of the table's columns that these columns read."""
    return list(chain.from_iterable(column.names for column in columns))


def owners_of(used: list[Role]) -> list[Role]:
    """Return, for each cell of a row, the column that it comes from."""
    return list(chain.from_iterable([column] * column.width for column in used))


def with_starts(used: list[Role]) -> Iterator[tuple[Role, int]]:
    """Pair each column with the position of its first cell in a row."""
    return zip(used, accumulate((column.width for column in used), initial=0), strict=False)


def spans_of(used: list[Role]) -> Spans:
    return {column.name: list(range(at, at + column.width)) for column, at in with_starts(used)}
