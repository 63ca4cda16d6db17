"""The default sampler."""

from typing import Any

from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import TPESampler
from optuna.trial import FrozenTrial

from ...clusterers.base import Distributions
from .schedule import Schedule
from .settings import every_setting


class PlanSampler(TPESampler):
    """Gives a trial the parameters that an Objective planned for it, and is TPE otherwise."""

    def __init__(self, seed: int | None = None) -> None:
        super().__init__(seed=seed)
        self.planned: dict[int, dict[str, Any]] = {}

    def schedule(self, spaces: dict[str, Distributions], budget: int | None) -> Schedule:
        return Schedule(lambda seen: iter([every_setting(spaces)]), budget, is_fixed=True)

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        if trial.number in self.planned:
            return {}
        return super().infer_relative_search_space(study, trial)

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        planned = self.planned.get(trial.number, {})
        if param_name in planned:
            return planned[param_name]
        return super().sample_independent(study, trial, param_name, param_distribution)
