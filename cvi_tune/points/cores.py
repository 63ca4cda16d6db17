"""Sharing out the cores. OMP_NUM_THREADS and threadpoolctl limit them, as in scikit-learn."""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from joblib import cpu_count, parallel_config
from threadpoolctl import ThreadpoolController

T = TypeVar("T")
# More would only queue for the interpreter's lock, and each holds a block of rows.
_MOST_THREADS = 4


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()  # finding the libraries takes milliseconds


def one_blas_thread() -> Any:
    """Limit BLAS to one thread. The products are small, and idle threads spin against OpenMP."""
    return _thread_pools().limit(limits=1, user_api="blas")


def without_joblib() -> Any:
    """Keep libraries from starting a second level of workers. On Dask that would deadlock."""
    return parallel_config(backend="sequential", n_jobs=1)


def usable_threads(wanted: int | None = None) -> int:
    """The number of threads to run: as many as are ``wanted``, or else as OpenMP may use."""
    limits = [pool["num_threads"] for pool in _thread_pools().select(user_api="openmp").info()]
    return min(_MOST_THREADS, wanted or min([cpu_count(), *limits]))


def on_every_core(work: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
    """Map items in threads, for work that spends its time in large array operations."""
    count = usable_threads() if len(items) > 1 else 1
    if count == 1:
        return list(map(work, items))
    with one_blas_thread(), ThreadPoolExecutor(count) as pool:
        return list(pool.map(work, items))
