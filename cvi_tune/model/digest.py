"""A bounded digest of a new file's rows, from which a model warns of the whole file at once."""

import contextlib
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array
from ..tables.reading.frames import frame_of
from ..tables.recipe.fitted import FittedRecipe
from ..tables.roles.role import Role, spans_of
from ..tables.table import Table

_MOST_ROWS = 19_000
_LEAST_ROWS = 100
_MOST_CELLS = 10_000_000


@contextlib.contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Yield a list that holds the warnings of the block once it has ended."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.filterwarnings("ignore", "Column .* holds .* of the variance")  # as it is stated
        yield notes
    notes += dict.fromkeys(str(warning.message) for warning in caught)


class Digest:
    """Evenly spaced rows of ``n_rows``, each column's extremes, and its count of unread cells."""

    def __init__(self, recipe: FittedRecipe, n_rows: int) -> None:
        most = min(_MOST_ROWS, max(_LEAST_ROWS, _MOST_CELLS // recipe.width))
        self._recipe = recipe
        self._step = 1 + n_rows // most
        self._n_rows = 0
        self._columns: list[Role] = []
        self._rows: list[Array] = []
        self._extremes: Array | None = None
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
            rows = rows if self._extremes is None else np.vstack([rows, self._extremes])
            self._extremes = np.array([np.fmin.reduce(rows), np.fmax.reduce(rows)])

    def doubts(self) -> list[str]:
        recipe = self._recipe
        columns = self._columns
        rows = np.vstack(self._rows if self._extremes is None else [*self._rows, self._extremes])
        cells, numbers = np.hsplit(rows, [recipe.width])
        unread = {name: n for name, n in self._n_unread.items() if 2 * n > self._n_rows}
        for column, span in zip(columns, spans_of(columns).values(), strict=True):
            if not unread.keys().isdisjoint(column.names):  # so that no more is said of it
                cells[:, span] = 0 if recipe.quantiles is None else recipe.quantiles[2, span]
        names = [name for column in columns for name in column.names]
        ended = frame_of([c.name for c in columns if c.ends], numbers)
        table = Table.of(ended.reindex(columns=pd.Index(names, tupleize_cols=False)))
        with noting_warnings() as doubts:
            recipe.checked(cells, table, columns)
        return doubts + [
            f"Column {name!r} holds no number in {n:,} of its {self._n_rows:,} cells, which count "
            "as gaps, so the labels may be wrong. Check its cells and unit."
            for name, n in unread.items()
        ]
