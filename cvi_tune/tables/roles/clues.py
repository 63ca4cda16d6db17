"""What the roles look at to recognise a column. Each clue is worked out once."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...objectives import Array, Metric, is_pairwise
from ...points.lattice import are_whole
from ..reading.levels import are_abbreviations, is_ambiguous, level_of, spelling_of
from ..reading.numbers import is_missing
from ..recipe.added import is_added
from ..recipe.names import (
    FEW_VALUES,
    are_axes,
    is_named_as_date,
    is_named_as_id,
    is_named_as_labelling,
    is_named_as_reference,
    words_of,
)
from ..recipe.proofs import are_codes, are_dates, are_row_numbers
from ..recipe.series import series_among
from ..recipe.words import words_in
from ..table import Table

MOST_LEVELS = 50
# The metrics under which every role can be coded
STRAIGHT = ("euclidean", "manhattan")
_SPELLINGS = 1000
_PROBES = 300
_LEAST_DATE = 10_000
_LEAST_WORDS = 3  # of a text
_LEAST_FILLED, _LEAST_SHARE_FILLED = 20, 0.05
_CODE_WORDS = {"code", "type", "category", "region", "group"}
_NEUTRAL = "neutral/neither agree nor disagree/neither/undecided"
# Commas part the steps of a scale, and slashes the wordings of a step.
_SCALES = (
    "strongly disagree, disagree/somewhat disagree, "
    f"{_NEUTRAL}, agree/somewhat agree, strongly agree",
    "strongly disagree, disagree, somewhat disagree/slightly disagree, "
    f"{_NEUTRAL}, somewhat agree/slightly agree, agree, strongly agree",
    "very dissatisfied, dissatisfied, neutral, satisfied, very satisfied",
    "never, rarely/seldom, sometimes, often/usually, always",
)


class LevelCounts(NamedTuple):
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

    def rows_of(self, levels: tuple[str, ...]) -> float:
        return sum(self.levels[level] for level in levels)

    def commonest(self, most: int = MOST_LEVELS) -> tuple[str, ...]:
        return tuple(sorted(sorted(self.levels, key=lambda n: (-self.levels[n], n))[:most]))


@dataclass(frozen=True, eq=False)
class Clues:
    """What is known of the column ``name``. ``counts`` says how often each row is repeated.

    ``unproven`` gathers the roles that names suggested in vain, by the name of the column.
    """

    series_among = staticmethod(series_among)

    table: Table
    name: Any = None
    metric: Metric = "euclidean"
    counts: Array | None = None
    text_model: str | None = None
    unproven: dict[Any, str] = field(default_factory=dict)

    def proves(self, role: str, proof: Callable[..., bool], values: Array, *more: Any) -> bool:
        """Whether the values bear out a role that the name suggests."""
        if not (is_proven := proof(self.name, values, *more)):
            self.unproven[self.name] = role
        return is_proven

    def lengths_of(self, curves: Array) -> Array:
        """Each curve's number of steps, without the empty cells that pad it."""
        return (~np.isnan(curves) * np.arange(1, curves.shape[1] + 1)).max(axis=1)

    @cached_property
    def holds_dates(self) -> bool:
        is_suggested = is_named_as_date(self.name) and self.values.min() > _LEAST_DATE
        return is_suggested and self.proves("ignore", are_dates, self.values)

    @cached_property
    def counts_rows(self) -> bool:
        return self.may_be_codes and are_row_numbers(self.name, self.values)

    @cached_property
    def holds_codes(self) -> bool:
        """Whether the cells bear out a name like that of a code."""
        return self.has_words or self.proves("category", are_codes, self.values)

    @property
    def is_labelling(self) -> bool:
        return is_named_as_labelling(self.name) and (self.has_words or are_whole(self.values))

    @property
    def kind(self) -> str:
        return self.table.kinds[self.name]

    @cached_property
    def values(self) -> Array:
        """The column's numbers, without the gaps."""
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

    @cached_property
    def is_added(self) -> bool:
        return is_added(self.table, self.name)

    @property
    def is_open(self) -> bool:
        """Whether the column may be guessed to be more than numbers or a category."""
        is_labelling = is_named_as_labelling(self.name) or self.is_added
        return not (is_labelling or self.table.is_index(self.name))

    @property
    def is_reference(self) -> bool:
        is_suggested = is_named_as_reference(self.name) and self.level_counts.n_levels > FEW_VALUES
        return is_suggested and self.holds_codes

    def is_mostly_empty(self, n_filled: float, n_rows: float) -> bool:
        return n_filled < min(max(_LEAST_FILLED, _LEAST_SHARE_FILLED * n_rows), n_rows / 2)

    @cached_property
    def n_distinct(self) -> int:
        return len(pd.unique(self.values))

    @cached_property
    def has_words(self) -> bool:
        """Whether the column is text, or has a word such as "3+" that recurs among few numbers."""
        if self.kind == "text":
            return True
        words = Counter(self.table.strays.get(self.name, {}).values())
        return bool(words) and max(words.values()) > 1 and self.n_distinct <= FEW_VALUES

    @cached_property
    def words_each(self) -> float:
        """The usual number of words in a cell, or 0 if they are too few for a text."""
        texts = (cell for cell in self.some_cells if isinstance(cell, str))
        # A path or a code has no spaces.
        lengths = [len(words_in(text)) * (" " in text or not text.isascii()) for text in texts]
        usual = float(np.median(lengths or 0))
        return usual if self.kind == "text" and usual >= _LEAST_WORDS else 0.0

    @cached_property
    def may_be_codes(self) -> bool:
        """Whether the column holds whole numbers that are not coordinates."""
        is_axis = are_axes([self.name]) and sum(are_axes([n]) for n in self.table.kinds) > 1
        return not (self.has_words or is_axis) and are_whole(self.values)

    @property
    def is_few(self) -> bool:
        return self.may_be_codes and self.n_distinct <= min(FEW_VALUES, len(self.values) / 2)

    @cached_property
    def has_levels(self) -> bool:
        if not self.is_few:
            return self.has_words or (
                self.may_be_codes and is_named_as_id(self.name) and self.holds_codes
            )
        is_code = is_named_as_id(self.name) or words_of(self.name)[-1] in _CODE_WORDS
        takes_levels = self.metric != "cosine" and not is_pairwise(self.metric)
        return takes_levels and (self.n_distinct == 2 or (is_code and self.holds_codes))

    @property
    def as_written(self) -> bool:
        return self.kind != "numbers" or self.name in self.table.strays

    @cached_property
    def level_counts(self) -> LevelCounts:
        """The rows of each level, without the words that stand for a gap."""
        levels, *_ = found = self._count_levels(self.as_written)
        for word in [level for level in levels if level_of(level) is None]:
            if not is_ambiguous(word) or (
                word in self.table.gap_words and not are_abbreviations(levels)
            ):
                del levels[word]
        return found

    def _count_levels(self, as_written: bool) -> LevelCounts:
        codes, distinct = self.table.distinct(self.name, as_written)
        counts = np.bincount(codes + 1, self.counts, len(distinct) + 1)[1:]
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        spelling: dict[str, str] = {}
        levels: Counter[str] = Counter()
        for code in order[:_SPELLINGS]:
            if (level := (spelling_of if as_written else level_of)(distinct[code])) is not None:
                levels[spelling.setdefault(level.casefold(), level)] += counts[code]
        return LevelCounts(levels, len(order[_SPELLINGS:]), counts[order[_SPELLINGS:]].sum())

    def name_levels(self, order: list[Any] | None, as_written: bool = True) -> dict[str, Any]:
        """Return the fields of a column with the levels in ``order``, or else the commonest."""
        if order is None:
            return {"levels": self._count_levels(as_written).commonest(), "as_written": as_written}
        names = filter(None, map(spelling_of if as_written else level_of, order))
        return {"levels": tuple(names), "as_written": as_written}

    @property
    def ranks(self) -> list[Any] | None:
        """The levels in the order that the table gives them, if that order counts."""
        return self.table.order(self.name) if self.table.grid.has_ranks else None

    @property
    def scale_steps(self) -> list[Any] | None:
        """The levels in order, if they are ranked by the table or by their own words."""
        return self.ranks or self.ranked_words

    @cached_property
    def ranked_words(self) -> list[str] | None:
        """The steps of a scale such as "disagree" to "agree", if it has all the column's words."""
        if self.kind != "text" or not 3 <= self.level_counts.n_levels <= 7:
            return None
        spelt = {level.casefold(): level for level in self.level_counts.levels}
        for scale in _SCALES:
            wordings = (step.split("/") for step in scale.split(", "))
            steps = [next((word for word in own if word in spelt), own[0]) for own in wordings]
            if set(spelt) <= set(steps):
                return [spelt.get(step, step.capitalize()) for step in steps]
        return None
