"""A verdict for each cluster: it stands apart, touches a neighbour, or is a slice of a cloud."""

import contextlib
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..objectives import Array, DegeneratePartitionError, ValleyGeometry, cluster_sizes
from ..points.cache import Cache
from ..points.labeller import cluster_means
from .overlap import has_two_peaks

APART = "apart"
TOUCHING = "touching"
SLICE = "slice"
# Of clusters that cannot be judged: the only one, and one that has no searched row
WHOLE = "whole"
UNSAMPLED = "unsampled"
# A cluster's own margin, or its least dip along a line, from which it is apart, and touching
_CLEAR_MARGIN = 0.5
_CLEAR_DIP = 0.8
_FAINT_MARGIN = 0.2
_FAINT_DIP = 0.2
_FEWEST_POINTS = 3


class Standing(NamedTuple):
    """How a cluster lies, and the position of the one that it touches or runs on into."""

    name: str
    neighbour: int | None


def standings(cache: Cache, labels: Array, k: int, verdict: str | None) -> list[Standing]:
    """Judge k clusters by the searched rows. None is better off than the ``verdict`` allows."""
    if k == 1:
        return [Standing(WHOLE, None)]
    space = cache.space.jittered
    of_points = space.to_points(labels)
    points = space.cloud.points
    centres = cluster_means(points, of_points, k)
    sizes = cluster_sizes(of_points, k=k)
    apart = cdist(centres, centres)
    np.fill_diagonal(apart, np.inf)
    is_unsampled = cluster_sizes(labels, k=k) == 0
    apart[:, is_unsampled] = np.inf
    margins = np.zeros(k)
    dips = np.full((k, k), np.nan)
    with contextlib.suppress(DegeneratePartitionError):
        scores = cache.scores(ValleyGeometry(), labels)
        margins[scores.clusters] = scores.cluster_separability
        dips[np.ix_(scores.clusters, scores.clusters)] = scores.pair_separability

    def standing(cluster: int) -> Standing:
        if is_unsampled[cluster]:
            return Standing(UNSAMPLED, None)
        other = int(np.lexsort((apart[cluster], dips[cluster]))[0])  # NaN sorts last
        margin = margins[cluster]
        dip = dips[cluster, other]
        if verdict == "continuum" or sizes[cluster] < _FEWEST_POINTS:
            return Standing(SLICE, other)
        if verdict in ("separate", None) and (margin >= _CLEAR_MARGIN or dip >= _CLEAR_DIP):
            return Standing(APART, None)
        if margin >= _FAINT_MARGIN or dip >= _FAINT_DIP:
            return Standing(TOUCHING, other)
        line = points[np.isin(of_points, [cluster, other])] @ (centres[cluster] - centres[other])
        are_two = has_two_peaks(line[:, None], is_jittered=cache.space.jitter is not None)
        return Standing(TOUCHING if are_two else SLICE, other)

    return list(map(standing, range(k)))
