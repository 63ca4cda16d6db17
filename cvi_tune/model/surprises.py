"""What assign says of a new file's cells. It is counted a block at a time, and said once."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from ..objectives import Matrix
from ..output.text import counted, listed, shortened
from ..tables.reading.cells import distinct_cells, with_words
from ..tables.reading.levels import spelling_of
from ..tables.recipe.fitted import FittedRecipe
from ..tables.recipe.notation import as_learnt
from ..tables.roles.role import Role, names_in
from ..tables.table import Table
from .digest import Digest

_MOST_NAMED = 5
_MOST_NEW_LEVELS = 10_000  # that are told apart, in each column


@dataclass
class _Counts:
    """One column's cells with no value, a code for no answer, a new level or a stray word."""

    n_gaps: int = 0
    n_coded: int = 0
    n_new: int = 0
    new_levels: dict[str, None] = field(default_factory=dict)
    n_strays: int = 0
    first_strays: list[str] = field(default_factory=list)


class Surprises:
    """Gaps, codes for no answer, levels that the model does not know, and words among numbers."""

    def __init__(self, recipe: FittedRecipe, n_rows: int) -> None:
        self._recipe = recipe
        self._counts: dict[Any, _Counts] = defaultdict(_Counts)
        self._codes: set[str | None] = set()
        # A log is one block, and its doubts are of its summary.
        self._digest = None if recipe.log else Digest(recipe, n_rows)

    def add(self, table: Table, cells: Matrix, doubts: list[str]) -> None:
        """Take in a block, with its cells and the ``doubts`` that reading it alone raised."""
        used = _used_columns(self._recipe, table)
        learnt = as_learnt(table, used)
        self._file_notes = table.notes
        self._doubts = doubts
        if self._digest:
            self._digest.add(learnt, used, cells)
        for column in used:
            if self._recipe.names is not None and column.width == 1 and column.keeps_columns:
                self._count(column, table, learnt)

    def _count(self, column: Role, table: Table, learnt: Table) -> None:
        name = column.name
        counts = self._counts[name]
        values = replace(column, fill=None).read(learnt)
        if not column.has_blanks:
            counts.n_gaps += np.isnan(values).sum()
        if column.missing and learnt.guesses:
            coded = table.written(name)[learnt.written(name).isna()].dropna()
            counts.n_coded += len(coded)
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
                cells = listed(counts.first_strays)
                if counts.n_strays > _MOST_NAMED:
                    cells += f" and {counts.n_strays - _MOST_NAMED:,} more"
                notes.append(f"Not a number in column {name}, so taken as missing: {cells}.")
        return notes

    def doubts(self) -> list[str]:
        return self._digest.doubts() if self._digest else list(dict.fromkeys(self._doubts))


def _used_columns(recipe: FittedRecipe, table: Table) -> list[Role]:
    """Return the columns that the model reads, under the table's names for them."""
    if not recipe.columns:  # plain numbers
        return recipe.columns_in(table)
    used = [column for column in recipe.as_given if column.is_used]
    found = {name: table.match(name) for name in names_in(used)}
    return [column.renamed(found) for column in used]
