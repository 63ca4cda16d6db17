"""The range of k, and other limits on the partitions that may be chosen."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..objectives import Array, Space
from ..output.messages import is_whole, option
from ..points.views import OWN
from .format import ADDED, DISSOLVED, LARGEST, OUTLIERS, is_level

# Stands for the names of the algorithms where they are the user's to suggest
ANY = "*"
# Beyond this a sweep takes too long to run unasked.
_WIDEST_TOP = 250
_NEIGHBOURS = 10
_FAR = 2


@dataclass(frozen=True)
class Limits:
    """What a partition must keep to. Those that name no ``algorithms`` admit every trial.

    ``n_outliers`` searched rows were set aside as too small and far for ``min_cluster_size``.
    ``earlier`` is the digest of an earlier model's partition. With ``earlier_stays`` no other was
    clearly better, and it is chosen if it may be. The choice is made in one ``view``. An ``edit``
    holds the user's edited trial, and the choice that it replaces.
    """

    k: tuple[int, int] | None = None
    min_cluster_size: int = 1
    max_noise: float = 1.0
    n_outliers: int = 0
    algorithms: tuple[str, ...] = ()
    max_cluster_size: int | None = None
    earlier: str | None = None
    earlier_stays: bool = False
    view: str = OWN
    edit: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.max_noise <= 1:
            raise ValueError(f"max_noise is a share of the rows, in [0, 1]; got {self.max_noise}.")

    def objection(self, k: int, noise: float) -> str | None:
        """Why such a partition may not be chosen, or None if it may."""
        if self.k is not None and not self.k[0] <= k <= self.k[1]:
            return f"It has {k} clusters, outside the range k={self.k}."
        if noise > self.max_noise:
            return f"It calls more rows noise than max_noise={self.max_noise} allows."
        return None

    def would_repeat(self, attributes: dict[str, Any]) -> bool:
        """Whether a trial with these user attributes would now make the same rows noise."""
        is_uncounted = "partition" in attributes and LARGEST not in attributes
        return (
            attributes.get(OUTLIERS, 0) == self.n_outliers
            and attributes.get(DISSOLVED, 0) < self.min_cluster_size
            and attributes.get("smallest_cluster", math.inf) >= self.min_cluster_size
            and not (self.max_cluster_size and is_uncounted)
        )

    def admit(self, attributes: dict[str, Any]) -> bool:
        """Whether the limits allow the partition of a trial with these user attributes."""
        return not self.algorithms or (
            (ANY in self.algorithms or attributes.get("algorithm") in (*self.algorithms, *ADDED))
            and "k" in attributes
            and self.would_repeat(attributes)
            and (is_level(attributes) or not self.objection(attributes["k"], attributes["noise"]))
        )


def resolve_sizes(smallest: Any, largest: Any, n_rows: int) -> tuple[int, int | None]:
    """Turn ``min_cluster_size`` and ``max_cluster_size`` into numbers of rows."""
    least = _in_rows("min_cluster_size", smallest, n_rows, math.ceil)
    if least > 1 and 2 * least > n_rows:
        raise ValueError(
            f"Two clusters of {option('min_cluster_size')}={least} need more than the {n_rows} "
            "rows. Lower it."
        )
    most = None if largest is None else _in_rows("max_cluster_size", largest, n_rows, math.floor)
    if most is not None and most < least:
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
    k_range: tuple[int, int], is_given: bool, most: int, masses: Array, space: Space
) -> tuple[int, int]:
    """The range of k, with a default one raised until clusters of ``most`` rows can hold all."""
    n_rows, (low, high) = round(masses.sum()), k_range
    fewest, possible = math.ceil(n_rows / most), min(most_clusters(space), _WIDEST_TOP)
    high = high if is_given else max(high, min(fewest + max(2, fewest // 4), possible))
    if fewest > high:
        cure = "Raise it, or the top of k" if is_given else "Raise it"
        raise _too_small(
            f"{math.ceil(n_rows / high)}, as {high} clusters of {most} rows cannot hold {n_rows}. "
            f"{cure}."
        )
    if (equal := round(np.bincount(space.row_points + 1, masses)[1:].max())) > most:
        raise _too_small(
            f"{equal}, as that many rows cannot be told apart. Raise it, or search more rows or "
            "columns."
        )
    return low, high


def wider_range(k_range: tuple[int, int], space: Space) -> tuple[int, int] | None:
    low, top = k_range
    wider = min(2 * top, most_clusters(space) // 2, _WIDEST_TOP)
    return (low, wider) if wider > top else None


def most_clusters(space: Space) -> int:
    return min(space.n_distinct, len(space.cloud), space.n_rows - 1)


def resolve_k(k: Any, space: Space) -> tuple[int, int]:
    """The inclusive range that ``k`` stands for, checked against the data."""
    most = most_clusters(space)
    if most < 2:
        raise ValueError(f"The table has too few rows ({space.n_rows}). Pass at least 3.")
    if k is None:
        usual = min(60, max(10, math.isqrt(len(space.cloud))))
        return 2, max(2, min(usual, most, space.n_rows // 2))
    if isinstance(k, range) and k.step == 1:
        k = (k.start, k.stop - 1)
    pair = (k, k) if is_whole(k) else k
    if not (isinstance(pair, tuple | list) and len(pair) == 2 and all(map(is_whole, pair))):
        raise ValueError(f"k must be a whole number or a range such as (2, 20); got {k!r}.")
    low, high = map(int, pair)
    if low > high:
        raise ValueError(f"The range k=({low}, {high}) is empty. Put the smaller number first.")
    if low < 2:
        raise ValueError(f"k must be at least 2, as one cluster has no separability; got {low}.")
    if high > most:
        raise ValueError(
            f"Too few rows for k up to {high}: The table has {space.n_rows} rows, "
            f"{space.n_distinct} of them distinct. Lower the top of k to {most} or less."
        )
    return low, high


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
