"""From a problem, through its study, to a result."""

import copy
import time
import warnings
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from optuna import Study

from ..objectives import Array, check_selector
from ..points.dataset import Dataset
from ..result.result import Result
from ..study.format import stored_labels
from ..study.planning.limits import check_count, most_clusters
from ..study.planning.sampler import PlanSampler
from ..study.planning.settings import every_setting
from ..study.reading.choice import Choice, read_choice
from ..study.running.binding import bind
from ..study.running.creation import create_study
from ..study.running.problem import Problem
from ..study.running.runner import Callback, Runner
from ..study.running.workers import one_blas_thread, start_workers, without_joblib


class Run:
    """How a search is run. Its timeout counts from the moment that this is made."""

    def __init__(
        self,
        selector: str,
        sampler: Any,
        n_trials: int | None,
        timeout: float | None,
        n_jobs: int | None,
        callbacks: Sequence[Callback],
    ) -> None:
        if timeout is not None and not (isinstance(timeout, Real) and timeout > 0):
            raise ValueError(f"timeout must be a number of seconds above 0; got {timeout!r}.")
        if n_jobs is not None and (not isinstance(n_jobs, Integral) or not n_jobs):
            raise ValueError(f"n_jobs must be a number of workers, or -1; got {n_jobs!r}.")
        if n_trials is not None:
            check_count("n_trials", n_trials)
        check_selector(selector)
        self.selector, self.sampler, self.n_trials = selector, sampler, n_trials
        self.n_jobs, self.callbacks = n_jobs, callbacks
        self.deadline = None if timeout is None else time.monotonic() + timeout

    def new_study(self, problem: Problem, storage: Any = None, name: str | None = None) -> Study:
        try:
            sampler = copy.deepcopy(self.sampler)  # so that a second fit starts afresh
        except TypeError:  # NSGA-II holds a lock
            sampler = self.sampler
        return create_study(storage=storage, study_name=name, sampler=sampler, seed=problem.seed)

    def search(
        self, problem: Problem, dataset: Dataset, study: Study, may_widen: bool
    ) -> tuple[Problem, Result]:
        """Run the study, and again on a wider default range while the choice presses on its top."""
        problem = bind(problem, dataset, study)
        choice = self._choice(problem, study)
        while may_widen and (wider := self._wider(problem, study, choice)):
            problem, choice = wider, self._choice(wider, study)
        for failure in choice.failures:
            warnings.warn(failure, UserWarning, stacklevel=3)
        with without_joblib():
            return problem, Result.of(choice, dataset, problem.k_range)

    def labels_of_part(self, problem: Problem, rows: Array) -> Array:
        """What the same search chooses on some of the searched rows. All noise, if nothing."""
        try:
            with without_joblib():
                part = problem.on_part(problem.points.part(rows))
            return stored_labels(self._choice(part, self.new_study(part)).trial)
        except ValueError:
            return np.full(len(rows), -1)

    def _choice(self, problem: Problem, study: Study) -> Choice:
        with without_joblib():
            options: dict[str, Any] = {"n_trials": self.n_trials, "deadline": self.deadline}
            runner = Runner(problem, study, callbacks=self.callbacks, **options)
        with one_blas_thread(), start_workers(problem.evaluator, self.n_jobs) as workers:
            runner.run(workers)
        choice = read_choice(study, self.selector, keep=problem.admits)
        return replace(choice, failures=runner.failures, was_interrupted=runner.was_interrupted)

    def _wider(self, problem: Problem, study: Study, choice: Choice) -> Problem | None:
        k, top = choice.row["k"], problem.k_range[1]
        # Where there are more clusters than the range allows, the choice falls near its top.
        if problem.limits.k is None or k < 0.9 * top or top >= most_clusters(problem.points) // 2:
            return None
        wider = problem.widened()
        can_go_on = wider and choice.complete and isinstance(study.sampler, PlanSampler)
        if wider and can_go_on and len(every_setting(wider.spaces)) <= (self.n_trials or np.inf):
            return wider
        warnings.warn(
            f"The choice, k={k}, is at the top of the default range {problem.k_range}. "
            f"There may be more clusters: widen k to (2, {2 * top}).",
            UserWarning,
            stacklevel=4,
        )
        return None
