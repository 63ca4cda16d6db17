"""What the search needs from an algorithm, and the work that algorithms share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar

from optuna.distributions import BaseDistribution, IntDistribution

from ..data.rows import SearchedRows
from ..objectives import METRICS, Array, Cloud

T = TypeVar("T")
Params = dict[str, Any]
Distributions = dict[str, BaseDistribution]

NEEDS_COORDINATES = ("euclidean", "cosine")


class Workspace:
    """The rows being searched, and whatever has been built from them so far."""

    def __init__(self, rows: SearchedRows, k_range: tuple[int, int], seed: int) -> None:
        self.rows = rows
        self.space = rows.space
        self.k_range = k_range
        self.seed = seed
        self._built: dict[Any, Any] = {}

    @property
    def cloud(self) -> Cloud:
        return self.space.cloud

    def shared(self, build: Callable[..., T], *arguments: Any) -> T:
        """``build(self, *arguments)``, computed on first use only."""
        key = (build, arguments)
        if key not in self._built:
            self._built[key] = build(self, *arguments)
        return self._built[key]

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_built": {}}


class Algorithm(ABC):
    """A named family of partitions, one for each setting of its parameters."""

    name: str
    metrics: tuple[str, ...] = METRICS
    can_refit = True

    def __repr__(self) -> str:
        return repr(self.name)

    def distributions(self, work: Workspace) -> Distributions:
        """The search space. The parameter named "k" is shared between algorithms."""
        return {"k": IntDistribution(*work.k_range)}

    def describe(self) -> str:
        """Text that changes if this name comes to mean something else."""
        return "built-in"

    @abstractmethod
    def labels(self, work: Workspace, params: Params) -> Any:
        """One label per row."""

    def estimator(self, work: Workspace, params: Params) -> Any:
        """The user's estimator fitted with these parameters, or None if there is none."""
        return None


class Builtin(Algorithm):
    """An algorithm that clusters the distinct points, so equal rows get equal labels."""

    def labels(self, work: Workspace, params: Params) -> Array:
        return work.space.to_rows(self.cluster(work, params))

    @abstractmethod
    def cluster(self, work: Workspace, params: Params) -> Array:
        """One label per point of ``work.cloud``."""
