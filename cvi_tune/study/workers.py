"""Where settings are evaluated: in this thread, in several, or on joblib's back end."""

import contextlib
import pickle
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import cloudpickle
import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

from ..points.cores import usable_threads, without_joblib
from .problem import Problem
from .settings import Outcome, Setting

_CELLS_FOR_THREADS = 75_000
_this_worker = threading.local()


class Workers(NamedTuple):
    """How many trials to open at once, and a function that gives their outcomes in order.

    ``expect`` is told the settings that will be asked for next, and may start on them.
    """

    n_at_once: int
    evaluate: Callable[[list[Setting]], Iterator[Outcome]]
    expect: Callable[[list[Setting]], None] = lambda settings: None


@contextlib.contextmanager
def _threads(problem: Problem, count: int) -> Iterator[Workers]:
    """Evaluate in threads, which share the work that processes would each have to repeat."""
    futures: dict[int, tuple[Setting, Future[Outcome]]] = {}

    def expect(settings: list[Setting]) -> None:
        for setting in settings:
            if id(setting) not in futures:
                futures[id(setting)] = setting, pool.submit(problem.evaluate, setting)

    def evaluate(settings: list[Setting]) -> Iterator[Outcome]:
        for setting in settings:
            started = (future for expected, future in futures.values() if expected == setting)
            yield (next(started, None) or pool.submit(problem.evaluate, setting)).result()

    problem.cache.cloud.neighbours  # noqa: B018  (found on every core, and needed by all)
    pool = ThreadPoolExecutor(count)
    try:
        yield Workers(1, evaluate, expect)
    finally:
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def start_workers(problem: Problem, n_jobs: int | None) -> Iterator[Workers]:
    backend = get_active_backend()[0]
    is_dask = type(backend).__name__ == "DaskDistributedBackend"
    count = effective_n_jobs(n_jobs)
    is_builtin = problem.pool and not any(each.is_users for each in problem.pool.values())
    if is_builtin and type(backend).__name__ in ("LokyBackend", "ThreadingBackend"):
        # On a small table the interpreter's lock is held nearly all the time.
        is_large = problem.cache.cloud.points.size >= _CELLS_FOR_THREADS
        if is_large and (count := usable_threads(n_jobs and count)) > 1:
            with _threads(problem, count) as workers:
                yield workers
            return
        count = 1
    if n_jobs == 1 or count == 1:
        yield Workers(1, lambda settings: map(problem.evaluate, settings))
        return
    token, packed = uuid.uuid4().hex, _pack(problem)

    def evaluate(settings: list[Setting]) -> Iterator[Outcome]:
        tasks = [delayed(_evaluate)(token, None if is_dask else packed, s) for s in settings]
        return Parallel(count, return_as="generator", batch_size=1)(tasks)

    with contextlib.ExitStack() as stack:
        if is_dask:
            from .dask_plugin import delivered

            stack.enter_context(delivered(backend.client, token, packed))
        yield Workers(count, evaluate)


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
        _this_worker.problem, _this_worker.token = pickle.loads(packed), token
    with without_joblib():
        outcome: Outcome = _this_worker.problem.evaluate(setting)
    return outcome
