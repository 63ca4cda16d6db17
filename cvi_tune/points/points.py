"""The rows that a search clusters and scores."""

import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils import _safe_indexing

from ..objectives import Answers, Array, Matrix, Metric, Space, encode_labels
from .artefacts import Artefacts
from .rows import Labels, RowMap, Rows, numbered_by_size
from .views import OWN


@dataclass(frozen=True, eq=False)
class Points:
    """The prepared rows that are searched. This is all of the data that a worker needs.

    Each stands for ``rows_each`` rows of the table, or for as many as were ``counted`` for it.
    ``fingerprint`` is the whole table's, and ``sample_key`` tells one sample and scaling from
    another. ``frame`` is the DataFrame class and names that users' code gets, and ``raw`` the
    same rows as they came, if some of it asks for those. ``outliers`` marks rows that are noise in
    every partition. :class:`Space` explains the other fields.
    """

    rows: Matrix
    row_map: RowMap
    metric: Metric = "euclidean"
    jitter: Array | None = None
    answers: Answers | None = None
    frame: tuple[Any, list[Any]] | None = None
    rows_each: float = 1.0
    fingerprint: str = ""
    sample_key: str | None = None
    outliers: Array | None = None
    counted: Array | None = None
    artefacts: Artefacts = field(default_factory=Artefacts)
    raw: Any = None
    view: str = OWN

    @property
    def n_rows(self) -> int:
        return int(self.rows.shape[0])

    @property
    def is_graph(self) -> bool:
        return self.metric == "precomputed" and sparse.issparse(self.rows)

    @property
    def n_expanded(self) -> int:
        """The number of the table's rows, each counted as often as its weight says."""
        return round(self.n_rows * self.rows_each)

    @property
    def masses(self) -> Array:
        return np.full(self.n_rows, self.rows_each) if self.counted is None else self.counted

    def new_space(self) -> Space:
        return Space(self.rows, self.metric, self.jitter, self.answers, self.outliers)

    def as_in(self, part: Space) -> "Points":
        """The points of a subset's space, as a table of their own."""
        own = part.rows, RowMap(part.n_rows), part.metric, part.jitter, part.answers
        return Points(*own, self.frame, artefacts=self.artefacts, view=self.view)

    def encode(self, labels: Any, of: Rows) -> Labels:
        """Check and number the labels that users' code gave, and make the outliers noise.

        That code is handed the searched rows less the outliers, but may have the table at hand. So
        labels that are not of the expected rows are taken for those that they are as many as.
        """
        is_kept = np.ones(self.n_rows, bool) if self.outliers is None else ~self.outliers
        counts = {Rows.TABLE: self.row_map.n_rows, Rows.SEARCHED: self.n_rows}
        n_labels = len(labels) if hasattr(labels, "__len__") else None
        fitting = [rows for rows in (of, *Rows) if counts[rows] == n_labels]
        if fitting:
            of, codes = fitting[0], encode_labels(labels, counts[fitting[0]]).codes
            codes[self.row_map.table_rows[~is_kept] if of is Rows.TABLE else ~is_kept] = -1
        else:
            of, codes = Rows.SEARCHED, np.full(self.n_rows, -1)
            codes[is_kept] = encode_labels(labels, int(is_kept.sum())).codes
        return Labels(numbered_by_size(codes), of)


def rows_of(table: Any, rows: Array) -> Any:
    """A copy of some rows of a frame, an array, a sparse matrix or a list, of the same kind."""
    return (
        table.iloc[rows].copy()
        if isinstance(table, pd.DataFrame)
        else copy.deepcopy(_safe_indexing(table, rows))
    )
