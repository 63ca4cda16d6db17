"""What the search needs from an algorithm."""

from abc import ABC, abstractmethod
from typing import Any

from optuna.distributions import BaseDistribution, IntDistribution

from ..objectives import Array
from ..points.points import Points

Params = dict[str, Any]
Distributions = dict[str, BaseDistribution]


class Algorithm(ABC):
    """A named family of partitions, one for each setting of its parameters."""

    name: str
    needs_rows = False
    can_refit = True
    is_users = True

    def __repr__(self) -> str:
        return repr(self.name)

    def distributions(self, work: Points) -> Distributions:
        """The search space. The parameter named "k" is shared between algorithms."""
        return {"k": IntDistribution(*work.k_range)}

    def describe(self) -> str:
        """Text that changes if this name comes to mean something else."""
        return "built-in"

    @abstractmethod
    def labels(self, work: Points, params: Params) -> Any:
        """One label per row."""

    def estimator(self, work: Points, params: Params) -> Any:
        """The user's estimator fitted with these parameters, or None if there is none."""
        return None


class Builtin(Algorithm):
    """An algorithm that clusters the distinct points, so equal rows get equal labels."""

    is_users = False

    def labels(self, work: Points, params: Params) -> Array:
        return work.to_rows(self.cluster(work, params))

    @abstractmethod
    def cluster(self, work: Points, params: Params) -> Array:
        """One label per point of ``work.cloud``."""
