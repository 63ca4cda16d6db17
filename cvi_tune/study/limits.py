"""The range of k, and other limits on the partitions that may be chosen."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..objectives import Space
from ..output.messages import is_whole, worded
from .format import ADDED
from .outcome import Outcome

# Stands for the names of the algorithms where they are the user's to suggest
ANY = "*"
# Beyond this a sweep takes too long to run unasked.
WIDEST_TOP = 250
_LEAST_DEFAULT_TOP = 10
_MOST_DEFAULT_TOP = 60


@dataclass(frozen=True)
class Limits:
    """What a partition must keep to. Those that name no ``algorithms`` admit every trial.

    ``n_outliers`` searched rows were set aside as too small and far for ``min_cluster_size``.
    ``earlier`` is the digest of an earlier model's partition. With ``earlier_stays`` no other was
    clearly better, and it is chosen if it may be.
    """

    k: tuple[int, int] | None = None
    min_cluster_size: int = 1
    max_noise: float = 1.0
    n_outliers: int = 0
    algorithms: tuple[str, ...] = ()
    max_cluster_size: int | None = None
    earlier: str | None = None
    earlier_stays: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.max_noise <= 1:
            raise ValueError(f"max_noise is a share of the rows, in [0, 1]; got {self.max_noise}.")

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Limits":
        fields = {name: stored[name] for name in cls.__dataclass_fields__ if name in stored}
        fields["k"] = stored.get("k") and tuple(stored["k"])
        fields["algorithms"] = tuple(stored.get("algorithms", ()))
        return cls(**fields)

    @property
    def allow_one_cluster(self) -> bool:
        return self.k is not None and self.k[0] == 1

    def objection(self, outcome: Outcome) -> str | None:
        """Why a partition may not be chosen, or None if it may."""
        if self.k and not self.k[0] <= outcome.k <= self.k[1]:
            return f"It has {outcome.k} clusters, outside the range k={self.k}."
        if outcome.noise > self.max_noise:
            return f"It calls more rows noise than max_noise={self.max_noise} allows."
        return None

    def would_repeat(self, outcome: Outcome) -> bool:
        """Whether a setting would now make the same rows noise as it did."""
        smallest = outcome.smallest_cluster or math.inf
        is_uncounted = outcome.labels and not outcome.largest_cluster
        return (
            outcome.n_outliers == self.n_outliers
            and outcome.largest_dissolved < self.min_cluster_size <= smallest
            and not (self.max_cluster_size and is_uncounted)
        )

    def admit(self, outcome: Outcome) -> bool:
        """Whether the limits allow a partition."""
        return not self.algorithms or (
            (ANY in self.algorithms or outcome.algorithm in (*self.algorithms, *ADDED))
            and outcome.k > 0
            and self.would_repeat(outcome)
            and (outcome.is_level or not self.objection(outcome))
        )


def wider_range(k_range: tuple[int, int], space: Space) -> tuple[int, int] | None:
    """A range of k with its top doubled, or None if it cannot grow."""
    low, top = k_range
    wider = min(2 * top, most_clusters(space) // 2, WIDEST_TOP)
    return (low, wider) if wider > top else None


def most_clusters(space: Space) -> int:
    return min(space.n_distinct, len(space.cloud), space.n_rows - 1)


def resolve_k(k: Any, space: Space) -> tuple[int, int]:
    """The inclusive range that ``k`` stands for, checked against the data."""
    most = most_clusters(space)
    if most < 2:
        raise ValueError(f"The table has too few rows ({space.n_rows}). Pass at least 3.")
    if k is None:
        usual = min(_MOST_DEFAULT_TOP, max(_LEAST_DEFAULT_TOP, math.isqrt(len(space.cloud))))
        return 2, max(2, min(usual, most, space.n_rows // 2))
    if isinstance(k, range) and k.step == 1:
        k = (k.start, k.stop - 1)
    pair = (k, k) if is_whole(k) else k
    if not (isinstance(pair, tuple | list) and len(pair) == 2 and all(map(is_whole, pair))):
        raise ValueError(f"k must be a whole number or a range such as (2, 20); got {k!r}.")
    low, high = map(int, pair)
    if low > high:
        raise ValueError(f"The range k=({low}, {high}) is empty. Put the smaller number first.")
    if low < 1 or high < 2:
        raise ValueError(
            f"k must reach 2, and start from 1 or more; got {k!r}. With "
            f"{worded('k=(1, 8)', '--k 1:8')} a table that has no groups stays whole."
        )
    if high > most:
        raise ValueError(
            f"Too few rows for k up to {high}: The table has {space.n_rows} rows, "
            f"{space.n_distinct} of them distinct. Lower the top of k to {most} or less."
        )
    return low, high
