"""Which settings of a problem a study has tried, here or in another process, and how they fared."""

import threading

from optuna import Study, Trial
from optuna.trial import FrozenTrial, TrialState

from ..points.views import OWN
from .claims import Claims, claimed_key
from .entry import Entry
from .format import ADDED, BY_HINTS, BY_SIZE
from .outcome import Outcome
from .parameters import Parameters
from .problem import Problem
from .settings import Setting


class Ledger:
    """The ``outcomes`` of the settings that need no other trial, by key; and ``running`` trials.

    A new ledger forgets what broke before it, so that it is tried again. Unless it
    ``follows_hints`` they do not steer the plan, so that a search is the same whenever they come.
    """

    def __init__(self, problem: Problem, study: Study, follows_hints: bool, has_plan: bool) -> None:
        self.problem = problem
        self.study = study
        self.claims = Claims(study)
        self.lock = threading.RLock()
        # A sampler with no plan would draw a view of its own.
        self.parameters = Parameters(
            problem.spaces, study, problem.points.view if has_plan else OWN
        )
        self.outcomes: dict[str | None, Outcome] = {}
        self.running: list[FrozenTrial] = []
        self.n_done = 0
        self._follows_hints = follows_hints
        self._earlier = {
            t.number for t in study.get_trials(deepcopy=False) if t.state.is_finished()
        }

    def poll(self) -> None:
        """Take in what has finished, and see what is running."""
        with self.lock:
            finished, self.running = self.claims.poll()
            for entry in filter(self._still_holds, map(Entry.of, finished)):
                self.outcomes[entry.setting] = entry
                self.n_done += entry.algorithm not in ADDED

    def _still_holds(self, entry: Entry) -> bool:
        """Whether a trial's outcome stands. One that other limits changed or refused does not."""
        limits = self.problem.limits
        if entry.view != self.problem.points.view:
            return False
        if entry.breakage:
            return entry.number not in self._earlier
        if entry.trial.state == TrialState.FAIL:
            return False
        was_turned_away = entry.k and not entry.scores
        return limits.would_repeat(entry) and not (was_turned_away and limits.admit(entry))

    @property
    def taken(self) -> set[str | None]:
        """The keys of the settings that running trials have."""
        return set(map(claimed_key, self.running))

    def violation(self, outcome: Outcome) -> float:
        """By how much a partition breaks the constraints that steer the plan."""
        ours = self.problem.violations(outcome)
        total = max(ours.get(BY_SIZE, 0), 0)
        if self._follows_hints:
            total += ours.get(BY_HINTS, 0)
        return total + outcome.violation if isinstance(outcome, Entry) else total

    def claim(self, trial: Trial) -> Setting:
        """Have the study's sampler give a trial its parameters, and name them to other workers."""
        setting = self.parameters.suggest(trial)
        self.claims.claim(trial, setting.key)
        return setting
