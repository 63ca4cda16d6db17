"""The rows that a search clusters and scores."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from ..objectives import Answers, Array, Matrix, Metric, Space, encode_labels
from ..recipe.coding import Artefacts
from ..recipe.version import LATEST, RecipeVersion


@dataclass(frozen=True, eq=False)
class Points:
    """Prepared rows, all of a table or a sample. This is all of the data that a worker needs.

    ``sample`` holds their numbers among the ``n_table_rows``, or is None for all, and each stands
    for ``rows_each`` rows. ``fingerprint`` is the whole table's, ``view`` tells one sample and
    scaling from another, and ``frame`` is the DataFrame class and names that users' code gets.
    ``outliers`` marks rows that are noise in every partition. ``counted`` holds the table's rows
    that each stands for, where they were counted. :class:`Space` explains the others.
    """

    rows: Matrix
    n_table_rows: int
    metric: Metric = "euclidean"
    jitter: Array | None = None
    answers: Answers | None = None
    version: RecipeVersion = LATEST
    frame: tuple[Any, list[Any]] | None = None
    sample: Array | None = None
    rows_each: float = 1.0
    is_weighted: bool = False
    fingerprint: str = ""
    view: str | None = None
    outliers: Array | None = None
    counted: Array | None = None
    artefacts: Artefacts = field(default_factory=Artefacts)

    @property
    def n_rows(self) -> int:
        return int(self.rows.shape[0])

    @property
    def is_graph(self) -> bool:
        return self.metric == "precomputed" and sparse.issparse(self.rows)

    @property
    def table_rows(self) -> Array:
        return np.arange(self.n_rows) if self.sample is None else self.sample

    @property
    def n_expanded(self) -> int:
        """The table's rows, each as often as its weight says."""
        return round(self.n_rows * self.rows_each)

    @property
    def masses(self) -> Array:
        return np.full(self.n_rows, self.rows_each) if self.counted is None else self.counted

    def new_space(self) -> Space:
        make = self.version.space_type
        return make(self.rows, self.metric, self.jitter, self.answers, self.outliers)

    def as_in(self, part: Space) -> "Points":
        """Some of these points, as a table of their own."""
        own = part.rows, part.n_rows, part.metric, part.jitter, part.answers
        return Points(*own, self.version, self.frame, artefacts=self.artefacts)

    def encode(self, labels: Any) -> Array:
        """Codes from labels of the whole table, of the searched rows, or of those less outliers."""
        n_labels = len(labels) if hasattr(labels, "__len__") else None
        outliers = np.zeros(self.n_rows, bool) if self.outliers is None else self.outliers
        if n_labels in (self.n_table_rows, self.n_rows):
            codes = encode_labels(labels, n_labels).codes
        else:
            codes = np.full(self.n_rows, -1)
            codes[~outliers] = encode_labels(labels, int((~outliers).sum())).codes
        codes[outliers if len(codes) == self.n_rows else self.table_rows[outliers]] = -1
        return numbered_by_size(codes)

    def searched_part(self, labels: Array) -> Array:
        """Labels of the searched rows, from those or from labels of the whole table."""
        return labels if len(labels) == self.n_rows else labels[self.sample]


def numbered_by_size(labels: Array, counts: Array | None = None) -> Array:
    """Renumber clusters from the largest, the earliest of equals first. Noise stays -1."""
    sizes = np.bincount(labels + 1, counts)[1:]
    first = np.full(len(sizes) + 1, len(labels))
    np.minimum.at(first, labels, np.arange(len(labels)))
    return np.append(np.argsort(np.lexsort((first[:-1], -sizes))), -1)[labels]
