"""One data set: its rows, and the cloud of points that stands for them."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array, Matrix, Metric
from .._distances import distance_matrix, is_pairwise, placed
from .._labels import DegeneratePartitionError
from .cloud import Cloud
from .coordinates import MAX_COLUMNS, coordinates, coordinates_from_distances
from .graph import Graph, GraphCloud
from .islands import find_islands
from .order import column_order, lexical_order, row_order, without_last_bits
from .repeats import row_keys, unround
from .storage import content_of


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
        self.n_rows: int = X.shape[0]
        self.metric: Metric = "euclidean" if metric in ("cosine", "haversine") else metric
        self.precomputed = metric == "precomputed"
        self.is_graph = self.precomputed and sparse.issparse(X)
        self.has_own_coordinates = not (self.precomputed or is_pairwise(metric))
        self.jitter = None if is_pairwise(metric) else jitter
        self.answers = answers
        self.aside = np.zeros(self.n_rows, bool) if aside is None else aside

    def __getstate__(self) -> dict[str, Any]:
        """The data alone, since what follows from them is large and can be made again."""
        return {name: value for name, value in vars(self).items() if name[0] != "_"}

    def subset(self, rows: Array) -> "Space":
        """The space of some of the rows, with none set aside."""
        pairs = rows[:, None], rows
        part = self.rows[pairs if self.precomputed else rows]
        jitter = None if self.jitter is None else self.jitter[rows]
        space = Space(part, self.metric, jitter, self.answers and self.answers.of_rows(rows))
        if is_pairwise(self.metric):
            space.pair_distances = self.pair_distances[pairs]
        return space

    @property
    def jittered(self) -> "Space":
        """The space without the valleys that discrete or filled cells make by their nature."""
        return self if self.jitter is None else self._jittered

    @cached_property
    def _jittered(self) -> "Space":
        return Space(self.rows + self.jitter, self.metric, answers=self.answers, aside=self.aside)

    @cached_property
    def pair_distances(self) -> Array:
        return distance_matrix(self.rows, self.metric)

    @property
    def distances(self) -> Array:
        """The distance of each two rows, for a space that has no coordinates of its own."""
        return self.rows if self.precomputed else self.pair_distances

    def coordinates_of(self, rows: Array) -> Array:
        """Dense coordinates of some rows, between which straight lines stand for the metric."""
        if self.is_graph:
            return self._graph.points[rows]
        if self.has_own_coordinates:
            return coordinates(self._content[rows][:, self._column_order], without_last_bits)
        return coordinates_from_distances(self.distances, rows)

    @cached_property
    def _graph(self) -> Graph:
        return Graph(self.rows)

    @cached_property
    def _content(self) -> Matrix:
        return self.rows if self.precomputed else content_of(self.rows)

    @cached_property
    def _repeats(self) -> tuple[Array, Array]:
        """The first of each set of equal rows, and for each row the one of those that it equals."""
        keys = np.arange(self.n_rows) if self.is_graph else row_keys(self._content)
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        return first, first[group]

    @cached_property
    def _column_order(self) -> Array:
        """The columns' canonical order, from the distinct rows, since repeats need not count."""
        distinct, _ = self._repeats
        return column_order(self._content[distinct])

    def _distinct_in_order(self) -> Array:
        """The distinct rows in their canonical order. Of a graph, those that have an edge."""
        if self.is_graph:
            return self._graph.linked
        distinct, _ = self._repeats
        if self.precomputed:
            distinct = np.sort(distinct)
            return distinct[np.argsort(self.rows.sum(axis=1)[distinct])]
        rows = self._content[distinct]
        if sparse.issparse(rows):
            return distinct[row_order(rows)]
        return distinct[lexical_order(rows[:, self._column_order])]

    def check_spread(self) -> None:
        """Refuse data whose rows are all equal."""
        if not self._has_spread:
            samples = " (1 sample)" if self.n_rows == 1 else ""
            raise DegeneratePartitionError(
                f"The table has only one distinct row{samples}, so "
                "there is nothing to cluster. Check that the right columns were passed."
            )

    @cached_property
    def _has_spread(self) -> bool:
        rows = self.rows
        if sparse.issparse(rows):
            return self.n_distinct > 1
        return (rows[-1] != rows[0]).any() or (rows != rows[0]).any()

    @property
    def n_distinct(self) -> int:
        distinct, _ = self._repeats
        return len(distinct)

    @property
    def cloud(self) -> Cloud:
        """The points, which stand for all rows but the outliers."""
        return self._cloud

    @cached_property
    def _cloud(self) -> Cloud:
        rows = self._distinct_in_order()
        rows = rows[~self.aside[rows]]
        cloud = self._cloud_of(rows)
        inliers = rows[np.isin(rows, np.delete(cloud.rows, cloud.lone_outliers()))]
        return self._cloud_of(inliers) if 1 < len(inliers) < len(rows) else cloud

    def _cloud_of(self, rows: Array) -> Cloud:
        if self.is_graph:
            return GraphCloud(self._graph, rows)
        points = self.coordinates_of(rows)
        if not self.has_own_coordinates:
            return Cloud(points, "precomputed", rows, self.distances)
        _, original = self._repeats
        repeats_count = self.jittered.n_distinct > self.n_distinct
        points, origin = unround(points, np.bincount(original)[rows], repeats_count)
        if self.metric != "manhattan":
            return Cloud(points, rows=rows[origin])
        # A projection turns the axes, along which this distance is measured.
        source = self._content if self._content.shape[1] > MAX_COLUMNS else None
        return Cloud(points, "cityblock", rows[origin], source)

    @property
    def islands(self) -> Array:
        """The island of each point of the cloud, or -1."""
        return self._islands

    @cached_property
    def _islands(self) -> Array:
        return find_islands(self.cloud)

    @property
    def point_rows(self) -> Array:
        """A row that each point of the cloud stands for."""
        return self.cloud.rows

    @property
    def row_points(self) -> Array:
        """A point of the cloud that stands for each row, or -1."""
        return self._spread_to_rows(np.arange(len(self.cloud)))

    def to_points(self, row_labels: Array) -> Array:
        """Turn labels of rows into labels of points. Equal rows that disagree count as noise."""
        _, original = self._repeats
        labels = row_labels.copy()
        labels[original[row_labels != row_labels[original]]] = -1
        return labels[self.point_rows]

    def to_rows(self, point_labels: Array) -> Array:
        """Turn labels of points into labels of rows, by vote. Outliers are noise."""
        rows = self.point_rows
        labels = self._spread_to_rows(point_labels)
        if (labels[rows] == point_labels).all():
            return labels
        n_labels = point_labels.max() + 2
        ballots = np.unique_all(rows * n_labels + point_labels + 1)
        # The most votes win, and of equals the lowest label.
        merit = ballots.counts[ballots.inverse_indices] * n_labels - point_labels
        ascending = np.argsort(merit)
        winners = np.full(self.n_rows, -1)
        winners[rows[ascending]] = point_labels[ascending]
        return self._spread_to_rows(winners[rows])

    def _spread_to_rows(self, point_values: Array) -> Array:
        """Give each row the value of the last point that stands for it, or -1."""
        _, original = self._repeats
        values = np.full(self.n_rows, -1)
        values[self.point_rows] = point_values
        return values[original]
