"""Driving the trial loop for a ClusterSearch: ask for a batch, run it, tell the results."""

import math
import sys
import time
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from optuna import Study, Trial, TrialPruned
from optuna.samplers import BaseSampler, BruteForceSampler, GridSampler
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from ..output.text import counted
from ..sampler import PlanSampler
from .format import COMPLETE, PLANNED, claimed_key, has_broken, store
from .options import SearchOptions
from .optuna_internals import stoppable, was_asked_to_stop
from .parameters import Parameters
from .problem import Problem
from .scheduler import WAIT_SECONDS, Scheduler
from .settings import Params, Setting, every_setting
from .trials import params_of
from .workers import Workers, start_workers

# A sampler learns from finished trials. Fixed batches show it the same ones whatever n_jobs is.
_SAMPLER_BATCH = 8
_TRIALS_PER_WORKER = 16
_SUGGESTED_TRIALS = 50


class Ending(NamedTuple):
    """How a run of trials ended. ``failures`` holds a message for each algorithm that broke."""

    failures: list[str]
    was_interrupted: bool

    def __or__(self, later: "Ending") -> "Ending":
        return Ending(self.failures + later.failures, self.was_interrupted or later.was_interrupted)


def run_trials(problem: Problem, study: Study, options: SearchOptions) -> Ending:
    """Run until the budget is spent, and note in the study whether all went well."""
    sampler = study.sampler
    if isinstance(sampler, BruteForceSampler) and not options.suggest:
        # It refuses a study with any trial of another range, so the plan then takes its place.
        finished = (trial for trial in study.get_trials(False) if trial.state.is_finished())
        if not all(map(Parameters(problem.spaces, study).have_made, finished)):
            sampler = PlanSampler()
    return _run_with(sampler, problem, study, options)


def run_settings(
    problem: Problem, study: Study, options: SearchOptions, settings: list[Setting]
) -> Ending:
    """Run those of some settings that the study has not tried, ignoring its sampler and budget."""
    was_complete = study.user_attrs.get(COMPLETE, True)
    options = replace(options, n_trials=None, timeout=None, suggest=None)
    try:
        return _run_with(PlanSampler(settings=settings), problem, study, options)
    finally:
        study.set_user_attr(COMPLETE, was_complete and study.user_attrs[COMPLETE])


def _run_with(
    sampler: BaseSampler, problem: Problem, study: Study, options: SearchOptions
) -> Ending:
    own, study.sampler = study.sampler, sampler
    try:
        with start_workers(problem, options.n_jobs) as workers:
            return _Loop(problem, study, options, workers).run()
    finally:
        study.sampler = own


def with_unknown_objectives(study: Study, values: tuple[float, float]) -> list[float]:
    """A trial's values, with the worst for further objectives, which only the user can measure."""
    worst = (
        math.inf if way == StudyDirection.MINIMIZE else -math.inf for way in study.directions[2:]
    )
    return [*values, *worst]


def _budget(problem: Problem, study: Study, options: SearchOptions) -> int:
    """How many finished trials a sampler of Optuna's is to leave in the study."""
    n_trials, sampler = options.n_trials, study.sampler
    if options.suggest:
        stops_itself = isinstance(sampler, BruteForceSampler | GridSampler)
        return n_trials or (sys.maxsize if stops_itself else _SUGGESTED_TRIALS)
    # In a batch, the brute-force sampler would repeat itself before it stops.
    if n_trials and not isinstance(sampler, BruteForceSampler):
        return n_trials
    return len(every_setting(problem.spaces)[:n_trials])


class _Loop:
    def __init__(
        self, problem: Problem, study: Study, options: SearchOptions, workers: Workers
    ) -> None:
        self.study, self.options, self.workers = study, options, workers
        self.scheduler = Scheduler(problem, study, options)
        self.claims, self.schedule = self.scheduler.claims, self.scheduler.schedule
        self.budget = 0 if self.schedule else _budget(problem, study, options)
        self._is_exhausted, self._n_announced = False, 0
        self._open: set[int] = set()

    def run(self) -> Ending:
        self.study.set_user_attr(COMPLETE, was_interrupted := False)
        try:
            with self.claims.one_run(), stoppable(self.study):
                if not self.schedule:
                    self._resume_sampler()
                self._loop()
        except KeyboardInterrupt:
            was_interrupted = True
        finally:
            for number in sorted(self._open):
                self.claims.give_up(number)
        self.scheduler.poll()
        failures = self._failures()
        self.study.set_user_attr(COMPLETE, not (self._n_to_start([]) or self._open or failures))
        if was_interrupted and not self.study.get_trials(False, [TrialState.COMPLETE]):
            raise KeyboardInterrupt
        return Ending(failures, was_interrupted)

    def _failures(self) -> list[str]:
        broken = [
            (Setting.from_key(key).algorithm, outcome.attributes["reason"])
            for key, outcome in self.scheduler.outcomes.items()
            if key and has_broken(outcome.attributes)
        ]
        return [
            f"{counted(count, 'trial')} of {algorithm} broke, so the search is incomplete and its "
            f"choice may be wrong. {dict(broken)[algorithm]} Remove the cause and run it again. "
            "With a storage, only those trials are redone."
            for algorithm, count in Counter(algorithm for algorithm, _ in broken).items()
        ]

    def _is_out_of_time(self) -> bool:
        # The first trial always runs, so that even a tiny timeout gives an answer.
        return self.options.is_late() and any(o.values for o in self.scheduler.outcomes.values())

    def _n_to_start(self, running: list[FrozenTrial]) -> int:
        if self.schedule:
            return len(self.scheduler.free(running))
        left = self.budget - self.scheduler.n_done - len(running)
        return 0 if self._is_exhausted else max(0, left)

    def _loop(self) -> None:
        workers, at_once = self.workers, self.workers.n_at_once
        if at_once > 1 and self.options.timeout is None:
            at_once *= _TRIALS_PER_WORKER
        batch_size = at_once if self.schedule else _SAMPLER_BATCH
        if self.options.suggest:  # as in Study.optimize, each trial learns from all before it
            batch_size = workers.n_at_once
        while True:
            running = self.scheduler.poll()
            if self._is_out_of_time():
                return
            if wanted := self._n_to_start(running):
                self._announce(self.schedule.n_planned if self.schedule else self.budget)
                if self.schedule:
                    workers.expect(self.scheduler.free(running))
                batch = self._ask(min(wanted, batch_size))
                workers.expect([] if self.schedule else [setting for _, setting in batch])
                for start in range(0, len(batch), at_once):
                    if not self._finish(batch[start : start + at_once]):
                        return
            elif running:
                # Another process has the last trials. If it dies, the poll frees them.
                for trial in filter(self.claims.never_claimed, running):
                    self.claims.give_up(trial.number)
                time.sleep(WAIT_SECONDS)
            else:
                return

    def _announce(self, n_planned: int) -> None:
        if n_planned not in (self._n_announced, sys.maxsize):
            self._n_announced = n_planned
            store(self.study, PLANNED, n_planned)

    def _ask(self, count: int) -> list[tuple[Trial, Setting]]:
        batch = []
        for _ in range(count):
            trial = self.study.ask()
            self._open.add(trial.number)
            try:
                batch.append((trial, self.scheduler.propose(trial)))
            except TrialPruned:
                self.study.tell(trial, state=TrialState.PRUNED)
                self._open.remove(trial.number)
                break
        return batch

    def _finish(self, batch: list[tuple[Trial, Setting]]) -> bool:
        """Finish these trials, and say whether the search may go on."""
        for trial, outcome in self.scheduler.run(batch, self.workers.evaluate):
            state = TrialState.COMPLETE if outcome.values else TrialState.PRUNED
            values = outcome.values and with_unknown_objectives(self.study, outcome.values)
            finished = self.study.tell(trial, values, state, skip_if_finished=True)
            self._open.remove(trial.number)
            # A sampler asks to stop when it has nothing new. Open trials are still finished.
            self._is_exhausted |= was_asked_to_stop(self.study)
            for callback in self.options.callbacks or ():
                callback(self.study, finished)
            if was_asked_to_stop(self.study):
                return False
        self.scheduler.stop_if_all_broke()
        return not self._is_out_of_time()

    def _resume_sampler(self) -> None:
        """Redo what was cut off or broke, and keep a seeded sampler from starting over."""
        running, trials = self.scheduler.poll(), self.study.get_trials(deepcopy=False)
        if trials:
            self.study.sampler.reseed_rng()
        if any(trial.state == TrialState.WAITING for trial in trials):
            return
        lost = [t for t in trials if t.state == TrialState.FAIL or has_broken(t.user_attrs)]
        again = (
            _suggested_again(lost, trials)
            if self.options.suggest
            else self._claimed_again(lost, running)
        )
        for params in again[: self._n_to_start(running)]:
            self.study.enqueue_trial(params)

    def _claimed_again(self, lost: list[FrozenTrial], running: list[FrozenTrial]) -> list[Params]:
        """The parameters of the settings that lost trials claimed, and that no other trial has."""
        started, scheduler = {*map(claimed_key, running), *self.scheduler.outcomes}, self.scheduler
        settings = [
            Setting(Setting.from_key(key).algorithm, params_of(trial))
            for key, trial in {claimed_key(trial): trial for trial in lost}.items()
            if key and key not in started
        ]
        return [
            scheduler.parameters.of(s) for s in settings if s.algorithm in scheduler.problem.pool
        ]


def _suggested_again(lost: list[FrozenTrial], trials: list[FrozenTrial]) -> list[Params]:
    """The user's parameters of the lost trials, less those that another trial has run with."""
    numbers = {trial.number for trial in lost}
    seen = [trial.params for trial in trials if trial.number not in numbers]
    n_run = len(seen)
    for params in (trial.params for trial in lost if claimed_key(trial) is None):
        if params and not any(params.items() <= other.items() for other in seen):
            seen.append(params)
    return seen[n_run:]
