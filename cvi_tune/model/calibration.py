"""Making a rule: what the searched rows say of usual distances, and of memberships."""

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist
from scipy.special import softmax

from ..objectives import Array, Matrix, Space, cluster_sizes
from ..points.labeller import Labeller, cluster_means
from ..points.reference import Reference
from ..points.sampling import from_each_cluster
from ..tables.recipe.fitted import FittedRecipe
from .memberships import Clouds
from .rule import Rule
from .voters import Voters, known_squares

_CALIBRATION_ROWS = 3000
_ROWS_FOR_A_VARIANCE = 12_000
_HELD_BY_A_MEAN = 0.85  # of each cluster's rows
_VARIANCE_ROUNDS = 10


def rule_of(
    labeller: Labeller, k: int, searched: Space, recipe: FittedRecipe, usually_filled: float
) -> Rule:
    """Make the rule of k clusters, some of which may have no searched row."""
    reference = labeller.reference
    labels = labeller.labels[: searched.n_rows]
    rows = from_each_cluster(labels, _CALIBRATION_ROWS)
    clouds = None
    if reference.has_means:
        nearest = _held_out_distances(reference, reference.centred(searched.rows[rows]))
        if cluster_sizes(labels[reference.rows], k=k).all():
            clouds = clouds_of(searched, labels, k)
    else:
        voters = Voters.of(reference, labels, k).rows
        squared = known_squares(searched, rows, voters)
        squared[rows[:, None] == voters] = np.inf
        nearest = np.sqrt(squared.min(axis=1))
    fences = [_fence(nearest[labels[rows] == at]) for at in range(k)]
    reach = np.maximum([*fences, 0], _fence(nearest[labels[rows] >= 0]))
    # Far points must not outvote near ones, and in more dimensions there are more of them.
    power = 2 * searched.cloud.dimension + 2
    variance = clouds.variance if clouds else None
    return Rule(labeller, power, reach, recipe.cell_weights, usually_filled, variance)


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


def clouds_of(searched: Space, labels: Array, k: int) -> Clouds | None:
    """Describe k clusters by their means and one variance between those, if that fits them.

    The variance is fitted as a mixture's is, since a border cuts off the tails that reach across.
    """
    if searched.metric not in ("euclidean", "cosine") or not cluster_sizes(labels, k=k).all():
        return None
    rows = from_each_cluster(labels, _ROWS_FOR_A_VARIANCE)
    rows = rows[labels[rows] >= 0]
    points = searched.rows[rows]
    labels = labels[rows]
    origin = np.zeros(points.shape[1])
    if not sparse.issparse(points):  # or rounding, far from the origin, would pass for an axis
        origin = points[0].astype(float)
        points = points - origin
    means = cluster_means(points, labels)
    _, lengths, axes = np.linalg.svd(means - means.mean(axis=0), full_matrices=False)
    axes = axes[lengths > 1e-9 * lengths[0]].T
    squared = cdist(means @ axes, points @ axes, "sqeuclidean")
    held = np.bincount(labels, squared.argmin(axis=0) == labels) / cluster_sizes(labels)
    if not axes.size or held.min() < _HELD_BY_A_MEAN:
        return None
    floor = 1e-9 * squared.mean()
    shares = labels == np.arange(k)[:, None]
    for _ in range(_VARIANCE_ROUNDS):
        variance = float(np.vdot(shares, squared) / len(labels) / axes.shape[1] + floor)
        shares = softmax(squared / (-2 * variance), axis=0)
    return Clouds(origin + means, variance)
