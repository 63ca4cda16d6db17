"""Labels for rows that the search has not seen."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from sklearn import config_context

from ..objectives import Array, Matrix, neighbour_finder, row_keys
from .dataset import Dataset

_BLOCK_ENTRIES = 2**20
_PROBES = 2000


def cluster_means(X: Matrix, labels: Array) -> Array:
    """Each cluster's mean, over the cells that are not NaN."""
    rows = np.flatnonzero(labels >= 0)
    sizes = np.bincount(labels[rows])
    shares = sparse.csr_array(
        (1 / sizes[labels[rows]], (labels[rows], rows)), (len(sizes), len(labels))
    )
    means = np.eye(len(sizes)) @ (shares @ X)
    for column in np.flatnonzero(np.isnan(means).any(axis=0)):
        present = shares @ ~np.isnan(X[:, column])
        means[:, column] = shares @ np.nan_to_num(X[:, column]) / np.where(present, present, np.nan)
    return means


class Assigner:
    """Extends the labels of the searched rows to any rows, as the recipe reads them.

    A searched row keeps its label. Any other takes that of the nearest searched row, or of the
    nearest cluster mean where that faster and smoother rule reproduces the partition as well.
    """

    def __init__(self, dataset: Dataset, searched_labels: Array) -> None:
        self.dataset, self.labels = dataset, searched_labels
        self._is_sparse = sparse.issparse(dataset.cells)

    def __call__(self, X: Matrix) -> Array:
        step = max(1024, _BLOCK_ENTRIES // max(X.shape[1], self._known.shape[1]))
        blocks = (X[start : start + step] for start in range(0, X.shape[0], step))
        with config_context(working_memory=64, assume_finite=True):
            return np.concatenate([self._label(block) for block in blocks])

    def _label(self, X: Matrix) -> Array:
        if self.dataset.metric == "precomputed":
            sample = self.dataset.points.sample
            return self.labels[(X if sample is None else X[:, sample]).argmin(axis=1)]
        if sparse.issparse(X) != self._is_sparse:
            X = sparse.csr_array(X) if self._is_sparse else X.toarray()
        keys, X = row_keys(X), self.dataset.transform(X)
        if self._means_suffice:
            labels = self._nearest_mean(X)
        else:
            labels = self.labels[self._finder.kneighbors(self._centred(X), 1)[1][:, 0]]
        known_keys, known_labels = self._by_key
        place = np.searchsorted(known_keys, keys) % len(known_keys)
        return np.where(known_keys[place] == keys, known_labels[place], labels)

    @property
    def _known(self) -> Matrix:
        return self.dataset.points.rows

    @cached_property
    def _by_key(self) -> tuple[Array, Array]:
        keys, first = np.unique(row_keys(self.dataset.searched_cells), return_index=True)
        return keys, self.labels[first]

    @cached_property
    def _origin(self) -> Array:
        return np.median(self._known, axis=0)

    def _centred(self, X: Matrix) -> Matrix:
        """BLAS distances lose precision far from the origin."""
        return X if self._is_sparse else X - self._origin

    @cached_property
    def _means(self) -> Array:
        return cluster_means(self._centred(self._known), self.labels)

    def _nearest_mean(self, X: Matrix) -> Array:
        return (self._centred(X) @ self._means.T - (self._means**2).sum(axis=1) / 2).argmax(axis=1)

    @cached_property
    def _finder(self) -> Any:
        return neighbour_finder(self._centred(self._known), self.dataset.points.metric)

    @cached_property
    def _means_suffice(self) -> bool:
        probes = np.arange(0, len(self.labels), 1 + len(self.labels) // _PROBES)
        other = self._finder.kneighbors(self._centred(self._known[probes]), 2)[1][:, 1]
        by_neighbour = np.mean(self.labels[other] == self.labels[probes])
        is_right = self._nearest_mean(self._known) == self.labels
        kept = self.labels >= 0
        # The overall rate would not notice a small cluster that its mean cannot hold.
        worst = (
            np.bincount(self.labels[kept], is_right[kept]) / np.bincount(self.labels[kept])
        ).min()
        return bool(is_right[probes].mean() >= by_neighbour and worst >= 0.8)
