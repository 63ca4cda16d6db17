"""One data set: its rows, and the cloud of points that stands for them."""

from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from .._distances import distance_matrix, is_pairwise, placed
from .._labels import DegeneratePartitionError
from .._types import Array, Matrix, Metric
from .cloud import Cloud, lone_outliers
from .coordinates import MAX_COLUMNS, coordinates, coordinates_from_distances
from .graph import Graph, GraphCloud
from .order import column_order, row_order, without_last_bits
from .repeats import distinct_rows, row_keys, unround
from .storage import distinct_columns, in_usual_storage


class Answers(NamedTuple):
    """The telling cells of each row, for a model of columns that are independent in each class.

    ``levels`` holds codes from 0, and -1 for a gap. ``numbers`` holds NaN for a gap, and
    ``grain`` the variance of their rounding. Each column's ``votes`` are 1, less for a near-copy.
    """

    levels: Array
    level_votes: Array
    numbers: Array
    number_votes: Array
    grain: Array

    def of_rows(self, rows: Array) -> "Answers":
        return self._replace(levels=self.levels[rows], numbers=self.numbers[rows])


class Space:
    """A data set and its points, with repeats merged, rounding undone and outliers set aside.

    ``jitter`` moves each row to where it might lie if its cells were exact measurements,
    ``answers`` holds the cells where some are categories, and ``aside`` marks more rows to
    set aside.
    """

    def __init__(
        self,
        X: Matrix,
        metric: Metric = "euclidean",
        jitter: Array | None = None,
        answers: Answers | None = None,
        aside: Array | None = None,
    ) -> None:
        self.rows = placed(X, metric)
        self.metric: Metric = "euclidean" if metric in ("cosine", "haversine") else metric
        self.precomputed = metric == "precomputed"
        self.is_graph = self.precomputed and sparse.issparse(X)
        self.n_rows: int = X.shape[0]
        self.jitter, self.answers = None if is_pairwise(metric) else jitter, answers
        self.aside = np.zeros(self.n_rows, bool) if aside is None else aside

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name[0] != "_"}

    def subset(self, rows: Array) -> Self:
        if self.is_graph:
            part = self.rows[rows][:, rows]
        else:
            part = self.rows[np.ix_(rows, rows) if self.precomputed else rows]
        jitter = None if self.jitter is None else self.jitter[rows]
        answers = self.answers and self.answers.of_rows(rows)
        space = type(self)(part, self.metric, jitter, answers)
        if is_pairwise(self.metric):
            space.pair_distances = self.pair_distances[np.ix_(rows, rows)]
        return space

    @cached_property
    def pair_distances(self) -> Array:
        return distance_matrix(self.rows, self.metric)

    @cached_property
    def _graph(self) -> Graph:
        return Graph(self.rows)

    @property
    def has_own_coordinates(self) -> bool:
        return not (self.precomputed or is_pairwise(self.metric))

    def coordinates_of(self, rows: Array) -> Array:
        """Dense coordinates of some rows, between which straight lines stand for the metric."""
        if self.is_graph:
            return self._graph.points[rows]
        if not self.has_own_coordinates:
            return coordinates_from_distances(self.distances, rows)
        return self._own_coordinates(self._content[rows])

    @cached_property
    def _content(self) -> Matrix:
        """The rows in a form that neither their storage nor a copied column changes."""
        if self.precomputed:
            return self.rows
        rows = in_usual_storage(self.rows)
        return rows if len(once := distinct_columns(rows)) == rows.shape[1] else rows[:, once]

    def _own_coordinates(self, rows: Matrix) -> Array:
        return coordinates(rows[:, self._columns], without_last_bits)

    @cached_property
    def _columns(self) -> Array:
        """The columns' canonical order, from the distinct rows, since repeats need not count."""
        rows = self._content
        return column_order(rows[np.unique(row_keys(rows), return_index=True)[1]])

    @property
    def distances(self) -> Array:
        """The distance of each two rows, for a space that has no coordinates of its own."""
        return self.rows if self.precomputed else self.pair_distances

    @property
    def jittered(self) -> "Space":
        """The space without the valleys that discrete or filled cells make by their nature."""
        return self if self.jitter is None else self._jittered

    @cached_property
    def _jittered(self) -> "Space":
        return type(self)(self.rows + self.jitter, self.metric, None, self.answers, self.aside)

    def check_spread(self) -> None:
        if not self._has_spread:
            raise DegeneratePartitionError(
                f"The table has only one distinct row{' (1 sample)' * (self.n_rows == 1)}, so "
                "there is nothing to cluster. Check that the right columns were passed."
            )

    @cached_property
    def _has_spread(self) -> bool:
        if sparse.issparse(self.rows):
            return self.n_distinct > 1
        return bool((self.rows[-1] != self.rows[0]).any() or (self.rows != self.rows[0]).any())

    @cached_property
    def _distinct(self) -> tuple[Array, Array]:
        if self.is_graph:
            return np.arange(self.n_rows), np.arange(self.n_rows)
        return self._distinct_rows()

    def _distinct_rows(self) -> tuple[Array, Array]:
        rows = self._content
        if not (self.precomputed or sparse.issparse(rows)):
            return distinct_rows(rows[:, self._columns], False)
        first, group = distinct_rows(rows, self.precomputed)
        order = np.argsort(rows.sum(1)[first]) if self.precomputed else row_order(rows[first])
        return first[order], np.argsort(order)[group]

    @property
    def n_distinct(self) -> int:
        return len(self._distinct[0])

    @property
    def cloud(self) -> Cloud:
        return self._cloud_and_origins[0]

    @cached_property
    def _cloud_and_origins(self) -> tuple[Cloud, Array]:
        """The cloud, and the number of the distinct row behind each of its points."""
        kept = np.flatnonzero(~self.aside[self._distinct[0]])
        if self.is_graph:
            kept = kept[self._graph.is_linked[kept]]
        cloud, origin = self._cloud_of(kept)
        inliers = np.unique(np.delete(origin, lone_outliers(cloud)))
        return self._cloud_of(inliers) if 1 < len(inliers) < len(kept) else (cloud, origin)

    def _cloud_of(self, distinct: Array) -> tuple[Cloud, Array]:
        first, group = self._distinct
        rows = first[distinct]
        if self.is_graph:
            return GraphCloud(self._graph, rows), distinct
        if not self.has_own_coordinates:
            return Cloud(self.coordinates_of(rows), "precomputed", self.distances, rows), distinct
        repeats_count = self.jittered.n_distinct > self.n_distinct
        points, origin = unround(
            self.coordinates_of(rows), np.bincount(group)[distinct], repeats_count
        )
        if self.metric == "manhattan" and self._content.shape[1] > MAX_COLUMNS:
            # The projection turns the axes, along which this distance is measured.
            return Cloud(points, str(self.metric), self._content, rows[origin]), distinct[origin]
        return Cloud(points, str(self.metric)), distinct[origin]

    def to_points(self, row_labels: Array) -> Array:
        """Turn labels of rows into labels of points. Equal rows that disagree count as noise."""
        first, group = self._distinct
        labels = row_labels[first]
        labels[group[row_labels != labels[group]]] = -1
        return labels[self._cloud_and_origins[1]]

    def to_rows(self, point_labels: Array) -> Array:
        """Turn labels of points into labels of rows, by vote. Outliers are noise."""
        origin = self._cloud_and_origins[1]
        labels = np.full(self.n_distinct, -1)
        labels[origin] = point_labels
        if (labels[origin] != point_labels).any():
            votes = sparse.csr_array((np.ones(len(origin)), (origin, point_labels + 1)))
            labels[: votes.shape[0]] = np.ravel(votes.argmax(axis=1)) - 1
        return labels[self._distinct[1]]

    @property
    def point_rows(self) -> Array:
        """A row that each point of the cloud stands for."""
        return self._distinct[0][self._cloud_and_origins[1]]

    @property
    def row_points(self) -> Array:
        """A point of the cloud that stands for each row, or -1."""
        origin, point = self._cloud_and_origins[1], np.full(self.n_distinct, -1)
        point[origin] = np.arange(len(origin))
        return point[self._distinct[1]]
