"""What a column of cells holds: numbers, dates or text, and with which decimal mark."""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array
from .dates import Spelling, is_date_or_time, tally_dates
from .levels import is_list
from .numbers import is_missing, marks_that_read, parse_number, plain_numbers, shapes_of, tidy

_PROBES = 300
_FIRST_ROWS = 200  # in which a fraction shows that a column has a decimal mark
_TYPED_NUMBERS = float, Real, Decimal
_HUNDREDS = re.compile(r"-?\d{3}")


def distinct_cells(column: pd.Series) -> tuple[Array, Array]:
    """Return each row's position among the distinct cells, or -1 if empty; and those cells."""
    try:
        codes, distinct = column.array.factorize()
    except (TypeError, NotImplementedError):  # lists and other things with no hash
        codes, distinct = pd.factorize(column.astype(object).map(str, na_action="ignore"))
    return codes.astype(np.int32), np.asarray(distinct.astype(object))


def counted_cells(column: pd.Series) -> tuple[Array, Array]:
    """Return a column's distinct cells, and how often each occurs."""
    codes, distinct = distinct_cells(column)
    return distinct, np.bincount(codes + 1, minlength=1)[1:]


def with_words(numbers: pd.Series, words: dict[int, str]) -> pd.Series:
    """Return a column of numbers with its strays put back. pandas 2 would warn of ``fillna``."""
    return numbers.astype(object).where(numbers.notna(), pd.Series(words, dtype=object))


def holds_lists(column: pd.Series) -> bool:
    if column.dtype.kind != "O":
        return False
    return any(map(is_list, np.asarray(column.array[:: 1 + len(column) // 20], object)))


def is_numeric(column: pd.Series) -> bool:
    """Tell whether a column's type is that of numbers, so that no cell has to be read."""
    return column.dtype.kind in "fiu"


def read_numbers(column: pd.Series, mark: str, *, takes_booleans: bool = False) -> Array:
    """Return a column as floats, with NaN for any cell that is no finite number."""
    codes, distinct = distinct_cells(column)

    def number_in(cell: Any) -> Any:
        if isinstance(cell, str) or not isinstance(cell, _TYPED_NUMBERS):
            return parse_number(tidy(cell), mark)
        return cell if takes_booleans or not isinstance(cell, bool) else None

    values = np.append(plain_numbers(distinct, mark), np.nan)  # the last is for the code -1
    others = np.flatnonzero(np.isnan(values[:-1]))
    values[others] = np.array(list(map(number_in, distinct[others])), float)
    values[np.isinf(values)] = np.nan
    return values[codes]


@dataclass
class Evidence:
    """What some of a column's cells say of all of it. That of a file's blocks adds up.

    ``kinds`` counts the rows of "numbers", "dates" and "text", from probes. ``signs`` counts what
    bears on the decimal mark. ``doubtful`` is the first cell that reads both ways, with its line.
    ``dates`` and ``probes`` settle how dates are read, if they are written and if they are numbers.
    """

    kinds: Counter[str] = field(default_factory=Counter)
    signs: Counter[str] = field(default_factory=Counter)
    doubtful: tuple[str, int] | None = None
    dates: Counter[Spelling] = field(default_factory=Counter)
    probes: tuple[float, ...] = ()

    @classmethod
    def of(cls, column: pd.Series) -> "Evidence":
        """Gather the evidence of a column, or of one block of it."""
        if is_numeric(column):
            values = column.to_numpy()
            has_floats = column.dtype.kind == "f"
            has_fractions = (abs(np.modf(values[:_FIRST_ROWS])[0]) > 0).any()
            signs = Counter(typed=1, floats=has_floats, fractions=has_fractions)
            return cls(Counter(numbers=int(np.count_nonzero(np.isfinite(values)))), signs)
        if column.dtype.kind in "Mm":
            return cls(Counter(dates=len(column)))
        has_levels = isinstance(column.dtype, pd.CategoricalDtype) or column.dtype == bool
        if has_levels or holds_lists(column):
            return cls(Counter(text=len(column)))
        kinds = _probed_kinds(column)
        signs = Counter(spelt=1)
        doubtful = _count_marks(column, signs) if kinds["numbers"] else None
        return cls(kinds, signs, doubtful)

    @classmethod
    def with_dates(cls, column: pd.Series) -> "Evidence":
        """Gather the evidence of one block of a column, with that of how its dates are read."""
        found = cls.of(column)
        if found.kinds["dates"] and column.dtype.kind == "O":
            found.dates = tally_dates(*counted_cells(column))
        if found.kinds["numbers"]:
            # Each value counts once, as a code for no answer may fill most of the rows.
            numbers = pd.Series(read_numbers(column, found.mark or ".")).dropna().unique()
            found.probes = tuple(numbers[:: 1 + len(numbers) // _PROBES])
        return found

    def __add__(self, later: "Evidence") -> "Evidence":
        return Evidence(
            self.kinds + later.kinds,
            self.signs + later.signs,
            self.doubtful or later.doubtful,
            self.dates + later.dates,
            self.probes + later.probes,
        )

    @property
    def kind(self) -> str:
        """The column's kind: "numbers", "dates", "text" or "empty"."""
        half = self.kinds.total() / 2
        if not half:
            return "empty"
        if self.kinds["numbers"] >= half:
            return "numbers"
        return "dates" if self.kinds["dates"] > half else "text"

    @property
    def mark(self) -> str | None:
        """The decimal mark that the column proves by itself."""
        mark = max(".,", key=self.signs.__getitem__)
        return mark if self.signs[mark] and self.kind == "numbers" else None


def _probed_kinds(column: pd.Series) -> Counter[str]:
    """Count the rows of each kind, from cells spread over a column, or else from its first ones."""
    cells = column.array
    if len(cells) > _PROBES:
        cells = cells.take(np.linspace(0, len(cells) - 1, _PROBES).astype(int))
    kinds = _kinds_of(np.asarray(cells.astype(object)), max(1, len(column) // _PROBES))
    return kinds or _kinds_of(distinct_cells(column)[1][:_PROBES], 1)


def _kinds_of(cells: Array, n_rows_each: int) -> Counter[str]:
    others = [cell for cell in cells.tolist() if not isinstance(cell, timedelta)]
    kinds = Counter(dates=n_rows_each * (len(cells) - len(others)))
    for shape, count in Counter(shapes_of(others)).items():
        kinds[_kind_of(shape)] += n_rows_each * count
    del kinds["empty"]
    return +kinds  # with no count of 0


@lru_cache(_PROBES)
def _kind_of(text: str) -> str:
    if is_missing(tidy(text)):
        return "empty"
    if marks_that_read(text):
        return "numbers"
    return "dates" if is_date_or_time(text) else "text"


def _count_marks(column: pd.Series, signs: Counter[str]) -> tuple[str, int] | None:
    """Count cells in ``signs`` by the marks that read them. Return the first that both do."""
    distinct, counts = counted_cells(column)
    is_text = np.array([isinstance(cell, str) for cell in distinct.tolist()], bool)
    texts = distinct[is_text]
    shapes = shapes_of(texts.tolist())
    n_cells = Counter(shapes)
    position = {shape: at for at, shape in enumerate(n_cells)}
    n_rows = np.bincount(np.fromiter(map(position.get, shapes), int), counts[is_text])
    doubtful = None
    for shape, at in position.items():
        text = tidy(shape)
        if "." in text or "," in text:
            signs["marked"] += int(n_rows[at])
            signs[marks_that_read(shape)] += n_cells[shape]
            if marks_that_read(shape) == ".,":
                doubtful = doubtful or texts[shapes.index(shape)]
        elif _HUNDREDS.fullmatch(text):
            signs["hundreds"] += int(n_rows[at])
    return (tidy(doubtful), column.isin([doubtful]).idxmax()) if doubtful else None
