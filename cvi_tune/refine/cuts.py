"""Partitions that nest with a given one: finer, coarser, split or merged."""

from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from ..clusterers.bounded import within_sizes
from ..clusterers.kmeans import grown_by_one
from ..objectives import Array, Lloyd, Solution, Space, cluster_rows
from ..points.rows import numbered_by_size

FEWEST_SEGMENTS, MOST_SEGMENTS = 4, 8
LEAST_SHARE = 0.03  # of the rows, in a segment
_FEWEST_ROWS = 2
# A lump is tight if the nearest other lies this many of its widest deviations away.
_TIGHT = 5
_MOST_UNITS = 2000
_CLEAR_GROWTH = 2  # of the height from one of Ward's steps to the next


class _Parts:
    """One cluster's points, in the parts that it has so far and in one more."""

    def __init__(self, points: Array, mass: Array, least: float, seed: int) -> None:
        self._mass, self._least, self._seed = mass, least, seed
        self._lloyd = Lloyd(points - points.mean(axis=0))
        self._next = self._lloyd.run(self._lloyd.points[:1], 1)
        self.advance()

    def count_of(self, rows: float) -> int:
        return int((np.bincount(self.labels, self._mass) >= rows).sum())

    def advance(self) -> None:
        """Take the further part, and find the next. ``gain`` is the sum of squares it saves."""
        now, lloyd, self.gain = self._next, self._lloyd, 0.0
        self.labels, count = now.labels, len(now.centres) + 1
        if self._mass.sum() < count * self._least or len(self._mass) < count:
            return
        labels = (more := grown_by_one(lloyd, now, self._seed)).labels
        if np.bincount(labels, self._mass, count).min() < self._least:
            labels = within_sizes(lloyd.points, self._mass, labels, self._least, np.inf)
            if np.bincount(labels, self._mass, count).min() < self._least:
                return
            centres = np.array([lloyd.points[rows].mean(axis=0) for rows in cluster_rows(labels)])
            more = Solution(centres, labels, float(lloyd.residuals(centres, labels).sum()))
        self._next, self.gain = more, max(0.0, now.sse - more.sse)


class _Members(NamedTuple):
    """The searched rows of a cluster, and for each its position among the cluster's points."""

    rows: Array
    point: Array


def _parts_of(space: Space, rows: Array, least: float, seed: int) -> tuple[_Members, _Parts] | None:
    """Begin to part some searched rows. Equal rows stay together, and outliers stay behind."""
    rows = rows[(every := space.row_points)[rows] >= 0]
    kept, point = np.unique(every[rows], return_inverse=True)
    if not len(kept):
        return None
    mass = np.bincount(point).astype(float)
    return _Members(rows, point), _Parts(space.cloud.points[kept], mass, least, seed)


def with_parts(labels: Array, rows: Array, parts: Array) -> Array:
    """Divide some rows of one cluster. Its other rows stay with the largest part."""
    parts, labels = numbered_by_size(parts), labels.copy()
    labels[rows[parts > 0]] = labels.max() + parts[parts > 0]
    return labels


def finer(space: Space, labels: Array, least_rows: float, seed: int) -> Array | None:
    """Cut the clusters into segments, each time where k-means gains most, or return None.

    It stops within 4 to 8, or up to twice the clusters, where the next cut gains least beside the
    last. If it can, it goes on until 4 are well above the least size.
    """
    k = int(labels.max()) + 1
    fewest, most = max(FEWEST_SEGMENTS, k + 1), max(MOST_SEGMENTS, 2 * k)
    least = max(least_rows, _FEWEST_ROWS, np.ceil(LEAST_SHARE * MOST_SEGMENTS / most * len(labels)))
    found = [own for rows in cluster_rows(labels) if (own := _parts_of(space, rows, least, seed))]
    best, best_merit = None, (False, 0.0)
    for count in range(k + 1, most + 1):
        parts = max((parts for _, parts in found), key=lambda own: own.gain)
        if not (gain := parts.gain):
            break
        parts.advance()
        pause = gain / (max(own.gain for _, own in found) or gain)
        n_large = sum(own.count_of(2 * least) for _, own in found)
        if count >= fewest and (merit := (n_large >= FEWEST_SEGMENTS, pause)) > best_merit:
            best, best_merit = [own.labels for _, own in found], merit
    if best is None:
        return None
    for (members, _), segments in zip(found, best, strict=True):
        labels = with_parts(labels, members.rows, segments[members.point])
    return labels


def halved(space: Space, labels: Array, cluster: int, least_rows: float, seed: int) -> Array | None:
    """Cut one cluster in two by k-means, or return None if it is too small."""
    rows = np.flatnonzero(labels == cluster)
    found = _parts_of(space, rows, max(least_rows, LEAST_SHARE * len(rows)), seed)
    if found is None or not found[1].gain:
        return None
    members, parts = found
    parts.advance()
    return with_parts(labels, members.rows, parts.labels[members.point])


def joined(labels: Array, groups: Array) -> Array:
    """Give each cluster the number of its group."""
    return np.append(groups, -1)[labels]


def coarser(space: Space, labels: Array) -> tuple[Array, bool] | None:
    """Join the clusters by Ward's method, and say whether the groups are clear.

    They are the finest that are clear. Failing that, it stops where the steps grow most.
    """
    centres = _centres(space, labels)
    if not 2 < (k := len(centres)) <= _MOST_UNITS:
        return None
    tree = linkage(centres, "ward")
    heights = tree[::-1, 2][: max(2, min(k // 2 + 1, MOST_SEGMENTS))]
    growth = heights[:-1] / np.maximum(heights[1:], 1e-300)
    clear, fewest = np.flatnonzero(growth >= _CLEAR_GROWTH), int(k > MOST_SEGMENTS)
    cut = clear[-1] if len(clear) else fewest + growth[fewest:].argmax()
    return joined(labels, fcluster(tree, 2 + cut, "maxclust")), bool(len(clear))


def are_tight(space: Space, labels: Array) -> bool:
    """Whether every cluster is small beside the way to the nearest other."""
    centres, of_points = _centres(space, labels), space.to_points(labels)
    for cluster, centre in enumerate(centres):
        offsets = space.cloud.points[of_points == cluster] - centre
        variance = np.linalg.eigvalsh(offsets.T @ offsets / max(1, len(offsets)))[-1]
        if np.sort(((centres - centre) ** 2).sum(axis=1))[1] < _TIGHT**2 * variance:
            return False
    return True


def _centres(space: Space, labels: Array) -> Array:
    points, of_points = space.cloud.points, space.to_points(labels)
    totals = np.zeros((labels.max() + 2, points.shape[1]))
    np.add.at(totals, of_points, points)  # noise goes last
    sizes = np.bincount(of_points % len(totals), minlength=len(totals))
    return (totals / np.maximum(sizes, 1)[:, None])[:-1]
