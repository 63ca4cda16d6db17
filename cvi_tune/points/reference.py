"""The searched rows or their means, kept to find for any row the one that is most like it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import manhattan_distances

from .. import objectives
from ..objectives import (
    Array,
    Matrix,
    Metric,
    cluster_rows,
    dense,
    distances_to_rows,
    is_pairwise,
    row_keys,
    squared_norms,
    without_last_bits,
)
from .dataset import Dataset
from .means import FEWEST_ROWS, means_of_parts, middle_mean, parts_of
from .sampling import from_each_cluster
from .views import LOCAL, SHAPE

_MOST_ROWS = 12_000
_MOST_ENTRIES = 4_000_000
_EXACT_ROWS = 2000
_EXACT_MEANS = 400
_OVERLAP = 4
_ROWS_FOR_THE_ORIGIN = 500
_PROBES = 1000
_LOOSE_BITS = 8
_BLOCK_ENTRIES = 2**21
_FEWEST_IN_A_BLOCK = 64


def _loose_keys(cells: Matrix) -> Array:
    """A hash of each row that forgives its last bits, which a trip through text may change."""
    return row_keys(cells if sparse.issparse(cells) else without_last_bits(cells, _LOOSE_BITS))


def keys_of(dataset: Dataset, rows: Array | slice = slice(None)) -> Array:
    """The exact and the loose hashes of some rows, in an array of shape (2, rows)."""
    cells = dataset.cells[rows]
    if dataset.view in (LOCAL, SHAPE):  # whose points are dense, as new rows will be made
        cells = dense(cells)
    return np.array([row_keys(cells), _loose_keys(cells)])


def as_among_others(work: Callable[[Matrix], Matrix], rows: Matrix) -> Matrix:
    """Do ``work`` on some rows, and on a lone one twice over.

    BLAS rounds a vector's product unlike a matrix's, which would break a tie the other way.
    """
    return work(rows[[0, 0]])[:1] if rows.shape[0] == 1 else work(rows)


def squared_distances(
    some: Matrix, others: Matrix, metric: Metric, less_norms: bool = False
) -> Array:
    """Squared distances. With ``less_norms`` each row may lack a constant that no ranking needs."""
    if metric == "manhattan":
        return manhattan_distances(some, others) ** 2
    norms = np.zeros(some.shape[0]) if less_norms else _squared_norms(some)
    if sparse.issparse(some) or some.shape[1] >= others.shape[0]:
        products = dense(as_among_others(lambda rows: rows @ (-2 * others).T, some))
        products += _squared_norms(others)
        products += norms[:, None]
    else:  # two more columns save two passes over the larger table
        padded = np.column_stack([some, np.ones(len(some)), norms])
        terms = np.vstack([-2 * others.T, _squared_norms(others), np.ones(len(others))])
        products = as_among_others(lambda rows: rows @ terms, padded)
    return products if less_norms else np.abs(products, out=products)  # rounding may pass 0


def _squared_norms(rows: Matrix) -> Array:
    return np.ravel(rows.power(2).sum(axis=1)) if sparse.issparse(rows) else squared_norms(rows)


def row_blocks(n_rows: int, width: int) -> list[slice]:
    """Slices of as many rows as fit in memory, where each takes ``width`` entries."""
    return objectives.blocks(n_rows, max(_FEWEST_IN_A_BLOCK, _BLOCK_ENTRIES // width))


@dataclass(frozen=True, eq=False)
class Reference:
    """The searched rows that new rows are compared with.

    ``points`` are a bounded number of them, less ``origin``, and ``rows`` their positions among
    them. ``keys`` are sorted hashes, two of each known row, by ``key_rows``.

    Once it is :meth:`condensed`, each point is the mean of as many rows as ``sizes`` says, at a
    mean squared distance of ``spreads``, and ``rows`` holds the one whose label it takes. A metric
    that is fitted to the rows then goes by their ``covariance``.

    With metric "precomputed" there are no points, and ``columns`` holds each searched row's
    column in a table of distances.
    """

    metric: Metric
    rows: Array
    points: Matrix | None = None
    origin: Array | None = None
    keys: Any = None
    key_rows: Any = None
    columns: Array | None = None
    sizes: Any = None
    spreads: Any = None
    covariance: Array | None = None

    @classmethod
    def of(cls, dataset: Dataset, labels: Array) -> "Reference":
        """Keep the searched rows, or some from each cluster of ``labels`` if they are too many."""
        searched = dataset.points.space
        if searched.metric == "precomputed":
            rows = np.arange(searched.n_rows)
            reference = cls("precomputed", rows, columns=dataset.row_map.table_rows)
            # A graph need not store that a row is nearest itself.
            return reference.knowing(keys_of(dataset), rows) if searched.is_graph else reference
        points = searched.rows
        n_entries = points.nnz if sparse.issparse(points) else points.size
        rows = from_each_cluster(labels, min(_MOST_ROWS, _MOST_ENTRIES * len(labels) // n_entries))
        points = points[rows]
        origin = None
        if not sparse.issparse(points):  # BLAS distances lose precision far from the origin
            some = points[:: 1 + len(rows) // _ROWS_FOR_THE_ORIGIN]
            origin = middle_mean(np.sort(some, axis=0))
            if is_pairwise(searched.metric):  # such a distance may change if the rows are moved
                origin[:] = 0
            points = points - origin
        keys = keys_of(dataset, dataset.row_map.table_rows)
        return cls(searched.metric, rows, points, origin).knowing(keys, np.arange(searched.n_rows))

    @property
    def has_means(self) -> bool:
        return self.sizes is not None

    def condensed(self, labels: Array) -> "Reference":
        """Replace the rows by means within each cluster of ``labels``, if rows can be averaged."""
        points = self.points
        if points is None or callable(self.metric):
            return self
        noise, *clusters = cluster_rows(labels[self.rows] + 1)
        groups = [rows for rows in clusters if len(rows)]
        if len(noise) >= FEWEST_ROWS or not groups:
            groups.append(noise)
        parts = parts_of(points, groups)
        means = replace(self, points=means_of_parts(points, parts, self.metric))
        if self.metric in ("mahalanobis", "seuclidean"):
            means = replace(means, covariance=np.atleast_2d(np.cov(points.T)))
        squares = means._to_own_means(points, parts)
        central = [rows[squared.argmin()] for rows, squared in zip(parts, squares, strict=True)]
        sizes = np.array(list(map(len, parts)))
        spreads = np.array(list(map(np.sum, squares))) / sizes
        return replace(means, rows=self.rows[central], sizes=sizes, spreads=spreads)

    def _to_own_means(self, points: Matrix, parts: list[Array]) -> list[Array]:
        """The squared distances from each part's rows to its mean."""
        assert self.points is not None
        places = np.arange(len(parts))
        if is_pairwise(self.metric):
            return [self.distances(points[parts[at]], places[[at]])[:, 0] for at in places]
        sizes = list(map(len, parts))
        offsets = points[np.concatenate(parts)] - self.points[np.repeat(places, sizes)]
        if self.metric == "manhattan":
            squares = np.ravel(abs(offsets).sum(axis=1)) ** 2
        else:
            squares = _squared_norms(offsets)
        return np.split(squares, np.cumsum(sizes)[:-1])

    def knowing(self, keys: Array, rows: Array) -> "Reference":
        """The reference in which some further pairs of ``keys`` are looked up as ``rows``."""
        key_rows = np.tile(rows, 2)
        if self.keys is not None:
            keys = np.append(self.keys, keys)
            key_rows = np.append(self.key_rows, key_rows)
        distinct, first = np.unique(keys, return_index=True)
        return replace(self, keys=distinct, key_rows=key_rows[first])

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in self.__dataclass_fields__}

    def in_kind(self, cells: Matrix) -> Matrix:
        """Make cells dense or sparse, as the searched rows were."""
        if self.points is None or sparse.issparse(cells) == sparse.issparse(self.points):
            return cells
        return cells.toarray() if sparse.issparse(cells) else sparse.csr_array(np.nan_to_num(cells))

    def centred(self, points: Matrix) -> Matrix:
        return points if self.origin is None else points - self.origin

    def searched_as(self, cells: Matrix) -> Array:
        """For each row, the searched row that it equals, or -1."""
        if self.keys is None or not len(self.keys):
            return np.full(cells.shape[0], -1)
        found = self._with_keys(_loose_keys(cells))
        near = np.flatnonzero(found >= 0)
        if len(near):
            exact = self._with_keys(row_keys(cells[near]))
            found[near] = np.where(exact >= 0, exact, found[near])
        return found

    def standing_for(self, points: Matrix, searched_as: Array) -> Array:
        """For each point, the searched row that it equals, or else the nearest."""
        return np.where(searched_as >= 0, searched_as, self.nearest(points))

    def _with_keys(self, keys: Array) -> Array:
        place = self._key_index.get_indexer(keys)
        return np.where(place >= 0, self.key_rows[place], -1)

    @cached_property
    def _key_index(self) -> pd.Index:
        index = pd.Index(self.keys)
        index.get_indexer(self.keys[:1])  # pandas builds its table lazily, and not for two threads
        return index

    def distances(self, points: Matrix, among: Array, less_norms: bool = False) -> Array:
        """Squared distances from centred points to the reference's at the positions ``among``."""
        if self.columns is not None:
            return np.nan_to_num(points[:, self.columns[among]].astype(np.float64), nan=1e100) ** 2
        assert self.points is not None
        if self.covariance is not None:
            return cdist(points, self.points[among], "mahalanobis", VI=self._precision) ** 2
        if is_pairwise(self.metric):
            return distances_to_rows(points, self.points, among, self.metric) ** 2
        return squared_distances(points, self.points[among], self.metric, less_norms)

    @cached_property
    def _precision(self) -> Array:
        assert self.covariance is not None
        is_diagonal = self.metric == "seuclidean"
        covariance = np.diag(np.diag(self.covariance)) if is_diagonal else self.covariance
        deviations = np.sqrt(np.diag(covariance))
        scales = np.outer(deviations, deviations) + (deviations == 0) + (deviations == 0)[:, None]
        return np.linalg.pinv(covariance / scales, hermitian=True) / scales

    def nearest(self, points: Matrix) -> Array:
        """The searched row nearest each centred point. Among many, only one bucket is tried.

        In a graph it is the nearest stored neighbour, or -1 if there is none.
        """
        if self.columns is not None and sparse.issparse(points):
            closeness = points[:, self.columns]
            closeness.data = 1 / closeness.data
            return np.where(np.diff(closeness.indptr), np.ravel(closeness.argmax(axis=1)), -1)
        landmarks, buckets = self._buckets
        if len(buckets) == 1:
            return self.rows[self._nearest_among(points, buckets[0])]
        found = np.empty(points.shape[0], np.intp)
        home = self._nearest_among(points, landmarks)
        for rows, bucket in zip(cluster_rows(home), buckets, strict=False):
            if len(rows):
                found[rows] = bucket[self._nearest_among(points[rows], bucket)]
        return self.rows[found]

    def _nearest_among(self, points: Matrix, among: Array) -> Array:
        """For each point, the place in ``among`` of the nearest of those."""
        parts = (points[block] for block in row_blocks(points.shape[0], 16 * len(among)))
        nearest = [self.distances(part, among, less_norms=True).argmin(axis=1) for part in parts]
        return np.concatenate(nearest)

    @cached_property
    def _buckets(self) -> tuple[Array, list[Array]]:
        """Landmarks, and for each the points that have it among their nearest few."""
        everyone = np.arange(len(self.rows))
        most = _EXACT_MEANS if self.has_means else _EXACT_ROWS
        if len(everyone) <= most or self.points is None:
            return everyone[:1], [everyone]
        count = int(2 * np.sqrt(len(everyone)))
        landmarks = np.sort(np.random.default_rng(0).choice(everyone, count, replace=False))
        distances = self.distances(self.points, landmarks, less_norms=True)
        near = landmarks[np.argpartition(distances, _OVERLAP)[:, :_OVERLAP]]
        buckets = [np.union1d(np.nonzero(near == landmark)[0], landmark) for landmark in landmarks]
        return landmarks, buckets

    @cached_property
    def probes(self) -> tuple[Array, Array]:
        """The positions of some points, and of each one's nearest other."""
        assert self.points is not None
        everyone = np.arange(len(self.rows))
        probes = everyone[:: 1 + len(everyone) // _PROBES]
        others = []
        for block in row_blocks(len(probes), len(everyone)):
            distance = self.distances(self.points[probes[block]], everyone, less_norms=True)
            distance[np.arange(len(distance)), probes[block]] = np.inf
            others.append(distance.argmin(axis=1))
        return probes, np.concatenate(others)
