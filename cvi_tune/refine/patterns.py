"""Two kinds of table that the neighbour graph shows, and that no sweep over k finds."""

import numpy as np
from scipy.spatial import KDTree

from ..clusterers.linkage import spanning_tree
from ..objectives import Array, Cloud, cluster_rows, components, unit_rows
from ..points.cache import Cache

# Clumps: the tree's edges leap in length by this factor, within this share of them.
_LEAP = 2.2
_LEAP_SHARE = 0.01
_FEWEST_CLUMPS = 20
_MOST_IN_A_CLUMP = 30
_LEAST_CLUMPED = 0.5
# Spots: the background is this many times as widely spaced, at the rank of this neighbour.
_CONTRAST = 3
_NEIGHBOUR = 10
_FEWEST_SPOTS = 2
_FEWEST_IN_A_SPOT = 20
_LEAST_BACKGROUND = 0.25
_MOST_BACKGROUND = 0.95
_MOST_UNEVEN = 1.5  # the ratio of the quartiles of the background's spacing
_NEARLY_ALL = 0.9
_MOST_AWAY = 2  # from a spot's edge to the background, in the background's spacing
_SPOT_PROBES = 50
_BACKGROUND_PROBES = 300
_MOST_EMPTY = 1.3  # an even background gives 1


def clumps(cache: Cache) -> Array | None:
    """Label the rows by their clump, if most lie in many tiny ones. Lone rows are noise."""
    space = cache.space
    n_points = len(cache.cloud)
    if space.answers or not _has_leap(cache.cloud):
        return None
    ends, length = cache.shared(spanning_tree)
    window = max(1, int(_LEAP_SHARE * len(length)))
    leaps = (length[window:] / length[:-window])[: max(0, len(length) - _FEWEST_CLUMPS)]
    leaps[: n_points // 4] = 0
    if leaps.max(initial=0) < _LEAP:
        return None
    # The tree is cut at the widest step within the greatest leap.
    start = leaps.argmax()
    steps = np.diff(np.log(length[start : start + window + 1]))
    labels = components(ends[:, : start + 1 + steps.argmax()], n_points)
    sizes = np.bincount(labels)
    is_clump = (sizes > 1) & (sizes <= _MOST_IN_A_CLUMP)
    if is_clump.sum() < _FEWEST_CLUMPS or is_clump[labels].mean() < _LEAST_CLUMPED:
        return None
    # The steps of a count make clumps too, which its jitter closes.
    if not _has_leap(space.jittered.cloud):
        return None
    return space.to_rows(np.where(sizes[labels] > 1, labels, -1))


def _has_leap(cloud: Cloud) -> bool:
    """Whether a typical point's last neighbour lies much farther off than its first."""
    distance = cloud.neighbours.distance
    return bool(np.median(distance[:, -1] / distance[:, 0]) >= _LEAP)


def spots(cache: Cache) -> Array | None:
    """Label the rows by their spot, if dense ones lie in an even background, which is noise."""
    cloud = cache.cloud
    if cache.space.answers or cloud.neighbours.point.shape[1] < _NEIGHBOUR:
        return None
    spacing = cloud.spacing(_NEIGHBOUR)
    limit = _otsu_threshold(spacing)
    is_dense = spacing < limit
    if not _LEAST_BACKGROUND <= 1 - is_dense.mean() <= _MOST_BACKGROUND:
        return None
    low, usual, high = np.quantile(spacing[~is_dense], [0.25, 0.5, 0.75])
    if usual < _CONTRAST * np.median(spacing[is_dense]) or high > _MOST_UNEVEN * low:
        return None

    ends, length = cloud.edges()
    labels = components(ends[:, is_dense[ends].all(axis=0) & (length < limit)], len(cloud))
    labels[np.bincount(labels)[labels] < _FEWEST_IN_A_SPOT] = -1
    found = [members for members in cluster_rows(labels) if len(members)]
    # Each point that is not dense was a piece of its own, and so is noise.
    background = np.flatnonzero(~is_dense)
    pieces = components(ends[:, ~is_dense[ends].any(axis=0)], len(cloud))
    is_connected = np.bincount(pieces[background]).max() >= _NEARLY_ALL * len(background)
    if len(found) < _FEWEST_SPOTS or not is_connected or not _fills_space(cloud.points, background):
        return None
    # A dense group beside a sparse one is no spot: the background must lie all round it.
    for members in found:
        probes = members[:: 1 + len(members) // _SPOT_PROBES]
        away, around = cloud.nearest(probes, background, _NEIGHBOUR)
        offsets = cloud.points[np.unique(around)] - cloud.points[members].mean(axis=0)
        one_sidedness = np.linalg.norm(unit_rows(offsets).mean(axis=0))
        if away.min() > _MOST_AWAY * usual or one_sidedness > _NEARLY_ALL:
            return None
    # Noise that lies very near a spot is its rim.
    is_rim = (labels < 0) & (cloud.spacing(1) < limit / 2)
    return cache.space.to_rows(np.where(is_rim, labels[cloud.neighbours.point[:, 0]], labels))


def _fills_space(points: Array, background: Array) -> bool:
    """Whether halfway between two rows of a background lies more of it, unlike for a thin shape."""
    first, second = points[np.random.default_rng(0).choice(background, (2, _BACKGROUND_PROBES))]
    tree = KDTree(points)
    from_middles, _ = tree.query((first + second) / 2)
    from_rows, _ = tree.query(first, k=[2])
    usual = np.quantile(from_rows, _NEARLY_ALL)
    return np.quantile(from_middles, _NEARLY_ALL) <= _MOST_EMPTY * usual


def _otsu_threshold(spacing: Array) -> float:
    """The spacing that best parts two peaks, on a log scale."""
    logs = np.sort(np.log(spacing))
    n_below = np.arange(1, len(logs))
    variance_between = np.cumsum(logs - logs.mean())[:-1] ** 2 / (n_below * n_below[::-1])
    return np.exp(logs[1 + variance_between.argmax()])
