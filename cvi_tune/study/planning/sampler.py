"""The samplers. With an Objective's algorithms they follow a schedule of whole settings."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from optuna import Study
from optuna.samplers import TPESampler
from optuna.trial import FrozenTrial, TrialState

from ...clusterers.base import Distributions
from .coarse_to_fine import coarse_to_fine
from .options import resolve_seed
from .schedule import Schedule
from .settings import every_setting

Spaces = dict[str, Distributions]


class PlanSampler(TPESampler):
    """Tries every setting of an Objective's algorithms once, and is TPE otherwise.

    By trial number, it holds the ``planned`` parameters and what to call ``at_the_end``.
    """

    def __init__(self, seed: int | None = None) -> None:
        super().__init__(seed=seed)
        self.planned: dict[int, dict[str, Any]] = {}
        self.at_the_end: dict[int, Callable[[FrozenTrial], None]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"at_the_end": {}}

    def schedule(self, spaces: Spaces, budget: int | None, every_k: bool) -> Schedule:
        return Schedule(lambda seen: iter([every_setting(spaces)]), budget, is_fixed=True)

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Distributions:
        is_planned = trial.number in self.planned
        return {} if is_planned else super().infer_relative_search_space(study, trial)

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: Any
    ) -> Any:
        if param_name in (planned := self.planned.get(trial.number, {})):
            return planned[param_name]
        return super().sample_independent(study, trial, param_name, param_distribution)

    def after_trial(self, study: Study, trial: FrozenTrial, state: TrialState, values: Any) -> None:
        super().after_trial(study, trial, state, values)
        self.planned.pop(trial.number, None)
        if call := self.at_the_end.pop(trial.number, None):
            call(trial)


class FrontSampler(PlanSampler):
    """Spends its trials where the Pareto front of (compactness, separability) can still move.

    With an :class:`Objective`'s algorithms it surveys the whole range of k, closes in on the best
    k and algorithms among the trials that keep your constraints, and then stops the study. Any
    ``n_jobs`` gives the same settings. With parameters that you suggest yourself it is TPE.

    A trial depends only on the seed and on earlier ones, so a resumed study goes on as an unbroken
    one would.

    Parameters
    ----------
    seed : int, optional
        None is the same as 0.

    Examples
    --------
    >>> import cvi_tune
    >>> from sklearn.datasets import make_blobs
    >>> X, _ = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> study = cvi_tune.create_study(sampler=cvi_tune.FrontSampler(seed=0))
    >>> study.optimize(cvi_tune.Objective(X), n_trials=100)
    >>> cvi_tune.select(study).user_attrs["k"]
    3
    """

    def __init__(self, seed: int | None = None) -> None:
        self.seed = resolve_seed(seed)
        super().__init__(self.seed)

    def schedule(self, spaces: Spaces, budget: int | None, every_k: bool) -> Schedule:
        return Schedule(partial(coarse_to_fine, spaces, every_k), budget, is_fixed=False)

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Distributions:
        if trial.number not in self.planned:  # or a resumed study would repeat its first draws
            seed = int(np.random.default_rng([self.seed, trial.number]).integers(2**32))
            own = TPESampler(seed=seed)
            self._rng, self._random_sampler = own._rng, own._random_sampler
        return super().infer_relative_search_space(study, trial)
