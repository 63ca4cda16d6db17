"""One question to answer, and how each partition fares on it. This is what a worker runs."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..clusterers.base import Algorithm, Spaces
from ..clusterers.pool import Pool, build_pool
from ..objectives import Array, DegeneratePartitionError, Geometry, check_partition
from ..points.cores import without_joblib
from ..points.dataset import AnyDataset
from ..points.inputs import Input
from ..points.points import Points
from ..points.rows import Labels, numbered_by_size
from ..verdict.verdict import Verdict
from .constraints import Constraints
from .format import ASIDE, BY_HINTS, BY_SIZE, pack
from .hints import Hints
from .limits import ANY, Limits, most_clusters, resolve_k
from .offering import on_its_input
from .options import SearchOptions
from .outcome import Outcome
from .settings import Setting

# One cluster cannot be measured. With the worst scores it is chosen only by the verdict.
_OF_ONE_CLUSTER = 0.0, 0.0


@dataclass(frozen=True, eq=False)
class Problem:
    """The points, algorithms, geometry, limits and hints that trials are scored with.

    With ``is_aside`` its trials do not compete with those of the search.
    """

    points: Points
    pool: Pool
    geometry: Geometry
    k_range: tuple[int, int]
    is_k_given: bool
    limits: Limits
    hints: Hints
    is_aside: bool = False

    @classmethod
    def of(
        cls, points: Points, options: SearchOptions, hints: Hints, pool: Pool | None = None
    ) -> "Problem":
        """Resolve a user's options on some points. By default the pool is of their algorithms."""
        if pool is None:
            pool = build_pool(options.algorithms, points) if options.has_pool else {}
        is_k_given = options.k is not None
        with without_joblib():
            points.space.check_spread()
            asked = resolve_k(options.k, points.space)
            k_range = max(2, asked[0]), asked[1]  # no algorithm is needed for one cluster
            limits = Limits(max_noise=options.max_noise, algorithms=tuple(pool) or (ANY,))
            problem = cls(points, pool, options.geometry, k_range, is_k_given, limits, hints)
            if options.has_sizes:
                problem = problem._with_sizes(options)
        # The default range is for sweeps. Without one, it turns no partition away.
        if is_k_given or any("k" in space for space in problem.spaces.values()):
            problem = problem.with_limits(k=(asked[0], problem.k_range[1]))
        is_default = problem.has_bounds and options.algorithms is None
        return problem.with_bounded_kmeans() if is_default else problem

    @classmethod
    def posed(
        cls, dataset: AnyDataset, options: SearchOptions, hints: Hints
    ) -> tuple[AnyDataset, "Problem"]:
        """The problem of a dataset, and the dataset as that sees it."""
        places = hints.rows
        if dataset.row_map.sample is not None and (hints or options.max_cluster_size):
            from ..points.labeller import nearest_searched, rows_counted

            places = nearest_searched(dataset, hints.rows) if hints else places
            if options.max_cluster_size:
                dataset = replace(dataset, counted=rows_counted(dataset))
        problem = cls.of(dataset.points, options, hints.placed(places))
        forms, unsampled = problem.needs()
        if options.suggest:  # which may return anything
            forms = set(Input)
            unsampled = True
        given = dataset.points_for_users(forms, unsampled)
        points = replace(problem.points, inputs=given.inputs, unsampled=given.unsampled)
        return dataset, replace(problem, points=points)

    def needs(self) -> tuple[set[Input], bool]:
        """The inputs that the pool's algorithms take, and whether any is fitted on all rows."""
        pool = self.pool.values()
        return {each.input for each in pool}, not all(each.takes_k for each in pool)

    def _with_sizes(self, options: SearchOptions) -> "Problem":
        """Bound the clusters' sizes, and set aside the far groups that are too small to be one."""
        from .sizes import outlying_groups, range_for_size, resolve_sizes

        points = self.points
        least, most = resolve_sizes(options, points.n_weighted_rows)
        problem = self.with_limits(min_cluster_size=least, max_cluster_size=most)
        if most is not None:
            k_range = range_for_size(self.k_range, self.is_k_given, most, points)
            problem = replace(problem, k_range=k_range)
        if least == 1:
            return problem
        outliers = outlying_groups(points.space, least / points.rows_each)
        rest = points.without(outliers)
        low, high = problem.k_range
        can_fill = not self.is_k_given or np.sum(~outliers) * points.rows_each >= low * least
        has_room = can_fill and most_clusters(rest.space) >= high
        if not has_room or outliers.mean() > options.max_noise:
            return problem
        return replace(problem, points=rest).with_limits(n_outliers=int(outliers.sum()))

    @property
    def has_bounds(self) -> bool:
        """Whether rows may have to move: for a largest size, or for a least one at a given k."""
        needs_filling = self.is_k_given and self.limits.min_cluster_size > 1
        return bool(self.pool and (self.limits.max_cluster_size or needs_filling))

    def with_bounded_kmeans(self) -> "Problem":
        from ..clusterers.bounded import BoundedKMeans

        least = self.limits.min_cluster_size if self.is_k_given else 1
        n_rows = self.points.n_weighted_rows
        bounded = BoundedKMeans(self.limits.max_cluster_size or n_rows, n_rows, least)
        pool = self.pool | {bounded.name: bounded}
        return replace(self, pool=pool).with_limits(algorithms=tuple(pool))

    def with_limits(self, **changes: Any) -> "Problem":
        return replace(self, limits=replace(self.limits, **changes))

    def reaching(self, k: int) -> "Problem":
        """Widen the range of k, and any limit on it, to hold this k."""
        k_range = min(self.k_range[0], k), max(self.k_range[1], k)
        limit = self.limits.k and (min(self.limits.k[0], k), k_range[1])
        return replace(self, k_range=k_range).with_limits(k=limit)

    def beside(self, points: Points) -> "Problem":
        """The same question of another view's points, whose trials stand aside."""
        points = replace(points, inputs=self.points.inputs).without(self.points.space.aside)
        return replace(self, points=points, is_aside=True)

    def constraints(self, verdict: Verdict) -> Constraints:
        """What a choice among this problem's trials keeps to, before any hint."""
        return Constraints(verdict, self.limits, Hints(), self.points.view)

    @cached_property
    def spaces(self) -> Spaces:
        cache = self.points.cache
        return {name: each.distributions(self.k_range, cache) for name, each in self.pool.items()}

    def violations(self, outcome: Outcome) -> dict[str, float]:
        """Optuna's constraints of a trial: how far it breaks the hints and the largest size."""
        found: dict[str, float] = {}
        if outcome.labels and self.hints:
            found[BY_HINTS] = self.hints.count_broken(outcome.unpacked())
        if outcome.largest_cluster and self.limits.max_cluster_size:
            found[BY_SIZE] = outcome.largest_cluster - self.limits.max_cluster_size
        if outcome.labels and self.is_aside:
            found[ASIDE] = 1
        return found

    def evaluate(self, setting: Setting) -> Outcome:
        """Run a setting and score its partition. Whatever it raises only spoils this trial."""
        algorithm = setting.suggested or self.pool[setting.algorithm].up_to(self.k_range[1])
        return on_its_input(algorithm, self.points, partial(self._run, setting))

    def _run(self, setting: Setting, algorithm: Algorithm) -> Outcome:
        points = self.points
        try:
            labels = algorithm.labels(points, {} if setting.suggested else setting.params)
        except Exception as error:
            return self._marked(Outcome.of_error(error, algorithm.is_users), setting.algorithm)
        is_of_a_sample = not labels.of_all_rows and points.rows_each > 1
        # Where one of ours collapses, its parameters must not get the credit for one cluster.
        needs_two = self.limits.allow_one_cluster and not algorithm.is_users
        problem = self.with_limits(k=self.k_range) if needs_two else self
        return replace(
            problem.score(labels, setting.algorithm),
            is_raw=algorithm.input is Input.RAW,
            is_native=algorithm.input is Input.NATIVE,
            n_fitted=points.space.n_rows if is_of_a_sample and not algorithm.takes_k else 0,
        )

    def score(self, labels: Labels, name: str) -> Outcome:
        """Score a partition, once the clusters that are too small have become noise."""
        sizes = self._sizes(labels)
        is_small = sizes < self.limits.min_cluster_size
        if is_small.any():
            codes = np.where(np.append(is_small, True)[labels.codes], -1, labels.codes)
            labels = labels._replace(codes=numbered_by_size(codes))
        try:
            outcome = self._scored(labels)
        except DegeneratePartitionError as error:
            outcome = Outcome(reason=str(error))
        dissolved = int(sizes[is_small].max(initial=0))
        return replace(self._marked(outcome, name), largest_dissolved=dissolved)

    def _marked(self, outcome: Outcome, name: str) -> Outcome:
        n_outliers = self.limits.n_outliers
        return replace(outcome, algorithm=name, view=self.points.view, n_outliers=n_outliers)

    def _scored(self, labels: Labels) -> Outcome:
        points = self.points
        holds_all = np.sum(labels.codes < 0) <= self.limits.n_outliers
        is_whole = self.limits.allow_one_cluster and labels.codes.max() == 0 and holds_all
        if not is_whole:
            check_partition(labels.codes)
        sizes = self._sizes(labels)
        noise = float(np.mean(labels.codes < 0))
        outcome = Outcome(k=len(sizes), smallest_cluster=int(sizes.min()), noise=noise)
        objection = self.limits.objection(outcome)
        if objection:
            return replace(outcome, reason=objection)
        return replace(
            outcome,
            scores=_OF_ONE_CLUSTER if is_whole else self._measured(labels),
            largest_cluster=self._largest(labels) if self.limits.max_cluster_size else 0,
            labels=pack(labels.codes),
            data=points.fingerprint,
            sample=None if labels.of_all_rows else points.sample_key,
        )

    def _measured(self, labels: Labels) -> tuple[float, float]:
        points = self.points
        scores = points.cache.scores(self.geometry, points.row_map.searched_codes(labels))
        return scores.compactness, scores.separability

    def _counts(self, labels: Labels, masses: Array | float) -> Array:
        """The table's rows in the noise and in each cluster. A searched row counts by its mass."""
        row_map = self.points.row_map
        if labels.of_all_rows and row_map.counts is None:
            return np.bincount(labels.codes + 1)
        searched = row_map.searched_codes(labels) + 1
        if np.ndim(masses):
            return np.bincount(searched, masses)
        return masses * np.bincount(searched, minlength=labels.codes.max() + 2)

    def _sizes(self, labels: Labels) -> Array:
        return np.round(self._counts(labels, self.points.rows_each)[1:]).clip(1)

    def _largest(self, labels: Labels) -> int:
        """The exact size of the largest cluster, or of the noise, which a group could pass as."""
        return round(self._counts(labels, self.points.masses).max())
