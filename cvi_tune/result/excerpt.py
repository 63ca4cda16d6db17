"""A bounded copy of the user's own cells, from which any partition can be described."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..model.labeller import cluster_means
from ..objectives import Array, Matrix
from ..points.dataset import Dataset
from ..points.sampling import from_each_cluster
from ..recipe.choosing import described_as
from ..recipe.variable import MOST_VARIABLES, Variable
from ..table.table import frame_of

_MOST_ROWS = 12_000


@dataclass(frozen=True, eq=False)
class Excerpt:
    """``rows`` are positions among the searched rows. A row with a weight recurs among them, so
    ``places`` gives each one's position in ``frame``, and ``row_names`` is by that position.

    The ``variables`` are the columns that do more than name or date a row.
    """

    rows: Array
    places: Array
    row_names: pd.Index
    frame: pd.DataFrame
    variables: list[Variable]

    @classmethod
    def of(cls, dataset: Dataset, labels: Array) -> "Excerpt":
        """Of very many columns, it keeps those in which the clusters of ``labels`` differ most."""
        rows = from_each_cluster(labels, _MOST_ROWS)
        once, places = np.unique(dataset.points.table_rows[rows], return_inverse=True)
        row_names = pd.Index(once) if dataset.row_names is None else dataset.row_names[once]
        recipe, table, kept = dataset.recipe, dataset.table, np.arange(dataset.recipe.width)
        if recipe.metric == "precomputed":
            return cls(rows, places, row_names, pd.DataFrame(index=range(len(once))), [])
        if recipe.width > MOST_VARIABLES:
            kept = _most_telling(dataset.cells[once[places]], labels[rows])
        names = [recipe.names[i] if recipe.names else f"column {i + 1}" for i in kept]
        if table is None:
            cells = dataset.cells[once][:, kept]
            cells = cells.toarray() if sparse.issparse(cells) else cells
            values = cells[places].T.astype(float, copy=False)
            variables = [Variable(n, v, (), True) for n, v in zip(names, values, strict=True)]
            return cls(rows, places, row_names, frame_of(names, cells), variables)
        unused = (column for column in recipe.columns or () if not column.is_used)
        others = [column.name for column in sorted(unused, key=lambda c: c.role != "describe")]
        wanted, shown, variables = {*names, *others[:MOST_VARIABLES]}, {}, []
        pick = partial(_most_telling, labels=labels[rows])
        part = replace(table, data=table.data.iloc[once])
        for column in (column for column in recipe.columns or () if column.name in wanted):
            name, read_as = column.name, described_as(column, part)
            if not column.is_private:
                shown[name] = (part.written(name) if column.as_written else part.data[name]).copy()
            if read_as.is_used:
                marks = column.is_used, column.is_private, column.role == "describe"
                for own in read_as.variables(part, pick):
                    variables.append(Variable(own.name, own.values[places], own.levels, *marks))
        frame = frame_of(list(shown), dict(enumerate(shown.values())))
        return cls(rows, places, row_names, frame, variables)

    def to_share(self) -> "Excerpt":
        """With nothing of the columns that the user set to ignore, for a report or a pickle."""
        return replace(self, variables=[v for v in self.variables if not v.is_private])

    def __getstate__(self) -> dict[str, Any]:
        return vars(self.to_share())


def _most_telling(cells: Matrix, labels: Array) -> Array:
    """The columns whose variance lies most between the clusters."""
    labels = np.unique(labels, return_inverse=True)[1]
    shares = np.bincount(labels) / len(labels)
    means = np.nan_to_num(cluster_means(cells, labels))
    between = shares @ (means - shares @ means) ** 2
    if not sparse.issparse(cells):
        between /= np.nan_to_num(cells[:: 1 + len(labels) // 500]).var(axis=0) + between + 1e-300
    return np.sort(np.argsort(-between, kind="stable")[:MOST_VARIABLES])
