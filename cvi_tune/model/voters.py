"""The reference points that a row is measured against, and that vote on its memberships."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..objectives import Array, Matrix, Space, cluster_rows
from ..points.reference import Reference, row_blocks
from ..points.sampling import from_each_cluster
from ..tables.recipe.arrays import thinned

_MOST_VOTING_ROWS = 600
_PAIRED_VOTERS = 100
_NEAREST_MEMBERS = 5
_NEAREST_IN_A_PART = 0.3  # of a mean's spread: what its nearest rows add to a squared distance
# Every so many voters are tried in turn, as most rows are close enough to one of a few.
_STRIDES = (25, 5, 1)


@dataclass(eq=False)
class Voters:
    """A reference's means, or some of its rows if it has none.

    ``positions`` are theirs among its points, and ``labels`` their clusters, of k.
    """

    reference: Reference
    positions: Array
    labels: Array
    k: int

    @classmethod
    def of(cls, reference: Reference, searched_labels: Array, k: int) -> "Voters":
        labels = searched_labels[reference.rows]
        positions = np.arange(len(labels))
        if not reference.has_means:
            positions = from_each_cluster(labels, _MOST_VOTING_ROWS)
        return cls(reference, positions, labels[positions], k)

    @property
    def rows(self) -> Array:
        """The searched rows that the voters are, or stand for."""
        return self.reference.rows[self.positions]

    @cached_property
    def usual_distance(self) -> float:
        """The root mean square of the distances between rows, or 0 if those are not kept."""
        reference = self.reference
        if reference.points is None:
            return 0.0
        some = thinned(self.positions, _PAIRED_VOTERS)
        squared = reference.distances(reference.points[some], some).mean()
        return float(np.sqrt(squared + 2 * np.mean(self._radii**2)))

    @cached_property
    def _radii(self) -> Array:
        """How far the rows that each voter stands for lie from it."""
        reference = self.reference
        return np.sqrt(reference.spreads) if reference.has_means else np.zeros(len(self.labels))

    @cached_property
    def slack(self) -> Array:
        """How much farther than usual each voter's rows lie from it, as they do where sparse."""
        return np.maximum(self._radii - np.median(self._radii), 0)

    def squared_distances(self, points: Matrix, stride: int = 1) -> Iterator[Array]:
        """Yield the squared distances to the voters, for one block of points after another."""
        if self.reference.points is None and sparse.issparse(points):
            raise ValueError("This needs all the distances. Pass a dense X, or use predict.")
        among = self.positions[::stride]
        for block in row_blocks(points.shape[0], 8 * len(among)):
            yield self.reference.distances(points[block], among)

    def nearest(self, points: Matrix, near_enough: Array) -> tuple[Array, Array]:
        """Return each point's nearest voter and its distance, or any that is ``near_enough``."""
        voters = np.empty(points.shape[0], np.intp)
        distances = np.empty(points.shape[0])
        rows = np.arange(points.shape[0])
        for stride in _STRIDES:
            blocks = self.squared_distances(points, stride)
            parts = map(_least, map(_zeroed, blocks) if stride == 1 else blocks)
            places, least = map(np.concatenate, zip(*parts, strict=True))
            voters[rows] = stride * places
            distances[rows] = np.sqrt(least)
            is_far = distances[rows] > near_enough[rows]
            if not is_far.any():
                break
            rows = rows[is_far]
            points = points[is_far]
        return voters, distances

    def nearest_in_each(self, points: Matrix) -> tuple[Array, Array]:
        """Return the position of each cluster's nearest voter, and its distance or infinity."""
        squared = _zeroed(np.vstack(list(self.squared_distances(points))))
        nearest = np.zeros((len(squared), self.k), np.intp)
        distances = np.full(nearest.shape, np.inf)
        for cluster, voters in enumerate(cluster_rows(self.labels)):
            if len(voters):
                places, least = _least(squared[:, voters])
                nearest[:, cluster] = self.positions[voters[places]]
                distances[:, cluster] = np.sqrt(least)
        return nearest, distances

    def to_clusters(self, points: Matrix) -> Array:
        """Return the root mean square distance from each point to each cluster's nearest rows.

        Those are the rows of its nearest mean, or else its few nearest voters. A cluster with no
        voter is as far as any voter is.
        """
        reference = self.reference
        members = self.labels == np.arange(self.k)[:, None]

        def to_cluster(squared: Array, is_member: Array) -> Array:
            if not is_member.any():
                return squared.max(axis=1)
            if reference.has_means:
                return (squared[:, is_member] + reference.spreads[is_member]).min(axis=1)
            return np.sort(squared[:, is_member])[:, :_NEAREST_MEMBERS].mean(axis=1)

        blocks = [
            np.column_stack([to_cluster(squared, is_member) for is_member in members])
            for squared in map(_zeroed, self.squared_distances(points))
        ]
        return np.sqrt(np.vstack(blocks))

    @cached_property
    def _ballots(self) -> Array:
        """Each voter's votes for each cluster, and last for noise. A mean has one for each row."""
        ballots = np.eye(self.k + 1)[self.labels]
        return ballots * self.reference.sizes[:, None] if self.reference.has_means else ballots

    def votes(self, squared: Array, power: float, reach: float) -> Array:
        """Return each row's share of the votes for each cluster. The rest are for noise.

        A vote weighs distance ** -``power``. The ``squared`` distances are overwritten.
        """
        tiny = 1e-12 * reach**2 + 1e-300
        if self.reference.has_means:
            squared += _NEAREST_IN_A_PART * self.reference.spreads + tiny
        else:  # The nearest votes as the second does, or a searched row would only vote for itself.
            squared += tiny
            closest = np.arange(len(squared)), squared.argmin(axis=1)
            squared[closest] = np.inf
            squared[closest] = squared.min(axis=1)
        votes = np.divide(squared.min(axis=1)[:, None], squared, out=squared).astype(np.float32)
        # The floor keeps the power away from subnormal numbers, which are slow.
        np.maximum(votes, 1e-18 ** (2 / power), out=votes)
        votes **= np.float32(power / 2)
        totals = votes @ self._ballots
        return totals[:, :-1] / totals.sum(axis=1, keepdims=True)


def known_squares(searched: Space, some: Array, others: Array) -> Array:
    """Return the squared distances between searched rows, where those have no means."""
    return searched.distances[np.ix_(some, others)].astype(float) ** 2


def _zeroed(squared: Array) -> Array:
    """Put equal rows at a distance of 0, whatever the rounding of the products."""
    usual = thinned(squared.T, 8).mean(axis=0)
    squared[squared < 1e-12 * usual[:, None]] = 0
    return squared


def _least(squared: Array) -> tuple[Array, Array]:
    """Return the place and the value of each row's least entry."""
    places = squared.argmin(axis=1)
    return places, squared[np.arange(len(squared)), places]
