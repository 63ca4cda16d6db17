"""A verdict for each cluster: it stands apart, touches a neighbour, or is a slice of a cloud."""

from typing import NamedTuple

import numpy as np

from ..objectives import (
    Array,
    DegeneratePartitionError,
    ValleyGeometry,
    VerdictConstants,
    has_two_peaks,
)
from ..points.cache import Cache

APART, TOUCHING, SLICE = "apart", "touching", "slice"
# A cluster's own margin, or its least dip along a line, from which it is apart, and touching
_CLEAR_MARGIN, _CLEAR_DIP = 0.5, 0.8
_FAINT_MARGIN, _FAINT_DIP = 0.2, 0.2
_FEWEST_POINTS = 3


class Standing(NamedTuple):
    """How a cluster lies, and the position of the one that it is closest to, unless it is apart."""

    name: str
    neighbour: int | None


def standings(
    cache: Cache, geometry: ValleyGeometry, labels: Array, verdict: str | None
) -> list[Standing]:
    """Judge each cluster of the searched rows. None is better off than the ``verdict`` allows."""
    k, space = int(labels.max()) + 1, cache.space.jittered
    of_points, points = space.to_points(labels), space.cloud.points
    members = [points[of_points == cluster] for cluster in range(k)]
    centres = np.array([own.sum(axis=0) / max(1, len(own)) for own in members])
    margins, dips = np.zeros(k), np.full((k, k), np.nan)
    try:
        scores = cache.scores(geometry, labels)
        margins[scores.clusters] = scores.cluster_separability
        dips[np.ix_(scores.clusters, scores.clusters)] = scores.pair_separability
    except DegeneratePartitionError:
        pass

    def standing(cluster: int) -> Standing:
        away = ((centres - centres[cluster]) ** 2).sum(axis=1)
        away[cluster] = np.inf
        other = int(np.lexsort((away, np.nan_to_num(dips[cluster], nan=2)))[0])
        margin, dip = margins[cluster], dips[cluster, other]
        if verdict == "continuum" or len(members[cluster]) < _FEWEST_POINTS:
            return Standing(SLICE, other)
        if verdict in ("separate", None) and (margin >= _CLEAR_MARGIN or dip >= _CLEAR_DIP):
            return Standing(APART, None)
        if margin >= _FAINT_MARGIN or dip >= _FAINT_DIP:
            return Standing(TOUCHING, other)
        line = np.vstack([members[cluster], members[other]]) @ (centres[cluster] - centres[other])
        c, is_jittered = VerdictConstants(), cache.space.jitter is not None
        return Standing(TOUCHING if has_two_peaks(line[:, None], c, is_jittered) else SLICE, other)

    return list(map(standing, range(k)))
