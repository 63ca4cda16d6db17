"""Which row is which, for every row of the table: its line, and what names it."""

from typing import NamedTuple

import pandas as pd

from ...tables.dataset import TableDataset
from ...tables.reading.frames import frame_of
from ...tables.recipe.log import LINES, RECENCY
from ...tables.table import Table
from .excerpt import Excerpt, lines_of, own_names

MOST_ROWS = 200_000


class Roster(NamedTuple):
    """The table's ``rows``, or the excerpt's if those are too many, with their ``lines``.

    ``names`` are a frame's index or a log's customers. ``keys`` holds the identity's columns and
    any text that was clustered on, as written. ``totals`` sums up each customer of a log.
    """

    rows: pd.Index
    lines: pd.Index
    names: pd.Index | None
    keys: pd.DataFrame
    totals: pd.DataFrame

    @classmethod
    def of(cls, dataset: TableDataset, excerpt: Excerpt) -> "Roster":
        n_rows = dataset.row_map.n_rows
        kept = slice(None) if n_rows <= MOST_ROWS else excerpt.table_rows
        rows = pd.RangeIndex(n_rows)[kept]  # which as a range takes no room
        lines = lines_of(dataset)[kept]
        recipe = dataset.recipe
        names = own_names(dataset)
        if names is not None and recipe.log and dataset.lines:
            names = pd.Index(dataset.lines.written(recipe.log.by).loc[lines])
        elif names is not None:
            names = names[kept]
        texts = [column.name for column in recipe.used if column.holds_prose]
        keys = list(dict.fromkeys([*excerpt.identity.keys, *texts]))
        totals = []
        if recipe.log:
            spending = [f"total {name}" for name in recipe.log.totalled]
            totals = [name for name in (RECENCY, LINES, *spending) if name in excerpt.frame]
        table = dataset.listed_names or dataset.table
        return cls(rows, lines, names, _cells(table, keys, rows), _cells(table, totals, rows))


def _cells(table: Table | None, names: list[str], rows: pd.Index) -> pd.DataFrame:
    if table is None or not names:
        return pd.DataFrame()
    columns = [table.written(name).iloc[rows].reset_index(drop=True) for name in names]
    return frame_of(names, dict(enumerate(columns)), pd.RangeIndex(len(rows)))
