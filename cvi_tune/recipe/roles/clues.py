"""What the roles look at to recognise a column. Each clue is worked out once."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...objectives import Array, Metric, is_pairwise
from ...table.levels import is_ambiguous, level_of, spelling_of
from ...table.numbers import is_missing
from ...table.table import Table
from ..identifiers import FEW_VALUES, are_whole
from ..names import are_axes, is_named_as_id, is_named_as_labelling, words_of

MOST_LEVELS = 50
# The metrics under which every role can be coded
STRAIGHT = ("euclidean", "manhattan")
_SPELLINGS = 1000
_PROBES = 300
_LEAST_FILLED, _LEAST_SHARE_FILLED = 20, 0.05
_CODE_WORDS = {"code", "type", "category", "region", "group"}
_ABBREVIATION = re.compile(r"[A-Z]{2,5}")


class Tally(NamedTuple):
    """The rows of each common level, and the number and the rows of the other levels."""

    levels: Counter[str]
    n_rest: int
    rows_of_rest: float

    @property
    def n_levels(self) -> int:
        return len(self.levels) + self.n_rest

    @property
    def n_filled(self) -> float:
        return self.levels.total() + self.rows_of_rest

    def commonest(self, most: int = MOST_LEVELS) -> tuple[str, ...]:
        return tuple(sorted(sorted(self.levels, key=lambda n: (-self.levels[n], n))[:most]))


@dataclass(frozen=True, eq=False)
class Clues:
    """``counts`` says how often each row stands in the table. The flags are the version's."""

    table: Table
    name: Any = None
    metric: Metric = "euclidean"
    counts: Array | None = None
    keeps_spelling: bool = True
    knows_kinds: bool = True
    text_model: str | None = None

    @property
    def kind(self) -> str:
        return self.table.kinds[self.name]

    @cached_property
    def values(self) -> Array:
        """The numbers, less the gaps."""
        values = self.table.numbers(self.name)
        return values[~np.isnan(values)]

    @cached_property
    def some_cells(self) -> list[Any]:
        """A fixed draw of the cells that are not empty, as they were written."""
        cells = self.table.written(self.name)
        drawn = np.random.default_rng(0).choice(len(cells), min(len(cells), 20 * _PROBES), False)
        found = cells.iloc[drawn].dropna().tolist()
        filled = (c for c in found if not (isinstance(c, str) and is_missing(c.strip())))
        return list(islice(filled, _PROBES))

    @property
    def is_open(self) -> bool:
        """Whether it may be more than numbers or a category, and is no index or labelling."""
        is_labelling = is_named_as_labelling(self.name)
        return self.knows_kinds and not (is_labelling or self.table.is_index(self.name))

    def is_mostly_empty(self, n_filled: float, n_rows: float) -> bool:
        least = min(max(_LEAST_FILLED, _LEAST_SHARE_FILLED * n_rows), n_rows / 2)
        return n_filled < (least if self.knows_kinds else n_rows / 2)

    @cached_property
    def n_distinct(self) -> int:
        return len(pd.unique(self.values))

    @cached_property
    def has_words(self) -> bool:
        """Words that recur among a few numbers, as "3+" does, are levels too."""
        if self.kind == "text":
            return True
        words = Counter(self.table.strays.get(self.name, {}).values())
        return bool(words) and max(words.values()) > 1 and self.n_distinct <= FEW_VALUES

    @cached_property
    def may_be_codes(self) -> bool:
        """Whole numbers, unless they are coordinates."""
        is_axis = are_axes([self.name]) and sum(are_axes([n]) for n in self.table.kinds) > 1
        return not (self.has_words or is_axis) and are_whole(self.values)

    @property
    def is_few(self) -> bool:
        return self.may_be_codes and self.n_distinct <= min(FEW_VALUES, len(self.values) / 2)

    @cached_property
    def has_levels(self) -> bool:
        if not self.is_few:
            return self.has_words or (self.may_be_codes and is_named_as_id(self.name))
        is_code = is_named_as_id(self.name) or words_of(self.name)[-1] in _CODE_WORDS
        takes_levels = self.metric != "cosine" and not is_pairwise(self.metric)
        return takes_levels and (is_code or self.n_distinct == 2)

    @property
    def as_written(self) -> bool:
        return self.keeps_spelling and (self.kind != "numbers" or self.name in self.table.strays)

    @cached_property
    def tally(self) -> Tally:
        """Less the words that stand for a gap."""
        levels, *_ = tally = self.count_levels(self.as_written)
        for word in [level for level in levels if level_of(level) is None]:
            if not is_ambiguous(word) or (
                word in self.table.gap_words and not all(map(_ABBREVIATION.fullmatch, levels))
            ):
                del levels[word]
        return tally

    def count_levels(self, as_written: bool) -> Tally:
        codes, distinct = self.table.distinct(self.name, as_written)
        counts = np.bincount(codes + 1, self.counts, len(distinct) + 1)[1:]
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        spelling: dict[str, str] = {}
        levels: Counter[str] = Counter()
        for code in order[:_SPELLINGS]:
            if (level := (spelling_of if as_written else level_of)(distinct[code])) is not None:
                levels[spelling.setdefault(level.casefold(), level)] += counts[code]
        return Tally(levels, len(order[_SPELLINGS:]), counts[order[_SPELLINGS:]].sum())

    @property
    def ranks(self) -> list[Any] | None:
        """The levels in order, if their order counts."""
        is_meant = self.table.grid.has_ranks or not self.keeps_spelling
        return self.table.order(self.name) if is_meant else None
