"""One table, checked and prepared once for a whole search."""

import hashlib
from dataclasses import replace
from typing import Any

import numpy as np

from ..objectives import Array, Matrix, Space, check_data, row_keys, unit_rows
from .rows import SearchedRows
from .sampling import choose_sample
from .scaling import Scaling, warn_if_one_column_dominates

DEFAULT_MAX_ROWS = 10_000


class Dataset:
    def __init__(self, X: Any, metric: str, scale: str | None, max_rows: int | None = None) -> None:
        self.matrix = check_data(X, metric)
        if metric == "precomputed" and scale is not None:
            raise ValueError("A distance matrix has no columns to scale. Pass scale=None.")
        self.metric, self.scale = metric, scale
        self.n_rows: int = self.matrix.shape[0]
        self.max_rows = max_rows if max_rows is not None and max_rows < self.n_rows else None
        self.columns: list[Any] | None = list(X.columns) if hasattr(X, "columns") else None
        self._frame = None
        if self.columns and len(set(self.columns)) == len(self.columns) and metric != "precomputed":
            self._frame = (type(X), self.columns)
        self.scaling = Scaling(self.matrix, scale)
        keys = row_keys(self.matrix)
        # It changes with any value and with the order of the rows, but not with their storage.
        self.fingerprint = _digest(keys)
        sample = None
        if self.max_rows is not None:
            fetch = None if metric == "precomputed" else lambda r: self.transform(self.matrix[r])
            sample = choose_sample(keys, self.max_rows, fetch)
        self.search_on(sample)

    def search_on(self, sample: Array | None) -> None:
        if sample is None:
            rows, view = self.scaling(self.matrix), None
        else:
            is_square = self.metric == "precomputed"
            rows = self.scaling(self.matrix[np.ix_(sample, sample) if is_square else sample])
            view = f"{_digest(sample)} {self.metric} {self.scale}"
        space = Space(rows, self.metric)
        space.check_spread()
        self.searched = SearchedRows(
            space, self.n_rows, self.fingerprint, sample, view, self._frame
        )

    def transform(self, X: Matrix) -> Matrix:
        """Rows as the search sees them."""
        return unit_rows(self.scaling(X)) if self.metric == "cosine" else self.scaling(X)

    def warn_if_unbalanced(self) -> None:
        if self.scale is None and self.metric == "euclidean":
            warn_if_one_column_dominates(self.matrix, self.columns)

    def part(self, rows: Array) -> "Dataset":
        """Some of the searched rows, as they were scaled."""
        metric = "precomputed" if self.metric == "precomputed" else "euclidean"
        part = Dataset(self.searched.space.subset(rows).rows, metric, None)
        part.searched = replace(part.searched, frame=self.searched.frame)
        return part


def _digest(numbers: Array) -> str:
    return hashlib.sha256(numbers.astype("<u8").data).hexdigest()[:32]


def numbered_by_size(labels: Array) -> Array:
    """Renumber clusters from the largest, the earliest of equals first. Noise stays -1."""
    sizes = np.bincount(labels + 1)[1:]
    first = np.full(len(sizes) + 1, len(labels))
    np.minimum.at(first, labels, np.arange(len(labels)))
    return np.append(np.argsort(np.lexsort((first[:-1], -sizes))), -1)[labels]
