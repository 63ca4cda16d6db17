"""What the search needs from an algorithm."""

import copy
from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from optuna.distributions import BaseDistribution, IntDistribution

from ..objectives import Array, Metric, Space
from ..points.cache import Cache
from ..points.inputs import Input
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
    takes_k = True
    input = Input.PREPARED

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

    @property
    def kind(self) -> str:
        """Text that is the same for algorithms that take the same input."""
        return self.name

    def taking(self, given: Input) -> Self:
        """The algorithm with an input, unless the user has said which it takes."""
        if self.input is not Input.UNDECIDED:
            return self
        twin = copy.copy(self)
        twin.input = given
        return twin

    def fitted_on(self, points: Points) -> Points:
        """The rows to cluster. Without a k that is all, as a radius or a size depends on them."""
        return points if self.takes_k else points.unsampled or points

    def stated_metrics(self) -> list[Metric]:
        """The distances by which this algorithm's estimators say that they cluster."""
        return []

    def describe(self) -> str:
        """Text that changes if this name comes to mean something else."""
        return "built-in"

    @abstractmethod
    def labels(self, points: Points, params: Params) -> Labels:
        """The partition at one setting."""

    def fit(self, points: Points, params: Params) -> tuple[Labels, Any]:
        """The partition at one setting, and the user's fitted estimator, if there is one."""
        return self.labels(points, params), None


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
