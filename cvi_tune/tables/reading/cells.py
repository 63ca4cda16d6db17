"""What a column of cells holds: numbers, dates or text."""

import re
from collections import Counter
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...objectives import Array
from .dates import is_date_or_time
from .grid import TableError
from .levels import is_list
from .numbers import decimal_votes, is_missing, is_number, parse_number, tidy

PROBES = 300
_KINDS = dict.fromkeys("fiu", "numbers") | dict.fromkeys("Mm", "dates")


class Reading(NamedTuple):
    """What a column turns out to hold."""

    kind: str  # "numbers", "dates", "text" or "empty"
    values: Array | None = None
    strays: Array = np.empty(0, int)  # the rows, among numbers, that hold something else


def distinct_cells(column: pd.Series) -> tuple[Array, Array]:
    """Each row's position among the distinct cells, or -1 if it is empty; and those cells."""
    try:
        codes, distinct = pd.factorize(column)
    except (TypeError, NotImplementedError):  # lists and other things with no hash
        codes, distinct = pd.factorize(column.astype(object).map(str, na_action="ignore"))
    return codes.astype(np.int32), np.asarray(distinct.astype(object))


def with_words(numbers: pd.Series, words: dict[int, str]) -> pd.Series:
    """A column of numbers with its strays put back. pandas 2 would warn of ``fillna``."""
    return numbers.astype(object).where(numbers.notna(), pd.Series(words, dtype=object))


def holds_lists(column: pd.Series) -> bool:
    return column.dtype.kind == "O" and any(map(is_list, column.iloc[:: 1 + len(column) // 20]))


class Cells:
    """One column's distinct cells. Each is interpreted once, however often it occurs."""

    def __init__(self, name: str, column: pd.Series) -> None:
        self.name, self.column = name, column
        self.votes = {".": 0, ",": 0}
        self.doubtful: str | None = None
        self.kind = _KINDS.get(column.dtype.kind)
        self._texts: dict[int, str] = {}
        if isinstance(column.dtype, pd.CategoricalDtype) or holds_lists(column):
            self.kind = "text"
        elif self.kind is None:
            self._survey()

    def _survey(self) -> None:
        self._codes, self._distinct = distinct_cells(self.column)
        n_rows = len(self.column)
        spread = self._codes[np.linspace(0, n_rows - 1, min(n_rows, PROBES)).astype(int)]
        first = range(len(self._distinct))[:PROBES]
        probes = self._present(spread[spread >= 0]) or self._present(first)
        n_numbers = sum(n for cell, n in probes if _is_numeric(cell))
        n_probes = sum(n for _, n in probes)
        if not probes:
            self.kind = "empty"
        elif 2 * n_numbers < n_probes:
            n_dates = sum(n for cell, n in probes if is_date_or_time(cell))
            self.kind = "dates" if 2 * n_dates > n_probes else "text"
        else:
            self.kind = "numbers"
            self._texts = {i: tidy(c) for i, c in enumerate(self._distinct) if not _is_real(c)}
            marked = (text for text in self._texts.values() if "." in text or "," in text)
            self.votes, self.doubtful = decimal_votes(marked)

    def _present(self, codes: Any) -> list[tuple[Any, int]]:
        cells = ((self._distinct[code], n) for code, n in Counter(codes).items())
        return [(cell, n) for cell, n in cells if not is_missing(tidy(cell))]

    @property
    def has_marks(self) -> bool:
        return bool(self.doubtful or self.own_mark())

    def own_mark(self) -> str | None:
        """The decimal mark that this column proves by itself."""
        mark = max(self.votes, key=self.votes.__getitem__)
        return mark if self.votes[mark] else None

    def mark_if_grouped(self) -> str | None:
        """The decimal mark, where a few cells such as 1,412 stand among whole hundreds."""
        texts = self._texts.items()
        is_whole = np.zeros(len(self._distinct) + 1, bool)
        is_whole[[code for code, text in texts if re.fullmatch(r"-?\d{3}", text)]] = True
        is_marked = np.zeros(len(is_whole), bool)
        is_marked[[code for code, text in texts if "." in text or "," in text]] = True
        if not self.doubtful or is_whole[self._codes].sum() <= is_marked[self._codes].sum():
            return None
        return "." if "," in self.doubtful else ","

    def interpret(self, decimal: str | None) -> Reading:
        """Read the column with this decimal mark. With None, a cell that needs one is refused."""
        if self.kind != "numbers":
            return Reading(str(self.kind))
        if self.column.dtype.kind in "fiu":
            values, strays = self.column.to_numpy(float, na_value=np.nan), np.empty(0, int)
        else:
            if decimal is None and self.doubtful:
                code = next(code for code, text in self._texts.items() if text == self.doubtful)
                line = self.column.index[self._codes == code][0]
                raise TableError(
                    f"{self.doubtful!r} in column {self.name!r} (line {line}) could have a decimal "
                    "mark or a thousands separator. Say which with --decimal . or --decimal ,"
                )
            values, strays = self._parse(decimal or ".")
        values = finite(values)
        return Reading("empty") if np.isnan(values).all() else Reading("numbers", values, strays)

    def _parse(self, decimal: str) -> tuple[Array, Array]:
        # One place more, for the code -1 of an empty cell.
        values = np.full(len(self._distinct) + 1, np.nan)
        is_stray = np.zeros(len(values), bool)
        for code, cell in enumerate(self._distinct):
            if code not in self._texts:
                values[code] = float(cell)
            elif (number := parse_number(self._texts[code], decimal)) is not None:
                values[code] = number
            else:
                is_stray[code] = not is_missing(self._texts[code])
        return values[self._codes], np.flatnonzero(is_stray[self._codes])


def finite(values: Array) -> Array:
    """The values with a gap for each that is infinite."""
    return (
        np.where(is_infinite, np.nan, values) if (is_infinite := np.isinf(values)).any() else values
    )


def _is_real(cell: Any) -> bool:
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def _is_numeric(cell: Any) -> bool:
    return _is_real(cell) or (isinstance(cell, str) and is_number(cell))
