"""What a column of cells holds: numbers, dates or text, and with which decimal mark."""

import re
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array
from .dates import Spelling, is_date_or_time, tally_dates
from .levels import is_list
from .numbers import decimal_votes, is_missing, is_number, parse_number, tidy

_PROBES = 300
_FIRST_ROWS = 200  # in which a fraction shows that a column has a decimal mark
_HUNDREDS = re.compile(r"-?\d{3}")


def distinct_cells(column: pd.Series) -> tuple[Array, Array]:
    """Return each row's position among the distinct cells, or -1 if empty; and those cells."""
    try:
        codes, distinct = pd.factorize(column)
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
    return column.dtype.kind == "O" and any(map(is_list, column.iloc[:: 1 + len(column) // 20]))


def is_numeric(column: pd.Series) -> bool:
    """Tell whether a column's type is that of numbers, so that no cell has to be read."""
    return column.dtype.kind in "fiu"


def read_numbers(column: pd.Series, mark: str, *, takes_booleans: bool = False) -> Array:
    """Return a column as floats, with NaN for any cell that is no finite number."""
    codes, distinct = distinct_cells(column)
    numbers = (
        cell
        if _is_real(cell) or (takes_booleans and isinstance(cell, bool))
        else parse_number(tidy(cell), mark)
        for cell in distinct
    )
    values = np.array([*numbers, None], float)  # the last is for the code -1
    values[np.isinf(values)] = np.nan
    return values[codes]


@dataclass(frozen=True)
class Evidence:
    """What some of a column's cells say of all of it. That of a file's blocks adds up.

    ``kinds`` counts the rows of "numbers", "dates" and "text", from probes. ``signs`` counts what
    bears on the decimal mark. ``doubtful`` is the first cell that reads both ways, with its line.
    """

    kinds: Counter[str]
    signs: Counter[str] = field(default_factory=Counter)
    doubtful: tuple[str, int] | None = None
    dates: Counter[Spelling] = field(default_factory=Counter)

    @classmethod
    def of(cls, column: pd.Series, *, with_dates: bool = False) -> "Evidence":
        """Gather the evidence of a column, or of one block of it."""
        if is_numeric(column):
            values = column.to_numpy()
            has_floats = column.dtype.kind == "f"
            has_fractions = (abs(np.modf(values[:_FIRST_ROWS])[0]) > 0).any()
            signs = Counter(typed=1, floats=has_floats, fractions=has_fractions)
            return cls(Counter(numbers=int(np.count_nonzero(np.isfinite(values)))), signs)
        if column.dtype.kind in "Mm":
            return cls(Counter(dates=len(column)))
        if isinstance(column.dtype, pd.CategoricalDtype) or holds_lists(column):
            return cls(Counter(text=len(column)))
        kinds = _probed_kinds(column)
        signs = Counter(spelt=1)
        doubtful = _count_marks(column, signs) if kinds["numbers"] else None
        dates = tally_dates(*counted_cells(column)) if with_dates and kinds["dates"] else Counter()
        return cls(kinds, signs, doubtful, dates)

    def __add__(self, later: "Evidence") -> "Evidence":
        return Evidence(
            self.kinds + later.kinds,
            self.signs + later.signs,
            self.doubtful or later.doubtful,
            self.dates + later.dates,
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
    rows = np.linspace(0, len(column) - 1, min(len(column), _PROBES)).astype(int)
    kinds = Counter[str]()
    for cell, count in zip(*counted_cells(column.iloc[rows]), strict=True):
        kinds[_kind_of(cell)] += int(count) * max(1, len(column) // _PROBES)
    if kinds.keys() <= {"empty"}:
        kinds = Counter(map(_kind_of, distinct_cells(column)[1][:_PROBES]))
    del kinds["empty"]
    return kinds


def _kind_of(cell: Any) -> str:
    if is_missing(tidy(cell)):
        return "empty"
    if _is_real(cell) or (isinstance(cell, str) and is_number(cell)):
        return "numbers"
    return "dates" if is_date_or_time(cell) else "text"


def _count_marks(column: pd.Series, signs: Counter[str]) -> tuple[str, int] | None:
    """Add a column's votes for each decimal mark to ``signs``. Return its first doubtful cell."""
    distinct, counts = counted_cells(column)
    marked: dict[str, str] = {}
    for cell, count in zip(distinct, counts.tolist(), strict=True):
        text = tidy(cell) if isinstance(cell, str) else ""
        if "." in text or "," in text:
            marked.setdefault(text, cell)
            signs["marked"] += count
        elif _HUNDREDS.fullmatch(text):
            signs["hundreds"] += count
    votes, doubtful = decimal_votes(marked)
    signs.update(votes)
    return (doubtful, column.isin([marked[doubtful]]).idxmax()) if doubtful else None


def _is_real(cell: Any) -> bool:
    return not isinstance(cell, str | bool) and isinstance(cell, Real | Decimal)
