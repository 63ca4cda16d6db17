"""The rows that a search clusters and scores."""

import copy
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from sklearn.utils import _safe_indexing

from ..objectives import Array, Space, encode_labels
from .artefacts import Artefacts
from .cache import Cache
from .inputs import Input
from .rows import Labels, RowMap, numbered_by_size
from .views import OWN


@dataclass(frozen=True, eq=False)
class Points:
    """The searched rows, and in ``cache`` the work that trials share. A worker needs no more.

    ``fingerprint`` is that of all rows, and ``sample_key`` tells one sample and scaling from
    another. ``frame`` is the DataFrame class and the names that users' code gets, ``inputs`` the
    same rows in other forms that it may take, and ``unsampled`` all rows, where it may need them.
    ``with_outliers`` is set where small far groups are noise in every partition, and is the cache
    of the points that still have them.
    """

    cache: Cache
    row_map: RowMap
    artefacts: Artefacts = field(default_factory=Artefacts)
    frame: tuple[Any, list[Any]] | None = None
    fingerprint: str = ""
    sample_key: str | None = None
    counted: Array | None = None
    view: str = OWN
    inputs: dict[Input, Any] = field(default_factory=dict)
    unsampled: "Points | None" = None
    with_outliers: Cache | None = None

    @property
    def space(self) -> Space:
        return self.cache.space

    @property
    def whole_cache(self) -> Cache:
        """The cache of all searched rows, with none set aside."""
        return self.with_outliers or self.cache

    @property
    def n_weighted_rows(self) -> int:
        """The number of the table's rows, each counted as often as its weight says."""
        counts = self.row_map.counts
        return self.row_map.n_rows if counts is None else int(counts.sum())

    @property
    def rows_each(self) -> float:
        """How many of the table's rows a searched row stands for, on average."""
        return self.n_weighted_rows / self.space.n_rows

    @property
    def masses(self) -> Array:
        """How many of the table's rows each searched row stands for."""
        return np.full(self.space.n_rows, self.rows_each) if self.counted is None else self.counted

    def without(self, outliers: Array) -> "Points":
        """The points with some rows set aside, which are then noise in every partition."""
        if not outliers.any():
            return self
        space = self.space
        rest = Space(space.rows, space.metric, space.jitter, space.answers, outliers)
        return replace(self, cache=Cache(rest, self.cache.seed), with_outliers=self.cache)

    def subset(self, rows: Array) -> "Points":
        """Some of the searched rows, as a table of their own."""
        cache = Cache(self.space.subset(rows), self.cache.seed)
        inputs = {form: rows_of(table, rows) for form, table in self.inputs.items()}
        row_map = RowMap(len(rows))
        return Points(cache, row_map, self.artefacts, self.frame, view=self.view, inputs=inputs)

    def keeping(self, forms: Collection[Input], unsampled: bool) -> "Points":
        """The points with only some of what users' code may be given."""
        inputs = {form: table for form, table in self.inputs.items() if form in forms}
        if not (unsampled and self.unsampled):
            return replace(self, inputs=inputs, unsampled=None)
        self.unsampled.cache.keep_only_scores()
        return replace(self, inputs=inputs, unsampled=self.unsampled.keeping(forms, False))

    def encode(self, labels: Any, of_all_rows: bool = False) -> Labels:
        """Check and number the labels that users' code gave, and make the outliers noise.

        That code is handed the searched rows less the outliers, but may have the table at hand. So
        labels that are not of the expected rows are taken for those that they are as many as.
        """
        is_aside = self.space.aside
        n_labels = len(labels) if hasattr(labels, "__len__") else None
        if n_labels == self.row_map.n_lines != self.row_map.n_rows and n_labels > len(is_aside):
            raise ValueError(
                f"The labels are of {n_labels:,} lines, which make {self.row_map.n_rows:,} rows to "
                "cluster. Pass one label per row, or by=False to cluster the lines of a log."
            )
        fits_sample = n_labels == len(is_aside)
        of_all_rows = n_labels == self.row_map.n_rows and (of_all_rows or not fits_sample)
        if of_all_rows:
            codes = encode_labels(labels, self.row_map.n_rows).codes
            codes[self.row_map.table_rows[is_aside]] = -1
        elif fits_sample:
            codes = np.where(is_aside, -1, encode_labels(labels, len(is_aside)).codes)
        else:
            codes = np.full(len(is_aside), -1)
            codes[~is_aside] = encode_labels(labels, int(np.sum(~is_aside))).codes
        return Labels(numbered_by_size(codes), of_all_rows)


def rows_of(table: Any, rows: Array) -> Any:
    """A copy of some rows of a frame, an array, a sparse matrix or a list, of the same kind."""
    if hasattr(table, "iloc"):
        return table.iloc[rows].copy()
    return copy.deepcopy(_safe_indexing(table, rows))
