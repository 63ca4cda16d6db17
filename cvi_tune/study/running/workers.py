"""Where settings are evaluated: in this process, or on whatever back end joblib is set to."""

import contextlib
import functools
import pickle
import threading
import uuid
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import cloudpickle
import numpy as np
from joblib import Parallel, delayed, effective_n_jobs, parallel_config
from joblib.parallel import get_active_backend
from threadpoolctl import ThreadpoolController

from ..planning.settings import Outcome, Setting
from .evaluation import Evaluator

_this_worker = threading.local()


class Workers(NamedTuple):
    """How many settings can run at once, and a function that gives their outcomes in order."""

    n_at_once: int
    evaluate: Callable[[list[Setting]], Iterator[Outcome]]


@contextlib.contextmanager
def start_workers(evaluator: Evaluator, n_jobs: int | None) -> Iterator[Workers]:
    backend = get_active_backend()[0]
    is_dask = type(backend).__name__ == "DaskDistributedBackend"
    count = effective_n_jobs(n_jobs)
    if n_jobs == 1 or count == 1:
        yield Workers(1, lambda settings: map(evaluator.run, settings))
        return
    token, packed = uuid.uuid4().hex, _pack(evaluator)

    def evaluate(settings: list[Setting]) -> Iterator[Outcome]:
        tasks = [delayed(_evaluate)(token, None if is_dask else packed, s) for s in settings]
        return Parallel(count, return_as="generator", batch_size=1)(tasks)

    with contextlib.ExitStack() as stack:
        if is_dask:
            from .dask_parcel import delivered

            stack.enter_context(delivered(backend.client, token, packed))
        yield Workers(count, evaluate)


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()  # finding the libraries takes milliseconds


def one_blas_thread() -> Any:
    """The products here are small, and idle BLAS threads would spin against OpenMP's."""
    return _thread_pools().limit(limits=1, user_api="blas")


def without_joblib() -> Any:
    """Keep libraries from starting a second level of workers. On Dask that would deadlock."""
    return parallel_config(backend="sequential", n_jobs=1)


def _pack(evaluator: Evaluator) -> Any:
    try:
        # As an array, because joblib shares large arrays through memory instead of pipes.
        return np.frombuffer(cloudpickle.dumps(evaluator), np.uint8)
    except (TypeError, pickle.PicklingError) as error:
        raise ValueError(
            f"A clusterer cannot be sent to workers ({error}). Use n_jobs=1."
        ) from error


def _evaluate(token: str, packed: Any, setting: Setting) -> Outcome:
    """A worker unpacks the evaluator once, and so keeps its shared work from trial to trial."""
    if getattr(_this_worker, "token", None) != token:
        if packed is None:
            from .dask_parcel import collect

            packed = collect(token)
        _this_worker.evaluator, _this_worker.token = pickle.loads(packed), token
    with without_joblib():
        outcome: Outcome = _this_worker.evaluator.run(setting)
    return outcome
