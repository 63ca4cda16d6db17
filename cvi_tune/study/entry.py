"""A trial of a study, read as plain data of the present format."""

import math
from dataclasses import dataclass
from functools import cached_property

from optuna.trial import FrozenTrial, TrialState

from . import migrations
from .format import ADDED, ASIDE, BY_HINTS, BY_SIZE, CLAIM, OUTCOME, stored
from .outcome import Outcome
from .settings import Params, Setting


@dataclass(frozen=True, kw_only=True)
class Entry(Outcome):
    """A trial with its outcome. ``setting`` is the key of the setting that it claimed, if any."""

    trial: FrozenTrial
    setting: str | None

    @classmethod
    def of(cls, trial: FrozenTrial) -> "Entry":
        attributes = migrations.trial_attributes(trial)
        outcome = dict(stored(attributes, OUTCOME))
        values = trial.values[:2] if trial.state == TrialState.COMPLETE else []
        stored_scores = outcome.pop("scores", [])
        if len(values) == 1:  # of Objective.scalar
            values = stored_scores
        is_scored = len(values) == 2 and all(map(math.isfinite, values))
        return cls(
            scores=(values[0], values[1]) if is_scored else None,
            trial=trial,
            setting=attributes.get(CLAIM, {}).get("setting"),
            **outcome,
        )

    @property
    def number(self) -> int:
        return self.trial.number

    @property
    def is_migrated(self) -> bool:
        return OUTCOME not in self.trial.user_attrs

    @property
    def is_suggested(self) -> bool:
        """Whether the trial's parameters are the user's own."""
        return self.setting is None and self.algorithm not in ADDED

    @property
    def params(self) -> Params:
        """The algorithm's parameters under their own names."""
        if self.setting is None:
            return dict(self.trial.params) if self.is_suggested else {}
        return Setting.from_key(self.setting, self.trial.params.values()).params

    @cached_property
    def users_constraints(self) -> dict[str, float]:
        """The user's own constraints. Ours may have changed since the trial ran."""
        constraints = self.trial.constraints.items()
        return {name: v for name, v in constraints if name not in (BY_HINTS, BY_SIZE, ASIDE)}

    @property
    def violation(self) -> float:
        """By how much the trial breaks the user's own constraints."""
        return sum(0 if value <= 0 else value for value in self.users_constraints.values())
