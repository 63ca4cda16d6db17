"""One question to answer: the points, the algorithms, the geometry and the limits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from optuna.trial import FrozenTrial

from ...clusterers.base import Distributions
from ...clusterers.pool import Pool, build_pool
from ...objectives import Geometry, Metric, ValleyGeometry, resolve_geometry
from ...points.dataset import Dataset
from ...points.points import Points
from ...points.strays import stray_rows
from ...recipe.scaling import Scaling, warn_if_one_column_dominates
from ..format import algorithm_of
from ..planning.limits import (
    Limits,
    check_count,
    most_clusters,
    resolve_k,
    resolve_seed,
    resolve_size,
    wider_range,
)
from .evaluation import Evaluator


@dataclass(frozen=True, eq=False)
class Problem:
    points: Points
    pool: Pool
    geometry: Geometry
    k_range: tuple[int, int]
    limits: Limits
    seed: int
    is_k_given: bool = False

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in self.__dataclass_fields__}

    @cached_property
    def evaluator(self) -> Evaluator:
        """Its points lack any stray groups, and its limits count those."""
        work, limits = self.points, self.limits
        if limits.min_cluster_size > 1:
            strays = stray_rows(work, limits.min_cluster_size / work.rows_each)
            if 0 < strays.mean() <= limits.max_noise:
                rest = work.without(strays)
                if most_clusters(rest) >= self.k_range[1]:
                    work, limits = rest, replace(limits, n_strays=int(strays.sum()))
        return Evaluator(work.for_sweep(self.k_range, self.seed), self.pool, self.geometry, limits)

    @cached_property
    def spaces(self) -> dict[str, Distributions]:
        return {name: each.distributions(self.evaluator.work) for name, each in self.pool.items()}

    def admits(self, trial: FrozenTrial) -> bool:
        """Whether a scored trial answers this problem. A resumed study may hold others."""
        return algorithm_of(trial) in self.pool and self.evaluator.limits.admit(trial.user_attrs)

    def on_points(self, points: Points) -> "Problem":
        """The same problem on other points of the same table."""
        if points is self.points:
            return self
        k_range = self.k_range if self.is_k_given else resolve_k(None, points)
        limits = replace(self.limits, k=self.limits.k and k_range)
        return replace(self, points=points, k_range=k_range, limits=limits)

    def on_part(self, part: Points) -> "Problem":
        """The same problem on some of its points."""
        pool = {name: algorithm for name, algorithm in self.pool.items() if algorithm.can_refit}
        low, high = self.k_range
        k_range = resolve_k((low, min(high, most_clusters(part))), part)
        share = part.n_rows / (self.points.n_rows * self.points.rows_each)
        smallest = max(1, int(self.limits.min_cluster_size * share))
        limits = Limits(k_range, smallest, self.limits.max_noise)
        return Problem(part, pool, self.geometry, k_range, limits, self.seed)

    def widened(self) -> "Problem | None":
        """The same problem with more k, if the rows allow more."""
        k_range = wider_range(self.k_range, self.evaluator.work)
        # On data with no clusters, the paper's T_k falls for as long as k grows.
        if k_range is None or not isinstance(self.geometry, ValleyGeometry):
            return None
        return replace(self, k_range=k_range, limits=replace(self.limits, k=k_range))


def pose(
    X: Any,
    algorithms: Any,
    *,
    has_pool: bool = True,
    k: Any,
    geometry: str | Geometry,
    metric: Metric,
    scale: str | None,
    max_rows: int | None,
    roles: Mapping[Any, Any] | None,
    sample_weight: Any,
    min_cluster_size: Any,
    max_noise: float,
    random_state: Any,
) -> tuple[Problem, Dataset]:
    """Check what the user gave, and prepare the data."""
    geometry, seed = resolve_geometry(geometry), resolve_seed(random_state)
    geometry.check_metric(metric)
    if max_rows is not None:
        check_count("max_rows", max_rows, least=100)
    dataset = Dataset(X, metric, scale, max_rows, roles, sample_weight, geometry.is_canonical)
    points = dataset.points
    has_categories = points.answers is not None
    pool = build_pool(algorithms, metric, dataset.n_rows, has_categories) if has_pool else {}
    k_range = resolve_k(k, points)
    # The default range is for sweeps. Without one, it turns no partition away.
    is_bound = k is not None or any("k" in each.distributions(points) for each in pool.values())
    smallest = resolve_size(min_cluster_size, dataset.n_expanded)
    limits = Limits(k_range if is_bound else None, smallest, max_noise)
    if scale is None and metric == "euclidean" and isinstance(dataset.recipe.coding, Scaling):
        warn_if_one_column_dominates(dataset.cells, dataset.recipe.names)
    return Problem(points, pool, geometry, k_range, limits, seed, k is not None), dataset
