"""A bounded copy of the user's own cells, from which any partition can be described."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..model.labeller import cluster_means
from ..objectives import Array, Matrix
from ..points.dataset import Dataset
from ..points.sampling import from_each_cluster
from ..recipe.column import Column
from ..recipe.roles import IDENTIFIER, LABELLING, given, guess
from ..table.grid import Grid
from ..table.table import Table

_MOST_ROWS = 12_000
_MOST_COLUMNS = 300
_OTHER = "(other)"


class Variable(NamedTuple):
    """A column that can be summed up: numbers, or positions in ``levels``. A gap is NaN."""

    name: Any
    values: Array
    levels: tuple[str, ...]
    is_clustered: bool


@dataclass(frozen=True, eq=False)
class Excerpt:
    """``rows`` are positions among the searched rows. A row with a weight recurs among them, so
    ``places`` gives each one's position in ``cells``, and ``row_names`` is by that position."""

    rows: Array
    places: Array
    row_names: pd.Index
    cells: Table | pd.DataFrame
    columns: list[Column]

    @classmethod
    def of(cls, dataset: Dataset, labels: Array) -> "Excerpt":
        """Of very many columns, it keeps those in which the clusters of ``labels`` differ most."""
        rows = from_each_cluster(labels, _MOST_ROWS)
        once, places = np.unique(dataset.points.table_rows[rows], return_inverse=True)
        row_names = pd.Index(once) if dataset.row_names is None else dataset.row_names[once]
        recipe, table = dataset.recipe, dataset.table
        if dataset.points.precomputed:
            return cls(rows, places, row_names, pd.DataFrame(index=range(len(once))), [])
        kept = np.arange(recipe.width)
        if recipe.width > _MOST_COLUMNS:
            kept = _most_telling(dataset.cells[once[places]], labels[rows])
        if table is None:
            names = recipe.names or range(recipe.width)
            cells = dataset.cells[once][:, kept]
            frame = pd.DataFrame(cells.toarray() if sparse.issparse(cells) else cells, copy=False)
            own = [names[i] if recipe.names else f"column {i + 1}" for i in kept]
            return cls(rows, places, row_names, frame.set_axis(own, axis=1), [])
        used = {recipe.used[i].name for i in kept}
        others = [column for column in recipe.columns or () if not column.is_used][:_MOST_COLUMNS]
        columns = [c for c in recipe.columns or () if c.name in used or c in others]
        data = table.data.iloc[once][[column.name for column in columns]].copy()
        lines = set(data.index)
        strays = {
            n: {r: c for r, c in odd.items() if r in lines} for n, odd in table.strays.items()
        }
        grid = Grid(pd.DataFrame(), None, row_word=table.grid.row_word)
        return cls(
            rows, places, row_names, Table(data, table.kinds, strays, [], [], grid, {}), columns
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in self.__dataclass_fields__}

    @property
    def frame(self) -> pd.DataFrame:
        return self.cells.data if isinstance(self.cells, Table) else self.cells

    @cached_property
    def variables(self) -> list[Variable]:
        """Every column but those that only name or date a row."""
        if not isinstance(table := self.cells, Table):
            return [Variable(n, c.to_numpy(float)[self.places], (), True) for n, c in table.items()]
        variables = []
        for column in self.columns:
            is_settled = column.is_used or column.why == IDENTIFIER
            read_as = column if is_settled else guess(table, column.name, "euclidean", None)
            if read_as.why == LABELLING:
                read_as = given(table, column.name, "category")
            if read_as.is_used:
                values = replace(read_as, fill=None).read(table)[self.places]
                levels = (*read_as.levels, _OTHER) if read_as.levels else ()
                variables.append(Variable(column.name, values, levels, column.is_used))
        return variables


def _most_telling(cells: Matrix, labels: Array) -> Array:
    """The columns whose variance lies most between the clusters."""
    labels = np.unique(labels, return_inverse=True)[1]
    shares = np.bincount(labels) / len(labels)
    means = np.nan_to_num(cluster_means(cells, labels))
    between = shares @ (means - shares @ means) ** 2
    if not sparse.issparse(cells):
        between /= np.nan_to_num(cells[:: 1 + len(labels) // 500]).var(axis=0) + between + 1e-300
    return np.sort(np.argsort(-between, kind="stable")[:_MOST_COLUMNS])
