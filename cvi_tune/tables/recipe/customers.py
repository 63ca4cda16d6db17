"""The customers of a log. "Customer" stands for whatever ``by`` names: a user, or a machine."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.messages import option
from ..reading.frames import TableError
from ..reading.levels import level_of, spelling_of
from ..reading.numbers import is_missing
from ..table import Table
from .arrays import count_codes


class Customers(NamedTuple):
    """Each line's customer or -1, and each customer's name and first line."""

    of_line: Array
    names: pd.Index
    first: Array

    @classmethod
    def of(cls, table: Table, by: Any) -> "Customers":
        are_numbers = table.kinds[by] == "numbers" and by not in table.strays
        are_exact = are_numbers and np.nanmax(np.abs(table.numbers(by))) < 1e15
        codes, distinct = table.distinct(by, as_written=not are_exact)
        same, names = pd.factorize(np.array([*map(_name, distinct), None], object))
        if not len(names):
            raise TableError(
                f"Column {by!r} is empty, so it names nobody. Give another as {option('by')}."
            )
        of_line = same.astype(np.int32)[codes]
        first = np.empty(len(names) + 1, np.intp)
        first[of_line[::-1]] = np.arange(len(of_line))[::-1]
        return cls(of_line, pd.Index(names), first[:-1])

    def only(self, kept: Array) -> "Customers":
        position = np.full(len(self.names) + 1, -1, np.int32)
        position[kept] = range(len(kept))
        return Customers(position[self.of_line], self.names[kept], self.first[kept])

    def reduced(self, values: Any, how: str) -> Any:
        """Reduce each customer's values by a method of pandas, which passes over gaps."""
        return pd.Series(values).groupby(self.of_line).agg(how).loc[0:].array

    def sums(self, values: Array | None = None) -> Array:
        """Add up each customer's values, or count their lines."""
        return count_codes(self.of_line, len(self.names), values).astype(float)

    def sums_by(self, codes: Array, n_codes: int, values: Array | None = None) -> Array:
        """Return the sums for each customer and code, and pass over the code -1."""
        places = (self.of_line + 1).astype(np.int64) * (n_codes + 1) + codes + 1
        found = np.bincount(places, values, (len(self.names) + 1) * (n_codes + 1))
        return found.reshape(-1, n_codes + 1)[1:, 1:]


def _name(cell: Any) -> str | None:
    text = str(cell)
    if text.isalnum() and text.isascii() and not is_missing(text):  # most are, and it is quick
        return text
    return spelling_of(text) if level_of(text) else None
