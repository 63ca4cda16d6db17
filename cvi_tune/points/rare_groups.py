"""Small, well-separated groups that a uniform sample holds too few rows of."""

import numpy as np
from scipy import sparse
from sklearn.metrics import euclidean_distances

from ..objectives import FEW_ROWS, Array, Cloud, Matrix, Space, cluster_rows, coordinates

_RARE_ROWS = 60
_MOST_SUSPECTS = 24
_NEIGHBOURS = 30
_OUTER_NEIGHBOURS = 10
_LEAST_ISOLATION = 1.4
_LEAST_CONFIRMED = 40
_LEAST_MARGIN = 1.4
# For islands: how many rows stand for the pool in each pass, and how many of the farthest it keeps
_PASSES = ((16, 2000), (1000, 300))
_THINNING = 4


def rare_groups(pool: Matrix, keys: Array, size: int) -> list[Array]:
    """The positions in a pool of extra rows for each rare group. The first ``size`` are sampled."""
    distinct = np.unique(keys[:size], return_index=True)[1]
    if len(distinct) < 2 * _RARE_ROWS:
        return []
    if not sparse.issparse(pool):
        pool = pool - np.median(pool[:size], axis=0)  # BLAS distances need a near origin
    return _around_suspects(pool, keys, distinct, size) + _far_islands(pool, size)


def _around_suspects(pool: Matrix, keys: Array, distinct: Array, size: int) -> list[Array]:
    """The groups that a few of the ``distinct`` sampled rows hint at, and the pool confirms."""
    centres = [np.ravel(pool[distinct[trio]].mean(axis=0)) for trio in _suspects(pool[distinct])]
    if not centres:
        return []
    most = _RARE_ROWS * pool.shape[0] // size
    reach = int(1.1 * most)
    ranks = np.arange(_LEAST_CONFIRMED, most)
    groups = []
    for distance in euclidean_distances(np.array(centres), pool):
        nearest = np.argpartition(distance, reach)[:reach]
        nearest = nearest[np.argsort(distance[nearest])]
        # A margin: the few rows around some rank span a wide band of distances.
        outer = distance[nearest[(1.05 * ranks).astype(int)]]
        inner = distance[nearest[(0.9 * ranks).astype(int)]]
        margin = outer / np.where(inner > 0, inner, np.inf)
        group = np.sort(nearest[: int(0.95 * ranks[margin.argmax()])])
        # The few cells nearest to any point of a lattice have a margin too.
        if margin.max() > _LEAST_MARGIN and len(np.unique(keys[group])) >= FEW_ROWS:
            groups.append(group[:_RARE_ROWS])
    return groups


def _far_islands(pool: Matrix, size: int) -> list[Array]:
    """The islands among a pool's farthest rows, which a sample may miss wholly.

    The pool is in random order, so its first rows stand for it.
    """
    far = np.arange(pool.shape[0])
    candidates = pool
    for n_landmarks, n_kept in _PASSES:
        squares = euclidean_distances(pool[:n_landmarks], candidates, squared=True)
        # An island may hold a landmark, but hardly one of each half.
        away = np.maximum(squares[::2].min(axis=0), squares[1::2].min(axis=0))
        far = np.sort(far[np.argpartition(-away, min(n_kept, len(far)) - 1)[:n_kept]])
        candidates = pool[far]
    landmarks = np.arange(len(squares))
    groups = []
    # An island is a small share of the rows, which a larger group is only when thinned.
    for step in (1, _THINNING) if pool.shape[0] > _THINNING * size else (1,):
        found = _islands_among(pool, far[::step], landmarks)
        if found:
            # The rows between the farthest and the landmarks may fill the gap, as in a long tail.
            squares = euclidean_distances(pool[[rows[0] for rows in found]], pool, squared=True)
            around = np.argpartition(squares, _RARE_ROWS)[:, :_RARE_ROWS]
            others = np.union1d(landmarks, np.setdiff1d(around, far))
            groups += _islands_among(pool, far[::step], others)
    return [rows[:_RARE_ROWS] for rows in groups]


def _islands_among(pool: Matrix, suspects: Array, others: Array) -> list[Array]:
    """The ``suspects`` of each island that they make beside some other rows of the pool."""
    rows = np.union1d(suspects, others)
    space = Space(pool[rows])
    islands = np.where(np.isin(rows, suspects), space.to_rows(space.islands), -1)
    return [rows[members] for members in cluster_rows(islands) if len(members)]


def _suspects(sample: Matrix) -> list[Array]:
    """Trios of close rows whose wider neighbourhood lies far off, in a denser place."""
    cloud = Cloud(coordinates(sample))
    everyone = np.arange(len(cloud))
    # Only rows in the thinner places can be isolated, and a few landmarks show which those are.
    landmarks = everyone[:: min(_NEIGHBOURS // 2, len(cloud) // 10)]
    thinness = cloud.nearest(everyone, landmarks, 4).distance[:, -1]
    thin = np.argsort(-thinness)[: len(cloud) // 4]
    distance, near = cloud.nearest(thin, everyone, 1 + _NEIGHBOURS)
    is_tight = distance[:, -1] > _LEAST_ISOLATION * distance[:, 2]
    if not is_tight.any():
        return []
    distance = distance[is_tight]
    near = near[is_tight]
    outer, place = np.unique(near[:, -_OUTER_NEIGHBOURS:], return_inverse=True)
    spacing = cloud.nearest(outer, everyone, 1 + _NEIGHBOURS).distance[:, -1]
    elsewhere = np.median(spacing[place].reshape(-1, _OUTER_NEIGHBOURS), axis=1)
    isolation = distance[:, -1] / np.maximum(distance[:, 2], elsewhere + 1e-300)
    trios = []
    seen: set[int] = set()
    for row in np.argsort(-isolation):
        if near[row, 0] not in seen and isolation[row] > _LEAST_ISOLATION:
            trios.append(near[row, :3])
            seen.update(near[row].tolist())
    return trios[:_MOST_SUSPECTS]
