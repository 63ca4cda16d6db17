"""Bounds on the clusters' sizes: what the user's words come to, and what follows from them."""

import math
import re
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..objectives import Array, Space
from ..output.messages import is_whole, option
from ..points.points import Points
from .limits import WIDEST_TOP, most_clusters
from .options import SearchOptions

# Empty space parts two points if they are this many times further apart than this neighbour is.
_FAR = 2
_NEIGHBOUR = 10


def resolve_sizes(options: SearchOptions, n_rows: int) -> tuple[int, int | None]:
    """Turn ``min_cluster_size`` and ``max_cluster_size`` into numbers of rows."""
    least = _in_rows("min_cluster_size", options.min_cluster_size, n_rows, math.ceil)
    if least > 1 and 2 * least > n_rows:
        raise ValueError(
            f"Two clusters of {option('min_cluster_size')}={least} need more than the {n_rows} "
            "rows. Lower it."
        )
    if options.max_cluster_size is None:
        return least, None
    most = _in_rows("max_cluster_size", options.max_cluster_size, n_rows, math.floor)
    if most < least:
        raise _too_small(f"the least size, {least}; got {most}.")
    return least, most


def _in_rows(name: str, size: Any, n_rows: int, rounded: Callable[[float], int]) -> int:
    share = size
    if isinstance(size, str) and re.fullmatch(r"\d*\.?\d+ ?%", size):
        share = float(size[:-1]) / 100
    if isinstance(share, Real) and 0 < float(share) < 1:
        size = max(1, rounded(round(float(share) * n_rows, 6)))
    if not is_whole(size) or size < 1:
        raise ValueError(
            f"{option(name)} must be a whole number of at least 1, or a share such as 0.05 or "
            f"'5%'; got {size!r}."
        )
    return int(size)


def _too_small(bound: str) -> ValueError:
    return ValueError(f"{option('max_cluster_size')} must be at least {bound}")


def range_for_size(
    k_range: tuple[int, int], is_given: bool, most: int, points: Points
) -> tuple[int, int]:
    """The range of k, with a default one raised until clusters of ``most`` rows can hold all."""
    n_rows = points.n_weighted_rows
    low, high = k_range
    fewest = math.ceil(n_rows / most)
    if not is_given:
        roomy = fewest + max(2, fewest // 4)
        high = max(high, min(roomy, most_clusters(points.space), WIDEST_TOP))
    if fewest > high:
        cure = "Raise it, or the top of k" if is_given else "Raise it"
        raise _too_small(
            f"{math.ceil(n_rows / high)}, as {high} clusters of {most} rows cannot hold {n_rows}. "
            f"{cure}."
        )
    n_equal = round(np.bincount(points.space.row_points + 1, points.masses)[1:].max())
    if n_equal > most:
        raise _too_small(
            f"{n_equal}, as that many rows cannot be told apart. Raise it, or search more rows or "
            "columns."
        )
    return low, high


def outlying_groups(space: Space, least_rows: float) -> Array:
    """A mask of the rows in groups of under ``least_rows`` that empty space parts from larger ones.

    It marks none if too few rows would be left for two clusters.
    """
    space = space.jittered
    distance, near = space.cloud.neighbours
    reach = _FAR * distance[:, :_NEIGHBOUR][:, -1]
    point, rank = np.nonzero(distance <= np.minimum(reach[:, None], reach[near]))
    ends = np.array([point, near[point, rank]], np.int32)
    graph = coo_array((np.ones(len(point)), tuple(ends)), (len(reach), len(reach)))
    n_groups, group = connected_components(graph, directed=False)
    group_of_row = space.to_rows(group)
    is_large = np.bincount(group_of_row + 1, minlength=n_groups + 1)[1:] >= least_rows
    small = np.flatnonzero(~is_large[group])
    large = np.flatnonzero(is_large[group])
    is_outlying = np.append(~is_large, False)
    if len(small) and len(large):
        distance, nearest = space.cloud.nearest(small, large)
        is_in_reach = (distance <= reach[nearest])[:, 0]
        is_outlying[group[small[is_in_reach]]] = False
    outliers = is_outlying[group_of_row]
    return outliers & (np.sum(~outliers) >= 2 * least_rows)
