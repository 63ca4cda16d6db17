"""The trials of a study as they stand at one moment, which is all that a choice needs of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from optuna import Study
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from .format import ADDED, COMPLETE, algorithm_of, claimed_key, read_record
from .settings import Setting


@dataclass(frozen=True, eq=False)
class Trials:
    """Every trial by its number, and the ``scored`` ones that a choice may look at.

    ``signs`` turns each objective after the first two into one to minimise.
    """

    every: list[FrozenTrial]
    scored: list[FrozenTrial]
    signs: list[int]
    record: dict[str, Any]
    complete: bool

    @classmethod
    def of(cls, study: Study) -> "Trials":
        every = study.get_trials(deepcopy=False)
        signs = [1 if way == StudyDirection.MINIMIZE else -1 for way in study.directions[2:]]
        complete = study.user_attrs.get(COMPLETE, True)
        return cls(every, list(filter(_is_scored, every)), signs, read_record(study), complete)

    def where(self, test: Callable[[dict[str, Any]], bool]) -> "Trials":
        """Hide the trials whose user attributes fail a test."""
        return replace(self, scored=[trial for trial in self.scored if test(trial.user_attrs)])


def _is_scored(trial: FrozenTrial) -> bool:
    return (
        trial.state == TrialState.COMPLETE
        and len(trial.values) >= 2
        and bool(np.isfinite(trial.values[:2]).all())
    )


def is_suggested(trial: FrozenTrial) -> bool:
    """Whether a trial's parameters are the user's own."""
    return claimed_key(trial) is None and algorithm_of(trial) not in ADDED


def params_of(trial: FrozenTrial) -> dict[str, Any]:
    """The algorithm's parameters under their own names."""
    if (key := claimed_key(trial)) is None:
        return dict(trial.params) if is_suggested(trial) else {}
    # The key is JSON, so a choice such as a tuple or a function is only in the trial itself.
    setting, objects = Setting.from_key(key), trial.params.values()
    by_key = {Setting("", {"": v}).key: v for v in objects if not isinstance(v, str | int | float)}
    if not by_key:
        return setting.params
    return {n: by_key.get(Setting("", {"": v}).key, v) for n, v in setting.params.items()}
