"""How a row relates to each cluster: its distance, its membership, and whether it is unusual."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist
from scipy.special import softmax

from ..objectives import Array, Matrix, Space, cluster_rows
from ..points.labeller import Labeller, cluster_means, over_blocks
from ..points.reference import Reference, blocks, squared_distances
from ..points.sampling import from_each_cluster
from ..tables.recipe.recipe import Recipe
from ..tables.recipe.table_coding import TableCoding
from ..tables.roles.column import owners_of

_VOTERS = 600
_CALIBRATION_ROWS = 3000
_NEAREST_MEMBERS = 5
_HELD_BY_A_MEAN = 0.85  # of each cluster's rows
_VARIANCE_ROUNDS = 10
_NEARLY_EMPTY = 0.4  # of what the usual row has filled in
_EDGE = 1e-6  # by which a row's own cluster leads a tie


class Placement(NamedTuple):
    """Some rows' labels, their membership of each cluster, and whether they are unusual."""

    labels: Array
    memberships: Array
    is_unusual: Array


@dataclass(frozen=True, eq=False)
class Vote:
    """Some reference points, which vote for their clusters with a weight of distance ** -``power``.

    A row is unusual beyond its cluster's ``reach`` from the nearest of them. The last is for noise.
    ``cell_weights`` holds each cell's share of the spread, which a row with a gap there lacks, and
    ``usually_filled`` the share that the usual row has. Clusters that their means tell apart have a
    ``variance``, and normal densities around those means then take the place of the vote.
    """

    labeller: Labeller
    power: float
    reach: Array
    cell_weights: Array | None = None
    usually_filled: float = 1.0
    variance: float | None = None

    @classmethod
    def of(
        cls, labeller: Labeller, searched: Space, recipe: Recipe, usually_filled: float
    ) -> "Vote":
        reference, k = labeller.reference, labeller.labels.max() + 1
        voters, labels = _voters(labeller), labeller.labels[reference.rows]
        rows = from_each_cluster(labels, _CALIBRATION_ROWS)
        if reference.points is None or not searched.has_own_coordinates:
            distance = _known_squares(searched, reference.rows[rows], reference.rows[voters])
        else:
            distance = reference.distances(reference.points[rows], voters)
        distance[rows[:, None] == voters] = np.inf
        nearest = np.sqrt(distance.min(axis=1))

        def fence(distances: Array) -> float:
            if not len(distances):
                return 0.0
            middle, high = np.quantile(distances, [0.5, 0.99], method="lower")
            return float(2 * high - middle)

        own = [fence(nearest[labels[rows] == cluster]) for cluster in range(k)]
        # Far points must not outvote near ones, and in more dimensions there are more of them.
        power = 2 * searched.cloud.dimension + 2
        reach = np.maximum([*own, 0], fence(nearest[labels[rows] >= 0]))
        variance = _variance_around_means(reference, labels)
        return cls(labeller, power, reach, _cell_weights(recipe), usually_filled, variance)

    @cached_property
    def _voters_by_cluster(self) -> tuple[Array, Array]:
        """The voters, and each one's cluster."""
        voters, labeller = _voters(self.labeller), self.labeller
        return voters, labeller.labels[labeller.reference.rows[voters]]

    def _squared_distances(self, points: Matrix) -> Iterator[Array]:
        """Yield the squared distances to the voters, for one block of points after another."""
        if self.labeller.reference.points is None and sparse.issparse(points):
            raise ValueError("This needs all the distances. Pass a dense X, or use predict.")
        voters = self._voters_by_cluster[0]
        for block in blocks(points.shape[0], 8 * len(voters)):
            squared = self.labeller.reference.distances(points[block], voters)
            # Equal rows must be at 0, whatever the rounding of the products.
            squared[
                squared < 1e-12 * squared[:, :: 1 + len(voters) // 8].mean(axis=1, keepdims=True)
            ] = 0
            yield squared

    @cached_property
    def _means(self) -> Array:
        reference = self.labeller.reference
        return cluster_means(reference.points, self.labeller.labels[reference.rows])

    def _densities(self, points: Matrix) -> Array:
        """Each row's share of the normal densities of the clusters, and last 0 for noise."""
        squared = squared_distances(points, self._means, "euclidean", less_norms=True)
        return np.pad(softmax(-squared / (2 * (self.variance or 1)), axis=1), ((0, 0), (0, 1)))

    def _votes(self, squared: Array) -> Array:
        """Each row's share of the votes for each cluster, with noise last."""
        rows, closest = np.arange(len(squared)), squared.argmin(axis=1)
        # The nearest votes as the second does, or a searched row would only vote for itself.
        squared[rows, closest] = np.inf
        squared[rows, closest] = second = squared.min(axis=1)
        tiny = 1e-12 * self.reach[-1] ** 2 + 1e-300
        votes = ((second[:, None] + tiny) / (squared + tiny)).astype(np.float32)
        # The floor keeps the power away from subnormal numbers, which are slow.
        votes = np.maximum(votes, 1e-18 ** (2 / self.power)) ** np.float32(self.power / 2)
        totals = votes @ np.eye(len(self.reach))[self._voters_by_cluster[1]]
        return totals / totals.sum(axis=1, keepdims=True)

    def place(self, recipe: Recipe, cells: Matrix) -> Placement:
        """Label some rows, and say how far each belongs to every cluster."""

        def of_block(points: Matrix, searched_as: Array) -> tuple[Array, ...]:
            labels = self.labeller(points, searched_as)
            least, votes = [], []
            for squared in self._squared_distances(points):
                least.append(squared.min(axis=1))
                votes += [] if self.variance else [self._votes(squared)]
            shares = self._densities(points) if self.variance else np.vstack(votes)
            nearest = np.sqrt(np.concatenate(least))
            return labels, shares, (nearest > self.reach[labels]) & (searched_as < 0)

        parts = zip(*over_blocks(of_block, recipe, self.labeller.reference, cells), strict=True)
        (labels, shares, is_far), filled = (
            map(np.concatenate, parts),
            _filled(cells, self.cell_weights),
        )
        is_empty = filled < _NEARLY_EMPTY * self.usually_filled
        return Placement(labels, _memberships(shares, labels, filled), is_far | is_empty)

    def of_searched(self, searched: Space, rows: Array, filled: Array) -> Array:
        """The memberships of some searched rows, as :meth:`place` gives them, with no table."""
        reference = self.labeller.reference
        if not searched.has_own_coordinates:
            voters = reference.rows[self._voters_by_cluster[0]]
            shares = self._votes(_known_squares(searched, rows, voters))
        elif self.variance:
            shares = self._densities(reference.centred(searched.rows[rows]))
        else:
            squares = self._squared_distances(reference.centred(searched.rows[rows]))
            shares = np.vstack(list(map(self._votes, squares)))
        return _memberships(shares, self.labeller.labels[rows], filled)

    def distances(self, recipe: Recipe, cells: Matrix) -> Array:
        """Each row's distance to each cluster: the root mean square to its nearest few voters."""
        members = cluster_rows(self._voters_by_cluster[1])

        def to_clusters(squared: Array) -> Array:
            nearest = (np.sort(squared[:, own], axis=1)[:, :_NEAREST_MEMBERS] for own in members)
            return np.sqrt(np.column_stack([own.mean(axis=1) for own in nearest]))

        def of_block(points: Matrix, searched_as: Array) -> Array:
            return np.vstack(list(map(to_clusters, self._squared_distances(points))))

        return np.vstack(over_blocks(of_block, recipe, self.labeller.reference, cells))


def _known_squares(searched: Space, some: Array, others: Array) -> Array:
    return searched.distances[np.ix_(some, others)].astype(np.float64) ** 2


def _variance_around_means(reference: Reference, labels: Array) -> float | None:
    """The clusters' common variance along the lines between their means, if those describe them.

    It is fitted as a mixture's is, since a border cuts off the tails that reach across it.
    """
    points, sizes = reference.points, np.bincount(labels + 1)[1:]
    if points is None or reference.metric not in ("euclidean", "cosine") or not sizes.all():
        return None
    points, labels = points[labels >= 0], labels[labels >= 0]
    means = cluster_means(points, labels)
    _, lengths, axes = np.linalg.svd(means - means.mean(axis=0), full_matrices=False)
    axes = axes[lengths > 1e-9 * lengths[0]].T
    squared = cdist(points @ axes, means @ axes, "sqeuclidean")
    if (
        not axes.size
        or (np.bincount(labels, squared.argmin(axis=1) == labels) / sizes).min() < _HELD_BY_A_MEAN
    ):
        return None
    floor, shares = 1e-9 * squared.mean(), np.eye(len(means))[labels]
    for _ in range(_VARIANCE_ROUNDS):
        variance = float(np.vdot(shares, squared) / len(labels) / axes.shape[1] + floor)
        shares = softmax(-squared / (2 * variance), axis=1)
    return variance


def _memberships(shares: Array, labels: Array, filled: Array) -> Array:
    """Turn shares into memberships, whose largest is that of the row's own cluster.

    What speaks for no cluster is spread evenly: the votes of noise, and what a row lacks.
    """
    rows, clusters = np.flatnonzero(labels >= 0), shares[:, :-1]
    own, rival = clusters[rows, labels[rows]], clusters[rows].argmax(axis=1)
    # Where the rule that labels rows overrules the vote, the two clusters tie.
    clusters[rows, rival] = (own + clusters[rows, rival]) / 2
    clusters[rows, labels[rows]] = clusters[rows].max(axis=1) if len(rows) else 0
    clusters *= np.where(labels >= 0, filled, 0)[:, None]
    clusters += np.maximum(1 - clusters.sum(axis=1, keepdims=True), 0) / clusters.shape[1]
    clusters[rows, labels[rows]] += _EDGE
    return clusters / clusters.sum(axis=1, keepdims=True)


def filled_shares(recipe: Recipe, cells: Matrix) -> Array:
    """The share of the spread that each row has filled in."""
    has_gaps = not sparse.issparse(cells) and recipe.columns and np.isnan(cells).any()
    return _filled(cells, _cell_weights(recipe) if has_gaps else None)


def _filled(cells: Matrix, weights: Array | None) -> Array:
    if weights is None or sparse.issparse(cells):
        return np.ones(cells.shape[0])
    return np.clip(1 - np.isnan(cells) @ weights, 0, 1)


def _cell_weights(recipe: Recipe) -> Array:
    """Each cell's share of the points' variance. A blank is no gap, so it has none."""
    weights = np.ones(recipe.width)
    if isinstance(coding := recipe.coding, TableCoding):
        cells, weights = np.zeros((1, recipe.width)), np.zeros(recipe.width)
        ends = np.cumsum([coder(cells).shape[1] for coder in coding.coders])
        variances = np.ma.masked_invalid(coding.donors).var(axis=0).filled(0)
        for coder, own in zip(coding.coders, np.split(variances, ends[:-1]), strict=True):
            weights[coder.sources] += own.sum() / len(coder.sources)
    can_lack = [not column.has_blanks for column in owners_of(recipe.used)] or True
    return weights * can_lack / (weights.sum() or 1)


def _voters(labeller: Labeller) -> Array:
    return from_each_cluster(labeller.labels[labeller.reference.rows], _VOTERS)
