"""Levels with no order: one in each cell, or several, as in "tennis; piano"."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...objectives import Array, Metric, is_pairwise, row_order
from ...output.text import shortened
from ..reading.cells import distinct_cells, holds_lists
from ..reading.grid import TableError
from ..reading.levels import SEPARATORS, answers_in, is_list
from ..recipe.coders import Coder, Levels
from ..recipe.variable import Pick, Variable, presence
from ..table import Table
from .clues import MOST_LEVELS, STRAIGHT, Clues
from .column import Column, Reason, Spans, spans_of
from .numbers import Rating

NONE = "(none)"
_LEAST_WITH_SEVERAL = 0.1  # of the cells
_LEAST_COVERED = 0.7  # of the answers, by the commonest
_LEAST_SHARE = 0.01


@dataclass(frozen=True)
class Category(Column):
    """With ``has_none``, an empty cell is the level NONE, and no gap."""

    role, done, title = "category", "coded as levels", "Taken as categories"
    is_nominal = True

    has_none: bool = False

    @classmethod
    def recognise(cls, clues: Clues) -> Column | None:
        if not clues.has_levels:
            return None
        n_levels, levels = f"{clues.level_counts.n_levels:,}", clues.level_counts.commonest()
        return cls(clues.name, Reason.LEVELS, n_levels, levels, clues.as_written)

    @classmethod
    def given(cls, clues: Clues) -> Column:
        if not (column := cls(clues.name, Reason.ASKED, **clues.name_levels(None))).levels:
            raise TableError(f"Column {clues.name!r} is empty. Leave it out.")
        return column

    def under(self, metric: Metric) -> Column | None:
        """Return the levels as plain codes for Hamming's metric, which only compares them."""
        return self.as_role(Rating) if metric == "hamming" else None

    def read(self, table: Table) -> Array:
        """Read each cell's position in ``levels``. Any other level follows the known ones."""
        found = self._positions(table, len(self.levels))
        return np.nan_to_num(found, nan=self.levels.index(NONE)) if self.has_none else found

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        return [Levels.of(cells, spans[self.name][0], len(self.levels))]


class YesNo(Category):
    role, done = "yes/no", "coded as two levels"

    @classmethod
    def recognise(cls, clues: Clues) -> Column | None:
        is_pair = clues.has_levels and clues.level_counts.n_levels == 2
        return super().recognise(clues) if is_pair else None

    def under(self, metric: Metric) -> Column | None:
        """Return the two levels as 0 and 1, for any pairwise metric."""
        return self.as_role(Rating) if is_pairwise(metric) else None


class Batch(Category):
    """The run, site or machine of each row. The recipe takes out what differs between them."""

    role, done = "batch", "what differs between its levels was taken out"
    title = "Taken as batches, whose differences were taken out"
    is_batch, keeps_columns, may_have_blanks = True, False, False

    def under(self, metric: Metric) -> Column | None:
        return self if metric == "cosine" else None

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        return []


@dataclass(frozen=True)
class Ticks(Column):
    """Several answers in one cell. Each of the ``options`` is ticked or not."""

    role, done, title = "ticks", "coded as yes or no for each answer", "Taken as sets of ticks"
    keeps_columns, is_bold_guess, is_wordy, takes_lists = False, True, True, True

    options: tuple[str, ...] = ()
    separator: str = ";"

    @classmethod
    def recognise(cls, clues: Clues) -> Column | None:
        has_words = clues.kind == "text" or clues.name in clues.table.strays
        if not (has_words and clues.is_open) or clues.metric not in STRAIGHT:
            return None
        separator = _separator(clues.some_cells)
        answers = [[a.casefold() for a in answers_in(c, separator)] for c in clues.some_cells]
        answers = [own for own in answers if own]
        later = [answer for own in answers for answer in own[1:]]
        if not later or sum(len(own) > 1 for own in answers) < _LEAST_WITH_SEVERAL * len(answers):
            return None
        counts = Counter(answer for own in answers for answer in set(own))
        covered = sum(n for _, n in counts.most_common(MOST_LEVELS) if n > 2)
        # In "Austin, TX" and "yes, often", what follows the comma never comes first.
        first = {own[0] for own in answers}
        is_free = 2 * sum(answer in first for answer in later) > len(later)
        if covered < _LEAST_COVERED * counts.total() or not is_free:
            return None
        options = _options(clues, separator)
        why = Reason.ONE_ANSWER if len(options) == 1 else Reason.ANSWERS
        return cls(clues.name, why, str(len(options)), options=options, separator=separator)

    @classmethod
    def given(cls, clues: Clues) -> Column:
        if not (options := _options(clues, separator := _separator(clues.some_cells))):
            raise TableError(f"No answer in column {clues.name!r} is given twice. Leave it out.")
        return cls(clues.name, Reason.ASKED, options=options, separator=separator)

    @property
    def width(self) -> int:
        return len(self.options)

    def read(self, table: Table) -> Array:
        codes, answers = _answers(table, self.name, self.separator)
        position = {option.casefold(): place for place, option in enumerate(self.options)}
        ticks = np.zeros((len(answers) + 1, self.width + 1))
        for row, own in enumerate(answers):
            ticks[row, [position.get(answer.casefold(), -1) for answer in own]] = 1
        return ticks[codes, :-1]

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        return [Levels.of(cells, source, 2) for source in spans[self.name]]

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        found = []
        for option, ticks in zip(self.options, self.read(table).T, strict=True):
            own = presence(f"{self.name}: {option}", ticks, shortened(option, 40))
            found.append(own._replace(low_is_lack=True))
        return found


def _separator(cells: list[Any]) -> str:
    """Find what parts the answers. A comma comes last, since an answer may itself hold one."""
    texts = [cell for cell in cells if not is_list(cell)]
    common = (s for s in SEPARATORS if sum(s in str(t) for t in texts) > len(texts) / 20)
    return next(common, ",")


def _answers(table: Table, name: Any, separator: str) -> tuple[Array, list[list[str]]]:
    cells = table.written(name)
    if holds_lists(cells):
        cells = cells.map(lambda cell: tuple(map(str, cell)) if is_list(cell) else cell)
    codes, distinct = distinct_cells(cells)
    return codes, [answers_in(cell, separator) for cell in distinct]


def _options(clues: Clues, separator: str) -> tuple[str, ...]:
    codes, answers = _answers(clues.table, clues.name, separator)
    rows, counts = np.bincount(codes + 1, minlength=len(answers) + 1)[1:], Counter[str]()
    spelling: dict[str, str] = {}
    for own, n_rows in zip(answers, rows.tolist(), strict=True):
        counts.update({spelling.setdefault(a.casefold(), a): n_rows for a in own})
    common = [option for option, n in counts.items() if n >= max(2, _LEAST_SHARE * len(codes))]
    return tuple(sorted(common, key=lambda option: (-counts[option], option))[:MOST_LEVELS])


def sort_levels(used: list[Column], cells: Array, counts: Array | None) -> list[Column]:
    """Put each category's commonest levels first, whatever their names, and recode ``cells``."""
    columns = {span[0]: column for span, column in zip(spans_of(used).values(), used, strict=True)}
    coded = {i: _codes(cells[:, i], c) for i, c in columns.items() if isinstance(c, Category)}
    rows = {i: np.bincount(coded[i], counts, len(columns[i].levels) + 2) for i in coded}
    ties: dict[int, Array] = dict.fromkeys(coded, np.zeros(MOST_LEVELS))
    if any(len(np.unique(each[:-2])) < len(each) - 2 for each in rows.values()):
        # Levels that are equally common differ in where their rows lie.
        for i, codes in coded.items():
            cells[:, i] = rows[i][codes]
        place = _places(cells, counts)
        ties = {i: np.bincount(codes, place, len(rows[i])) for i, codes in coded.items()}
    for i, codes in coded.items():
        levels, (*sizes, n_other, _) = columns[i].levels, rows[i]
        order = np.lexsort((ties[i][: len(sizes)], -np.array(sizes)))
        if n_other and len(levels) == MOST_LEVELS and min(sizes) < max(sizes):
            # Which of the rarest were kept, and which not, went by their names.
            order = order[rows[i][order] > min(sizes)]
        recoded = np.append(np.full(len(levels) + 1, len(order)), np.nan)
        recoded[order] = np.arange(len(order))
        cells[:, i] = recoded[codes]
        columns[i] = replace(columns[i], levels=tuple(levels[level] for level in order))
    return list(columns.values())


def _codes(cells: Array, column: Column) -> Array:
    """Return the cells as integers: the known levels, then any other level, then a gap."""
    return np.nan_to_num(cells, nan=len(column.levels) + 1).astype(np.intp)


def _places(cells: Array, counts: Array | None) -> Array:
    """Return a number for each row that is the same for equal rows, times the row's count."""
    order = row_order(cells, counts)
    is_new = np.diff(np.nan_to_num(cells[order]), axis=0).any(axis=1)
    place = np.empty(len(cells))
    place[order] = np.sqrt(np.cumsum(np.append(True, is_new)))
    return place if counts is None else place * counts
