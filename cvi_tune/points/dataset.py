"""One table, read through its recipe and sampled once for a whole search."""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..objectives import (
    Array,
    Matrix,
    Metric,
    is_pairwise,
    metric_name,
    placed,
    row_keys,
    row_order,
)
from ..recipe.recipe import Recipe
from ..recipe.scaling import Scaling
from ..recipe.weights import expanded_rows
from ..table.table import Table
from .points import Points
from .sampling import choose_sample

DEFAULT_MAX_ROWS = 10_000
_MOST_EXPANDED = 100_000
_MOST_PAIRWISE_ROWS = 3000
_BLOCK_ROWS = 25_000


class Dataset:
    """``cells`` holds every row as the recipe reads it, and ``points`` those that are searched."""

    def __init__(
        self,
        X: Any,
        metric: Metric,
        scale: str | None,
        max_rows: int | None = None,
        roles: Mapping[Any, Any] | None = None,
        weights: Any = None,
        is_canonical: bool = True,
    ) -> None:
        self._given, self.is_canonical = (X, metric, scale, max_rows, roles, weights), is_canonical
        self.recipe, self.cells, self.counts, self.table = Recipe.learn(
            X, metric, scale, roles, weights, is_canonical
        )
        self.metric, self.scale = metric, scale
        self.n_rows: int = self.cells.shape[0]
        self.n_expanded = self.n_rows if self.counts is None else int(self.counts.sum())
        if metric == "precomputed" and sparse.issparse(self.cells):
            if self.counts is not None:
                raise ValueError("A graph of neighbours takes no weights. Drop sample_weight.")
            max_rows = None  # a sample would lose nearly every edge
        elif is_pairwise(metric) and (max_rows or self.counts is not None):
            max_rows = min(max_rows or _MOST_PAIRWISE_ROWS, _MOST_PAIRWISE_ROWS)
        elif max_rows is None and self.counts is not None:
            max_rows = max(self.n_rows, _MOST_EXPANDED)
        self.max_rows = max_rows if max_rows is not None and max_rows < self.n_expanded else None
        self.row_names = getattr(X.data if isinstance(X, Table) else X, "index", None)
        if not isinstance(self.row_names, pd.Index):
            self.row_names = None
        self._frame = None
        names = self.recipe.names or []
        if self.recipe.keeps_columns and hasattr(X, "columns") and len(set(names)) == len(names):
            self._frame = (type(X), names)
        keys = row_keys(self.cells)
        # It changes with any value and with the order of the rows, but not with their storage.
        self.fingerprint = _digest(
            keys if self.counts is None else np.stack([keys, self.counts.view(np.uint64)])
        )
        self.search_on(self._sample(keys))

    def in_order(self, is_canonical: bool) -> "Dataset":
        """The same table, in the canonical order or as it came."""
        return self if is_canonical == self.is_canonical else self._in_other_order

    @cached_property
    def _in_other_order(self) -> "Dataset":
        return Dataset(*self._given, not self.is_canonical)

    def _sample(self, keys: Array) -> Array | None:
        if self.max_rows is not None:
            order = (
                row_order(self.cells, self.counts) if self.is_canonical else np.arange(len(keys))
            )
            is_measured = self.metric == "precomputed" or is_pairwise(self.metric)
            fetch = None if is_measured else lambda rows: self._blurred_rows(order[rows])
            counts = None if self.counts is None else self.counts[order]
            sample = np.sort(order[choose_sample(keys[order], self.max_rows, fetch, counts)])
        elif self.counts is not None:
            sample = expanded_rows(self.counts, self.n_rows, self.n_expanded)
        else:
            return None
        # Labels of a sample are told from the table's by their number, and repeats are merged.
        is_ambiguous = len(sample) == self.n_rows and self.counts is not None
        return np.repeat(sample, 2) if is_ambiguous else sample

    def _blurred_rows(self, rows: Array) -> Matrix:
        def of_block(block: Array) -> Matrix:
            points, blur = self.recipe.coding.prepare(self.cells[block])
            return placed(points if blur is None else points + blur, self.recipe.metric)

        # Coding makes several copies of its rows.
        blocks = list(map(of_block, np.array_split(rows, 1 + len(rows) // _BLOCK_ROWS)))
        return sparse.vstack(blocks, "csr") if sparse.issparse(blocks[0]) else np.vstack(blocks)

    def search_on(self, sample: Array | None) -> None:
        cells, coding = self.cells, self.recipe.coding
        if sample is not None:
            cells = cells[np.ix_(sample, sample) if self.metric == "precomputed" else sample]
        rows, blur = coding.prepare(cells)
        if sample is None and rows is cells:  # it may be the caller's, who may change it
            rows = rows.copy()
        self.points = points = Points(
            rows, self.recipe.metric, blur, coding.answers(cells), self.is_canonical
        )
        points.check_spread()
        points.sample, points.n_table_rows = sample, self.n_rows
        points.rows_each = self.n_expanded / points.n_rows
        points.is_weighted = self.counts is not None
        points.fingerprint, points.frame = self.fingerprint, self._frame
        if sample is not None:
            points.view = f"{_digest(sample)} {metric_name(self.metric)} {self.scale}"

    @property
    def searched_cells(self) -> Matrix:
        return self.cells if self.points.sample is None else self.cells[self.points.sample]

    def own_cells(self) -> Matrix | None:
        """The searched cells, apart from the caller's, if they are numbers in columns."""
        if not self.recipe.keeps_columns:
            return None
        coding = self.recipe.coding
        if isinstance(coding, Scaling) and coding.scale is None and self.metric != "cosine":
            return self.points.rows
        return self.searched_cells.copy()


def _digest(numbers: Array) -> str:
    return hashlib.sha256(numbers.astype("<u8").data).hexdigest()[:32]


def numbered_by_size(labels: Array, counts: Array | None = None) -> Array:
    """Renumber clusters from the largest, the earliest of equals first. Noise stays -1."""
    sizes = np.bincount(labels + 1, counts)[1:]
    first = np.full(len(sizes) + 1, len(labels))
    np.minimum.at(first, labels, np.arange(len(labels)))
    return np.append(np.argsort(np.lexsort((first[:-1], -sizes))), -1)[labels]
