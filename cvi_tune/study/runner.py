"""Running the trials of a ClusterSearch: ask for a batch, evaluate it, tell the results."""

import itertools
import time
from collections.abc import Callable, Sequence

from optuna import Study, Trial, TrialPruned
from optuna.samplers import BruteForceSampler
from optuna.trial import FrozenTrial, TrialState

from .claims import claimed_key
from .evaluation import Outcome, stored_outcome
from .plan import Setting
from .problem import Problem
from .record import COMPLETE, PLANNED
from .sampler import PlanSampler
from .workers import Workers

Callback = Callable[[Study, FrozenTrial], None]

# A sampler learns from finished trials. Fixed batches show it the same ones whatever n_jobs is.
_SAMPLER_BATCH = 8
_TRIALS_PER_WORKER = 16
_WAIT_SECONDS = 0.1


class Runner:
    def __init__(
        self,
        problem: Problem,
        study: Study,
        *,
        n_trials: int | None,
        deadline: float | None,
        callbacks: Sequence[Callback],
    ) -> None:
        self.problem, self.study = problem, study
        self.claims = problem.attach(study)
        self.follows_plan = isinstance(study.sampler, PlanSampler)
        self.plan = dict(itertools.islice(problem.plan.items(), n_trials))
        self.budget = len(self.plan) if self.follows_plan or n_trials is None else n_trials
        if isinstance(study.sampler, BruteForceSampler):
            self.budget = len(self.plan)  # in a batch, it would repeat itself before it stops
        self.deadline, self.callbacks = deadline, callbacks
        self.interrupted = False
        self._stop_asked = self._is_exhausted = False
        self._open: set[int] = set()
        self._known: dict[str | None, Outcome] = {
            claimed_key(trial): stored_outcome(trial)
            for trial in study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
            if self.claims.still_holds(trial)
        }

    def run(self, workers: Workers) -> None:
        """Run until the budget is spent, and note in the study whether it was."""
        self.study.set_user_attr(PLANNED, self.budget)
        self.study.set_user_attr(COMPLETE, False)
        # Study.stop works only inside Study.optimize, but callbacks and samplers rely on it.
        vars(self.study)["stop"] = self._ask_to_stop
        try:
            with self.claims.one_run():
                if not self.follows_plan:
                    self._resume_sampler()
                self._loop(workers)
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            for number in sorted(self._open):
                self.claims.give_up(number)
            del vars(self.study)["stop"]
        done = self.claims.survey()[0]
        complete = not (self._still_to_start(done) or self._open)
        self.study.set_user_attr(COMPLETE, complete)
        if self.interrupted and not any(trial.state == TrialState.COMPLETE for trial in done):
            raise KeyboardInterrupt

    def _ask_to_stop(self) -> None:
        self._stop_asked = True

    def _is_out_of_time(self) -> bool:
        # The first trial always runs, so that even a tiny timeout gives an answer.
        return self.deadline is not None and time.monotonic() >= self.deadline and bool(self._known)

    def _still_to_start(self, started: list[FrozenTrial]) -> int:
        if self.follows_plan:
            return len(self.plan.keys() - _keys(started))
        return 0 if self._is_exhausted else max(0, self.budget - len(started))

    def _loop(self, workers: Workers) -> None:
        at_once = workers.n_at_once
        if workers.n_at_once > 1 and self.deadline is None:
            at_once *= _TRIALS_PER_WORKER
        while not self._is_out_of_time():
            done, running = self.claims.survey()
            if wanted := self._still_to_start(done + running):
                batch = self._ask(min(wanted, at_once if self.follows_plan else _SAMPLER_BATCH))
                for start in range(0, len(batch), at_once):
                    if not self._evaluate(batch[start : start + at_once], workers):
                        return
            elif running:
                # Another process has the last trials. If it dies, the survey frees them.
                for trial in filter(self.claims.never_claimed, running):
                    self.claims.give_up(trial.number)
                time.sleep(_WAIT_SECONDS)
            else:
                return

    def _ask(self, count: int) -> list[tuple[Trial, Setting]]:
        batch = []
        for _ in range(count):
            trial = self.study.ask()
            self._open.add(trial.number)
            try:
                batch.append((trial, self.problem.propose(trial, self.plan)))
            except TrialPruned:
                self.study.tell(trial, state=TrialState.PRUNED)
                self._open.remove(trial.number)
                break
        return batch

    def _evaluate(self, batch: list[tuple[Trial, Setting]], workers: Workers) -> bool:
        """Finish these trials, and say whether the search may go on."""
        new = {setting.key: setting for _, setting in batch if setting.key not in self._known}
        outcomes = workers.evaluate(list(new.values()))
        for trial, setting in batch:
            if setting.key not in self._known:
                self._known[setting.key] = next(outcomes)
            outcome = self._known[setting.key]
            self.problem.record(trial, setting.algorithm, outcome)
            state = TrialState.COMPLETE if outcome.values else TrialState.PRUNED
            finished = self.study.tell(trial, outcome.values, state, skip_if_finished=True)
            self._open.remove(trial.number)
            # A sampler asks to stop when it has nothing new. Open trials are still finished.
            self._is_exhausted |= self._stop_asked
            self._stop_asked = False
            for callback in self.callbacks:
                callback(self.study, finished)
            if self._stop_asked:
                return False
        next(outcomes, None)
        return not self._is_out_of_time()

    def _resume_sampler(self) -> None:
        """Redo the trials that were cut off, and keep a seeded sampler from starting over."""
        started = _keys([*itertools.chain(*self.claims.survey())])
        trials = self.study.get_trials(deepcopy=False)
        if trials:
            self.study.sampler.reseed_rng()
        cut_off = _keys([trial for trial in trials if trial.state == TrialState.FAIL]) - started
        is_waiting = any(trial.state == TrialState.WAITING for trial in trials)
        for setting in map(Setting.from_key, sorted(filter(None, cut_off))):
            if setting.algorithm in self.problem.pool and not is_waiting:
                self.study.enqueue_trial(self.problem.parameters.of(setting))


def _keys(trials: list[FrozenTrial]) -> set[str | None]:
    return set(map(claimed_key, trials))
