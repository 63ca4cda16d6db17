"""What the search needs from an algorithm."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, IntDistribution

from ..objectives import Array, Space
from ..points.cache import Cache
from ..points.points import Points
from ..points.rows import Labels, numbered_by_size

Params = dict[str, Any]
Distributions = dict[str, BaseDistribution]
Spaces = dict[str, Distributions]  # by the algorithm's name


class Algorithm(ABC):
    """A named family of partitions, one for each setting of its parameters."""

    name: str
    needs_rows = False
    can_refit = True
    is_users = True
    is_raw = False  # so that it gets the table as it came

    def __repr__(self) -> str:
        return repr(self.name)

    def distributions(self, k_range: tuple[int, int], cache: Cache) -> Distributions:
        """The search space. The parameter named "k" is shared between algorithms."""
        return {"k": IntDistribution(*k_range)}

    def suits(self, space: Space) -> bool:
        """Whether the data give the algorithm what it needs. Distances alone give it no rows."""
        return not (self.needs_rows and space.precomputed)

    def up_to(self, top: int) -> "Algorithm":
        """The algorithm as it runs in a search whose greatest k is ``top``."""
        return self

    def describe(self) -> str:
        """Text that changes if this name comes to mean something else."""
        return "built-in"

    @abstractmethod
    def labels(self, points: Points, params: Params) -> Labels:
        """The partition at one setting."""

    def estimator(self, points: Points, params: Params) -> Any:
        """The user's estimator fitted with these parameters, or None if there is none."""
        return None


class Builtin(Algorithm):
    """An algorithm that clusters the distinct points, so equal rows get equal labels."""

    is_users = False

    def labels(self, points: Points, params: Params) -> Labels:
        return Labels(self.codes(points.cache, params))

    def codes(self, cache: Cache, params: Params) -> Array:
        """The label of each row of ``cache.space``. A setting is clustered only once."""
        return cache.shared(Builtin._labels, self, *sorted(params.items())).astype(np.int64)

    def has_run(self, cache: Cache, params: Params) -> bool:
        return cache.holds(Builtin._labels, self, *sorted(params.items()))

    @staticmethod
    def _labels(cache: Cache, algorithm: "Builtin", *params: tuple[str, Any]) -> Array:
        labels = cache.space.to_rows(algorithm.cluster(cache, dict(params)))
        return numbered_by_size(labels).astype(np.int32)

    @abstractmethod
    def cluster(self, cache: Cache, params: Params) -> Array:
        """One label per point of ``cache.cloud``."""
