"""The samplers. With an Objective's algorithms they follow a schedule of whole settings."""

import threading
import time
from functools import partial
from typing import Any

from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, TPESampler
from optuna.trial import FrozenTrial, TrialState

from ...clusterers.base import Distributions
from .coarse_to_fine import coarse_to_fine
from .free_search import GENERATION, FreeSearch, holding_slots
from .limits import resolve_seed
from .schedule import Schedule
from .settings import every_setting

Spaces = dict[str, Distributions]


class PlanSampler(TPESampler):
    """Tries every setting of an Objective's algorithms once, and is TPE otherwise."""

    def __init__(self, seed: int | None = None) -> None:
        super().__init__(seed=seed)
        self.planned: dict[int, dict[str, Any]] = {}

    def schedule(self, spaces: Spaces, budget: int | None, every_k: bool) -> Schedule:
        return Schedule(lambda seen: iter([every_setting(spaces)]), budget, is_fixed=True)

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Distributions:
        is_planned = trial.number in self.planned
        return {} if is_planned else super().infer_relative_search_space(study, trial)

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        if param_name in (planned := self.planned.get(trial.number, {})):
            return planned[param_name]
        return super().sample_independent(study, trial, param_name, param_distribution)


class FrontSampler(BaseSampler):
    """Spends its trials where the Pareto front of (compactness, separability) can still move.

    With an :class:`Objective`'s algorithms it surveys the whole range of k, closes in on the best
    k and algorithms, and then stops the study. With parameters that you suggest yourself, it
    spreads its first trials evenly, and then varies the best ones.

    A trial depends only on the seed and on earlier rounds. So a resumed study goes on as an
    unbroken one would, and any ``n_jobs`` gives the same settings.

    Parameters
    ----------
    seed : int, optional
        None is the same as 0.

    Examples
    --------
    >>> import cvi_tune
    >>> from sklearn.datasets import make_blobs
    >>> X, _ = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> study = cvi_tune.create_study(sampler=FrontSampler(seed=0))
    >>> study.optimize(cvi_tune.Objective(X), n_trials=100)
    >>> cvi_tune.select(study).user_attrs["k"]
    3
    """

    def __init__(self, seed: int | None = None) -> None:
        self.seed = resolve_seed(seed)
        self.planned: dict[int, dict[str, Any]] = {}
        self._threads: dict[int, int] = {}
        self._free: dict[int, tuple[FreeSearch, int]] = {}

    def schedule(self, spaces: Spaces, budget: int | None, every_k: bool) -> Schedule:
        return Schedule(partial(coarse_to_fine, spaces, every_k), budget, is_fixed=False)

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        self._threads[trial.number] = threading.get_ident()

    def after_trial(self, study: Study, trial: FrozenTrial, state: TrialState, values: Any) -> None:
        for by_trial in (self.planned, self._free):
            by_trial.pop(trial.number, None)

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Distributions:
        return {}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: Distributions
    ) -> dict[str, Any]:
        return {}

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        if param_name in (planned := self.planned.get(trial.number, {})):
            return planned[param_name]
        if trial.number not in self._free:
            self._free[trial.number] = self._free_search(study, trial.number)
        search, slot = self._free[trial.number]
        return search.value(slot, param_name, param_distribution, len(trial.params))

    def _free_search(self, study: Study, number: int) -> tuple[FreeSearch, int]:
        """Waits for earlier generations that other threads still run."""
        if len(study.directions) < 2:
            raise ValueError(
                "FrontSampler needs the objectives (compactness, separability). Make the study "
                "with directions=objective.directions."
            )
        started = time.monotonic()
        while True:
            earlier = holding_slots(study.get_trials(deepcopy=False)[:number])
            known = earlier[: len(earlier) // GENERATION * GENERATION]
            others = {thread.ident for thread in threading.enumerate()} - {threading.get_ident()}
            running = [self._threads.get(t.number) for t in known if t.state == TrialState.RUNNING]
            # A thread that has only just asked for its trial has not told us yet.
            if not (
                others & set(running)
                or (None in running and others and time.monotonic() < started + 0.1)
            ):
                return FreeSearch(self.seed, known), len(earlier)
            time.sleep(0.005)


Scheduled = PlanSampler | FrontSampler
