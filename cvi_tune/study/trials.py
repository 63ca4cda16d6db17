"""The one path by which a trial gets its setting and its scores, in a search or a user's study."""

import contextlib
from collections.abc import Callable
from dataclasses import replace

from optuna import Study, Trial
from optuna.exceptions import UpdateFinishedTrialError
from optuna.trial import BaseTrial, TrialState

from ..clusterers.base import Algorithm
from ..sampler import SweepSampler
from ..selection import NoUsableTrialError
from .ledger import Ledger
from .options import SearchOptions
from .outcome import Outcome
from .problem import Problem
from .settings import Setting

_BREAKAGES_TO_STOP = 5


class TrialScorer:
    """Scores a problem's trials in one study: first :meth:`propose`, and then :meth:`score`.

    ``planner`` is the study's sampler, if that plans whole settings. With ``is_users_loop`` the
    user's own ``optimize`` asks for the trials, and not a search.
    """

    def __init__(
        self, problem: Problem, study: Study, options: SearchOptions, is_users_loop: bool = False
    ) -> None:
        self.planner = None
        if isinstance(study.sampler, SweepSampler) and not options.suggest:
            self.planner = study.sampler
        self.ledger = Ledger(problem, study, is_users_loop, has_plan=bool(self.planner))
        if self.planner:
            self.planner.follow(self.ledger, options.n_trials, stops_study=is_users_loop)
        self._options = options
        self._is_users_loop = is_users_loop
        self._evaluated: dict[str, Outcome] = {}
        self._first_outcomes: list[Outcome] = []

    def propose(self, trial: Trial, suggested: Algorithm | None = None) -> Setting:
        """Give a trial its parameters: the user's, the next of the plan, or the sampler's pick.

        The user's function is not called again if it has already ``suggested`` an algorithm.
        """
        if self._options.suggest:
            # The function may use more than parameters, so no trial is a repeat.
            self.ledger.claims.claim(trial, None)
            suggested = suggested or self._options.suggested(trial)
            self._options.check_stated_metric(suggested)
            return suggested_setting(suggested, trial)
        if self.planner:
            return self.planner.propose(trial)
        with self.ledger.lock:
            self.ledger.poll()
            return self.ledger.claim(trial)

    def is_over(self, trial: Trial) -> bool:
        """Whether a new trial needs a new plan, as this one is spent or another took its place."""
        if self.planner is None:
            return False
        if self.planner.ledger is not self.ledger:
            return True
        if not self.planner.has_stopped:
            return False
        self.ledger.poll()
        return all(other.number == trial.number for other in self.ledger.running)

    def known(self, setting: Setting) -> Outcome | None:
        """The outcome of a setting that need not be run again."""
        outcome = self.ledger.outcomes.get(setting.key) or self._evaluated.get(setting.key)
        # The user's loop is to get the clusterer's own error.
        return None if outcome and outcome.breakage and self._is_users_loop else outcome

    def score(
        self, trial: Trial, setting: Setting, evaluate: Callable[[Setting], Outcome]
    ) -> Outcome:
        """Evaluate a setting, unless its outcome is known, and store that in the trial."""
        found = self.known(setting) or evaluate(setting)
        outcome = replace(found, error=None)  # whose traceback holds the clusterer's memory
        self._evaluated[setting.key] = outcome
        with contextlib.suppress(UpdateFinishedTrialError):  # another host took the trial for dead
            outcome.write(trial, self.ledger.problem.violations(outcome))
            self.ledger.outcomes[setting.key] = outcome
        self.ledger.claims.release(trial.number)
        if len(self._first_outcomes) < _BREAKAGES_TO_STOP:
            self._first_outcomes.append(outcome)
        return found

    def stop_if_all_broke(self) -> None:
        """Raise if the first trials all broke for one cause, and the study has no good one."""
        first = self._first_outcomes
        causes = {outcome.breakage for outcome in first}
        if len(first) < _BREAKAGES_TO_STOP or len(causes) > 1 or None in causes:
            return
        if not self.ledger.study.get_trials(deepcopy=False, states=[TrialState.COMPLETE]):
            self._first_outcomes = []
            raise NoUsableTrialError(
                f"The first {_BREAKAGES_TO_STOP} trials all broke for one cause, so the study has "
                f"stopped. {first[-1].reason} Remove the cause and run it again."
            )


def suggested_setting(algorithm: Algorithm, trial: BaseTrial) -> Setting:
    """The setting for an algorithm that ``suggest`` gave, known by its trial's number."""
    return Setting(algorithm.name, {"trial": trial.number}, algorithm)
