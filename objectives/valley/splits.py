"""The search for a dip inside a cluster, along the lines of its own 2-means splits."""

import numpy as np
from scipy.linalg.lapack import dsyevr

from .._arrays import Array
from .._distances import centre_of
from .dips import Group, dip_depths, is_blob

_N_SPLITS = 3
_ROUNDS = 7
_FEWEST_TO_SPLIT = 10
_FEWEST_IN_A_HALF = 4
# The best of three fitted splits, so chance gets a whole standard error.
_SPLIT_ERRORS = 1
# A batch's padding may cost this many cells. A point costs its columns, and a fixed number more.
_SPARE_CELLS = 20_000
_CELLS_FOR_A_POINT = 10
_FEW_COLUMNS = 12


def split_shares(groups: list[Group]) -> Array:
    """Each group's share that lies across a dip. Groups of like size are tested together."""
    shares = np.zeros(len(groups))
    sizes = np.array([group.size for group in groups])
    order = np.argsort(sizes, kind="stable")[::-1]
    waiting = order[sizes[order] >= _FEWEST_TO_SPLIT]
    while len(waiting):
        padding = np.cumsum(sizes[waiting[0]] - sizes[waiting])
        fits = padding * (_CELLS_FOR_A_POINT + len(groups[0].centre)) <= _SPARE_CELLS
        shares[waiting[fits]] = _batch_shares([groups[index] for index in waiting[fits]])
        waiting = waiting[~fits]
    return shares


def _batch_shares(groups: list[Group]) -> Array:
    """The shares of groups that are padded to the size of the first."""
    sizes = np.array([group.size for group in groups])
    # The last column is 1 for a point, and 0 for padding.
    points = np.zeros((len(groups), groups[0].size, len(groups[0].centre) + 1))
    for padded, group in zip(points, groups, strict=True):
        padded[: group.size, :-1] = group.offsets
        padded[: group.size, -1] = 1
    halves, position = _two_means(points, sizes[:, None, None], _main_axes(groups))

    half_sizes = halves.sum(axis=3)
    smaller = half_sizes.min(axis=2)
    tested = np.nonzero(smaller >= _FEWEST_IN_A_HALF)
    group_of_test, _ = tested
    best_shares = np.zeros(len(groups))
    if not len(group_of_test):
        return best_shares
    halves = halves[tested]
    runs = position[tested].repeat(2, axis=0).compress(halves.ravel())
    depths = dip_depths(runs, half_sizes[tested].ravel(), _SPLIT_ERRORS)
    shares = 2 * depths * smaller[tested] / sizes[group_of_test]

    # Each group takes its deepest split whose halves are both blobs.
    for test in np.argsort(-shares)[: np.count_nonzero(shares)]:
        index = group_of_test[test]
        group = groups[index]
        parts = halves[test, :, : group.size]
        if not best_shares[index] and all(_is_blob(group, part) for part in parts):
            best_shares[index] = shares[test]
    return best_shares


def _is_blob(group: Group, part: Array) -> bool:
    points = group.offsets.compress(part, axis=0)
    return is_blob(points - centre_of(points), group.sparsity[part])


def _two_means(points: Array, sizes: Array, axes: Array) -> tuple[Array, Array]:
    """Split each group by 2-means, once from each of its axes.

    Return the halves, as masks of shape (groups, splits, 2, points), and each point's position on
    the line through their centres, with itself left out of its centre.
    """
    offsets = points[..., :-1]
    transposed = np.ascontiguousarray(points.mT)
    # A plane is its normal and then minus its border, so that one product gives each point's side.
    planes = np.concatenate([axes, np.zeros_like(axes[..., :1])], axis=2)
    most = sizes - 1.0
    for _ in range(_ROUNDS):
        sides = planes @ transposed
        np.greater(sides, 0, out=sides, casting="unsafe")
        # The offsets sum to 0, so both centres are multiples of the sum over one half.
        planes = sides @ points
        total = planes[..., :-1]
        n_upper = np.minimum(np.maximum(planes[..., -1:], 1), most)
        n_lower = sizes - n_upper
        squared_total = np.vecdot(total, total)[..., None]
        planes[..., -1:] = squared_total * (0.5 / n_lower - 0.5 / n_upper)

    is_upper = sides > 0
    along = total @ transposed[:, :-1]
    multiple = np.where(is_upper, 1 / n_upper, -1 / n_lower)  # that gives a point's centre
    apart = 1 / n_upper + 1 / n_lower  # the multiple between the centres
    centre_along = multiple * squared_total
    residual = np.vecdot(offsets, offsets)[:, None] + multiple * (centre_along - 2 * along)
    # Of a point on its centre
    pull = np.where(is_upper, 1 / np.maximum(n_upper - 1, 1), 1 / np.maximum(n_lower - 1, 1))
    position = apart * (along - centre_along) * (1 - pull / 2)
    position += np.sign(multiple) * (apart**2 * squared_total / 2 - pull * residual)
    is_lower = transposed[:, -1:] > sides
    return np.concatenate([is_upper[:, :, None], is_lower[:, :, None]], axis=2), position


def _main_axes(groups: list[Group]) -> Array:
    """Each group's main principal axes, of shape (groups, axes, columns) and of any length."""
    width = len(groups[0].centre)
    if width <= _FEW_COLUMNS:
        return np.linalg.eigh([group.scatter for group in groups]).eigenvectors.mT[:, -_N_SPLITS:]
    # The shorter side of the offsets sets the cost.
    return np.array(
        [
            _leading_eigenvectors(group.scatter)
            if group.size > width
            else _leading_eigenvectors(group.offsets @ group.offsets.T) @ group.offsets
            for group in groups
        ]
    )


def _leading_eigenvectors(matrix: Array) -> Array:
    return dsyevr(matrix, range="I", il=len(matrix) - _N_SPLITS + 1, iu=len(matrix))[1].T
