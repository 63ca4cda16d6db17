"""Which setting each trial gets, and its outcome, for a search and for users' own studies."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from optuna import Study, Trial, TrialPruned
from optuna.exceptions import UpdateFinishedTrialError
from optuna.storages import InMemoryStorage
from optuna.trial import BaseTrial, FrozenTrial, TrialState

from ..clusterers.external import CUSTOM, Suggested
from ..points.views import OWN
from ..sampler import PlanSampler
from ..selection import NoUsableTrialError
from .claims import Claims
from .format import (
    ADDED,
    BREAKAGE,
    BY_HINTS,
    BY_SIZE,
    CLAIM,
    VIEW,
    algorithm_of,
    claimed_key,
    has_broken,
    store,
    view_of,
    violation_of,
)
from .options import SearchOptions
from .parameters import Parameters
from .problem import Problem, failure
from .settings import Outcome, Setting

Evaluate = Callable[[list[Setting]], Iterator[Outcome]]
WAIT_SECONDS = 0.02
_BREAKAGES_TO_STOP = 5


def record(trial: BaseTrial, algorithm: str, outcome: Outcome, problem: Problem) -> None:
    for name, value in problem.constraints(outcome.attributes).items():
        trial.set_constraint(name, value)
    view = {} if problem.points.view == OWN else {VIEW: problem.points.view}
    for key, value in {"algorithm": algorithm, **view, **outcome.attributes}.items():
        store(trial, key, value)


def suggested_setting(
    suggest: Callable[[BaseTrial], Any], trial: BaseTrial
) -> tuple[Setting, Outcome | None]:
    """What the user's function gives for a trial, with the trial's outcome if it raises."""
    own = {"trial": trial.number}
    try:
        suggested = Suggested(suggest, trial)
    except Exception as error:
        return Setting(CUSTOM, own), failure(error)
    return Setting(suggested.name, own, suggested), None


class Scheduler:
    """Gives each trial a setting, and keeps the ``outcomes`` of those that need no other trial.

    A search does not follow the hints, so that it gives the same answer whenever they come.
    """

    def __init__(
        self, problem: Problem, study: Study, options: SearchOptions, follows_hints: bool = False
    ) -> None:
        self._follows_hints, self._suggest = follows_hints, options.suggest
        self.problem, self.study, self._budget = problem, study, options.n_trials
        # Any other sampler would draw a view of its own.
        view = problem.points.view if isinstance(study.sampler, PlanSampler) else OWN
        self.parameters = Parameters(problem.spaces, study, view)
        self._lock = threading.RLock()
        self._start_afresh()

    def _start_afresh(self) -> None:
        """Forget all outcomes, so that whatever broke before this moment is tried again."""
        sampler = self.study.sampler
        self.claims = Claims(self.study)
        self.outcomes: dict[str | None, Outcome] = {}
        trials = self.study.get_trials(deepcopy=False)
        self.n_done, self._earlier = 0, {t.number for t in trials if t.state.is_finished()}
        self._unrecorded: dict[str | None, Outcome] = {}
        self._first_outcomes: list[Outcome] = []
        self._is_over, self.schedule = False, None
        if isinstance(sampler, PlanSampler) and not self._suggest:
            problem = self.problem
            self.schedule = sampler.schedule(
                self.parameters.spaces,
                self._budget,
                problem.is_k_given,
                True,
            )

    def poll(self) -> list[FrozenTrial]:
        """Take in what has finished, here or elsewhere, and return the running trials."""
        finished, running = self.claims.poll()
        for trial in filter(self._still_holds, finished):
            attributes = {name: v for name, v in trial.user_attrs.items() if name != CLAIM}
            values = (trial.values[0], trial.values[1]) if trial.values else None
            self.outcomes.setdefault(claimed_key(trial), Outcome(values, attributes))
            self._note_violation(trial)
            self.n_done += algorithm_of(trial) not in ADDED
        return running

    def _note_violation(self, trial: FrozenTrial) -> None:
        if (key := claimed_key(trial)) in self.outcomes:
            ours = self.problem.constraints(self.outcomes[key].attributes)
            violation = violation_of(trial) + max(ours.get(BY_SIZE, 0), 0)
            violation += ours.get(BY_HINTS, 0) * self._follows_hints
            self.outcomes[key] = self.outcomes[key]._replace(violation=violation)

    def _still_holds(self, trial: FrozenTrial) -> bool:
        """Whether a trial's outcome stands. One that other limits changed or refused does not."""
        attributes, limits = trial.user_attrs, self.problem.limits
        if trial.state == TrialState.FAIL or view_of(attributes) != self.problem.points.view:
            return False
        if has_broken(attributes):
            return trial.number not in self._earlier
        if "algorithm" in attributes and not limits.would_repeat(attributes):
            return False
        was_turned_away = "k" in attributes and "partition" not in attributes
        return not (was_turned_away and limits.admit(attributes))

    def free(self, running: list[FrozenTrial]) -> list[Setting]:
        """The settings that are due, and that no running trial has."""
        assert self.schedule is not None
        taken = set(map(claimed_key, running))
        return [s for key, s in self.schedule.due(self.outcomes).items() if key not in taken]

    def propose(self, trial: Trial, may_wait: bool = False) -> Setting:
        """Give the trial its parameters: the next that is due, or what the sampler picks."""
        if self._suggest:
            return self._suggested(self._suggest, trial)
        # Within one process a lock will do. Between processes, earlier trials claim first.
        before = 0 if isinstance(trial.storage, InMemoryStorage) else trial.number
        sampler = self.study.sampler
        while True:
            if before and self.schedule:
                self.claims.wait_for_earlier(before)
            with self._lock:
                running = self.poll()
                if self.schedule is None or (free := self.free(running)):
                    if isinstance(sampler, PlanSampler):
                        sampler.planned[trial.number] = self.parameters.of(free[0])
                    setting = self.parameters.suggest(trial)
                    self.claims.claim(trial, setting.key)
                    return setting
                if not may_wait or self.schedule.is_fixed or not self.schedule.due(self.outcomes):
                    trial.set_user_attr("reason", reason := "Every setting has been tried.")
                    raise TrialPruned(reason)
            time.sleep(WAIT_SECONDS)

    def _suggested(self, suggest: Callable[[BaseTrial], Any], trial: Trial) -> Setting:
        """Call the user's function. It may use more than parameters, so no trial is a repeat."""
        self.claims.claim(trial, None)
        setting, outcome = suggested_setting(suggest, trial)
        if outcome:
            self._unrecorded[setting.key] = outcome
        return setting

    def run(
        self, batch: list[tuple[Trial, Setting]], evaluate: Evaluate
    ) -> Iterator[tuple[Trial, Outcome]]:
        """Evaluate each new setting once, and record the outcomes in the trials' order."""
        keys = [setting.key for _, setting in batch]
        known = {k: o for k in keys if (o := self.outcomes.get(k) or self._unrecorded.get(k))}
        new = {key: s for key, (_, s) in zip(keys, batch, strict=True) if key not in known}
        outcomes = evaluate(list(new.values()))
        for key, (trial, setting) in zip(keys, batch, strict=True):
            outcome = known[key] = known.get(key) or next(outcomes)
            try:
                record(trial, setting.algorithm, outcome, self.problem)
                self.outcomes[key] = outcome
            except UpdateFinishedTrialError:  # another host took the trial for dead
                self._unrecorded[key] = outcome
            self.claims.release(trial.number)
            if len(self._first_outcomes) < _BREAKAGES_TO_STOP:
                self._first_outcomes.append(outcome)
            yield trial, outcome
        next(outcomes, None)

    def stop_if_all_broke(self) -> None:
        """Raise if the first trials all broke for one cause, and the study has no good one."""
        first = self._first_outcomes
        causes = {outcome.attributes.get(BREAKAGE) for outcome in first}
        if len(first) < _BREAKAGES_TO_STOP or len(causes) > 1 or None in causes:
            return
        if not self.study.get_trials(False, [TrialState.COMPLETE]):
            self._first_outcomes = []
            raise NoUsableTrialError(
                f"The first {len(first)} trials all broke for one cause, so the study has stopped. "
                f"{first[-1].attributes['reason']} Remove the cause and run it again."
            )

    def run_alone(self, trial: Trial) -> Outcome:
        """Run one trial of a user's own loop, and stop the loop when nothing is left to try."""
        with self._lock:
            if self._is_over and all(other.number == trial.number for other in self.poll()):
                self._start_afresh()
        if self.schedule and isinstance(sampler := self.study.sampler, PlanSampler):
            # Not before, since the user may yet set constraints that change what is left.
            sampler.at_the_end[trial.number] = self._stop_if_spent
        try:
            batch = [(trial, self.propose(trial, may_wait=True))]
            ((_, outcome),) = self.run(batch, lambda new: map(self.problem.evaluate, new))
            self.stop_if_all_broke()
            return outcome
        except BaseException:
            self.claims.abandon(trial)
            raise
        finally:
            self.claims.release(trial.number)

    def _stop_if_spent(self, ending: FrozenTrial) -> None:
        with self._lock:
            assert self.schedule is not None
            self._note_violation(ending)
            due = self.schedule.due(self.outcomes)
            if not due or (self.schedule.is_fixed and not self.free(self.poll())):
                self._is_over = True
                with contextlib.suppress(RuntimeError):  # under ask and tell there is no loop
                    self.study.stop()
