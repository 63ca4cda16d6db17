"""One question to answer: the data, the algorithms and the geometry, and their link to a study."""

import contextlib
import threading
from numbers import Integral
from typing import Any

import numpy as np
from optuna import Study, Trial, TrialPruned
from optuna.storages import InMemoryStorage
from optuna.trial import BaseTrial, FrozenTrial

from ..clusterers.base import Workspace
from ..clusterers.pool import Pool, build_pool
from ..data.assign import Assigner
from ..data.dataset import Dataset, numbered_by_size
from ..objectives import Array, Geometry, resolve_geometry
from .claims import Claims
from .creation import prepare_study
from .evaluation import Evaluator, Outcome
from .limits import Limits, check_count, most_clusters, resolve_k
from .parameters import Parameters
from .plan import Setting, make_plan
from .record import algorithm_of, pack, unpack, write_record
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
        min_cluster_size: int,
        max_noise: float,
        random_state: Any,
    ) -> "Problem":
        """Check what the user gave."""
        geometry, seed = resolve_geometry(geometry), resolve_seed(random_state)
        geometry.check_metric(metric)
        if max_rows is not None:
            check_count("max_rows", max_rows, least=100)
        dataset = Dataset(X, metric, scale, max_rows)
        pool = build_pool(algorithms, metric, dataset.n_rows) if has_pool else {}
        k_range = resolve_k(k, dataset.searched.space)
        # The default range is for sweeps. It does not turn away partitions made elsewhere.
        is_bound = k is not None or any(algorithm.can_refit for algorithm in pool.values())
        limits = Limits(k_range if is_bound else None, min_cluster_size, max_noise)
        dataset.warn_if_unbalanced()
        return cls(dataset, pool, geometry, k_range, limits, seed)

    def on_rows(self, rows: Array) -> "Problem":
        """The same problem on some of the searched rows."""
        dataset = self.dataset.part(rows)
        pool = {name: algorithm for name, algorithm in self.pool.items() if algorithm.can_refit}
        low, high = self.k_range
        k_range = resolve_k(
            (low, min(high, most_clusters(dataset.searched.space))), dataset.searched.space
        )
        smallest = max(1, self.limits.min_cluster_size * len(rows) // self.dataset.n_rows)
        limits = Limits(k_range, smallest, self.limits.max_noise)
        return Problem(dataset, pool, self.geometry, k_range, limits, self.seed)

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
        work = Workspace(self.dataset.searched, self.k_range, self.seed)
        self.evaluator = Evaluator(work, self.pool, self.geometry, self.limits)
        self.spaces = {name: algorithm.distributions(work) for name, algorithm in self.pool.items()}
        self.plan = make_plan(self.spaces)
        self.parameters = Parameters(self.spaces, None)
        self._claims: Claims | None = None
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_lock": None, "_claims": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def attach(self, study: Study) -> Claims:
        """Check, once for each study, that it is about this problem."""
        with self._lock:
            if self._claims is None or self._claims.study is not study:
                prepare_study(study)
                self._follow_sample(write_record(study, self._description())["sample"])
                self.parameters = Parameters(self.spaces, study)
                self._claims = Claims(study, self.limits)
            return self._claims

    def _follow_sample(self, stored: str | None) -> None:
        """Use the study's sample. Another machine or version may have drawn a different one."""
        sample = self.dataset.searched.sample
        if stored and sample is not None and not np.array_equal(unpack(stored), sample):
            self.dataset.search_on(unpack(stored))
            work = Workspace(self.dataset.searched, self.k_range, self.seed)
            self.evaluator = Evaluator(work, self.pool, self.geometry, self.limits)

    def _description(self) -> dict[str, Any]:
        dataset = self.dataset
        return {
            "data": {
                "rows": dataset.n_rows,
                "columns": dataset.matrix.shape[1],
                "fingerprint": dataset.fingerprint,
            },
            "geometry": self.geometry.settings(),
            "metric": dataset.metric,
            "scale": dataset.scale,
            "max_rows": dataset.max_rows,
            "sample": None if dataset.searched.sample is None else pack(dataset.searched.sample),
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
        if view != self.dataset.searched.view:
            raise ValueError(
                f"Trial {trial.number} was scored on another sample of the rows. Use the study's "
                "metric, scale and max_rows, and pass the study: labels(trial, study)."
            )
        return numbered_by_size(Assigner(self.dataset, labels)(self.dataset.matrix))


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
