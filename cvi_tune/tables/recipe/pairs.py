"""A list of pairs: two columns of names, and one of their distance."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.text import counted
from ...points.lattice import are_whole
from ..reading.cells import distinct_cells
from ..reading.frames import TableError
from ..reading.transposing import name_of
from ..table import Table
from .arrays import run_starts

_ROUNDING = 1e-6  # of the greatest distance


class Pairs(NamedTuple):
    """A list's names as they first appear, and each line's two among them, with its distance."""

    table: Table
    names: list[str]
    ends: Array
    values: Array

    @classmethod
    def of(cls, table: Table, columns: Any) -> "Pairs | None":
        """Read some columns as a list of pairs, if they are one. Whole numbers may be the names."""
        columns = [name for name in columns if table.kinds[name] != "empty"]
        if len(columns) > 3:
            columns = [name for name in columns if not table.is_index(name)]
        numbers = [name for name in columns if table.kinds[name] == "numbers"]
        if len(columns) != 3 or not numbers:
            return None
        value = numbers.pop()
        if numbers and (len(table.data) <= 3 or not are_whole(table.block(numbers))):
            return None
        columns.remove(value)
        cells = np.column_stack([table.written(name).to_numpy(object) for name in columns])
        codes, distinct = distinct_cells(pd.Series(cells.ravel()))
        same, names = pd.factorize(np.array([name_of(cell) or None for cell in distinct], object))
        ends = np.append(same, -1)[codes].reshape(-1, 2)
        return cls(table, names.tolist(), ends, table.numbers(value))

    def matrix(self, rows: list[str], columns: list[str]) -> Array:
        """Return the distance from each name of ``rows`` to each of ``columns``, or refuse."""
        lines = self.table.data.index
        word = self.table.row_word
        unnamed = lines[self.ends.min(axis=1) < 0]
        if len(unnamed):
            raise TableError(f"The pair on {word} {unnamed[0]} lacks a name. Fill it in.")
        # Each line fills two places of the matrix, if that has them.
        row = pd.Index(rows).get_indexer(self.names)[self.ends.T]
        column = pd.Index(columns).get_indexer(self.names)[self.ends.T[::-1]]
        is_wanted = (row >= 0) & (column >= 0) & ~np.isnan(self.values)
        places = (row * len(columns) + column)[is_wanted]
        given = np.nonzero(is_wanted)[1]
        order = np.lexsort((self.values[given], places))
        places = places[order]
        given = given[order]
        values = self.values[given]

        def pair_at(place: Any) -> str:
            return f"{rows[place // len(columns)]!r} and {columns[place % len(columns)]!r}"

        differ = (np.diff(places) == 0) & (np.diff(values) > _ROUNDING * values.max(initial=0))
        if differ.any():
            at = differ.argmax()
            one, other = (
                f"{self.values[line]:g} on {word} {lines[line]}" for line in given[at : at + 2]
            )
            raise TableError(
                f"The distance between {pair_at(places[at])} is {one} and {other}. Give each pair "
                "one distance, such as the mean of the two."
            )
        itself = pd.Index(columns).get_indexer(rows)
        diagonal = (np.arange(len(rows)) * len(columns) + itself)[itself >= 0]
        # Counted before the matrix is made, which a few pairs of very many names would not fit in.
        known = np.sort(np.append(places, diagonal), kind="stable")
        known = known[run_starts(known)]
        n_lacking = len(rows) * len(columns) - len(known)
        if n_lacking:
            first = np.sum(known == np.arange(len(known)))
            raise lacking(n_lacking // 2 if rows == columns else n_lacking, pair_at(first))
        matrix = np.zeros(len(known))
        matrix[places] = values
        return matrix.reshape(len(rows), -1)


def lacking(n_pairs: int, example: str) -> TableError:
    return TableError(
        f"There is no distance for {counted(n_pairs, 'pair')}, such as {example}. "
        "Give one for every pair, such as a large one for those that were too far to list."
    )
