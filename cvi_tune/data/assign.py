"""Labels for rows that the search has not seen."""

import numpy as np
from scipy import sparse
from sklearn.neighbors import NearestNeighbors

from ..objectives import Array, Matrix, row_keys, unit_rows
from .dataset import Dataset


class Assigner:
    """Gives each row the label of its nearest searched row."""

    def __init__(self, dataset: Dataset, labels: Array) -> None:
        self.dataset, self.labels = dataset, labels

    def __call__(self, X: Matrix) -> Array:
        dataset = self.dataset
        if dataset.metric == "precomputed":
            return self.labels[X.argmin(axis=1)]
        known, X = dataset.searched.space.rows, dataset.scaling(X)
        X = unit_rows(X) if dataset.metric == "cosine" else X
        centre = 0 if sparse.issparse(known) or sparse.issparse(X) else np.median(known, axis=0)
        finder = NearestNeighbors(n_neighbors=1).fit(known - centre)
        nearest = finder.kneighbors(X - centre, return_distance=False)[:, 0]
        known_keys, keys = row_keys(known), row_keys(X)
        order = np.argsort(known_keys)
        match = order[np.searchsorted(known_keys, keys, sorter=order) % len(order)]
        return self.labels[np.where(known_keys[match] == keys, match, nearest)]
