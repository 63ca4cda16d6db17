"""The paper's geometry: the epsilon-compactness of clusters, and the separability of pairs."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from .._arrays import Array, Matrix, blocks
from .._distances import centres_of, distances_to
from .._labels import Partition, cluster_rows, cluster_sizes
from .._scores import Geometry, Scorer, Scores
from ..space.space import Space
from ..space.storage import dense

DEFAULT_ETA = 0.7071
_AUTO_EPSILON_TIMES_ROWS = 0.3
# Normalised distances closer than this differ only by rounding, and count as one distance.
_TIE = 1e-12
# Equalities in the definitions must not depend on rounding.
_SLACK = 1e-12
_BLOCK_ENTRIES = 2**20


@dataclass(frozen=True)
class PaperGeometry(Geometry):
    """The indices of Bagirov et al., which measure Euclidean distances from cluster means.

    Parameters
    ----------
    epsilon : float in [0, 1] or "auto"
        The widest spacing, as a share of a cluster's radius, that costs no compactness.
        "auto" is 0.3 / rows.
    eta : float in (0, 1] or None
        The least cosine at which a point covers an axis direction. None ignores directions,
        which is how the paper's tables were computed.

    Examples
    --------
    >>> from cvi_tune.objectives import PaperGeometry, score
    >>> X, labels = [[0], [1], [10], [11]], [0, 0, 1, 1]
    >>> score(X, labels, geometry=PaperGeometry(epsilon=0.01, eta=None)).separability
    0.95
    """

    name = "paper"
    metrics = ("euclidean", "cosine", "haversine")

    epsilon: float | str = "auto"
    eta: float | None = DEFAULT_ETA

    def __post_init__(self) -> None:
        if self.epsilon != "auto":
            if not _in_unit_interval(self.epsilon):
                raise ValueError(f"epsilon must be 'auto' or in [0, 1]; got {self.epsilon!r}.")
            object.__setattr__(self, "epsilon", float(self.epsilon))
        if self.eta is not None:
            if not _in_unit_interval(self.eta) or self.eta == 0:
                raise ValueError(f"eta must be None or a cosine in (0, 1]; got {self.eta!r}.")
            object.__setattr__(self, "eta", float(self.eta))

    def epsilon_for(self, n_rows: int) -> float:
        """The number that epsilon is for data of this many rows."""
        return _AUTO_EPSILON_TIMES_ROWS / n_rows if self.epsilon == "auto" else float(self.epsilon)

    def compactness_of(self, X: Matrix, members: list[Array], centres: Array) -> Array:
        """The paper's c of each cluster, from its rows and its centre."""
        epsilon = self.epsilon_for(X.shape[0])
        return np.array(
            [
                cluster_compactness(X[rows], centre, epsilon, self.eta)
                for rows, centre in zip(members, centres, strict=True)
            ]
        )

    def bind(self, space: Space) -> Scorer:
        return _PaperScorer(space, self)


def _in_unit_interval(value: Any) -> bool:
    return isinstance(value, Real) and 0 <= float(value) <= 1


@dataclass(eq=False)
class _PaperScorer(Scorer):
    space: Space
    geometry: PaperGeometry

    def measure(self, partition: Partition) -> Scores:
        X = self.space.rows
        members = cluster_rows(partition.codes)
        centres = centres_of(X, members)
        sizes = cluster_sizes(partition.codes)
        compactness = self.geometry.compactness_of(X, members, centres)
        matrix = pair_separability(X, members, centres)
        separability = np.where(np.eye(len(matrix)), np.inf, matrix).min(axis=1)
        return Scores(
            compactness=float(sizes @ compactness / X.shape[0]),
            separability=float(sizes @ separability / X.shape[0]),
            clusters=partition.names,
            sizes=sizes,
            cluster_compactness=compactness,
            cluster_separability=separability,
            pair_separability=matrix,
        )


def cluster_compactness(points: Matrix, centre: Array, epsilon: float, eta: float | None) -> float:
    """A cluster's c: the sum of alpha * thickness over shells, plus epsilon for each wide spacing.

    This is the paper's definition rearranged: shells and spacings together have length 1.
    """
    distance = distances_to(points, centre[None])[:, 0]
    radius = distance.max()
    if radius == 0:
        return 1.0
    order = np.argsort(distance)
    spacings = np.diff(distance[order] / radius, prepend=0.0)
    if eta is None:
        return min(1.0, np.minimum(spacings, epsilon).sum())

    is_wide = spacings > epsilon
    shell = np.cumsum(is_wide)
    thickness = np.bincount(shell, np.where(is_wide, 0, spacings))
    # A shell is open at its inner end, so the points right after a wide spacing are in no shell.
    is_step = spacings > _TIE
    first_of_tie = np.maximum.accumulate(np.where(is_step, np.arange(len(spacings)), 0))
    is_inside = (is_step & ~is_wide)[first_of_tie]

    # A point covers a direction if its offset along that axis is at least its reach.
    rows = order[is_inside]
    point, axis, offset = _far_offsets(points[rows], centre, (eta - _TIE) * distance[rows])
    n_directions = 2 * len(centre)
    direction = 2 * axis + (offset < 0)
    covered = np.unique(shell[is_inside][point] * n_directions + direction)
    alpha = np.bincount(covered // n_directions, minlength=len(thickness)) / n_directions
    return min(1.0, alpha @ thickness + epsilon * is_wide.sum())


def _far_offsets(points: Matrix, centre: Array, reach: Array) -> tuple[Array, Array, Array]:
    """The point, axis and value of each offset from the centre that is as long as its reach."""
    if not sparse.issparse(points):
        offsets = points - centre
        point, axis = np.nonzero(np.abs(offsets) >= reach[:, None])
        return point, axis, offsets[point, axis]
    # An entry that is not stored is offset by the centre's own value, which is seldom enough.
    far_axes = np.flatnonzero(np.abs(centre) >= reach.min(initial=np.inf))
    unstored_point, unstored_axis = np.nonzero(np.abs(centre[far_axes]) >= reach[:, None])
    stored = points.tocoo()
    point = np.append(stored.row, unstored_point)
    axis = np.append(stored.col, far_axes[unstored_axis])
    offset = np.ravel(dense(points[point, axis])) - centre[axis]
    is_far = np.abs(offset) >= reach[point]
    return point[is_far], axis[is_far], offset[is_far]


def is_adjacent(to_other_centre: Array, between_centres: Any) -> Array:
    """Whether points are no farther from another cluster's centre than their own centre is."""
    return to_other_centre <= between_centres * (1 + _SLACK)


def pair_separability(X: Matrix, members: list[Array], centres: Array) -> Array:
    """The matrix of beta_ij = 1 - (Delta_ij + Delta_ji) / (2 d_ij), with a zero diagonal."""
    between = cdist(centres, centres)
    delta = np.full_like(between, -1)  # until an adjacent point is found
    is_misplaced = np.zeros_like(between, bool)
    radius = np.zeros(len(centres))
    for cluster, rows in enumerate(members):
        for block in blocks(len(rows), _BLOCK_ENTRIES // len(centres)):
            to_centres = distances_to(X[rows[block]], centres)
            to_own_centre = to_centres[:, cluster, None]
            of_adjacent = np.where(is_adjacent(to_centres, between[cluster]), to_own_centre, -1)
            delta[cluster] = np.maximum(delta[cluster], of_adjacent.max(axis=0))
            is_misplaced[cluster] |= (to_centres <= to_own_centre * (1 + _SLACK)).any(axis=0)
            radius[cluster] = max(radius[cluster], to_own_centre.max())

    is_empty = delta < 0
    delta[is_empty] = 0
    coincide = between <= _SLACK * (radius[:, None] + radius)
    # The paper assumes that each point is nearest its own centre. Concentric rings break
    # that, have empty adjacent sets, and would otherwise get the best possible margin.
    is_unfounded = coincide | ((is_misplaced | is_misplaced.T) & (is_empty | is_empty.T))
    beta = 1 - (delta + delta.T) / (2 * np.where(coincide, 1, between))
    return np.where(is_unfounded, 0, beta.clip(0, 1))
