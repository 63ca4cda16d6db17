"""The base class of the roles, and the reasons that a column can have for its role."""

from dataclasses import dataclass, fields, replace
from enum import Enum
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from ...objectives import Array, Metric
from ...output.messages import warn
from ...points.artefacts import Artefacts
from ..reading.grid import TableError
from ..reading.levels import level_of, spelling_of
from ..recipe.coders import Coder, Vector
from ..recipe.dated import dates_in, doubts_of_dates, holds_dates
from ..recipe.variable import OTHER, Pick, Variable
from ..table import Table
from .clues import Clues

Spans = dict[Any, list[int]]
AnyColumn = TypeVar("AnyColumn", bound="Column")


class Reason(Enum):
    """Why a column has its role. The value is its wording, with {} for the column's ``detail``."""

    ASKED = "as asked"
    ASKED_CYCLE = "as asked, as {}"
    NUMBERS = "numbers"
    DISTANCES = "distances"
    LONG_TAIL = "a long tail"
    WHOLE_NUMBERS = "{} whole numbers"
    ORDERED_LEVELS = "{} ordered levels"
    BATTERY = "one of {} items on one scale"
    LEVELS = "{} levels"
    ONE_ANSWER = "1 answer"
    ANSWERS = "{} answers"
    HOURS = "hours of the day"
    WEEKDAYS = "days of the week"
    MONTHS = "months"
    DIRECTIONS = "directions"
    PLACE = "latitude and longitude"
    FREE_TEXT = "free text"
    LISTS = "lists of {} numbers"
    SERIES = "a series of {} columns"
    COUNTS = "{} columns of counts"
    # Why it is left out
    DATES = "dates"
    TEXT = "text"
    CODES = "codes with a few values"
    EMPTY = "empty"
    MOSTLY_EMPTY = "mostly empty"
    CONSTANT = "constant"
    IDENTIFIER = "row numbers or IDs"
    LABELLING = "named like a labelling"
    ADDED = "added by cvi-tune with the clusters"
    MANY_LEVELS = "names, free text or too many levels"
    METRIC = "the metric is {}"
    LABELS = "the labels"
    KNOWN_KINDS = "the known kinds"
    FOLLOWS = "it follows from {}"
    # In a log
    CUSTOMER = "it names the {}"
    SAME_ON_LINES = "the same on all of a {}'s lines"
    SHARES = "shares of {}"
    NOISY_MEANS = "mostly chance"
    BESIDE_CURVES = "the curves say more"
    NOISY_SHARES = "shares that differ only by chance"
    DATE_PART = "a part of the date"
    NO_SUMMARY = "it cannot be summed up"
    # In a model that another release saved
    OTHER = "{}"


@dataclass(frozen=True)
class Column:
    """A column in one role. Its class recognises, reads, codes and describes it.

    ``levels`` names the values of a column that is not read as numbers. They go by their spelling
    if ``as_written``, and else by their value. A gap is read as ``fill``, if there is one.
    ``decimal`` and ``unit`` are what numbers were written with, and ``missing`` holds the codes for
    no answer. With ``has_blanks``, an empty cell means that the column does not apply.
    With ``is_date`` the numbers are days, and ``is_day_first`` is what the searched dates proved.
    A model stores these fields. Other packages test its properties, and never its ``role``.
    """

    role: ClassVar[str]
    # What ``columns_`` says was done, if it was not scaled; and the sentence that lists it
    done: ClassVar[str | None] = None
    title: ClassVar[str | None] = None
    is_bold_guess: ClassVar[bool] = False  # so that a report mentions it at the top

    is_used: ClassVar[bool] = True
    is_left_out: ClassVar[bool] = False  # unused, and with no other purpose
    is_outcome: ClassVar[bool] = False  # unused, but kept for the profiles
    weighs_rows: ClassVar[bool] = False
    is_batch: ClassVar[bool] = False  # used, but only to take out what differs between its levels
    is_numeric: ClassVar[bool] = False  # so that any metric can take it
    is_one_number: ClassVar[bool] = False  # on a line, so that it has a mean and a median
    is_nominal: ClassVar[bool] = False  # each cell is one of some levels with no order
    is_wordy: ClassVar[bool] = False  # a cell holds words that no one variable stands for
    holds_prose: ClassVar[bool] = False
    is_curve: ClassVar[bool] = False
    is_readable: ClassVar[bool] = True  # so that a report can show its cells
    needs_coder: ClassVar[bool] = True  # beyond a shift and a divisor
    takes_sparse: ClassVar[bool] = False
    takes_lists: ClassVar[bool] = False  # in a cell
    keeps_columns: ClassVar[bool] = True  # each of the table's columns is one cell, in its own unit
    may_be_logged: ClassVar[bool] = False
    may_have_blanks: ClassVar[bool] = True
    # Fields of the roles that can lose each row's mean, or share a scale with other columns
    is_centred, battery = False, tuple[float, ...]()
    is_stretched, n_shared = False, 0  # of curves whose rows differ in length

    name: Any
    why: Reason
    detail: str = ""
    levels: tuple[str, ...] = ()
    as_written: bool = False
    fill: float | None = None
    decimal: str | None = None
    unit: str | None = None
    missing: tuple[Any, ...] = ()
    has_blanks: bool = False
    is_date: bool = False
    is_day_first: bool | None = None

    @classmethod
    def recognise(cls, clues: Clues) -> "Column | None":
        """Return the column in this role, or None if its cells do not suggest the role."""
        return None

    @classmethod
    def given(cls, clues: Clues) -> "Column":
        """Return the column in this role, which the user asked for."""
        column = cls(clues.name, Reason.ASKED)
        if column.is_one_number and holds_dates(clues.table, clues.name):
            dates = dates_in(clues.table, clues.name)
            if not np.isnan(dates.days).all():
                for doubt in doubts_of_dates(clues.table, clues.name, dates):
                    warn(doubt)
                return replace(column, is_date=True, is_day_first=dates.is_day_first)
        if column.is_read_as_numbers:
            check_numbers_in(clues, cls.role)
        return column

    def as_role(self, role: type[AnyColumn], **changes: Any) -> AnyColumn:
        return role(**{f.name: getattr(self, f.name) for f in fields(Column)} | changes)

    def because(self, why: Reason, detail: str = "") -> Self:
        return replace(self, why=why, detail=detail)

    def under(self, metric: Metric) -> "Column | None":
        """Return the column as a metric that is not STRAIGHT takes it, or None if it cannot."""
        return self if self.is_numeric and metric != "haversine" else None

    @property
    def why_in_words(self) -> str:
        return self.why.value.format(self.detail)

    @property
    def is_asked(self) -> bool:
        return self.why is Reason.ASKED

    @property
    def is_clustered(self) -> bool:
        return self.is_used and not self.is_batch

    @property
    def follows_from(self) -> str | None:
        return self.detail if self.why is Reason.FOLLOWS else None

    @property
    def is_private(self) -> bool:
        return self.is_left_out and self.is_asked

    @property
    def is_read_as_numbers(self) -> bool:
        return self.is_numeric

    @property
    def parts(self) -> tuple[str, ...]:
        """The names of the classes in which the column's values can be counted."""
        return self.levels

    @property
    def ends(self) -> tuple[float, ...]:
        """The least and the greatest number that a cell can hold, if the role fixes them."""
        return () if self.levels else self.battery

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
    def mark(self) -> str:
        """The role's code in a stored study, which notes it beside the cells' fingerprint."""
        return self.role[0] if self.keeps_columns and self.width == 1 else f"({self.role})"

    @property
    def label(self) -> Any:
        names = self.names
        return f"{names[0]} to {names[-1]} ({len(names):,} columns)" if names[1:] else self.name

    def renamed(self, names: dict[Any, Any]) -> Self:
        return self if names[self.name] == self.name else replace(self, name=names[self.name])

    @property
    def width(self) -> int:
        """The number of cells that the column gives each row."""
        return 1

    def read(self, table: Table) -> Array:
        """Read the column as numbers, or as positions in ``levels``. Gaps are NaN."""
        if self.levels:
            return self._positions(table, np.nan)
        if self.is_date and holds_dates(table, self.name):
            values = dates_in(table, self.name, self.is_day_first).days
        else:
            values = table.numbers(self.name)
        return np.where(np.isfinite(values), values, np.nan if self.fill is None else self.fill)

    def read_parts(self, table: Table) -> Array:
        return self.read(table)

    def _positions(self, table: Table, other: float) -> Array:
        position = {level.casefold(): place for place, level in enumerate(self.levels)}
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

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        """Fit the column's coders. ``spans`` holds each column's positions among the cells."""
        return [Vector(spans[self.name])]

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        """Return the variables by which a profile describes the column."""
        values = replace(self, fill=None).read(table)
        return [
            Variable(self.name, values, self.levels and (*self.levels, OTHER), is_date=self.is_date)
        ]

    def artefacts(self, is_alone: bool) -> Artefacts:
        return Artefacts()

    def identity(self, table: Table) -> Array | None:
        """Return a key for each row, if the cells' last bits may differ between machines."""
        return None


@dataclass(frozen=True)
class Block(Column):
    """Several of the table's columns that mean something only together. The first is ``name``."""

    is_numeric, is_readable = True, False

    members: tuple[Any, ...] = ()

    @classmethod
    def given_among(cls, clues: Clues, names: list[Any]) -> Column:
        for name in names:
            check_numbers_in(replace(clues, name=name), cls.role)
        return cls(names[0], Reason.ASKED, members=tuple(names))

    @property
    def names(self) -> list[Any]:
        return list(self.members)

    def renamed(self, names: dict[Any, Any]) -> Self:
        return replace(self, name=names[self.name], members=tuple(names[n] for n in self.members))

    @property
    def width(self) -> int:
        return len(self.members)


def check_numbers_in(clues: Clues, role: str) -> None:
    if clues.kind != "numbers" and not len(clues.values):
        raise TableError(
            f"Column {clues.name!r} holds no numbers, so its role cannot be {role!r}. Make it a "
            "category, or write its values as numbers, or its dates as 2024-01-31."
        )


def owners_of(used: list[Column]) -> list[Column]:
    """Return, for each cell of a row, the column that it comes from."""
    return [column for column in used for _ in range(column.width)]


def spans_of(used: list[Column]) -> Spans:
    ends = np.cumsum([column.width for column in used]).tolist()
    return {c.name: list(range(end - c.width, end)) for c, end in zip(used, ends, strict=True)}
