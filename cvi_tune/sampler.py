"""The samplers. With an Objective's algorithms they follow a schedule of whole settings."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from optuna import Study
from optuna.samplers import TPESampler
from optuna.trial import FrozenTrial, TrialState

from .clusterers.base import Distributions, Params
from .study.coarse_to_fine import coarse_to_fine
from .study.options import resolve_seed
from .study.settings import Outcome, Seen, Setting, every_setting

Spaces = dict[str, Distributions]
Rounds = Callable[[Seen], Iterator[list[Setting]]]


class Schedule:
    """Settings in rounds. ``rounds`` gets a dict that grows by each round's outcomes.

    A round depends only on earlier ones, so any order of finishing, any number of workers and any
    break give the same search.
    """

    def __init__(self, rounds: Rounds, budget: int | None, is_fixed: bool) -> None:
        self.is_fixed, self._budget = is_fixed, budget
        self._seen: Seen = {}
        self._rounds = rounds(self._seen)
        self._round: dict[str, Setting] = {}

    @property
    def n_planned(self) -> int:
        return len(self._seen) + len(self._round)

    def due(self, outcomes: Mapping[str | None, Outcome]) -> dict[str, Setting]:
        """What the present round still lacks, by key. It is empty once the search is over."""
        while not (due := {key: s for key, s in self._round.items() if key not in outcomes}):
            # Earlier outcomes are read again, since a constraint may be set after the scores.
            tried = {key: setting for key, (setting, _) in self._seen.items()} | self._round
            self._seen |= {key: (setting, outcomes[key]) for key, setting in tried.items()}
            self._round = {}
            room = None if self._budget is None else self._budget - len(self._seen)
            if room == 0 or (settings := next(self._rounds, None)) is None:
                break
            new = {key: s for s in settings if (key := s.key) not in self._seen}
            self._round = dict(list(new.items())[:room])
        return due


class PlanSampler(TPESampler):
    """The sampler that tries some ``settings`` once, by default all of an Objective's, or is TPE.

    By trial number, it holds the ``planned`` parameters and what to call ``at_the_end``.
    """

    def __init__(self, seed: int | None = None, settings: list[Setting] | None = None) -> None:
        super().__init__(seed=seed)
        self._settings = settings
        self.planned: dict[int, dict[str, Any]] = {}
        self.at_the_end: dict[int, Callable[[FrozenTrial], None]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"at_the_end": {}}

    def schedule(
        self, spaces: Spaces, budget: int | None, every_k: bool, is_sparing: bool
    ) -> Schedule:
        return Schedule(
            lambda seen: iter([self._settings or every_setting(spaces)]), budget, is_fixed=True
        )

    def _tpe(self, trial: FrozenTrial) -> Any:
        """The sampler of a trial that has no planned parameters."""
        return super()

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Distributions:
        is_planned = trial.number in self.planned
        return {} if is_planned else self._tpe(trial).infer_relative_search_space(study, trial)

    def sample_relative(self, study: Study, trial: FrozenTrial, search_space: Any) -> Params:
        return self._tpe(trial).sample_relative(study, trial, search_space) if search_space else {}

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: Any
    ) -> Any:
        if param_name in (planned := self.planned.get(trial.number, {})):
            return planned[param_name]
        return self._tpe(trial).sample_independent(study, trial, param_name, param_distribution)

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
        self._by_trial: dict[int, TPESampler] = {}
        super().__init__(self.seed)

    def schedule(
        self, spaces: Spaces, budget: int | None, every_k: bool, is_sparing: bool
    ) -> Schedule:
        return Schedule(
            partial(coarse_to_fine, spaces, every_k, is_sparing), budget, is_fixed=False
        )

    def _tpe(self, trial: FrozenTrial) -> TPESampler:
        """A sampler seeded for this trial alone, or a resumed study would repeat its draws."""
        if trial.number not in self._by_trial:
            seed = int(np.random.default_rng([self.seed, trial.number]).integers(2**32))
            self._by_trial[trial.number] = TPESampler(seed=seed)
        return self._by_trial[trial.number]

    def after_trial(self, study: Study, trial: FrozenTrial, state: TrialState, values: Any) -> None:
        self._by_trial.pop(trial.number, None)
        super().after_trial(study, trial, state, values)
