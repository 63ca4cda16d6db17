"""Groups too small to be clusters, and too far off to be part of one."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..objectives import Array, Space

_NEIGHBOURS = 10
_FAR = 2


def outlying_groups(space: Space, least_rows: float) -> Array:
    """A mask of the rows in groups of under ``least_rows`` that empty space parts from larger ones.

    It marks none if too few rows would be left for two clusters.
    """
    space, cloud = space.jittered, space.jittered.cloud
    distance, near = cloud.neighbours
    reach = _FAR * distance[:, :_NEIGHBOURS][:, -1]
    point, rank = np.nonzero(distance <= np.minimum(reach[:, None], reach[near]))
    ends = np.array([point, near[point, rank]], np.int32)
    graph = coo_array((np.ones(len(point)), tuple(ends)), (len(cloud),) * 2)
    group = connected_components(graph, directed=False)[1]
    group_of_row = space.to_rows(group)
    is_large = np.bincount(group_of_row + 1, minlength=group.max() + 2)[1:] >= least_rows
    small, large = np.flatnonzero(~is_large[group]), np.flatnonzero(is_large[group])
    is_outlying = np.append(~is_large, False)
    if len(small) and len(large):
        distance, nearest = cloud.nearest(small, large)
        is_outlying[group[small[(distance <= reach[nearest])[:, 0]]]] = False
    outliers = is_outlying[group_of_row]
    return outliers & (np.sum(~outliers) >= 2 * least_rows)
