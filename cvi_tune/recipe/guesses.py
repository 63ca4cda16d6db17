"""One column's role, from its name and its cells."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array, Metric, is_pairwise
from ..output.text import counted
from ..table.levels import is_ambiguous, level_of, spelling_of
from ..table.size_limits import TableError
from ..table.table import Table
from .column import ASKED, IDENTIFIER, LABELLING, LEVELS, MOST_LEVELS, Column
from .identifiers import FEW_VALUES, are_dates, are_row_numbers, are_whole
from .names import are_axes, is_named_as_id, words_of
from .version import LATEST, RecipeVersion

_SPELLINGS = 1000
_LABELLINGS = {"class", "label", "labels", "cluster", "target"}
_CODE_WORDS = {"code", "type", "category", "region", "group"}
_ABBREVIATION = re.compile(r"[A-Z]{2,5}")


@dataclass(frozen=True)
class Guesser:
    """``counts`` says how often each row stands in the table."""

    table: Table
    metric: Metric = "euclidean"
    counts: Array | None = None
    version: RecipeVersion = LATEST

    def given(self, name: Any, role: str) -> Column:
        table, as_written = self.table, self.version.keeps_spelling
        if role in ("describe", "ignore"):
            return Column(name, role, ASKED)
        if role in LEVELS:
            levels = self._count_levels(name, as_written)[0]
            if not levels:
                raise TableError(f"Column {name!r} is empty. Leave it out.")
            return Column(name, role, ASKED, _commonest(levels), as_written=as_written)
        if role == "rating" and (order := table.order(name)):
            names = filter(None, map(spelling_of if as_written else level_of, order))
            return Column(name, role, ASKED, tuple(names), as_written=as_written)
        if np.isnan(table.numbers(name)).all():
            raise TableError(
                f"Column {name!r} holds no numbers, so its role cannot be {role!r}. Make it a "
                "category, or write its values as numbers, or its dates as 2024-01-31."
            )
        return Column(name, role, ASKED)

    def guess(self, name: Any) -> Column:
        table, metric, kind = self.table, self.metric, self.table.kinds[name]
        if metric == "precomputed" and kind == "numbers":
            return Column(name, "measurement", "distances")
        if kind in ("dates", "empty"):
            return Column(name, "ignore", kind)
        if table.is_index(name):
            return Column(name, "ignore", IDENTIFIER)
        if str(name).lower().replace("_new", "") in _LABELLINGS:
            column = self._guess_levels(name)
            if column.is_used:
                return Column(name, "ignore", LABELLING)
        if kind == "text":
            return self._guess_levels(name)
        values = table.numbers(name)
        values = values[~np.isnan(values)]
        # Words that recur among a few numbers, as "3+" does, are levels too.
        words = Counter(table.strays.get(name, {}).values())
        if words and max(words.values()) > 1 and len(pd.unique(values)) <= FEW_VALUES:
            return self._guess_levels(name)
        if 2 * len(values) < len(table.data):
            return Column(name, "ignore", "mostly empty")
        if values.min() == values.max():
            return Column(name, "ignore", "constant")
        if are_dates(name, values, len(table.kinds)):
            return Column(name, "ignore", "dates")
        is_axis = are_axes([name]) and sum(are_axes([other]) for other in table.kinds) > 1
        if is_axis or not are_whole(values):
            return Column(name, "measurement", "numbers")
        if are_row_numbers(name, values):
            return Column(name, "ignore", IDENTIFIER)
        n_distinct = len(pd.unique(values))
        is_few = n_distinct <= FEW_VALUES and 2 * n_distinct <= len(values)
        is_code = is_named_as_id(name) or (is_few and words_of(name)[-1] in _CODE_WORDS)
        if (
            metric != "cosine"
            and not is_pairwise(metric)
            and is_few
            and (is_code or n_distinct == 2)
        ):
            return self._guess_levels(name)
        if is_code and not is_few:
            return self._guess_levels(name)
        if is_few:
            return Column(name, "rating", f"{n_distinct} whole numbers")
        return Column(name, "measurement", "numbers")

    def _guess_levels(self, name: Any) -> Column:
        table, keeps_spelling = self.table, self.version.keeps_spelling
        as_written = keeps_spelling and (table.kinds[name] != "numbers" or name in table.strays)
        levels, n_rest, rows_of_rest = self._count_levels(name, as_written)
        for word in [level for level in levels if level_of(level) is None]:
            if not is_ambiguous(word) or (
                word in table.gap_words and not all(map(_ABBREVIATION.fullmatch, levels))
            ):
                del levels[word]
        n_filled, n_levels = levels.total() + rows_of_rest, len(levels) + n_rest
        if 2 * n_filled < (len(table.data) if self.counts is None else self.counts.sum()):
            return Column(name, "ignore", "mostly empty")
        if n_levels < 2:
            return Column(name, "ignore", "constant")
        if (order := table.order(name)) and (table.grid.has_ranks or not keeps_spelling):
            return replace(self.given(name, "rating"), why=f"{len(order)} ordered levels")
        kept = _commonest(levels)
        if 2 * sum(levels[level] for level in kept) < n_filled or 2 * n_levels > max(n_filled, 4):
            is_id = is_named_as_id(name)
            return Column(
                name, "ignore", IDENTIFIER if is_id else "names, free text or too many levels"
            )
        role = "yes/no" if n_levels == 2 else "category"
        return Column(name, role, counted(n_levels, "level"), kept, as_written=as_written)

    def _count_levels(self, name: Any, as_written: bool) -> tuple[Counter[str], int, float]:
        """The rows of each common level, and the number and the rows of the other levels."""
        codes, distinct = self.table.distinct(name, as_written)
        counts = np.bincount(codes + 1, self.counts, len(distinct) + 1)[1:]
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        spelling: dict[str, str] = {}
        levels: Counter[str] = Counter()
        for code in order[:_SPELLINGS]:
            if (level := (spelling_of if as_written else level_of)(distinct[code])) is not None:
                levels[spelling.setdefault(level.casefold(), level)] += counts[code]
        return levels, len(order[_SPELLINGS:]), counts[order[_SPELLINGS:]].sum()


def _commonest(levels: Counter[str]) -> tuple[str, ...]:
    return tuple(sorted(sorted(levels, key=lambda level: (-levels[level], level))[:MOST_LEVELS]))
