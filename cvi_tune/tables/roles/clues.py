"""What the roles look at to recognise a column. Each clue is worked out once."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...objectives import Array, Metric, is_pairwise
from ...points.lattice import are_whole
from ...points.weights import draw
from ..reading.frames import TableError
from ..reading.levels import are_abbreviations, is_ambiguous, level_of, spelling_of
from ..reading.numbers import is_missing
from ..recipe.added import is_added
from ..recipe.arrays import count_codes, without_gaps
from ..recipe.names import (
    FEW_VALUES,
    is_axis,
    is_named_as_id,
    is_named_as_labelling,
    words_of,
)
from ..recipe.proofs import are_codes
from ..recipe.words import words_in
from ..table import Table

MOST_LEVELS = 50
_SPELLINGS = 1000
_PROBES = 300
_DRAWN = 20 * _PROBES  # rows, among which those are looked for
_LEAST_WORDS = 3  # of a text
_CODE_WORDS = {"code", "type", "category", "region", "group"}


class LevelCounts(NamedTuple):
    """The rows of each common level, and the number and the rows of all levels."""

    levels: Counter[str]
    n_levels: int
    n_filled: float

    def commonest(self, most: int = MOST_LEVELS) -> tuple[str, ...]:
        by_size = sorted(self.levels, key=lambda level: (-self.levels[level], level))
        return tuple(sorted(by_size[:most]))

    def rows_of_commonest(self, most: int = MOST_LEVELS) -> float:
        return sum(n_rows for _, n_rows in self.levels.most_common(most))


@dataclass(eq=False)
class Clues:
    """What is known of the column ``name``. ``counts`` says how often each row is repeated.

    ``unproven`` gathers the roles that names suggested in vain, by the name of the column.
    """

    table: Table
    name: Any = None
    metric: Metric = "euclidean"
    counts: Array | None = None
    text_model: str | None = None
    unproven: dict[Any, str] = field(default_factory=dict)

    def proves(self, role: str, is_proven: bool) -> bool:
        """Pass on whether the values bear out the role that the name suggests, and note if not."""
        if not is_proven:
            self.unproven[self.name] = role
        return is_proven

    def check_numbers(self, role: str) -> None:
        if self.kind != "numbers" and not len(self.values):
            raise TableError(
                f"Column {self.name!r} holds no numbers, so its role cannot be {role!r}. Make it a "
                "category, or write its values as numbers, or its dates as 2024-01-31."
            )

    @property
    def kind(self) -> str:
        return self.table.kinds[self.name]

    @cached_property
    def values(self) -> Array:
        """The column's numbers, without the gaps."""
        return without_gaps(self.table.numbers(self.name))

    @cached_property
    def n_distinct(self) -> int:
        return len(pd.unique(self.values))

    @property
    def some_cells(self) -> list[Any]:
        """A fixed draw of the cells that are not empty, as they were written."""
        return self.table.once(("some cells", self.name), self._draw_cells)

    def _draw_cells(self) -> list[Any]:
        cells = self.table.written(self.name).array
        if cells.dtype.kind == "b":
            return self.table.distinct(self.name, as_written=True)[1].tolist()
        rows = self.table.once("some rows", lambda: draw(len(cells), min(len(cells), _DRAWN)))
        drawn = cells.take(rows)
        given = np.asarray(drawn[~drawn.isna()].astype(object))
        filled = (c for c in given if not (isinstance(c, str) and is_missing(c.strip())))
        return list(islice(filled, _PROBES))

    @cached_property
    def is_open(self) -> bool:
        """Whether the column may be guessed to be more than numbers or a category."""
        is_labelling = is_named_as_labelling(self.name) or is_added(self.table, self.name)
        return not (is_labelling or self.table.is_index(self.name))

    @cached_property
    def has_words(self) -> bool:
        """Whether the column is text, or has a word such as "3+" that recurs among few numbers."""
        if self.kind == "text":
            return True
        words = self.table.strays.get(self.name, {}).values()
        return len(set(words)) < len(words) and self.n_distinct <= FEW_VALUES

    @property
    def words_each(self) -> float:
        """The usual number of words in a cell, or 0 if they are too few for a text."""
        return self.table.once(("words", self.name), self._count_words)

    def _count_words(self) -> float:
        texts = [cell for cell in self.some_cells if isinstance(cell, str)]
        # A path or a code has no spaces.
        spaced = Counter(text for text in texts if " " in text or not text.isascii())
        if self.kind != "text" or 2 * spaced.total() < max(len(texts), 1):
            return 0.0
        lengths = {text: len(words_in(text)) for text in spaced}
        usual = float(np.median([lengths.get(text, 0) for text in texts]))
        return usual if usual >= _LEAST_WORDS else 0.0

    @cached_property
    def may_be_codes(self) -> bool:
        """Whether the column holds whole numbers that are not coordinates."""
        is_coordinate = is_axis(self.name) and sum(map(is_axis, self.table.kinds)) > 1
        return not (self.has_words or is_coordinate) and are_whole(self.values)

    @cached_property
    def holds_codes(self) -> bool:
        """Whether the cells bear out a name like that of a code."""
        return self.has_words or self.proves("category", are_codes(self.name, self.values))

    @property
    def is_few(self) -> bool:
        return self.may_be_codes and self.n_distinct <= min(FEW_VALUES, len(self.values) / 2)

    @cached_property
    def has_levels(self) -> bool:
        if self.has_words:
            return True
        if not self.is_few:
            return self.may_be_codes and is_named_as_id(self.name) and self.holds_codes
        if self.metric == "cosine" or is_pairwise(self.metric):
            return False
        is_code = is_named_as_id(self.name) or words_of(self.name)[-1] in _CODE_WORDS
        return self.n_distinct == 2 or (is_code and self.holds_codes)

    @property
    def as_written(self) -> bool:
        return self.kind != "numbers" or self.name in self.table.strays

    @cached_property
    def level_counts(self) -> LevelCounts:
        """The rows of each level, without the words that stand for a gap."""
        if self.counts is not None:
            return self._count_answers()
        return self.table.once(("levels", self.name), self._count_answers)

    def _count_answers(self) -> LevelCounts:
        levels, n_levels, n_filled = self.count_levels(self.as_written)
        for word in list(filter(is_missing, levels)):
            if level_of(word) is None and self._means_a_gap(word, levels):
                n_levels -= 1
                n_filled -= levels.pop(word)
        return LevelCounts(levels, n_levels, n_filled)

    def _means_a_gap(self, word: str, levels: Counter[str]) -> bool:
        if not is_ambiguous(word):
            return True
        return word in self.table.gap_words and not are_abbreviations(levels)

    def count_levels(self, as_written: bool, most: int | None = _SPELLINGS) -> LevelCounts:
        """Count the rows of each level. Spellings that differ only in letter case are one."""
        codes, distinct = self.table.distinct(self.name, as_written)
        counts = count_codes(codes, len(distinct), self.counts)
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        name_of = spelling_of if as_written else level_of
        spellings: dict[str, str] = {}
        levels: Counter[str] = Counter()
        common = order[:most]
        names = map(name_of, distinct[common])
        for level, count in zip(names, counts[common].tolist(), strict=True):
            if level is not None:
                levels[spellings.setdefault(level.casefold(), level)] += count
        rare = counts[order[most or len(order) :]]
        return LevelCounts(levels, len(levels) + len(rare), levels.total() + rare.sum())

    @property
    def ranks(self) -> list[Any] | None:
        """The levels in the order that the table gives them, if that order counts."""
        return self.table.order(self.name) if self.table.has_ranks else None
