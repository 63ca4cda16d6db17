"""What assign says of a new file's cells. It is counted a block at a time, and said once."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from ..objectives import Array
from ..output.text import counted, listed, shortened
from ..tables.reading.cells import distinct_cells, with_words
from ..tables.reading.levels import spelling_of
from ..tables.recipe.arrays import extent
from ..tables.recipe.fitted import FittedRecipe, Reading
from ..tables.recipe.notation import as_learnt
from ..tables.recipe.unlike import Fault, count_unread
from ..tables.roles.role import Role, names_in
from ..tables.table import Table

_MOST_NAMED = 5
# Of the sample by which the columns are judged
_MOST_ROWS = 19_000
_LEAST_ROWS = 100
_MOST_CELLS = 10_000_000
_MOST_NEW_LEVELS = 10_000  # that are told apart, in each column


@dataclass
class _Counts:
    """One column's cells with no value, a code for no answer, a new level or a stray word."""

    is_date: bool = False
    n_gaps: int = 0
    n_coded: int = 0
    n_new: int = 0
    new_levels: dict[str, None] = field(default_factory=dict)
    n_strays: int = 0
    first_strays: list[str] = field(default_factory=list)


class Surprises:
    """Gaps, codes for no answer, new levels, words among numbers, and columns that are unlike."""

    def __init__(self, recipe: FittedRecipe, n_rows: int) -> None:
        self._recipe = recipe
        self._counts: dict[Any, _Counts] = defaultdict(_Counts)
        self._codes: set[str | None] = set()
        self._n_unread = Counter[Any]()
        self._n_rows = 0
        self._step = 1 + n_rows // min(_MOST_ROWS, max(_LEAST_ROWS, _MOST_CELLS // recipe.width))
        self._sample: list[Array] = []
        self._extremes: list[Array] = []
        self.doubts: list[str] = []

    def add(self, table: Table, reading: Reading, cells: Array) -> None:
        """Take in a block, with how it was read, and its cells as they are labelled."""
        assert reading.table
        self._file_notes = table.notes
        self._columns = reading.columns
        if self._recipe.can_judge(cells):
            self._n_unread.update(count_unread(reading.table, reading.columns))
            self._sample.append(cells[-self._n_rows % self._step :: self._step].copy())
            self._n_rows += len(cells)
            if self._step > 1:
                self._extremes = list(extent(np.vstack([cells, *self._extremes])))
        used = reading.columns
        learnt = reading.table
        if self._recipe.log:  # which is one block, and was read as its summary
            self.doubts = learnt.doubts
            used = [column for column in self._recipe.as_given if column.is_used]
            found = {name: table.match(name) for name in names_in(used)}
            used = [column.renamed(found) for column in used]
            learnt = as_learnt(table, used)
        for column in used:
            if self._recipe.names is not None and column.width == 1 and column.keeps_columns:
                self._count(column, table, learnt)

    def _count(self, column: Role, table: Table, learnt: Table) -> None:
        name = column.name
        counts = self._counts[name]
        counts.is_date = column.is_date
        values = replace(column, fill=None).read(learnt)
        if not column.has_blanks:
            counts.n_gaps += np.isnan(values).sum()
        if learnt.guesses or column.is_date:
            coded = table.written(name)[learnt.written(name).isna()].dropna()
            counts.n_coded += len(coded)
            if len(coded):
                numbers = table.data[name][coded.index]  # 99.00 is 99
                self._codes.update(map(spelling_of, distinct_cells(with_words(numbers, coded))[1]))
        if not column.levels:
            strays = learnt.strays.get(name, {})
            counts.n_strays += len(strays)
            for line in islice(strays, _MOST_NAMED - len(counts.first_strays)):
                counts.first_strays.append(f"{strays[line][:40]!r} on {table.row_word} {line}")
            return
        is_new = values == len(column.levels)
        counts.n_new += is_new.sum()
        if is_new.any() and len(counts.new_levels) <= _MOST_NEW_LEVELS:
            for cell in distinct_cells(learnt.written(name)[is_new])[1][: _MOST_NEW_LEVELS + 1]:
                counts.new_levels[shortened(cell, 200)] = None

    def notes(self) -> list[str]:
        notes = list(self._file_notes)
        columns = self._counts.items()
        coded = {name: counts.n_coded for name, counts in columns if counts.n_coded}
        if coded:
            codes = listed(sorted(filter(None, self._codes)))
            where = f"{counted(sum(coded.values()), 'cell')} of {listed(coded)}"
            notes.append(f"Took {codes} as no answer, and so as a gap, in {where}.")
        for name, counts in columns:
            if counts.n_new:
                new = [shortened(cell, 40) for cell in counts.new_levels]
                levels = listed(new, _MOST_NAMED)
                if len(new) > _MOST_NEW_LEVELS:
                    levels = f"{listed(new[:_MOST_NAMED])} and thousands more"
                where = f"{name} ({counted(counts.n_new, 'row')})"
                notes.append(f"New or rare levels in {where}, taken as neutral: {levels}.")
        gaps = [f"{name} ({counts.n_gaps:,})" for name, counts in columns if counts.n_gaps]
        if gaps:
            notes.append(f"Gaps filled from similar rows: {listed(gaps, 30)}.")
        for name, counts in columns:
            if counts.n_strays:
                kind = "date" if counts.is_date else "number"
                cells = listed(counts.first_strays)
                if counts.n_strays > _MOST_NAMED:
                    cells += f" and {counts.n_strays - _MOST_NAMED:,} more"
                notes.append(f"Not a {kind} in column {name}, so taken as missing: {cells}.")
        return notes

    def faults(self) -> list[Fault]:
        if not self._sample:
            return []
        cells = np.vstack(self._sample + self._extremes)
        return self._recipe.searched.faults(self._columns, cells, self._n_unread, self._n_rows)
