"""Where settings are evaluated: in this thread, in several, or on joblib's back end."""

import contextlib
import pickle
import threading
import uuid
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import cloudpickle
import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

from ..points.cores import usable_threads, without_joblib
from .outcome import Outcome
from .problem import Problem
from .settings import Setting

# On a smaller table the interpreter's lock is held nearly all the time.
_POINTS_FOR_THREADS = 2000
_this_worker = threading.local()


class Workers:
    """Evaluates each setting in this thread, when its outcome is asked for."""

    n_at_once = 1  # the trials to open at once

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def expect(self, settings: list[Setting]) -> None:
        """Hear of settings that are likely to be asked for, though no trial has them yet."""

    def start(self, settings: list[Setting]) -> None:
        """Start on the settings whose outcomes are asked for next, in this order."""

    def outcome(self, setting: Setting) -> Outcome:
        return self.problem.evaluate(setting)


class _Threads(Workers):
    """Threads, which share the work that processes would each have to repeat."""

    def __init__(self, problem: Problem, pool: ThreadPoolExecutor) -> None:
        super().__init__(problem)
        self._pool = pool
        self._futures: dict[str, Future[Outcome]] = {}
        problem.points.cache.cloud.neighbours  # noqa: B018  (found on every core, and needed by all)

    def expect(self, settings: list[Setting]) -> None:
        for setting in settings:
            if setting.key not in self._futures:
                self._futures[setting.key] = self._pool.submit(self.problem.evaluate, setting)

    def outcome(self, setting: Setting) -> Outcome:
        self.expect([setting])
        return self._futures[setting.key].result()


class _Processes(Workers):
    """Joblib's workers. Those of Dask already hold the problem, and so get none ``packed``."""

    def __init__(self, count: int, token: str, packed: Any) -> None:
        self.n_at_once = count
        self._token = token
        self._packed = packed

    def start(self, settings: list[Setting]) -> None:
        tasks = [delayed(_evaluate)(self._token, self._packed, setting) for setting in settings]
        self._outcomes = Parallel(self.n_at_once, return_as="generator", batch_size=1)(tasks)
        self._n_left = len(settings)

    def outcome(self, setting: Setting) -> Outcome:
        outcome: Outcome = next(self._outcomes)
        self._n_left -= 1
        if not self._n_left:  # joblib warns of a generator that is not run to its end
            next(self._outcomes, None)
        return outcome


@contextlib.contextmanager
def start_workers(problem: Problem, n_jobs: int | None) -> Iterator[Workers]:
    backend = get_active_backend()[0]
    kind = type(backend).__name__
    count = effective_n_jobs(n_jobs)
    is_builtin = problem.pool and not any(each.is_users for each in problem.pool.values())
    takes_threads = is_builtin and kind in ("LokyBackend", "ThreadingBackend")
    if takes_threads:
        is_large = len(problem.points.cache.cloud) >= _POINTS_FOR_THREADS
        count = usable_threads(n_jobs and count) if is_large else 1
    if n_jobs == 1 or count == 1:
        yield Workers(problem)
    elif takes_threads:
        pool = ThreadPoolExecutor(count)
        try:
            yield _Threads(problem, pool)
        finally:
            pool.shutdown(cancel_futures=True)
    elif kind == "DaskDistributedBackend":
        from .dask_plugin import delivered

        token = uuid.uuid4().hex
        with delivered(backend.client, token, _pack(problem)):
            yield _Processes(count, token, None)
    else:
        yield _Processes(count, uuid.uuid4().hex, _pack(problem))


def _pack(problem: Problem) -> Any:
    try:
        # As an array, because joblib shares large arrays through memory instead of pipes.
        return np.frombuffer(cloudpickle.dumps(problem), np.uint8)
    except (TypeError, pickle.PicklingError) as error:
        raise ValueError(
            f"A clusterer cannot be sent to workers ({error}). Use n_jobs=1."
        ) from error


def _evaluate(token: str, packed: Any, setting: Setting) -> Outcome:
    """Evaluate a setting in a worker, which unpacks the problem once and keeps its shared work."""
    if getattr(_this_worker, "token", None) != token:
        if packed is None:
            from .dask_plugin import collect

            packed = collect(token)
        _this_worker.problem = pickle.loads(packed)
        _this_worker.token = token
    with without_joblib():
        outcome: Outcome = _this_worker.problem.evaluate(setting)
    return replace(outcome, error=None)  # which may not pickle
