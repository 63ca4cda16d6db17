"""The range of k, and other limits on the partitions that may be chosen."""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from ..objectives import Space


@dataclass(frozen=True)
class Limits:
    k: tuple[int, int] | None = None
    min_cluster_size: int = 1
    max_noise: float = 1.0

    def __post_init__(self) -> None:
        check_count("min_cluster_size", self.min_cluster_size)
        if not 0 <= self.max_noise <= 1:
            raise ValueError(f"max_noise is a share of the rows, in [0, 1]; got {self.max_noise}.")

    def objection(self, k: int, smallest_cluster: int, noise: float) -> str | None:
        """Why such a partition may not be chosen, or None if it may."""
        if self.k is not None and not self.k[0] <= k <= self.k[1]:
            return f"It has {k} clusters, outside the range k={self.k}."
        if smallest_cluster < self.min_cluster_size:
            return f"It has a cluster smaller than min_cluster_size={self.min_cluster_size}."
        if noise > self.max_noise:
            return f"It calls more rows noise than max_noise={self.max_noise} allows."
        return None

    def admit(self, attributes: dict[str, Any]) -> bool:
        """Whether they allow the partition of a trial with these user attributes."""
        return not self.objection(
            attributes["k"], attributes["smallest_cluster"], attributes["noise"]
        )


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def check_count(name: str, value: Any, least: int = 1) -> None:
    if not _is_whole(value) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}; got {value!r}.")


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
    pair = (k, k) if _is_whole(k) else k
    if not (isinstance(pair, tuple | list) and len(pair) == 2 and all(map(_is_whole, pair))):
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
