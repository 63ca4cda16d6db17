"""All that relies on Optuna's private state. Its tests fail when Optuna changes any of it."""

import contextlib
import copy
import logging
import threading
from collections.abc import Iterator
from typing import Any

from optuna import Study
from optuna.samplers import BaseSampler

_ANNOUNCERS = (
    "study.study",
    "storages._in_memory",
    "storages._rdb.storage",
    "storages.journal._storage",
)


@contextlib.contextmanager
def stoppable(study: Study) -> Iterator[None]:
    """Let callbacks and samplers call Study.stop, as they may inside Study.optimize."""
    study._stop_flag = False
    study._thread_local.in_optimize_loop = True
    try:
        yield
    finally:
        study._thread_local.in_optimize_loop = False


def was_asked_to_stop(study: Study) -> bool:
    """Whether Study.stop was called since the last time that this was asked."""
    was_asked = study._stop_flag
    study._stop_flag = False
    return was_asked


class _CopyableLock:
    """A lock whose copy, or pickle, is a new lock."""

    def __init__(self) -> None:
        self._lock = threading.RLock()

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *error: Any) -> None:
        self._lock.release()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()


def copyable(sampler: Any) -> Any:
    """A sampler that can be copied and pickled. Optuna's genetic ones hold a lock, which cannot."""
    if not isinstance(sampler, BaseSampler):
        return sampler
    locks = type(threading.Lock()), type(threading.RLock())
    twin = copy.copy(sampler)
    for name, value in vars(twin).items():
        vars(twin)[name] = _CopyableLock() if isinstance(value, locks) else copyable(value)
    return twin


def storage_of(study: Study) -> Any:
    return study._storage


def backend_of(storage: Any) -> Any:
    """The journal's backend or the database that a storage wraps, or else the storage itself."""
    return getattr(storage, "_backend", storage)


@contextlib.contextmanager
def without_info_messages() -> Iterator[None]:
    """Keep "A new study created" out of the user's output, without touching any log level."""

    def is_important(record: logging.LogRecord) -> bool:
        return record.levelno > logging.INFO

    loggers = [logging.getLogger(f"optuna.{name}") for name in _ANNOUNCERS]
    for logger in loggers:
        logger.addFilter(is_important)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(is_important)
