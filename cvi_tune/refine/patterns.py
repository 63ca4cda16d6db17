"""Two kinds of table that the neighbour graph shows, and that no sweep over k finds."""

import numpy as np
from scipy.spatial import KDTree

from ..clusterers.linkage import spanning_tree
from ..objectives import Array, Cloud, cluster_rows, components
from ..points.cache import Cache
from ..points.rows import numbered_by_size

# Clumps: the tree's edges leap in length by this factor, within this share of them.
_LEAP = 2.2
_LEAP_SHARE = 0.01
_FEWEST_CLUMPS = 20
_MOST_IN_A_CLUMP = 30
_LEAST_CLUMPED = 0.5
# Spots: the background is this many times as widely spaced, at the rank of this neighbour.
_CONTRAST = 3.5
_NEIGHBOUR = 10
_FEWEST_IN_A_SPOT = 20
_FEWEST_IN_A_BACKGROUND = 20
_MOST_BACKGROUND = 0.95
_MOST_UNEVEN = 1.4  # the upper quartile of the background's spacing, over its median
_NEARLY_ALL = 0.9
_MOST_AWAY = 2  # from a spot's edge to the background, in the background's spacing
_MOST_DEVIATIONS = 3  # from the background's centre to a spot's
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
    background = np.flatnonzero(~is_dense)
    if not _FEWEST_IN_A_BACKGROUND <= len(background) <= _MOST_BACKGROUND * len(cloud):
        return None
    usual, high = np.quantile(spacing[background], [0.5, 0.75])
    if usual < _CONTRAST * np.median(spacing[is_dense]) or high > _MOST_UNEVEN * usual:
        return None

    ends, length = cloud.edges()
    labels = components(ends[:, is_dense[ends].all(axis=0) & (length < limit)], len(cloud))
    # Each point that is not dense is a piece of its own, and so becomes noise.
    labels = _without_crumbs(labels)
    found = [members for members in cluster_rows(labels) if len(members)]
    if not found or not _fills_space(cloud.points, background):
        return None
    if not all(_lies_within(cloud, members, background, usual) for members in found):
        return None
    # Noise that lies very near a spot is its rim.
    is_rim = (labels < 0) & (cloud.spacing(1) < limit / 2)
    return cache.space.to_rows(np.where(is_rim, labels[cloud.neighbours.point[:, 0]], labels))


def on_background(labels: Array, of_spots: Array) -> Array:
    """Make the background of some spots noise in other labels, which may part spots that touch."""
    return _without_crumbs(np.where(of_spots < 0, -1, labels))


def _without_crumbs(labels: Array) -> Array:
    """Make noise of the clusters that are too small for a spot."""
    is_large = np.bincount(labels + 1)[labels + 1] >= _FEWEST_IN_A_SPOT
    return numbered_by_size(np.where(is_large, labels, -1))


def _lies_within(cloud: Cloud, spot: Array, background: Array, spacing: float) -> bool:
    """Whether a background lies all round a spot, unlike a sparse group beside a dense one."""
    centre = cloud.points[background].mean(axis=0)
    line = cloud.points[spot].mean(axis=0) - centre
    deviation = np.std(cloud.points[background] @ line)
    probes = spot[:: 1 + len(spot) // _SPOT_PROBES]
    away = cloud.nearest(probes, background).distance.min()
    return bool(line @ line <= _MOST_DEVIATIONS * deviation and away <= _MOST_AWAY * spacing)


def _fills_space(points: Array, background: Array) -> bool:
    """Whether between two rows of a background lies more of it, unlike for a thin shape."""
    rng = np.random.default_rng(0)
    first, second = points[rng.choice(background, (2, _BACKGROUND_PROBES))]
    # The very middle of two sparse lumps may lie in a dense one.
    way = rng.uniform(0.25, 0.75, (_BACKGROUND_PROBES, 1))
    tree = KDTree(points)
    from_middles, _ = tree.query(first + way * (second - first))
    from_rows, _ = tree.query(first, k=[2])
    usual = np.quantile(from_rows, _NEARLY_ALL)
    return np.quantile(from_middles, _NEARLY_ALL) <= _MOST_EMPTY * usual


def _otsu_threshold(spacing: Array) -> float:
    """The spacing that best parts two peaks, on a log scale."""
    logs = np.sort(np.log(spacing))
    n_below = np.arange(1, len(logs))
    variance_between = np.cumsum(logs - logs.mean())[:-1] ** 2 / (n_below * n_below[::-1])
    return np.exp(logs[1 + variance_between.argmax()])
