"""One data set: its rows, and the cloud of points that stands for them."""

from functools import cached_property

import numpy as np
from scipy import sparse

from .._labels import DegeneratePartitionError
from .._types import Array, Matrix
from .cloud import Cloud
from .coordinates import coordinates, coordinates_from_distances, unit_rows
from .remote import remote_points
from .repeats import distinct_rows
from .rounding import unround


class Space:
    """Rows become points once: repeats are merged, rounding is undone, wild rows are set aside."""

    def __init__(self, X: Matrix, metric: str = "euclidean") -> None:
        self.precomputed = metric == "precomputed"
        self.rows = unit_rows(X) if metric == "cosine" else X
        self.n_rows: int = X.shape[0]

    def subset(self, rows: Array) -> "Space":
        if self.precomputed:
            return Space(self.rows[np.ix_(rows, rows)], "precomputed")
        return Space(self.rows[rows])

    def check_spread(self) -> None:
        if not self._has_spread:
            raise DegeneratePartitionError(
                f"X has only one distinct row (n_samples={self.n_rows}), so there is nothing to "
                "cluster. Check that the right columns were passed."
            )

    @cached_property
    def _has_spread(self) -> bool:
        if sparse.issparse(self.rows):
            return self.n_distinct > 1
        return bool((self.rows[-1] != self.rows[0]).any() or (self.rows != self.rows[0]).any())

    @cached_property
    def _distinct(self) -> tuple[Array, Array]:
        return distinct_rows(self.rows, self.precomputed)

    @property
    def n_distinct(self) -> int:
        return len(self._distinct[0])

    @property
    def cloud(self) -> Cloud:
        return self._cloud_and_origins[0]

    @cached_property
    def _cloud_and_origins(self) -> tuple[Cloud, Array]:
        """The cloud, and the number of the distinct row behind each of its points."""
        cloud, origin = self._cloud_of(np.arange(self.n_distinct))
        tame = np.unique(np.delete(origin, remote_points(cloud)))
        return self._cloud_of(tame) if 1 < len(tame) < self.n_distinct else (cloud, origin)

    def _cloud_of(self, distinct: Array) -> tuple[Cloud, Array]:
        first, group = self._distinct
        rows = first[distinct]
        if self.precomputed:
            return Cloud(coordinates_from_distances(self.rows, rows), self.rows, rows), distinct
        points, origin = unround(coordinates(self.rows[rows]), np.bincount(group)[distinct])
        return Cloud(points), distinct[origin]

    def to_points(self, row_labels: Array) -> Array:
        """Labels of rows as labels of points. Equal rows that disagree count as noise."""
        first, group = self._distinct
        labels = row_labels[first]
        labels[group[row_labels != labels[group]]] = -1
        return labels[self._cloud_and_origins[1]]

    def to_rows(self, point_labels: Array) -> Array:
        """Labels of points as labels of rows. A row's points vote, and wild rows are noise."""
        origin = self._cloud_and_origins[1]
        labels = np.full(self.n_distinct, -1)
        labels[origin] = point_labels
        if (labels[origin] != point_labels).any():
            votes = sparse.csr_array((np.ones(len(origin)), (origin, point_labels + 1)))
            labels[: votes.shape[0]] = votes.argmax(axis=1) - 1
        return labels[self._distinct[1]]
