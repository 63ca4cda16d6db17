"""Two kinds of table that the neighbour graph shows, and that no sweep over k finds."""

import numpy as np
from scipy.spatial import KDTree

from ..clusterers.linkage import components, spanning_tree
from ..objectives import Array, Edges
from ..points.cache import Cache

# Clumps: the tree's edges leap in length by this factor, within this share of them.
_LEAP, _LEAP_SHARE = 2.2, 0.01
_FEWEST_CLUMPS, _MOST_IN_A_CLUMP, _LEAST_CLUMPED = 20, 30, 0.5
# Spots: the background is this many times as widely spaced, at the rank of this neighbour.
_CONTRAST, _NEIGHBOUR = 3, 10
_FEWEST_SPOTS, _FEWEST_IN_A_SPOT = 2, 20
_LEAST_BACKGROUND, _MOST_BACKGROUND = 0.25, 0.95
_MOST_UNEVEN = 1.5  # the ratio of the quartiles of the background's spacing
_NEARLY_ALL = 0.9
_MOST_AWAY = 2  # from a spot's edge to the background, in the background's spacing
_PROBES, _MOST_EMPTY = 300, 1.3  # an even background gives 1


def clumps(cache: Cache) -> Array | None:
    """Label the rows by their clump, if most lie in many tiny ones. Lone rows are noise."""
    space, distance = cache.space, cache.cloud.neighbours.distance
    if space.answers is not None or np.median(distance[:, -1] / distance[:, 0]) < _LEAP:
        return None
    ends, length = cache.shared(spanning_tree)
    reach = max(1, int(_LEAP_SHARE * len(length)))
    leaps = (length[reach:] / length[:-reach])[: max(0, len(length) - _FEWEST_CLUMPS)]
    leaps[: len(cache.cloud) // 4] = 0
    if not len(leaps) or leaps.max() < _LEAP:
        return None
    steps = length[(at := leaps.argmax()) : at + reach + 1]
    labels = components(ends[:, : at + 1 + np.diff(np.log(steps)).argmax()], len(cache.cloud))
    sizes = np.bincount(labels)
    is_clumped = (sizes > 1) & (sizes <= _MOST_IN_A_CLUMP)
    if is_clumped.sum() < _FEWEST_CLUMPS or is_clumped[labels].mean() < _LEAST_CLUMPED:
        return None
    # The steps of a count make clumps too, which its jitter closes.
    jittered = space.jittered.cloud.neighbours.distance
    if np.median(jittered[:, -1] / jittered[:, 0]) < _LEAP:
        return None
    return space.to_rows(np.where(sizes[labels] > 1, labels, -1))


def spots(cache: Cache) -> Array | None:
    """Label the rows by their spot, if dense ones lie in an even background, which is noise."""
    space, cloud = cache.space, cache.cloud
    distance, near = cloud.neighbours
    if space.answers is not None or distance.shape[1] < _NEIGHBOUR:
        return None
    spacing = distance[:, _NEIGHBOUR - 1]
    is_dense = spacing < (limit := _between_two_peaks(spacing))
    if not (is_dense.any() and _LEAST_BACKGROUND <= 1 - is_dense.mean() <= _MOST_BACKGROUND):
        return None
    low, usual, high = np.quantile(spacing[~is_dense], [0.25, 0.5, 0.75])
    if usual < _CONTRAST * np.median(spacing[is_dense]) or high > _MOST_UNEVEN * low:
        return None
    edges = cloud.edges()
    labels = _pieces(edges, is_dense, limit)
    labels[np.bincount(labels)[labels] < _FEWEST_IN_A_SPOT] = -1
    is_background = ~is_dense & (labels < 0)
    pieces = np.bincount(_pieces(edges, is_background, np.inf)[is_background])
    names, background = np.unique(labels[labels >= 0]), np.flatnonzero(is_background)
    if len(names) < _FEWEST_SPOTS or pieces.max() < _NEARLY_ALL * len(background):
        return None
    if not _fills_space(cloud.points, background):
        return None
    # A dense group beside a sparse one is no spot: the background must lie all round it.
    for members in (np.flatnonzero(labels == name) for name in names):
        away, around = cloud.nearest(members[:: 1 + len(members) // 50], background, _NEIGHBOUR)
        offsets = cloud.points[np.unique(around)] - cloud.points[members].mean(axis=0)
        offsets /= np.linalg.norm(offsets, axis=1, keepdims=True)
        if away.min() > _MOST_AWAY * usual or np.linalg.norm(offsets.mean(axis=0)) > _NEARLY_ALL:
            return None
    is_edge = (labels < 0) & (labels[near[:, 0]] >= 0) & (distance[:, 0] < limit / 2)
    return space.to_rows(np.where(is_edge, labels[near[:, 0]], labels))


def _fills_space(points: Array, background: Array) -> bool:
    """Whether halfway between two rows of a background lies more of it, unlike for a thin shape."""
    first, second = points[np.random.default_rng(0).choice(background, (2, _PROBES))]
    tree = KDTree(points)
    away, usual = tree.query((first + second) / 2)[0], tree.query(first, [2])[0]
    return bool(np.quantile(away, _NEARLY_ALL) <= _MOST_EMPTY * np.quantile(usual, _NEARLY_ALL))


def _between_two_peaks(spacing: Array) -> float:
    """Otsu's threshold, on a log scale."""
    ordered = np.sort(np.log(spacing))
    below, running = np.arange(1, len(ordered)), np.cumsum(ordered - ordered.mean())[:-1]
    return float(np.exp(ordered[1 + (running**2 / (below * below[::-1])).argmax()]))


def _pieces(edges: Edges, is_kept: Array, longest: float) -> Array:
    """The connected pieces of some points. Each other point is a piece of its own."""
    ends, length = edges
    return components(ends[:, is_kept[ends].all(axis=0) & (length < longest)], len(is_kept))
