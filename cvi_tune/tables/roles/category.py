"""Levels with no order: one in each cell, or several, as in "tennis; piano"."""

from collections import Counter
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from ...objectives import Array, Metric, is_pairwise
from ...output.text import counted, shortened
from ...points.units import STRAIGHT
from ..reading.cells import distinct_cells, holds_lists
from ..reading.frames import TableError
from ..reading.levels import SEPARATORS, answers_in, is_list
from ..reading.numbers import tidy
from ..recipe.arrays import count_codes
from ..recipe.coders import Coder, Levels
from ..recipe.variable import LONGEST_LABEL, Pick, Variable, presence
from ..table import Table
from .clues import MOST_LEVELS, Clues
from .numbers import Rating
from .role import Reason, Role, Spans

NONE = "(none)"
_LEAST_WITH_SEVERAL = 0.1  # of the cells
_LEAST_COVERED = 0.7  # of the answers, by the commonest
_LEAST_SHARE = 0.01


@dataclass(eq=False)
class Category(Role):
    role = "category"
    done = "coded as levels"
    title = "Taken as categories"

    has_none: bool = False  # an empty cell is the level NONE, and no gap

    @classmethod
    def recognise(cls, clues: Clues) -> Role | None:
        if not clues.has_levels:
            return None
        found = clues.level_counts
        role = YesNo if found.n_levels == 2 else Category
        return role(clues.name, Reason.LEVELS, found.n_levels, found.commonest(), clues.as_written)

    @classmethod
    def given(cls, clues: Clues) -> Role:
        levels = clues.count_levels(as_written=True).commonest()
        if not levels:
            raise TableError(f"Column {clues.name!r} is empty. Leave it out.")
        return cls(clues.name, levels=levels, as_written=True)

    def under(self, metric: Metric) -> Role | None:
        """Return the levels as plain codes for Hamming's metric, which only compares them."""
        return self.as_role(Rating) if metric == "hamming" else None

    def read(self, table: Table) -> Array:
        """Read each cell's position in ``levels``. Any other level follows the known ones."""
        found = self._positions(table, len(self.levels))
        return np.nan_to_num(found, nan=self.levels.index(NONE)) if self.has_none else found

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        return [Levels.of(cells, spans[self.name][0], len(self.levels))]


class YesNo(Category):
    role = "yes/no"
    done = "coded as two levels"

    def under(self, metric: Metric) -> Role | None:
        """Return the two levels as 0 and 1, for any pairwise metric."""
        return self.as_role(Rating) if is_pairwise(metric) else None


class Batch(Category):
    """The run, site or machine of each row. The recipe takes out what differs between them."""

    role = "batch"
    done = "what differs between its levels was taken out"
    title = "Taken as batches, whose differences were taken out"
    is_clustered = False
    keeps_columns = False

    @classmethod
    def given(cls, clues: Clues) -> Role:
        """Return the column with all its levels, since each needs a shift of its own."""
        column = super().given(clues)
        found = clues.count_levels(as_written=True, most=None)
        column.levels = found.commonest(found.n_levels)
        return column

    def under(self, metric: Metric) -> Role | None:
        return self if metric == "cosine" else None

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        return []


@dataclass(eq=False)
class Ticks(Role):
    """Several answers in one cell. Each of the ``options`` is ticked or not."""

    role = "ticks"
    done = "coded as yes or no for each answer"
    title = "Taken as sets of ticks"
    is_bold_guess = True
    is_wordy = True
    takes_lists = True
    keeps_columns = False

    options: tuple[str, ...] = ()
    separator: str = ";"

    @classmethod
    def recognise(cls, clues: Clues) -> Role | None:
        has_words = clues.kind == "text" or clues.name in clues.table.strays
        if not (has_words and clues.is_open and clues.metric in STRAIGHT):
            return None
        cells = clues.some_cells
        characters = tidy("".join(map(str, cells)))
        if not any(map(is_list, cells)) and set(SEPARATORS).isdisjoint(characters):
            return None
        column = cls(clues.name, Reason.ANSWERS, separator=_separator(cells))
        if not column._fits(cells):
            return None
        column._find_options(clues.table)
        column.detail = counted(column.width, "answer")
        return column

    @classmethod
    def given(cls, clues: Clues) -> Role:
        column = cls(clues.name, separator=_separator(clues.some_cells))
        column._find_options(clues.table)
        if not column.options:
            raise TableError(f"No answer in column {clues.name!r} is given twice. Leave it out.")
        return column

    def _fits(self, cells: list[Any]) -> bool:
        """Whether the cells often hold several of a few answers, in a free order."""
        rows = [list(map(str.casefold, answers_in(cell, self.separator))) for cell in cells]
        rows = list(filter(None, rows))
        n_with_several = sum(len(row) > 1 for row in rows)
        if not n_with_several or n_with_several < _LEAST_WITH_SEVERAL * len(rows):
            return False
        counts = Counter(chain.from_iterable(map(set, rows)))
        covered = sum(count for _, count in counts.most_common(MOST_LEVELS) if count > 2)
        # In "Austin, TX" and "yes, often", what follows the comma never comes first.
        first = {row[0] for row in rows}
        later = list(chain.from_iterable(row[1:] for row in rows))
        is_free = 2 * sum(answer in first for answer in later) > len(later)
        return is_free and covered >= _LEAST_COVERED * counts.total()

    def _answers(self, table: Table) -> tuple[Array, list[list[str]]]:
        """Return each row's position among the distinct cells, and the answers in those."""
        cells = table.written(self.name)
        if holds_lists(cells):
            cells = cells.map(lambda cell: tuple(map(str, cell)) if is_list(cell) else cell)
        codes, distinct = distinct_cells(cells)
        return codes, [answers_in(cell, self.separator) for cell in distinct]

    def _find_options(self, table: Table) -> None:
        codes, cells = self._answers(table)
        counts: Counter[str] = Counter()
        spellings: dict[str, str] = {}
        for answers, n_rows in zip(cells, count_codes(codes, len(cells)), strict=True):
            counts.update({spellings.setdefault(text.casefold(), text): n_rows for text in answers})
        least = max(2, _LEAST_SHARE * len(codes))
        common = sorted((-count, option) for option, count in counts.items() if count >= least)
        self.options = tuple(option for _, option in common[:MOST_LEVELS])

    @property
    def width(self) -> int:
        return len(self.options)

    def read(self, table: Table) -> Array:
        codes, cells = self._answers(table)
        position = {option.casefold(): at for at, option in enumerate(self.options)}
        # The last row is for an empty cell, and the last column for any other answer.
        ticks = np.zeros((len(cells) + 1, self.width + 1))
        for row, answers in enumerate(cells):
            ticks[row, [position.get(answer.casefold(), -1) for answer in answers]] = 1
        return ticks[codes, :-1]

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        return [Levels.of(cells, source, 2) for source in spans[self.name]]

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        found = []
        for option, ticks in zip(self.options, self.read(table).T, strict=True):
            variable = presence(f"{self.name}: {option}", ticks, shortened(option, LONGEST_LABEL))
            found.append(variable._replace(low_is_lack=True))
        return found


def _separator(cells: list[Any]) -> str:
    """Find what parts the answers. A comma comes last, since an answer may itself hold one."""
    texts = [str(cell) for cell in cells if not is_list(cell)]
    common = (mark for mark in SEPARATORS if sum(mark in text for text in texts) > len(texts) / 20)
    return next(common, ",")
