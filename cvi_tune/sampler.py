"""The samplers, which say what to try next. With an Objective's algorithms they follow a plan."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from optuna import Study, Trial, TrialPruned
from optuna.samplers import TPESampler
from optuna.storages import InMemoryStorage
from optuna.trial import FrozenTrial, TrialState

from .clusterers.base import Distributions, Params
from .study.claims import POLL_SECONDS
from .study.entry import Entry
from .study.ledger import Ledger
from .study.options import resolve_seed
from .study.rounds import Tried, closer, every_setting_of, survey
from .study.settings import Setting, every_setting


class SweepSampler(TPESampler):
    """Tries some ``settings`` once, by default all of an Objective's, and is TPE for any others.

    Its plan is a series of rounds. A round depends only on the outcomes of earlier ones, so any
    order of finishing, any number of workers and any break give the same search.
    """

    is_adaptive = False

    def __init__(self, seed: int | None = None, settings: list[Setting] | None = None) -> None:
        super().__init__(seed=seed)
        self._settings = settings
        self._params_by_trial: dict[int, Params] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: v for name, v in vars(self).items() if name not in ("ledger", "_rounds")}

    def follow(self, ledger: Ledger, budget: int | None, stops_study: bool) -> None:
        """Start a plan for a ledger's problem, of at most ``budget`` settings."""
        self.ledger = ledger
        self.planned: dict[str, Setting] = {}
        self.has_stopped = False
        self._budget = budget
        self._stops_study = stops_study
        self._rounds = self._plan()

    def _plan(self) -> Iterator[list[Setting]]:
        """Yield the rounds. The next is only asked for when every planned setting is tried."""
        yield self._settings or every_setting(self.ledger.problem.spaces)

    def _due(self) -> dict[str, Setting]:
        """The planned settings that have no outcome yet, by key. None are once the plan is over."""
        while True:
            due = {key: s for key, s in self.planned.items() if key not in self.ledger.outcomes}
            if due or len(self.planned) == self._budget:
                return due
            settings = next(self._rounds, None)
            if settings is None:
                return due
            for setting in settings:
                if len(self.planned) != self._budget:
                    self.planned.setdefault(setting.key, setting)

    def free(self) -> list[Setting]:
        """The settings that are due, and that no running trial has."""
        taken = self.ledger.taken
        return [setting for key, setting in self._due().items() if key not in taken]

    def propose(self, trial: Trial) -> Setting:
        """Give a trial the next free setting, or prune it if none is left."""
        ledger = self.ledger
        while True:
            # Within one process a lock will do. Between processes, earlier trials claim first.
            if not isinstance(trial.storage, InMemoryStorage):
                ledger.claims.wait_for_earlier(trial.number)
            with ledger.lock:
                ledger.poll()
                for setting in self.free():
                    self._params_by_trial[trial.number] = ledger.parameters.of(setting)
                    return ledger.claim(trial)
                # The running trials may yet open another round.
                if not (self._stops_study and self.is_adaptive and self._due()):
                    self._params_by_trial[trial.number] = {}
                    reason = "Every setting has been tried."
                    trial.set_user_attr("reason", reason)
                    raise TrialPruned(reason)
            time.sleep(POLL_SECONDS)

    def _tpe(self, trial: FrozenTrial) -> Any:
        """The sampler of the parameters that the plan does not set."""
        return super()

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Distributions:
        if trial.number in self._params_by_trial:
            return {}
        return self._tpe(trial).infer_relative_search_space(study, trial)

    def sample_relative(self, study: Study, trial: FrozenTrial, search_space: Any) -> Params:
        return self._tpe(trial).sample_relative(study, trial, search_space) if search_space else {}

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: Any
    ) -> Any:
        planned = self._params_by_trial.get(trial.number, {})
        if param_name in planned:
            return planned[param_name]
        return self._tpe(trial).sample_independent(study, trial, param_name, param_distribution)

    def after_trial(self, study: Study, trial: FrozenTrial, state: TrialState, values: Any) -> None:
        super().after_trial(study, trial, state, values)
        was_planned = self._params_by_trial.pop(trial.number, None) is not None
        if was_planned and self._stops_study:
            self._stop_if_spent(study, Entry.of(trial))

    def _stop_if_spent(self, study: Study, ending: Entry) -> None:
        ledger = self.ledger
        with ledger.lock:
            # Only now has the user set all the constraints, which change what is left to try.
            if ending.setting in ledger.outcomes:
                scores = ledger.outcomes[ending.setting].scores
                ledger.outcomes[ending.setting] = replace(ending, scores=scores)
            if not self.is_adaptive:
                ledger.poll()
            is_left = self._due() if self.is_adaptive else self.free()
            if not is_left:
                self.has_stopped = True
                with contextlib.suppress(RuntimeError):  # under ask and tell there is no loop
                    study.stop()


class FrontSampler(SweepSampler):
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

    is_adaptive = True

    def __init__(self, seed: int | None = None) -> None:
        self.seed = resolve_seed(seed)
        self._tpe_by_trial: dict[int, TPESampler] = {}
        super().__init__(self.seed)

    def _plan(self) -> Iterator[list[Setting]]:
        problem = self.ledger.problem
        spaces = problem.spaces
        yield survey(spaces)
        if problem.is_k_given and "kmeans" in spaces:  # users look up each k that they asked for
            yield every_setting_of("kmeans", spaces["kmeans"])
        while True:
            nearby = closer(spaces, list(self.planned.values()), self._scored())
            untried = [setting for setting in nearby if setting.key not in self.planned]
            if not untried:
                return
            yield untried

    def _scored(self) -> list[Tried]:
        scored = []
        for key, setting in self.planned.items():
            outcome = self.ledger.outcomes[key]
            if outcome.scores:
                scored.append(Tried(setting, outcome.t, outcome.k, self.ledger.violation(outcome)))
        return scored

    def _tpe(self, trial: FrozenTrial) -> TPESampler:
        """A sampler seeded for this trial alone, or a resumed study would repeat its draws."""
        if trial.number not in self._tpe_by_trial:
            seed = int(np.random.default_rng([self.seed, trial.number]).integers(2**32))
            self._tpe_by_trial[trial.number] = TPESampler(seed=seed)
        return self._tpe_by_trial[trial.number]

    def after_trial(self, study: Study, trial: FrozenTrial, state: TrialState, values: Any) -> None:
        self._tpe_by_trial.pop(trial.number, None)
        super().after_trial(study, trial, state, values)
