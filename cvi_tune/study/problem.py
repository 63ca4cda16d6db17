"""One question to answer: the data, the algorithms and the geometry, and their link to a study."""

import contextlib
import threading
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from optuna import Study, Trial, TrialPruned
from optuna.storages import InMemoryStorage
from optuna.trial import BaseTrial, FrozenTrial

from ..clusterers.pool import Pool, build_pool
from ..objectives import Array, Geometry, ValleyGeometry, resolve_geometry
from ..points.assign import Assigner
from ..points.dataset import Dataset, numbered_by_size
from ..points.points import Points
from ..points.strays import stray_rows
from ..recipe.scaling import Scaling, warn_if_one_column_dominates
from .claims import Claims
from .creation import prepare_study
from .evaluation import Evaluator, Outcome
from .limits import Limits, check_count, most_clusters, resolve_k, resolve_size, wider_range
from .parameters import Parameters
from .plan import Setting, make_plan
from .record import algorithm_of, pack, read_record, unpack, write_record
from .sampler import PlanSampler


class Problem:
    @classmethod
    def of(
        cls,
        X: Any,
        algorithms: Any,
        *,
        has_pool: bool = True,
        k: Any,
        geometry: str | Geometry,
        metric: str,
        scale: str | None,
        max_rows: int | None,
        roles: Mapping[Any, Any] | None,
        sample_weight: Any,
        min_cluster_size: Any,
        max_noise: float,
        random_state: Any,
    ) -> "Problem":
        """Check what the user gave."""
        geometry, seed = resolve_geometry(geometry), resolve_seed(random_state)
        geometry.check_metric(metric)
        if max_rows is not None:
            check_count("max_rows", max_rows, least=100)
        dataset = Dataset(X, metric, scale, max_rows, roles, sample_weight)
        points = dataset.points
        has_categories = points.answers is not None
        pool = build_pool(algorithms, metric, dataset.n_rows, has_categories) if has_pool else {}
        k_range = resolve_k(k, points)
        # The default range is for sweeps. It does not turn away partitions made elsewhere.
        is_bound = k is not None or any(algorithm.can_refit for algorithm in pool.values())
        smallest = resolve_size(min_cluster_size, dataset.n_expanded)
        limits = Limits(k_range if is_bound else None, smallest, max_noise)
        if scale is None and metric == "euclidean" and isinstance(dataset.recipe.coding, Scaling):
            warn_if_one_column_dominates(dataset.cells, dataset.recipe.names)
        return cls(dataset, pool, geometry, k_range, limits, seed)

    def on_rows(self, rows: Array) -> "Problem":
        """The same problem on some of the searched rows."""
        dataset = self.dataset.part(rows)
        pool = {name: algorithm for name, algorithm in self.pool.items() if algorithm.can_refit}
        low, high = self.k_range
        k_range = resolve_k((low, min(high, most_clusters(dataset.points))), dataset.points)
        smallest = max(1, self.limits.min_cluster_size * len(rows) // self.dataset.n_expanded)
        limits = Limits(k_range, smallest, self.limits.max_noise)
        return Problem(dataset, pool, self.geometry, k_range, limits, self.seed)

    def widened(self) -> "Problem | None":
        """The same problem with more k, if the rows allow more."""
        k_range = wider_range(self.k_range, self.evaluator.work)
        # On data with no clusters, the paper's T_k falls for as long as k grows.
        if k_range is None or not isinstance(self.geometry, ValleyGeometry):
            return None
        limits = replace(self.limits, k=k_range)
        return Problem(self.dataset, self.pool, self.geometry, k_range, limits, self.seed)

    def __init__(
        self,
        dataset: Dataset,
        pool: Pool,
        geometry: Geometry,
        k_range: tuple[int, int],
        limits: Limits,
        seed: int,
    ) -> None:
        self.dataset, self.pool, self.geometry = dataset, pool, geometry
        self.k_range, self.limits, self.seed = k_range, limits, seed
        work = self._prepare_evaluator()
        self.spaces = {name: algorithm.distributions(work) for name, algorithm in self.pool.items()}
        self.plan = make_plan(self.spaces)
        self.parameters = Parameters(self.spaces, None)
        self._claims: Claims | None = None
        self._lock = threading.Lock()

    def _prepare_evaluator(self) -> Points:
        work, n_strays = self.dataset.points, 0
        if self.limits.min_cluster_size > 1:
            strays = stray_rows(work, self.limits.min_cluster_size / work.rows_each)
            if 0 < strays.mean() <= self.limits.max_noise:
                rest = work.without(strays)
                if most_clusters(rest) >= self.k_range[1]:
                    work, n_strays = rest, int(strays.sum())
        self.limits = replace(self.limits, n_strays=n_strays)
        work = work.for_sweep(self.k_range, self.seed)
        self.evaluator = Evaluator(work, self.pool, self.geometry, self.limits)
        return work

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_lock": None, "_claims": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def attach(self, study: Study) -> Claims:
        """Check, once for each study, that it is about this problem."""
        with self._lock:
            if self._claims is None or self._claims.study is not study:
                prepare_study(study)
                self._follow_formulas(read_record(study).get("geometry", {}))
                self._follow_sample(write_record(study, self._description())["sample"])
                self.parameters = Parameters(self.spaces, study)
                self._claims = Claims(study, self.limits)
            return self._claims

    def _follow_formulas(self, stored: dict[str, Any]) -> None:
        """Use the study's version of the valley geometry, so that its scores stay comparable."""
        if isinstance(self.geometry, ValleyGeometry) and stored.get("name") == self.geometry.name:
            geometry = ValleyGeometry(stored.get("version", 1))
            if geometry != self.geometry:
                self.geometry = geometry
                self._prepare_evaluator()

    def _follow_sample(self, stored: str | None) -> None:
        """Use the study's sample. Another machine or version may have drawn a different one."""
        sample = self.dataset.points.sample
        if stored and sample is not None and not np.array_equal(unpack(stored), sample):
            self.dataset.search_on(unpack(stored))
            self._prepare_evaluator()

    def _description(self) -> dict[str, Any]:
        dataset = self.dataset
        return {
            "data": {
                "rows": dataset.n_rows,
                "columns": dataset.cells.shape[1],
                "fingerprint": dataset.fingerprint,
            },
            "geometry": self.geometry.settings(),
            "metric": dataset.metric,
            "scale": dataset.scale,
            "recipe": dataset.recipe.settings(),
            "max_rows": dataset.max_rows,
            "sample": None if dataset.points.sample is None else pack(dataset.points.sample),
            "algorithms": {name: algorithm.describe() for name, algorithm in self.pool.items()},
        }

    def propose(self, trial: BaseTrial, plan: dict[str, Setting]) -> Setting:
        """Give the trial its parameters: the next of the plan, or whatever the sampler picks."""
        if not isinstance(trial, Trial):
            return self.parameters.suggest(trial)
        claims, sampler = self.attach(trial.study), trial.study.sampler
        # Within one process a lock will do. Between processes, earlier trials claim first.
        is_private = isinstance(trial.storage, InMemoryStorage)
        with self._lock if is_private else contextlib.nullcontext():
            if isinstance(sampler, PlanSampler):
                taken = claims.taken(before=0 if is_private else trial.number)
                sampler.planned[trial.number] = self.parameters.of(_next_free(trial, plan, taken))
            setting = self.parameters.suggest(trial)
            claims.claim(trial, setting)
        return setting

    def record(self, trial: BaseTrial, algorithm: str, outcome: Outcome) -> None:
        for key, value in {"algorithm": algorithm, **outcome.attributes}.items():
            trial.set_user_attr(key, value)

    def admits(self, trial: FrozenTrial) -> bool:
        """Whether a scored trial answers this problem. A resumed study may hold others."""
        return algorithm_of(trial) in self.pool and self.limits.admit(trial.user_attrs)

    def labels(self, trial: BaseTrial) -> Array:
        attributes = trial.user_attrs
        if "partition" not in attributes:
            reason = attributes.get("reason", "It was not scored by a cvi_tune.Objective.")
            raise ValueError(f"Trial {trial.number} has no partition. {reason}")
        if attributes["partition"]["data"] != self.dataset.fingerprint:
            raise ValueError(
                f"Trial {trial.number} was scored on other data. Pass the rows that the study "
                "was run on, in the same order."
            )
        labels, view = unpack(attributes["partition"]["labels"]), attributes["partition"]["sample"]
        if view is None:
            return labels
        if view != self.dataset.points.view:
            raise ValueError(
                f"Trial {trial.number} was scored on another sample of the rows. Use the study's "
                "metric, scale and max_rows, and pass the study: labels(trial, study)."
            )
        return numbered_by_size(
            Assigner(self.dataset, labels)(self.dataset.cells), self.dataset.counts
        )


def _next_free(trial: Trial, plan: dict[str, Setting], taken: set[str | None]) -> Setting:
    free = [setting for key, setting in plan.items() if key not in taken]
    if len(free) <= 1:
        with contextlib.suppress(RuntimeError):  # under ask and tell there is no loop to stop
            trial.study.stop()
    if not free:
        trial.set_user_attr("reason", reason := "Every setting has been tried.")
        raise TrialPruned(reason)
    return free[0]


def resolve_seed(random_state: Any) -> int:
    if random_state is None:
        return 0
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31))
    if isinstance(random_state, Integral) and 0 <= int(random_state) < 2**32:
        return int(random_state)
    raise ValueError(
        f"random_state must be None, a whole number in [0, 2**32), or a NumPy generator; "
        f"got {random_state!r}."
    )
