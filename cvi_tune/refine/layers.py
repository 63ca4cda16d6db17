"""Two long, thin groups side by side. Distances run along them, so the algorithms cut across."""

import numpy as np

from ..objectives import Array, principal_scores, squared_norms
from ..points.cache import Cache
from ..points.rows import numbered_by_size

_MOST_AXES = 16
_POINTS_FOR_AN_AXIS = 15
_ENOUGH_POINTS = 1000
_ROUNDS = 8
_LEAST_SHARE = 0.1
# The way between the two, over the sum of their deviations along it. Even spread gives 1.73.
_LEAST_ROOM = 2.25
_MOST_ROOM = 100  # beyond this they are the two values of a column
_MOST_APART = 3  # in deviations along their length


def layers(cache: Cache) -> Array | None:
    """Label the rows by their side of an empty plane, if it parts two groups along their length."""
    space = cache.space.jittered
    n_axes = min(_MOST_AXES, len(space.cloud) // _POINTS_FOR_AN_AXIS)
    if space.answers or min(n_axes, space.cloud.points.shape[1]) < 2:
        return None
    points = principal_scores(space.cloud.points, n_axes)
    deviations = points.std(axis=0)
    points = points[:, deviations > 1e-6 * deviations[0]]
    deviations = deviations[: points.shape[1]]
    # With equal spread in all directions, length hides nothing.
    white = points / deviations
    sample = white[:: 1 + len(white) // _ENOUGH_POINTS]
    normals, borders, rooms = _planes(sample)
    for plane in np.argsort(-rooms):
        if not _LEAST_ROOM <= rooms[plane] <= _MOST_ROOM:
            continue
        is_upper = white @ normals[plane] > borders[plane]
        across = normals[plane] / deviations
        way = points[is_upper].mean(axis=0) - points[~is_upper].mean(axis=0)
        length = min(_widest_deviation(points[is_upper]), _widest_deviation(points[~is_upper]))
        if way @ across <= _MOST_APART * length * np.linalg.norm(across):
            return numbered_by_size(space.to_rows(is_upper.astype(int)))
    return None


def _widest_deviation(points: Array) -> float:
    offsets = points - points.mean(axis=0)
    return np.sqrt(np.linalg.eigvalsh(offsets.T @ offsets)[-1] / len(points))


def _planes(points: Array) -> tuple[Array, Array, Array]:
    """The normal, the border and the room of the planes that 2-means finds in whitened points.

    It starts from the axes, from those of the fourth moments, which show groups of like size, and
    from the direction of skew, which shows unlike ones.
    """
    squares = squared_norms(points)
    of_kurtosis = np.linalg.eigh((points.T * squares) @ points).eigenvectors.T
    normals = np.vstack([np.eye(points.shape[1]), of_kurtosis, squares @ points])
    borders = np.zeros(len(normals))
    for _ in range(_ROUNDS):
        is_upper = normals @ points.T > borders[:, None]
        sides = np.array([is_upper, ~is_upper], float)
        sizes = np.maximum(sides.sum(axis=2), 1)
        upper, lower = sides @ points / sizes[..., None]
        normals = upper - lower
        borders = np.vecdot(normals, upper + lower) / 2
    along = normals @ points.T
    means = np.vecdot(sides, along) / sizes
    spreads = np.sqrt(np.vecdot(sides, (along - means[..., None]) ** 2) / sizes)
    rooms = (means[0] - means[1]) / (spreads.sum(axis=0) + 1e-12)
    return normals, borders, np.where(sizes.min(axis=0) >= _LEAST_SHARE * len(points), rooms, 0)
