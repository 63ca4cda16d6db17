"""One question to answer, and how each setting fares on it. This is what a worker runs."""

import math
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from optuna import TrialPruned

from ..clusterers.base import Distributions
from ..clusterers.bounded import BoundedKMeans
from ..clusterers.pool import Pool
from ..objectives import Array, DegeneratePartitionError, Geometry, check_partition
from ..points.cache import Cache
from ..points.cores import without_joblib
from ..points.points import Points
from ..points.rows import Labels, Rows, numbered_by_size
from .format import (
    ASIDE,
    BREAKAGE,
    BY_HINTS,
    BY_SIZE,
    DISSOLVED,
    LARGEST,
    OUTLIERS,
    count_broken,
    pack,
)
from .hints import Hints
from .limits import (
    ANY,
    Limits,
    most_clusters,
    outlying_groups,
    range_for_size,
    resolve_k,
    resolve_sizes,
)
from .options import SearchOptions
from .settings import Outcome, Setting


@dataclass(frozen=True, eq=False)
class Problem:
    """The points, algorithms, geometry, limits and hints that trials are evaluated with.

    With ``is_aside`` its trials do not compete with those of the search.
    """

    points: Points
    cache: Cache
    pool: Pool
    geometry: Geometry
    k_range: tuple[int, int]
    limits: Limits
    is_k_given: bool
    hints: Hints = field(default_factory=Hints)
    is_aside: bool = False

    @classmethod
    def of(cls, points: Points, cache: Cache, pool: Pool, options: SearchOptions) -> "Problem":
        """Resolve the options. Setting small far groups aside takes other points and a cache."""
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
        limits = Limits(k, smallest, options.max_noise, 0, tuple(pool) or (ANY,), largest)
        limits = replace(limits, view=points.view)
        if smallest > 1:
            with without_joblib():
                outliers = outlying_groups(cache.space, smallest / points.rows_each)
                space = (rest := replace(points, outliers=outliers)).new_space()
                n_left = int((~outliers).sum()) * points.rows_each
                has_room = most_clusters(space) >= k_range[1]
                has_room &= not is_k_given or n_left >= k_range[0] * smallest
                if 0 < outliers.mean() <= limits.max_noise and has_room:
                    points, cache = rest, Cache(space, cache.seed)
                    limits = replace(limits, n_outliers=int(outliers.sum()))
        problem = cls(points, cache, pool, options.geometry, k_range, limits, is_k_given)
        is_default = problem.has_bounds and options.algorithms is None
        return problem.with_bounded_kmeans() if is_default else problem

    @property
    def has_bounds(self) -> bool:
        """Whether rows may have to move: for a largest size, or for a least one at a given k."""
        needs_filling = self.is_k_given and self.limits.min_cluster_size > 1
        return bool(self.pool and (self.limits.max_cluster_size or needs_filling))

    def with_bounded_kmeans(self) -> "Problem":
        least = self.limits.min_cluster_size if self.is_k_given else 1
        n_rows = self.points.n_expanded
        bounded = BoundedKMeans(self.limits.max_cluster_size or n_rows, n_rows, least)
        pool = self.pool | {bounded.name: bounded}
        return replace(self, pool=pool, limits=replace(self.limits, algorithms=tuple(pool)))

    def beside(self, points: Points) -> "Problem":
        """The same question of another view's points, whose trials stand aside."""
        points = replace(points, outliers=self.points.outliers, raw=self.points.raw)
        cache, limits = Cache(points.new_space(), self.cache.seed), self.limits
        limits = replace(limits, view=points.view, earlier=None, earlier_stays=False)
        return replace(self, points=points, cache=cache, limits=limits, is_aside=True)

    def reaching(self, k: int) -> "Problem":
        """Widen the range of k, and any limit on it, to hold this k."""
        k_range = min(self.k_range[0], k), max(self.k_range[1], k)
        limits = replace(self.limits, k=self.limits.k and k_range)
        return replace(self, k_range=k_range, limits=limits)

    def constraints(self, attributes: dict[str, Any]) -> dict[str, float]:
        """Optuna's constraints of a trial: how far it breaks the hints and the largest size."""
        if "partition" not in attributes:
            return {}
        found: dict[str, float] = (
            {BY_HINTS: count_broken(self.hints, attributes)} if self.hints else {}
        )
        if most := self.limits.max_cluster_size:
            found[BY_SIZE] = attributes[LARGEST] - most
        return found | ({ASIDE: 1} if self.is_aside else {})

    @property
    def spaces(self) -> dict[str, Distributions]:
        return {name: a.distributions(self.k_range, self.cache) for name, a in self.pool.items()}

    def evaluate(self, setting: Setting) -> Outcome:
        algorithm = setting.suggested or self.pool[setting.algorithm].up_to(self.k_range[1])
        return self.outcome_of(
            lambda: algorithm.labels(self.points, self.cache, setting.params), algorithm.is_users
        )

    def outcome_of(self, cluster: Callable[[], Labels], is_users: bool = True) -> Outcome:
        """Run a clusterer and score its partition. Whatever it raises only spoils this trial."""
        marks = {OUTLIERS: self.limits.n_outliers} if self.limits.n_outliers else {}
        try:
            labels = cluster()
        except Exception as error:
            return Outcome(None, failure(error, is_users).attributes | marks)
        sizes = self._sizes(labels)
        if (is_small := sizes < self.limits.min_cluster_size).any():
            marks[DISSOLVED] = int(sizes[is_small].max())
            codes = np.where(np.append(is_small, True)[labels.codes], -1, labels.codes)
            labels = Labels(numbered_by_size(codes), labels.of)
        outcome = self._score(labels)
        return outcome._replace(attributes=outcome.attributes | marks)

    def _sizes(self, labels: Labels) -> Array:
        """The clusters' sizes in the whole table."""
        points = self.points
        if labels.of is Rows.TABLE and points.row_map.counts is None:
            return np.bincount(labels.codes + 1)[1:]
        searched = points.row_map.searched_codes(labels)
        sizes = np.bincount(searched + 1, minlength=labels.codes.max() + 2)[1:]
        return np.maximum(1, np.round(sizes * points.rows_each)).astype(int)

    def _largest(self, labels: Labels) -> int:
        """The exact size of the largest cluster, or of the noise, which a group could pass as."""
        points = self.points
        if labels.of is Rows.TABLE and points.row_map.counts is None:
            return int(np.bincount(labels.codes + 1).max())
        return round(np.bincount(points.row_map.searched_codes(labels) + 1, points.masses).max())

    def _score(self, labels: Labels) -> Outcome:
        points, codes = self.points, labels.codes
        try:
            check_partition(codes)
            sizes, noise = self._sizes(labels), float((codes < 0).mean())
            facts: dict[str, Any] = {"k": len(sizes), "smallest_cluster": int(sizes.min())}
            facts["noise"] = noise
            if objection := self.limits.objection(len(sizes), noise):
                return Outcome(None, facts | {"reason": objection})
            scores = self.cache.scores(self.geometry, points.row_map.searched_codes(labels))
        except DegeneratePartitionError as error:
            return Outcome(None, {"reason": str(error)})
        if self.limits.max_cluster_size:
            facts[LARGEST] = self._largest(labels)
        facts["t"] = scores.t if math.isfinite(scores.t) else None
        sample = None if labels.of is Rows.TABLE else points.sample_key
        facts["partition"] = {"labels": pack(codes), "data": points.fingerprint, "sample": sample}
        return Outcome((scores.compactness, scores.separability), facts)


def failure(error: Exception, is_users: bool = True) -> Outcome:
    """The outcome of a trial that raised. Users' clusterers refuse settings with a ValueError.

    One that is also a TypeError is how scikit-learn calls a value invalid, which is a mistake.
    """
    cause = f"{type(error).__name__}: {error}"[:1000].rstrip(".: ")
    if isinstance(error, TrialPruned):
        return Outcome(None, {"reason": str(error) or "It was pruned."})
    if is_users and isinstance(error, ValueError) and not isinstance(error, TypeError):
        return Outcome(None, {"reason": f"The clusterer refused these settings with {cause}."})
    # The message may hold the trial's own values, so the place tells one cause from another.
    *_, (frame, line) = traceback.walk_tb(error.__traceback__)
    place = f"{type(error).__name__} in {frame.f_code.co_name}, line {line}"
    return Outcome(None, {"reason": f"The clusterer failed with {cause}.", BREAKAGE: place})
