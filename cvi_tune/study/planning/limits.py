"""The range of k, and other limits on the partitions that may be chosen."""

import math
import re
from dataclasses import dataclass
from numbers import Real
from typing import Any

from ...objectives import Space
from ...points.checks import is_whole
from ..format import DISSOLVED, OUTLIERS

# Beyond this a sweep takes too long to run unasked.
_WIDEST_TOP = 250


@dataclass(frozen=True)
class Limits:
    """``n_outliers`` searched rows were set aside as too small and far for ``min_cluster_size``."""

    k: tuple[int, int] | None = None
    min_cluster_size: int = 1
    max_noise: float = 1.0
    n_outliers: int = 0
    algorithms: tuple[str, ...] = ()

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
        return (
            attributes.get(OUTLIERS, 0) == self.n_outliers
            and attributes.get(DISSOLVED, 0) < self.min_cluster_size
            and attributes.get("smallest_cluster", math.inf) >= self.min_cluster_size
        )

    def admit(self, attributes: dict[str, Any]) -> bool:
        """Whether they allow the partition of a trial with these user attributes."""
        return (
            attributes.get("algorithm") in self.algorithms
            and self.would_repeat(attributes)
            and not self.objection(attributes["k"], attributes["noise"])
        )


def resolve_size(size: Any, n_rows: int) -> int:
    """``min_cluster_size`` in rows, from rows, a share such as 0.05, or "5%"."""
    share = size
    if isinstance(size, str) and re.fullmatch(r"\d*\.?\d+ ?%", size):
        share = float(size[:-1]) / 100
    if isinstance(share, Real) and 0 < float(share) < 1:
        size = max(1, math.ceil(round(float(share) * n_rows, 6)))
    if not is_whole(size) or size < 1:
        raise ValueError(
            "min_cluster_size must be a whole number of at least 1, or a share such as 0.05 or "
            f"'5%'; got {size!r}."
        )
    if size > 1 and 2 * size > n_rows:
        raise ValueError(
            f"Two clusters of min_cluster_size={size} need more than the {n_rows} rows. Lower it."
        )
    return int(size)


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
        raise ValueError(f"X has too few rows (n_samples={space.n_rows}). Pass at least 3.")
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
            f"Too few rows for k up to {high}: X has {space.n_rows} rows, {space.n_distinct} of "
            f"them distinct (n_samples={space.n_rows}). Lower the top of k to {most} or less."
        )
    return low, high
