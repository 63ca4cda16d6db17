"""Partitions that nest with a given one: finer, coarser, split or merged."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from ..clusterers.kmeans import grown_by_one
from ..clusterers.lloyd import Lloyd, Solution
from ..objectives import Array, Space, cluster_rows, squared_norms
from ..points.labeller import cluster_means
from ..points.rows import numbered_by_size, renumbered

FEWEST_SEGMENTS = 4
MOST_SEGMENTS = 8
LEAST_SHARE = 0.03  # of the rows, in a segment
_FEWEST_ROWS = 2
_MOST_ATTEMPTS = 6
_CLEARLY_BETTER = 1.1  # what more segments must be, to displace fewer
# A lump is tight if the nearest other lies this many of its widest deviations away.
_TIGHT = 5
_MOST_CLUSTERS_TO_JOIN = 2000
_CLEAR_GROWTH = 2  # of the height from one of Ward's steps to the next


class _Cutter:
    """Cuts some ``rows`` into ever more ``parts`` of a least size. Equal rows stay together.

    ``gain`` is the sum of squares that the next cut saves, and 0 if there is no such cut.
    """

    def __init__(self, space: Space, rows: Array, least_rows: float, seed: int) -> None:
        self.rows = rows
        self._least_rows = least_rows
        self._seed = seed
        distinct, self._point_of_row = np.unique_inverse(space.row_points[rows])
        points = space.cloud.points[distinct]
        self._all = Lloyd(points - points.mean(axis=0))
        self._kept = self._all
        self._next = self._all.run(self._all.points[:1], rounds=1)
        self.cut()

    def cut(self) -> None:
        """Make the next cut, and find the one after it."""
        present = self._next
        self.parts = self._parts_of(present)
        self.gain = 0.0
        n_parts = len(present.centres) + 1
        if len(self.rows) < n_parts * self._least_rows:
            return
        points = self._kept.points
        for attempt in range(_MOST_ATTEMPTS):
            if len(points) < n_parts:
                return
            if attempt:
                self._kept = Lloyd(points)
                present = self._kept.run(present.centres, rounds=1)
            further = grown_by_one(self._kept, present, self._seed)
            is_small = np.bincount(self._parts_of(further), minlength=n_parts) < self._least_rows
            if not is_small.any():
                self._next = further
                self.gain = max(0.0, present.sse - further.sse)
                return
            # A few far rows are no segment. They lose their say, and join the nearest part.
            points = points[~is_small[further.labels]]

    def _parts_of(self, solution: Solution) -> Array:
        labels = solution.labels
        if len(labels) < len(self._all.points):
            labels = self._all.squared_distances(solution.centres).argmin(axis=0)
        return labels[self._point_of_row]


def with_parts(labels: Array, rows: Array, parts: Array) -> Array:
    """Divide some rows of one cluster. Its other rows stay with the largest part."""
    parts = numbered_by_size(parts)
    divided = labels.copy()
    divided[rows[parts > 0]] = labels.max() + parts[parts > 0]
    return divided


def finer(space: Space, labels: Array, least_rows: float, seed: int) -> Array | None:
    """Cut the clusters into segments, each time where k-means gains most, or return None.

    It stops within 4 to 8, or up to twice the clusters, where the next cut gains least beside the
    last. If it can, it goes on until 4 are well above the least size.
    """
    k = labels.max() + 1
    most = max(MOST_SEGMENTS, 2 * k)
    least_share = LEAST_SHARE * MOST_SEGMENTS / most
    least_rows = max(least_rows, _FEWEST_ROWS, np.ceil(least_share * len(labels)))
    members = cluster_rows(np.where(space.row_points < 0, -1, labels))  # outliers stay behind
    cutters = [_Cutter(space, rows, least_rows, seed) for rows in members if len(rows)]
    best_parts = []
    to_beat = (False, 0.0)
    for n_segments in range(k + 1, most + 1):
        chosen = max(cutters, key=lambda cutter: cutter.gain)
        gain = chosen.gain
        if not gain:
            break
        chosen.cut()
        next_gain = max(cutter.gain for cutter in cutters) or gain
        n_large = sum((np.bincount(cutter.parts) >= 2 * least_rows).sum() for cutter in cutters)
        has_enough = n_large >= FEWEST_SEGMENTS
        fall = gain / next_gain
        if n_segments >= FEWEST_SEGMENTS and (has_enough, fall) > to_beat:
            best_parts = [(cutter.rows, cutter.parts) for cutter in cutters]
            to_beat = (has_enough, _CLEARLY_BETTER * fall)
    if not best_parts:
        return None
    for rows, parts in best_parts:
        labels = with_parts(labels, rows, parts)
    return labels


def halved(space: Space, labels: Array, cluster: int, least_rows: float, seed: int) -> Array | None:
    """Cut one cluster in two by k-means, or return None if it is too small."""
    is_member = labels == cluster
    rows = np.flatnonzero(is_member & (space.row_points >= 0))
    if not len(rows):
        return None
    cutter = _Cutter(space, rows, max(least_rows, LEAST_SHARE * is_member.sum()), seed)
    if not cutter.gain:
        return None
    cutter.cut()
    return with_parts(labels, rows, cutter.parts)


def coarser(space: Space, labels: Array) -> tuple[Array, bool] | None:
    """Join the clusters by Ward's method, and say whether the groups are clear.

    They are the finest that are clear. Failing that, it stops where the steps grow most.
    """
    k = labels.max() + 1
    if not 2 < k <= _MOST_CLUSTERS_TO_JOIN:
        return None
    centres = cluster_means(space.cloud.points, space.to_points(labels), k)
    tree = linkage(centres, "ward")
    heights = tree[::-1, 2][: min(k // 2 + 1, MOST_SEGMENTS)]
    growth = heights[:-1] / np.maximum(heights[1:], 1e-300)  # for 2, 3, ... groups
    clear = np.flatnonzero(growth >= _CLEAR_GROWTH)
    skipped = int(k > MOST_SEGMENTS)  # many clusters make more than two groups
    cut = clear[-1] if len(clear) else skipped + growth[skipped:].argmax()
    return renumbered(labels, fcluster(tree, 2 + cut, "maxclust")), len(clear) > 0


def are_tight(space: Space, labels: Array) -> bool:
    """Whether every cluster is small beside the way to the nearest other, if there is one."""
    if labels.max() < 1:
        return False
    point_labels = space.to_points(labels)
    centres = cluster_means(space.cloud.points, point_labels, labels.max() + 1)
    for cluster, centre in enumerate(centres):
        offsets = space.cloud.points[point_labels == cluster] - centre
        widest_variance = np.linalg.eigvalsh(offsets.T @ offsets / max(1, len(offsets)))[-1]
        if np.sort(squared_norms(centres - centre))[1] < _TIGHT**2 * widest_variance:
            return False
    return True
