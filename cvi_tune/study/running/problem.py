"""One question to answer, and how each setting fares on it. This is what a worker runs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...clusterers.base import Distributions
from ...clusterers.bounded import BoundedKMeans
from ...clusterers.pool import Pool
from ...hints.hints import Hints
from ...objectives import Array, DegeneratePartitionError, Geometry, check_partition
from ...points.cache import Cache
from ...points.cores import without_joblib
from ...points.outliers import outlying_groups
from ...points.points import Points, numbered_by_size
from ..format import BROKE, BY_HINTS, BY_SIZE, DISSOLVED, LARGEST, OUTLIERS, count_broken, pack
from ..planning.limits import Limits, most_clusters, range_for_size, resolve_k, resolve_sizes
from ..planning.options import SearchOptions
from ..planning.settings import Outcome, Setting


@dataclass(frozen=True, eq=False)
class Problem:
    points: Points
    cache: Cache
    pool: Pool
    geometry: Geometry
    k_range: tuple[int, int]
    limits: Limits
    is_k_given: bool
    hints: Hints = field(default_factory=Hints)

    @classmethod
    def of(cls, points: Points, cache: Cache, pool: Pool, options: SearchOptions) -> "Problem":
        """Where small far groups are set aside, it has other points and a cache of its own."""
        with without_joblib():
            cache.space.check_spread()
            k_range, is_k_given = resolve_k(options.k, cache.space), options.k is not None
            sizes = options.min_cluster_size, options.max_cluster_size
            smallest, largest = resolve_sizes(*sizes, points.n_expanded)
            if largest is not None:
                k_range = range_for_size(k_range, is_k_given, largest, points.masses, cache.space)
        # The default range is for sweeps. Without one, it turns no partition away.
        is_bound = is_k_given or any("k" in a.distributions(k_range, cache) for a in pool.values())
        k = k_range if is_bound else None
        limits = Limits(k, smallest, options.max_noise, 0, tuple(pool), largest)
        if smallest > 1:
            with without_joblib():
                outliers = outlying_groups(cache.space, smallest / points.rows_each)
                space = (rest := replace(points, outliers=outliers)).new_space()
                if 0 < outliers.mean() <= limits.max_noise and most_clusters(space) >= k_range[1]:
                    points, cache = rest, Cache(space, cache.seed)
                    limits = replace(limits, n_outliers=int(outliers.sum()))
        problem = cls(points, cache, pool, options.geometry, k_range, limits, is_k_given)
        return problem.with_bounded_kmeans() if largest and options.algorithms is None else problem

    def with_bounded_kmeans(self) -> "Problem":
        assert self.limits.max_cluster_size is not None
        bounded = BoundedKMeans(self.limits.max_cluster_size, self.points.n_expanded)
        pool = self.pool | {bounded.name: bounded}
        return replace(self, pool=pool, limits=replace(self.limits, algorithms=tuple(pool)))

    def constraints(self, attributes: dict[str, Any]) -> dict[str, float]:
        """For Optuna: by how much a trial with these attributes breaks the hints and the bound."""
        if "partition" not in attributes:
            return {}
        found: dict[str, float] = (
            {BY_HINTS: count_broken(self.hints, attributes)} if self.hints else {}
        )
        if most := self.limits.max_cluster_size:
            found[BY_SIZE] = attributes[LARGEST] - most
        return found

    @property
    def spaces(self) -> dict[str, Distributions]:
        return {name: a.distributions(self.k_range, self.cache) for name, a in self.pool.items()}

    def evaluate(self, setting: Setting) -> Outcome:
        algorithm = self.pool[setting.algorithm].up_to(self.k_range[1])
        return self.outcome_of(
            lambda: algorithm.labels(self.points, self.cache, setting.params), algorithm.is_users
        )

    def outcome_of(self, cluster: Callable[[], Array], is_users: bool = True) -> Outcome:
        """Whatever the clusterer raises only spoils this trial."""
        marks = {OUTLIERS: self.limits.n_outliers} if self.limits.n_outliers else {}
        try:
            codes = cluster()
        except Exception as error:
            return Outcome(None, failure(error, is_users).attributes | marks)
        sizes = self._sizes(codes)
        if (is_small := sizes < self.limits.min_cluster_size).any():
            marks[DISSOLVED] = int(sizes[is_small].max())
            codes = numbered_by_size(np.where(np.append(is_small, True)[codes], -1, codes))
        outcome = self._score(codes)
        return outcome._replace(attributes=outcome.attributes | marks)

    def _sizes(self, codes: Array) -> Array:
        """The clusters' sizes in the whole table."""
        if len(codes) != self.points.n_rows and not self.points.is_weighted:
            return np.bincount(codes + 1)[1:]
        sizes = np.bincount(self.points.searched_part(codes) + 1, minlength=codes.max() + 2)[1:]
        return np.maximum(1, np.round(sizes * self.points.rows_each)).astype(int)

    def _largest(self, codes: Array) -> int:
        """Exact for the whole table. Noise counts too, or a large group could pass as noise."""
        if len(codes) != self.points.n_rows and not self.points.is_weighted:
            return int(np.bincount(codes + 1).max())
        return round(np.bincount(self.points.searched_part(codes) + 1, self.points.masses).max())

    def _score(self, codes: Array) -> Outcome:
        points = self.points
        try:
            check_partition(codes)
            sizes, noise = self._sizes(codes), float((codes < 0).mean())
            facts: dict[str, Any] = {"k": len(sizes), "smallest_cluster": int(sizes.min())}
            facts["noise"] = noise
            if objection := self.limits.objection(len(sizes), noise):
                return Outcome(None, facts | {"reason": objection})
            scores = self.cache.scores(self.geometry, points.searched_part(codes))
        except DegeneratePartitionError as error:
            return Outcome(None, {"reason": str(error)})
        if self.limits.max_cluster_size:
            facts[LARGEST] = self._largest(codes)
        facts["t"] = scores.t if math.isfinite(scores.t) else None
        view = None if len(codes) == points.n_table_rows else points.view
        facts["partition"] = {"labels": pack(codes), "data": points.fingerprint, "sample": view}
        return Outcome((scores.compactness, scores.separability), facts)


def failure(error: Exception, is_users: bool = True) -> Outcome:
    """A ValueError is how users' clusterers refuse settings. Anything else is a breakage."""
    cause = f"{type(error).__name__}: {error}"[:1000].rstrip(".: ")
    is_refusal = is_users and isinstance(error, ValueError)
    start = "The clusterer refused these settings with" if is_refusal else BROKE
    return Outcome(None, {"reason": f"{start} {cause}."})
