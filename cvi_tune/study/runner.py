"""What a search does in place of Study.optimize: ask for a batch of trials, run it, and tell."""

import sys
import time
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from optuna import Study, Trial, TrialPruned
from optuna.samplers import BaseSampler, BruteForceSampler, GridSampler
from optuna.trial import TrialState

from ..output.text import counted
from ..sampler import SweepSampler
from .claims import POLL_SECONDS
from .entry import Entry
from .format import COMPLETE, PLANNED
from .options import SearchOptions
from .optuna_internals import stoppable, was_asked_to_stop
from .parameters import Parameters
from .problem import Problem
from .settings import Params, Setting, every_setting
from .trials import TrialScorer
from .workers import Workers, start_workers

# A sampler learns from finished trials. Fixed batches show it the same ones whatever n_jobs is.
_SAMPLER_BATCH = 8
_TRIALS_PER_WORKER = 16
_SUGGESTED_TRIALS = 50
Batch = list[tuple[Trial, Setting]]


class Ending(NamedTuple):
    """How a run of trials ended. ``failures`` holds a message for each algorithm that broke."""

    failures: tuple[str, ...] = ()
    was_interrupted: bool = False

    def __or__(self, later: "Ending") -> "Ending":
        return Ending(self.failures + later.failures, self.was_interrupted or later.was_interrupted)


def run_trials(
    problem: Problem, study: Study, options: SearchOptions, sampler: BaseSampler | None = None
) -> Ending:
    """Run until the budget is spent, and note in the study whether all went well."""
    usual = study.sampler
    if sampler is None and isinstance(usual, BruteForceSampler) and not options.suggest:
        # It refuses a study with any trial of another range, so a sweep then takes its place.
        finished = [t for t in study.get_trials(deepcopy=False) if t.state.is_finished()]
        if not all(map(Parameters(problem.spaces, study).have_made, finished)):
            sampler = SweepSampler()
    study.sampler = sampler or usual
    try:
        with start_workers(problem, options.n_jobs) as workers:
            return Runner(problem, study, options).run(workers)
    finally:
        study.sampler = usual


def run_settings(
    problem: Problem, study: Study, options: SearchOptions, settings: list[Setting]
) -> Ending:
    """Run those of some settings that the study has not tried, ignoring its sampler and budget."""
    if not settings:
        return Ending()
    was_complete = study.user_attrs.get(COMPLETE, True)
    options = replace(options, n_trials=None, timeout=None, suggest=None)
    try:
        return run_trials(problem, study, options, SweepSampler(settings=settings))
    finally:
        if not was_complete:
            study.set_user_attr(COMPLETE, False)


class Runner:
    """One run of a search's trials."""

    def __init__(self, problem: Problem, study: Study, options: SearchOptions) -> None:
        self.study = study
        self.options = options
        self.scorer = TrialScorer(problem, study, options)
        self.ledger = self.scorer.ledger
        self.planner = self.scorer.planner
        self._budget = 0 if self.planner else self._samplers_budget(problem)
        self._is_exhausted = False
        self._n_announced = 0
        self._open: set[int] = set()

    def _samplers_budget(self, problem: Problem) -> int:
        """How many finished trials a sampler with no plan is to leave in the study."""
        n_trials = self.options.n_trials
        sampler = self.study.sampler
        if self.options.suggest:
            stops_itself = isinstance(sampler, BruteForceSampler | GridSampler)
            return n_trials or (sys.maxsize if stops_itself else _SUGGESTED_TRIALS)
        # In a batch, the brute-force sampler would repeat itself before it stops.
        if n_trials and not isinstance(sampler, BruteForceSampler):
            return n_trials
        return len(every_setting(problem.spaces)[:n_trials])

    def n_to_start(self) -> int:
        """The number of trials that are wanted now, as of the ledger's last poll."""
        if self.planner:
            return len(self.planner.free())
        left = self._budget - self.ledger.n_done - len(self.ledger.running)
        return 0 if self._is_exhausted else max(0, left)

    def run(self, workers: Workers) -> Ending:
        was_interrupted = False
        self.study.set_user_attr(COMPLETE, False)
        try:
            with self.ledger.claims.one_run(), stoppable(self.study):
                if not self.planner:
                    self._resume_sampler()
                self._loop(workers)
        except KeyboardInterrupt:
            was_interrupted = True
        finally:
            for number in sorted(self._open):
                self.ledger.claims.give_up(number)
        self.ledger.poll()
        self.ledger.running = []  # whatever other processes still hold is not done
        failures = self._failures()
        self.study.set_user_attr(COMPLETE, not (self.n_to_start() or self._open or failures))
        if was_interrupted and not self._has_scores():
            raise KeyboardInterrupt
        return Ending(failures, was_interrupted)

    def _failures(self) -> tuple[str, ...]:
        broken = [
            outcome for key, outcome in self.ledger.outcomes.items() if key and outcome.breakage
        ]
        reasons = {outcome.algorithm: outcome.reason for outcome in broken}
        return tuple(
            f"{counted(count, 'trial')} of {algorithm} broke, so the search is incomplete and its "
            f"choice may be wrong. {reasons[algorithm]} Remove the cause and run it again. "
            "With a storage, only those trials are redone."
            for algorithm, count in Counter(outcome.algorithm for outcome in broken).items()
        )

    def _has_scores(self) -> bool:
        return bool(self.study.get_trials(deepcopy=False, states=[TrialState.COMPLETE]))

    def _is_out_of_time(self) -> bool:
        # The first trial always runs, so that even a tiny timeout gives an answer.
        outcomes = self.ledger.outcomes.values()
        return self.options.is_late() and any(outcome.scores for outcome in outcomes)

    def _loop(self, workers: Workers) -> None:
        at_once = workers.n_at_once
        if at_once > 1 and self.options.timeout is None:
            at_once *= _TRIALS_PER_WORKER
        batch_size = at_once if self.planner else _SAMPLER_BATCH
        if self.options.suggest:  # as in Study.optimize, each trial learns from all before it
            batch_size = workers.n_at_once
        while True:
            self.ledger.poll()
            wanted = self.n_to_start()
            if self._is_out_of_time() or not (wanted or self.ledger.running):
                return
            if not wanted:
                self._wait_for_others()
                continue
            self._announce()
            workers.expect(self.planner.free() if self.planner else [])
            batch = self._ask(min(wanted, batch_size))
            workers.expect(self._unknown(batch))
            for start in range(0, len(batch), at_once):
                if not self._finish(batch[start : start + at_once], workers):
                    return

    def _wait_for_others(self) -> None:
        """Wait a moment for another process's last trials. If it dies, a poll frees them."""
        claims = self.ledger.claims
        for trial in filter(claims.never_claimed, self.ledger.running):
            claims.give_up(trial.number)
        time.sleep(POLL_SECONDS)

    def _announce(self) -> None:
        """Store how many trials are planned, for progress bars."""
        n_planned = len(self.planner.planned) if self.planner else self._budget
        if n_planned not in (self._n_announced, sys.maxsize):
            self._n_announced = n_planned
            self.study.set_user_attr(PLANNED, int(n_planned))

    def _ask(self, count: int) -> Batch:
        batch = []
        for _ in range(count):
            trial = self.study.ask()
            self._open.add(trial.number)
            try:
                batch.append((trial, self.scorer.propose(trial)))
            except TrialPruned:
                self.study.tell(trial, state=TrialState.PRUNED)
                self._open.remove(trial.number)
                break
        return batch

    def _unknown(self, batch: Batch) -> list[Setting]:
        """The settings of a batch that must be evaluated, each once."""
        return list({s.key: s for _, s in batch if not self.scorer.known(s)}.values())

    def _finish(self, batch: Batch, workers: Workers) -> bool:
        """Finish some trials, and say whether the search may go on."""
        workers.start(self._unknown(batch))
        for trial, setting in batch:
            outcome = self.scorer.score(trial, setting, workers.outcome)
            values = outcome.values_in(self.study)
            finished = self.study.tell(trial, values, outcome.state, skip_if_finished=True)
            self._open.remove(trial.number)
            # A sampler asks to stop when it has nothing new. Open trials are still finished.
            self._is_exhausted |= was_asked_to_stop(self.study)
            for callback in self.options.callbacks or ():
                callback(self.study, finished)
            if was_asked_to_stop(self.study):
                return False
        self.scorer.stop_if_all_broke()
        return not self._is_out_of_time()

    def _resume_sampler(self) -> None:
        """Redo what was cut off or broke, and keep a seeded sampler from starting over."""
        self.ledger.poll()
        entries = list(map(Entry.of, self.study.get_trials(deepcopy=False)))
        if entries:
            self.study.sampler.reseed_rng()
        if any(entry.trial.state == TrialState.WAITING for entry in entries):
            return
        lost = [e for e in entries if e.trial.state == TrialState.FAIL or e.breakage]
        again = (
            _suggested_again(lost, entries) if self.options.suggest else self._claimed_again(lost)
        )
        for params in again[: self.n_to_start()]:
            self.study.enqueue_trial(params)

    def _claimed_again(self, lost: list[Entry]) -> list[Params]:
        """The parameters of the settings that lost trials claimed, and that no other trial has."""
        started = {*self.ledger.taken, *self.ledger.outcomes}
        settings = {
            entry.setting: Setting.from_key(entry.setting, entry.trial.params.values())
            for entry in lost
            if entry.setting and entry.setting not in started
        }
        pool = self.ledger.problem.pool
        return [self.ledger.parameters.of(s) for s in settings.values() if s.algorithm in pool]


def _suggested_again(lost: list[Entry], entries: list[Entry]) -> list[Params]:
    """The user's parameters of the lost trials, less those that another trial has run with."""
    numbers = {entry.number for entry in lost}
    seen = [entry.trial.params for entry in entries if entry.number not in numbers]
    n_run = len(seen)
    for params in (entry.trial.params for entry in lost if entry.setting is None):
        if params and not any(params.items() <= other.items() for other in seen):
            seen.append(params)
    return seen[n_run:]
