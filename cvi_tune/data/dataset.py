"""One table, checked and prepared once for a whole search."""

import hashlib
from dataclasses import replace
from typing import Any

import numpy as np

from ..objectives import Array, Space, check_data, row_keys
from .rows import SearchedRows
from .scaling import Scaling, warn_if_one_column_dominates


class Dataset:
    def __init__(self, X: Any, metric: str, scale: str | None) -> None:
        self.matrix = check_data(X, metric)
        if metric == "precomputed" and scale is not None:
            raise ValueError("A distance matrix has no columns to scale. Pass scale=None.")
        self.metric, self.scale = metric, scale
        self.n_rows: int = self.matrix.shape[0]
        self.columns: list[Any] | None = list(X.columns) if hasattr(X, "columns") else None
        self.scaling = Scaling(self.matrix, scale)
        frame = None
        if self.columns and len(set(self.columns)) == len(self.columns) and metric != "precomputed":
            frame = (type(X), self.columns)
        # It changes with any value and with the order of the rows, but not with their storage.
        self.fingerprint = hashlib.sha256(row_keys(self.matrix).astype("<u8").data).hexdigest()[:32]
        space = Space(self.scaling(self.matrix), metric)
        self.searched = SearchedRows(space, self.n_rows, self.fingerprint, None, frame)
        self.searched.space.check_spread()

    def warn_if_unbalanced(self) -> None:
        if self.scale is None and self.metric == "euclidean":
            warn_if_one_column_dominates(self.matrix, self.columns)

    def part(self, rows: Array) -> "Dataset":
        """Some of the searched rows, as they were scaled."""
        metric = "precomputed" if self.metric == "precomputed" else "euclidean"
        part = Dataset(self.searched.space.subset(rows).rows, metric, None)
        part.searched = replace(part.searched, frame=self.searched.frame)
        return part


def numbered_by_size(labels: Array) -> Array:
    """Renumber clusters from the largest, the earliest of equals first. Noise stays -1."""
    present, first, sizes = np.unique(labels, return_index=True, return_counts=True)
    order = present[np.lexsort((first, -sizes))]
    order = order[order >= 0]
    number = np.full(labels.max() + 2, -1)
    number[order] = np.arange(len(order))
    return number[labels]
