"""What assign says of a new file's cells. It is counted a block at a time, and said once."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from ..objectives import Array, Matrix
from ..output.text import counted, listed, shortened
from ..tables.reading.cells import distinct_cells, with_words
from ..tables.reading.grid import column_names
from ..tables.reading.levels import spelling_of
from ..tables.recipe.notation import as_learnt
from ..tables.recipe.recipe import Recipe
from ..tables.roles.column import Column, Reason
from ..tables.roles.numbers import Measurement
from ..tables.table import Table
from .digest import Digest

_MOST_NAMED = 5
_MOST_NEW_LEVELS = 10_000  # that are told apart, in each column


class Surprises:
    """Gaps, codes for no answer, levels that the model does not know, and words among numbers."""

    def __init__(self, recipe: Recipe, n_rows: int) -> None:
        self._recipe = recipe
        self._file_notes: list[str] = []
        self._n_gaps, self._n_new, self._n_strays, self._n_coded = (
            Counter[Any]() for _ in range(4)
        )
        self._new: dict[Any, dict[Any, None]] = defaultdict(dict)
        self._strays: dict[Any, list[str]] = defaultdict(list)
        self._codes: set[str] = set()
        # A log is one block, and its doubts are of its summary.
        self._digest = None if recipe.log else Digest(recipe, n_rows)
        self._doubts: list[str] = []

    def add(self, table: Table, cells: Matrix, doubts: list[str]) -> None:
        """Take in a block, with its cells and the ``doubts`` that reading it alone raised."""
        used = _used_columns(self._recipe, table)
        self._file_notes, self._doubts, learnt = table.notes, doubts, as_learnt(table, used)
        if self._digest:
            self._digest.add(learnt, used, cells)
        are_named = self._recipe.names is not None
        columns = [
            column for column in used if are_named and column.width == 1 and column.keeps_columns
        ]
        for column in columns:
            values = replace(column, fill=None).read(learnt)
            self._n_gaps[column.name] += 0 if column.has_blanks else int(np.isnan(values).sum())
            self._n_coded[column.name] += 0  # in the columns' order, whichever block comes first
            if column.missing and learnt.guesses:
                self._add_codes(column, table, learnt)
            if column.levels:
                self._add_levels(column.name, learnt, values == len(column.levels))
        numeric = {column.name for column in columns if not column.levels}
        for name in (name for name in learnt.kinds if name in numeric):
            strays = learnt.strays.get(name, {})
            self._n_strays[name] += len(strays)
            first = islice(strays.items(), _MOST_NAMED - len(self._strays[name]))
            self._strays[name] += [
                f"{cell[:40]!r} on {table.grid.row_word} {n}" for n, cell in first
            ]

    def _add_codes(self, column: Column, table: Table, learnt: Table) -> None:
        cells = table.written(column.name)[learnt.written(column.name).isna()].dropna()
        self._n_coded[column.name] += len(cells)
        numbers = table.data[column.name][cells.index]  # 99.00 is 99
        self._codes.update(
            filter(None, map(spelling_of, distinct_cells(with_words(numbers, cells))[1]))
        )

    def _add_levels(self, name: Any, table: Table, is_new: Array) -> None:
        self._n_new[name] += int(is_new.sum())
        if is_new.any() and len(known := self._new[name]) <= _MOST_NEW_LEVELS:
            cells = distinct_cells(table.written(name)[is_new])[1]
            known |= dict.fromkeys(shortened(cell, 200) for cell in cells[: _MOST_NEW_LEVELS + 1])

    def notes(self) -> list[str]:
        notes = list(self._file_notes)
        if coded := +self._n_coded:
            where = f"{counted(coded.total(), 'cell')} of {listed(coded)}"
            notes.append(
                f"Took {listed(sorted(self._codes))} as no answer, and so as a gap, in {where}."
            )
        for name, n_rows in (+self._n_new).items():
            new = [shortened(cell, 40) for cell in self._new[name]]
            where, levels = f"{name} ({counted(n_rows, 'row')})", listed(new, _MOST_NAMED)
            if len(new) > _MOST_NEW_LEVELS:
                levels = f"{listed(new[:_MOST_NAMED])} and thousands more"
            notes.append(f"New or rare levels in {where}, taken as neutral: {levels}.")
        if gaps := [f"{name} ({count:,})" for name, count in (+self._n_gaps).items()]:
            notes.append(f"Gaps filled from similar rows: {listed(gaps, 30)}.")
        for name, count in (+self._n_strays).items():
            more = f" and {count - _MOST_NAMED:,} more" * (count > _MOST_NAMED)
            cells = listed(self._strays[name]) + more
            notes.append(f"Not a number in column {name}, so taken as missing: {cells}.")
        return notes

    def doubts(self) -> list[str]:
        return self._digest.doubts() if self._digest else self._doubts


def _used_columns(recipe: Recipe, table: Table) -> list[Column]:
    """The columns that the model reads, under the table's names for them."""
    if recipe.names is None:
        names = [name for name, kind in table.kinds.items() if kind in ("numbers", "empty")]
        return [Measurement(name, Reason.NUMBERS) for name in names]
    distinct = (
        recipe.names if len(set(recipe.names)) == len(recipe.names) else column_names(recipe.names)
    )
    given = recipe.as_given or [Measurement(name, Reason.NUMBERS) for name in distinct]
    found = {name: table.match(name) for column in given if column.is_used for name in column.names}
    return [c.renamed(found) for c in given if all(found.get(name) is not None for name in c.names)]
