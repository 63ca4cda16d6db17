"""How a row relates to each cluster: its distance, its membership, and whether it is unusual."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist
from scipy.special import softmax

from ..objectives import Array, Matrix, Space, cluster_rows, cluster_sizes, is_pairwise
from ..points.labeller import Labeller, cluster_means, over_blocks
from ..points.reference import Reference, row_blocks, squared_distances
from ..points.sampling import from_each_cluster
from ..tables.recipe.arrays import thinned
from ..tables.recipe.fitted import FittedRecipe

_VOTERS = 600
_PAIRED_VOTERS = 100
_CALIBRATION_ROWS = 3000
_ROWS_FOR_A_VARIANCE = 12_000
_NUDGE = 1e-6  # of the usual distance, which covers another machine's rounding
_NEAREST_MEMBERS = 5
_NEAREST_IN_A_PART = 0.3  # of a mean's spread: what its nearest rows add to a squared distance
_HELD_BY_A_MEAN = 0.85  # of each cluster's rows
_VARIANCE_ROUNDS = 10
_NEARLY_EMPTY = 0.4  # of what the usual row has filled in
# A row is unlike the searched ones where it lies beyond both of these from all of them.
_UNLIKE_REACHES = 2
_UNLIKE_DISTANCE = 0.5  # of that between two searched rows
_NEGLIGIBLE = 1e-12  # as a membership
_EDGE = 1e-6  # by which a row's own cluster leads a tie


class Placed(NamedTuple):
    """Some rows' labels and memberships. One that is unlike the searched rows is unusual too."""

    labels: Array
    memberships: Array
    is_unusual: Array
    is_unlike: Array


@dataclass(eq=False)
class Rule:
    """The rule for a row's label and memberships.

    Where the clusters' means tell them apart, memberships are normal densities around those, with
    one ``variance``. Elsewhere the reference points vote, with a weight of distance ** -``power``.
    """

    labeller: Labeller
    power: float
    reach: Array  # for each cluster and last for noise, how far from a voter a row is unusual
    cell_weights: Array | None = None  # each cell's share of the spread, which a gap there lacks
    usually_filled: float = 1.0  # the share of the spread that the usual row has
    variance: Any = None

    @classmethod
    def of(
        cls,
        labeller: Labeller,
        k: int,
        searched: Space,
        recipe: FittedRecipe,
        usually_filled: float,
    ) -> "Rule":
        """Make the rule of k clusters, some of which may have no searched row."""
        reference = labeller.reference
        labels = labeller.labels[: searched.n_rows]
        rows = from_each_cluster(labels, _CALIBRATION_ROWS)
        variance = None
        if reference.has_means:
            nearest = _held_out_distances(reference, reference.centred(searched.rows[rows]))
            if cluster_sizes(labels[reference.rows], k=k).all():
                some = from_each_cluster(labels, _ROWS_FOR_A_VARIANCE)
                variance = _variance_around_means(reference, searched.rows[some], labels[some])
        else:
            voters = reference.rows[from_each_cluster(labels[reference.rows], _VOTERS)]
            squared = _known_squares(searched, rows, voters)
            squared[rows[:, None] == voters] = np.inf
            nearest = np.sqrt(squared.min(axis=1))
        fences = [_fence(nearest[labels[rows] == at]) for at in range(k)]
        reach = np.maximum([*fences, 0], _fence(nearest[labels[rows] >= 0]))
        # Far points must not outvote near ones, and in more dimensions there are more of them.
        power = 2 * searched.cloud.dimension + 2
        return cls(labeller, power, reach, recipe.cell_weights, usually_filled, variance)

    def without_rows(self, recipe: FittedRecipe, cells: Matrix) -> "Rule":
        """Forget each searched row, of these ``cells``, that would fare the same as a new one."""
        labeller = self.labeller
        if not labeller.reference.has_means:
            return self
        nobody = np.zeros(cells.shape[0], bool)
        unknowing = replace(self, labeller=labeller.keeping(nobody))
        as_new = unknowing.place(recipe, cells, nobody)
        as_known = self.place(recipe, cells, nobody)
        is_exception = (as_new.labels != as_known.labels) | unknowing._are_tied(recipe, cells)
        is_exception |= as_new.is_unusual != as_known.is_unusual
        is_exception |= as_new.is_unlike != as_known.is_unlike
        # A row that differs from an exception in its last bits would be taken for that one.
        is_exception |= labeller.keeping(is_exception).reference.searched_as(cells) >= 0
        return replace(self, labeller=labeller.keeping(is_exception).unordered())

    def _are_tied(self, recipe: FittedRecipe, cells: Matrix) -> Array:
        """Mask the rows whose label is a matter of rounding."""
        reference = self.labeller.reference
        if reference.origin is None or is_pairwise(reference.metric):
            return np.zeros(cells.shape[0], bool)
        direction = np.random.default_rng(0).normal(size=len(reference.origin))
        nudge = _NUDGE * self._usual_distance * direction

        def of_block(points: Matrix, searched_as: Array) -> Array:
            ahead = self.labeller(points + nudge, searched_as)
            return ahead != self.labeller(points - nudge, searched_as)

        return np.concatenate(over_blocks(of_block, recipe, reference, cells))

    @cached_property
    def _labels(self) -> Array:
        """The cluster of each reference point."""
        return self.labeller.labels[self.labeller.reference.rows]

    @cached_property
    def _voters(self) -> Array:
        if self.labeller.reference.has_means:
            return np.arange(len(self._labels))
        return from_each_cluster(self._labels, _VOTERS)

    @cached_property
    def centres(self) -> Array:
        """Each cluster's mean among the points."""
        reference = self.labeller.reference
        return cluster_means(reference.points, self._labels, len(self.reach) - 1, reference.sizes)

    @cached_property
    def _usual_distance(self) -> float:
        """The root mean square of the distances between rows, or 0 if those are not kept."""
        reference = self.labeller.reference
        if reference.points is None:
            return 0.0
        some = thinned(self._voters, _PAIRED_VOTERS)
        squared = reference.distances(reference.points[some], some).mean()
        return float(np.sqrt(squared + 2 * np.mean(self._radii**2)))

    @cached_property
    def _radii(self) -> Array:
        """How far the rows that each voter stands for lie from it."""
        reference = self.labeller.reference
        return np.sqrt(reference.spreads) if reference.has_means else np.zeros(len(self._voters))

    @cached_property
    def _usual_radius(self) -> float:
        return float(np.median(self._radii))

    def _squared_distances(self, points: Matrix) -> Iterator[Array]:
        """Yield the squared distances to the voters, for one block of points after another."""
        reference = self.labeller.reference
        if reference.points is None and sparse.issparse(points):
            raise ValueError("This needs all the distances. Pass a dense X, or use predict.")
        for block in row_blocks(points.shape[0], 8 * len(self._voters)):
            squared = reference.distances(points[block], self._voters)
            # Equal rows must be at 0, whatever the rounding of the products.
            usual = thinned(squared.T, 8).mean(axis=0)
            squared[squared < 1e-12 * usual[:, None]] = 0
            yield squared

    def _densities(self, points: Matrix) -> Array:
        """Return each row's share of the normal densities of the clusters."""
        squared = squared_distances(points, self.centres, "euclidean", less_norms=True)
        return softmax(-squared / (2 * self.variance), axis=1)

    def _votes(self, squared: Array) -> Array:
        """Return each row's share of the votes for each cluster. The rest are for noise."""
        reference = self.labeller.reference
        ballots = np.eye(len(self.reach))[self._labels[self._voters]]
        if reference.has_means:  # each votes for all its rows
            squared = squared + _NEAREST_IN_A_PART * reference.spreads
            least = squared.min(axis=1)
            ballots *= reference.sizes[:, None]
        else:  # The nearest votes as the second does, or a searched row would only vote for itself.
            closest = np.arange(len(squared)), squared.argmin(axis=1)
            squared[closest] = np.inf
            least = squared.min(axis=1)
            squared[closest] = least
        tiny = 1e-12 * self.reach[-1] ** 2 + 1e-300
        votes = ((least[:, None] + tiny) / (squared + tiny)).astype(np.float32)
        # The floor keeps the power away from subnormal numbers, which are slow.
        votes = np.maximum(votes, 1e-18 ** (2 / self.power)) ** np.float32(self.power / 2)
        totals = votes @ ballots
        return totals[:, :-1] / totals.sum(axis=1, keepdims=True)

    def place(self, recipe: FittedRecipe, cells: Matrix, is_unlike: Array) -> Placed:
        """Place some rows, of which those in a mask are known to be unlike the searched ones."""

        def of_block(points: Matrix, searched_as: Array) -> tuple[Array, ...]:
            labels = self.labeller(points, searched_as)
            least = []
            closest = []
            votes = []
            for squared in self._squared_distances(points):
                closest.append(squared.argmin(axis=1))
                least.append(squared[np.arange(len(squared)), closest[-1]])
                if not self.variance:
                    votes.append(self._votes(squared))
            shares = self._densities(points) if self.variance else np.vstack(votes)
            radii = self._radii[np.concatenate(closest)]
            return labels, shares, np.sqrt(np.concatenate(least)), radii, searched_as < 0

        parts = over_blocks(of_block, recipe, self.labeller.reference, cells)
        labels, shares, nearest, radii, is_new = map(np.concatenate, zip(*parts, strict=True))
        reach = self.reach[labels]
        # Where rows are sparse, they lie farther from their means than usual.
        beyond = nearest - np.maximum(radii - self._usual_radius, 0)
        is_lost = beyond > _UNLIKE_REACHES * reach
        if is_lost.any():
            is_lost &= beyond > _UNLIKE_DISTANCE * self._usual_distance
        is_odd: Any = np.zeros(len(labels), bool)
        if recipe.can_judge(cells):
            if recipe.odd_cells:
                is_odd = recipe.odd_cells.marks(cells).any(axis=1)
            is_lost &= ~recipe.searched.are_later(cells)  # as new rows should be
            is_lost |= is_odd | recipe.searched.have_far_cells(cells)
        is_unlike = is_unlike | (is_new & is_lost)
        filled = _filled(cells, self.cell_weights)
        is_empty = filled < _NEARLY_EMPTY * self.usually_filled
        is_unusual = (is_new & (nearest > reach)) | is_empty | is_odd | is_unlike
        memberships = _memberships(shares, labels, np.where(is_unlike, 0, filled))
        return Placed(labels, memberships, is_unusual, is_unlike)

    def of_searched(self, searched: Space, rows: Array, filled: Array) -> Array:
        """Return the memberships of some searched rows, as :meth:`place` would, with no table."""
        reference = self.labeller.reference
        if not reference.has_means:
            shares = self._votes(_known_squares(searched, rows, reference.rows[self._voters]))
        elif self.variance:
            shares = self._densities(reference.centred(searched.rows[rows]))
        else:
            squares = self._squared_distances(reference.centred(searched.rows[rows]))
            shares = np.vstack(list(map(self._votes, squares)))
        return _memberships(shares, self.labeller.labels[rows], filled)

    def contest(self, points: Matrix, searched_as: Array) -> tuple[Array, Array, Array, Array]:
        """Return some points' labels and runners-up, and each cluster's nearest voter and distance.

        The runner-up has the next membership, or is the nearest where those are all negligible.
        """
        labels = self.labeller(points, searched_as)
        squared = np.vstack(list(self._squared_distances(points)))
        nearest = np.zeros((len(labels), len(self.reach) - 1), np.intp)
        distances = np.full(nearest.shape, np.inf)
        for cluster, voters in enumerate(cluster_rows(self._labels[self._voters])):
            if len(voters):
                nearest[:, cluster] = self._voters[voters[squared[:, voters].argmin(axis=1)]]
                distances[:, cluster] = np.sqrt(squared[:, voters].min(axis=1))
        shares = self._densities(points) if self.variance else self._votes(squared)
        is_out = np.isinf(distances) | (labels[:, None] == np.arange(nearest.shape[1]))
        shares[is_out | (labels < 0)[:, None]] = 0
        closest = np.where(is_out, np.inf, distances).argmin(axis=1)
        rivals = np.where(shares.max(axis=1) > _NEGLIGIBLE, shares.argmax(axis=1), closest)
        return labels, np.where(is_out.all(axis=1), -1, rivals), nearest, distances

    def distances(self, recipe: FittedRecipe, cells: Matrix) -> Array:
        """Return each row's distance to each cluster: the root mean square to a few near members.

        A cluster with no voter is at 0 from its own rows, and from others as far as any voter is.
        """
        reference = self.labeller.reference
        clusters = np.arange(len(self.reach) - 1)
        is_member = self._labels[self._voters] == clusters[:, None]
        has_no_voter = ~is_member.any(axis=1)

        def to_cluster(squared: Array, voters: Array) -> Array:
            if not voters.any():
                return squared.max(axis=1)
            if reference.has_means:
                return (squared[:, voters] + reference.spreads[voters]).min(axis=1)
            return np.sort(squared[:, voters])[:, :_NEAREST_MEMBERS].mean(axis=1)

        def to_clusters(squared: Array) -> Array:
            return np.sqrt(np.column_stack([to_cluster(squared, voters) for voters in is_member]))

        def of_block(points: Matrix, searched_as: Array) -> Array:
            found = np.vstack(list(map(to_clusters, self._squared_distances(points))))
            if has_no_voter.any():
                found[has_no_voter & (self.labeller(points, searched_as)[:, None] == clusters)] = 0
            return found

        return np.vstack(over_blocks(of_block, recipe, reference, cells))


def _fence(distances: Array) -> float:
    if not len(distances):
        return 0.0
    middle, high = np.quantile(distances, [0.5, 0.99], method="lower")
    return float(2 * high - middle)


def _held_out_distances(means: Reference, points: Matrix) -> Array:
    """Return searched points' distances to the nearest mean, had that been made without them."""
    squared = means.distances(points, np.arange(len(means.sizes)))
    closest = np.arange(len(squared)), squared.argmin(axis=1)
    sizes = means.sizes[closest[1]]
    stretched = squared[closest] * (sizes / np.maximum(sizes - 1, 1)) ** 2
    squared[closest] = np.where((sizes > 1) | (len(means.sizes) == 1), stretched, np.inf)
    return np.sqrt(squared.min(axis=1))


def _known_squares(searched: Space, some: Array, others: Array) -> Array:
    return searched.distances[np.ix_(some, others)].astype(float) ** 2


def _variance_around_means(reference: Reference, points: Matrix, labels: Array) -> float | None:
    """Return the clusters' common variance between their means, if those describe them.

    It is fitted as a mixture's is, since a border cuts off the tails that reach across it.
    """
    if reference.metric not in ("euclidean", "cosine"):
        return None
    sizes = cluster_sizes(labels)
    points = reference.centred(points[labels >= 0])
    labels = labels[labels >= 0]
    means = cluster_means(points, labels)
    _, lengths, axes = np.linalg.svd(means - means.mean(axis=0), full_matrices=False)
    axes = axes[lengths > 1e-9 * lengths[0]].T
    squared = cdist(points @ axes, means @ axes, "sqeuclidean")
    held = np.bincount(labels, squared.argmin(axis=1) == labels) / sizes
    if not axes.size or held.min() < _HELD_BY_A_MEAN:
        return None
    floor = 1e-9 * squared.mean()
    shares = np.eye(len(means))[labels]
    for _ in range(_VARIANCE_ROUNDS):
        variance = float(np.vdot(shares, squared) / len(labels) / axes.shape[1] + floor)
        shares = softmax(-squared / (2 * variance), axis=1)
    return variance


def _memberships(shares: Array, labels: Array, filled: Array) -> Array:
    """Turn shares into memberships, whose largest is that of the row's own cluster.

    What speaks for no cluster is spread evenly: the votes of noise, and what a row lacks.
    """
    rows = np.flatnonzero(labels >= 0)
    labelled = rows, labels[rows]
    leading = rows, shares[rows].argmax(axis=1)
    # Where the rule that labels rows overrules the shares, the two clusters tie.
    shares[leading] = (shares[labelled] + shares[leading]) / 2
    shares[labelled] = shares[rows].max(axis=1)
    shares *= np.where(labels >= 0, filled, 0)[:, None]
    shares += np.maximum(1 - shares.sum(axis=1, keepdims=True), 0) / shares.shape[1]
    shares[labelled] += _EDGE
    return shares / shares.sum(axis=1, keepdims=True)


def filled_shares(recipe: FittedRecipe, cells: Matrix) -> Array:
    """Return the share of the spread that each row has filled in."""
    has_gaps = recipe.columns and np.isnan(cells).any()
    return _filled(cells, recipe.cell_weights if has_gaps else None)


def _filled(cells: Matrix, weights: Array | None) -> Array:
    if weights is None or sparse.issparse(cells):
        return np.ones(cells.shape[0])
    return np.clip(1 - np.isnan(cells) @ weights, 0, 1)
