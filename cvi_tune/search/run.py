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

from ..objectives import Array, ValleyGeometry, check_selector
from ..points.cores import one_blas_thread
from ..points.dataset import Dataset
from ..result.partitions import Partitions
from ..result.result import Result, confidence_in
from ..study.format import VERDICT, stored_labels
from ..study.planning.limits import check_count, most_clusters
from ..study.planning.sampler import Scheduled
from ..study.planning.settings import every_setting
from ..study.reading.choice import Choice, read_choice
from ..study.running.binding import bind
from ..study.running.creation import create_study
from ..study.running.judge import Judge
from ..study.running.problem import Problem
from ..study.running.runner import Callback, Runner
from ..study.running.workers import start_workers, without_joblib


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

    def search(self, problem: Problem, dataset: Dataset, study: Study) -> tuple[Problem, Result]:
        """Run the study, and again on a wider default range while the choice presses on its top."""
        with one_blas_thread():
            (problem, dataset), judge = bind(problem, dataset, study), None
            while True:
                runner = self._run(problem, study)
                with without_joblib():
                    judge = judge or Judge(problem.points, problem.seed)
                study.set_user_attr(VERDICT, verdict := _verdict(judge, problem))
                choice = read_choice(study, self.selector, keep=problem.admits)
                if not (wider := self._wider(problem, study, choice)):
                    break
                problem = wider
            if _is_too_fine(choice, judge, problem):
                study.set_user_attr(VERDICT, verdict := verdict | {"few_clusters": True})
                choice = read_choice(study, self.selector, keep=problem.admits)
            for failure in runner.failures:
                warnings.warn(failure, UserWarning, stacklevel=3)
            choice = replace(
                choice, failures=runner.failures, was_interrupted=runner.was_interrupted
            )
            result = Result.of(choice, dataset, judge, problem.k_range)
            answer = {"trial": choice.number, "confidence": result.confidence}
        study.set_user_attr(VERDICT, verdict | answer | {"shortlist": result.shortlist})
        problem.points.forget_shared_work()
        return replace(problem), result

    def labels_of_part(self, problem: Problem, verdict: dict[str, Any], rows: Array) -> Array:
        """What the same search chooses on some of the searched rows. All noise, if nothing."""
        try:
            with without_joblib():
                part = problem.on_part(problem.points.part(rows))
            with one_blas_thread():
                self._run(part, study := self.new_study(part))
            if verdict.get("least_segment"):
                share = len(rows) / (problem.points.n_rows * problem.points.rows_each)
                verdict = verdict | {"least_segment": share * verdict["least_segment"]}
            study.set_user_attr(VERDICT, verdict)
            return stored_labels(read_choice(study, self.selector).trial)
        except ValueError:
            return np.full(len(rows), -1)

    def _run(self, problem: Problem, study: Study) -> Runner:
        with without_joblib():
            options: dict[str, Any] = {"n_trials": self.n_trials, "deadline": self.deadline}
            runner = Runner(problem, study, callbacks=self.callbacks, **options)
        with start_workers(problem.evaluator, self.n_jobs) as workers:
            runner.run(workers)
        return runner

    def _wider(self, problem: Problem, study: Study, choice: Choice) -> Problem | None:
        k, top = choice.row["k"], problem.k_range[1]
        # Where there are more clusters than the range allows, the choice falls near its top.
        is_default = problem.limits.k is not None and not problem.is_k_given
        if not is_default or k < 0.9 * top or top >= most_clusters(problem.points) // 2:
            return None
        wider = problem.widened()
        can_go_on = wider and choice.complete and isinstance(study.sampler, Scheduled)
        if wider and can_go_on and len(every_setting(wider.spaces)) <= (self.n_trials or np.inf):
            return wider
        warnings.warn(
            f"The choice, k={k}, is at the top of the default range {problem.k_range}. "
            f"There may be more clusters: widen k to (2, {2 * top}).",
            UserWarning,
            stacklevel=4,
        )
        return None


def _verdict(judge: Judge, problem: Problem) -> dict[str, Any]:
    """In a continuum, only segments of usable size are chosen. The paper's choice is left alone."""
    verdict: dict[str, Any] = {"verdict": judge.verdict}
    if judge.verdict == "continuum" and isinstance(problem.geometry, ValleyGeometry):
        points, share = problem.points, judge.constants.least_segment_share
        verdict["least_segment"] = share * points.n_rows * points.rows_each
    return verdict


def _is_too_fine(choice: Choice, judge: Judge, problem: Problem) -> bool:
    """Whether the choice has many clusters, and little to show for them."""
    c = judge.constants
    return (
        c.is_joint
        and isinstance(problem.geometry, ValleyGeometry)
        and choice.row["k"] > c.most_segments
        and confidence_in(choice, judge, Partitions(choice.trials, problem.points))
        < c.low_confidence
    )
