"""A bounded digest of a new file's rows, from which a model warns of the whole file at once."""

import contextlib
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array
from ..output.messages import noting
from ..tables.reading.frames import frame_of
from ..tables.recipe.fitted import FittedRecipe
from ..tables.roles.role import Role, names_in, spans_of
from ..tables.table import Table

_MOST_ROWS = 19_000
_LEAST_ROWS = 100
_MOST_CELLS = 10_000_000


@contextlib.contextmanager
def held_back() -> Iterator[list[str]]:
    """Yield a list that gains the warnings of the block, which are not issued."""
    with warnings.catch_warnings(action="ignore"), noting() as doubts:
        yield doubts


class Digest:
    """Evenly spaced rows of ``n_rows``, each column's extremes, and its count of unread cells."""

    def __init__(self, recipe: FittedRecipe, n_rows: int) -> None:
        most = min(_MOST_ROWS, max(_LEAST_ROWS, _MOST_CELLS // recipe.width))
        self._recipe = recipe
        self._step = 1 + n_rows // most
        self._n_rows = 0
        self._rows: list[Array] = []
        self._extremes: list[Array] = []
        self._n_unread = Counter[Any]()

    def add(self, table: Table, columns: list[Role], cells: Array) -> None:
        """Take in a block: its table as the model reads it, the used columns, and the cells."""
        self._columns = columns
        for column in (c for c in columns if c.keeps_columns and not c.levels):
            name = column.names[len(column.names) // 2]
            self._n_unread[name] += table.count_unread(name)
        # The cells of a column with ends may be centred, or wrapped round.
        rows = np.column_stack([cells, *(table.numbers(c.name) for c in columns if c.ends)])
        self._rows.append(rows[-self._n_rows % self._step :: self._step].copy())
        self._n_rows += len(rows)
        if self._step > 1:
            rows = np.vstack([rows, *self._extremes])
            self._extremes = [np.fmin.reduce(rows), np.fmax.reduce(rows)]

    def doubts(self) -> list[str]:
        recipe = self._recipe
        columns = self._columns
        cells, numbers = np.hsplit(np.vstack(self._rows + self._extremes), [recipe.width])
        unread = {name: n for name, n in self._n_unread.items() if 2 * n > self._n_rows}
        spans = spans_of(columns)
        for column in columns:
            if not unread.keys().isdisjoint(column.names):  # so that no more is said of it
                span = spans[column.name]
                cells[:, span] = 0 if recipe.quantiles is None else recipe.quantiles[2, span]
        names = pd.Index(names_in(columns), tupleize_cols=False)
        ended = frame_of([c.name for c in columns if c.ends], numbers)
        table = Table.of(ended.reindex(columns=names))
        with held_back() as doubts:
            recipe.checked(cells, table, columns)
        return doubts + [
            f"Column {name!r} holds no number in {n:,} of its {self._n_rows:,} cells, which count "
            "as gaps, so the labels may be wrong. Check its cells and unit."
            for name, n in unread.items()
        ]
