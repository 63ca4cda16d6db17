"""The paper's geometry: the epsilon-compactness of clusters, and the separability of pairs."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from .._distances import centres_of, distances_to
from .._labels import Partition, cluster_rows
from .._scores import Geometry, Scorer, Scores
from .._types import Array, Matrix
from ..space.space import Space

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

    name: ClassVar[str] = "paper"
    metrics: ClassVar[tuple[str, ...]] = ("euclidean", "cosine", "haversine")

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
        return _AUTO_EPSILON_TIMES_ROWS / n_rows if self.epsilon == "auto" else float(self.epsilon)

    def compactness_of(self, X: Matrix, members: list[Array], centres: Array) -> Array:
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


class _PaperScorer(Scorer):
    def __init__(self, space: Space, geometry: PaperGeometry) -> None:
        super().__init__(space)
        self.geometry = geometry

    def measure(self, partition: Partition) -> Scores:
        X, members = self.space.rows, cluster_rows(partition.codes)
        centres = centres_of(X, members)
        sizes = np.array([len(rows) for rows in members])
        compactness = self.geometry.compactness_of(X, members, centres)
        matrix = pair_separability(X, members, centres)
        separability = (matrix + np.diag(np.full(len(matrix), np.inf))).min(axis=1)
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
        return min(1.0, float(np.minimum(spacings, epsilon).sum()))

    wide = spacings > epsilon
    shell = np.cumsum(wide)
    thickness = np.bincount(shell, spacings * ~wide)
    # A shell is open at its inner end, so the points right after a wide spacing are in no shell.
    first_of_tie = np.maximum.accumulate(np.where(spacings > _TIE, np.arange(len(spacings)), 0))
    inside = ~wide[first_of_tie] & (spacings[first_of_tie] > _TIE)

    rows, shell = order[inside], shell[inside]
    n_directions = 2 * len(centre)
    hit, direction = _covered_directions(points[rows], centre, (eta - _TIE) * distance[rows])
    covered = np.unique(shell[hit] * n_directions + direction) // n_directions
    alpha = np.bincount(covered, minlength=len(thickness)) / n_directions
    return min(1.0, float(alpha @ thickness + epsilon * wide.sum()))


def _covered_directions(points: Matrix, centre: Array, reach: Array) -> tuple[Array, Array]:
    """Each (point, signed axis) where the point's offset along the axis is at least its reach."""
    if sparse.issparse(points):
        row, column, offset = _sparse_offsets(points, centre, reach)
    else:
        offsets = points - centre
        row, column = np.nonzero(np.abs(offsets) >= reach[:, None])
        offset = offsets[row, column]
    return row, 2 * column + (offset < 0)


def _sparse_offsets(points: Matrix, centre: Array, reach: Array) -> tuple[Array, Array, Array]:
    stored = points.tocoo()
    rows, columns = [stored.row], [stored.col.astype(np.int64)]
    # An entry that is not stored is offset by the centre's own value, which is seldom enough.
    for axis in np.flatnonzero(np.abs(centre) >= reach.min(initial=np.inf)):
        rows.append(np.flatnonzero(reach <= abs(centre[axis])))
        columns.append(np.full(len(rows[-1]), axis))
    row, column = np.concatenate(rows), np.concatenate(columns)
    if len(row) == 0:
        return row, column, np.empty(0)
    offset = np.asarray(points[row, column]).ravel() - centre[column]
    far = np.abs(offset) >= reach[row]
    return row[far], column[far], offset[far]


def is_adjacent(to_other_centre: Array, between_centres: Array) -> Array:
    return to_other_centre <= between_centres * (1 + _SLACK)


def pair_separability(X: Matrix, members: list[Array], centres: Array) -> Array:
    """The matrix of beta_ij = 1 - (Delta_ij + Delta_ji) / (2 d_ij), with a zero diagonal."""
    k = len(members)
    between = cdist(centres, centres)
    reach, radius = np.full((k, k), -1.0), np.zeros(k)
    misplaced = np.zeros((k, k), bool)
    block = max(1, _BLOCK_ENTRIES // k)
    for i, rows in enumerate(members):
        for start in range(0, len(rows), block):
            distance = distances_to(X[rows[start : start + block]], centres)
            own = distance[:, i, None]
            farthest = np.where(is_adjacent(distance, between[i]), own, -1).max(axis=0)
            reach[i] = np.maximum(reach[i], farthest)
            misplaced[i] |= (distance <= own * (1 + _SLACK)).any(axis=0)
            radius[i] = max(radius[i], own.max())

    empty, delta = reach < 0, np.maximum(reach, 0)
    coincide = between <= _SLACK * (radius[:, None] + radius)
    # The paper assumes that each point is nearest its own centre. Concentric rings break
    # that, have empty adjacent sets, and would otherwise get the best possible margin.
    unfounded = coincide | ((misplaced | misplaced.T) & (empty | empty.T))
    beta = 1 - (delta + delta.T) / (2 * np.where(coincide, 1, between))
    return np.where(unfounded, 0.0, np.clip(beta, 0, 1))
