"""A few results that were costly to build, kept within a bound on their size."""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Recent(Generic[T]):
    """The results that were last asked for. Threads that ask for one at once build it once."""

    def __init__(self, most_results: int, most_size: int, size_of: Callable[[T], int]) -> None:
        self._most_results = most_results
        self._most_size = most_size
        self._size_of = size_of
        self._lock = threading.Lock()
        self._building: dict[Any, threading.Lock] = {}
        self._results: dict[Any, T] = {}

    def get(self, key: Any, build: Callable[[], T]) -> T:
        """The result of a key, which is built unless it is still kept."""
        with self._building.setdefault(key, threading.Lock()):
            try:
                result = self._results.get(key) or build()
                self._keep(key, result)
            finally:
                self._building.pop(key, None)
        return result

    def _keep(self, key: Any, result: T) -> None:
        if self._size_of(result) > self._most_size:
            return
        with self._lock:
            results = {other: kept for other, kept in self._results.items() if other != key}
            results[key] = result
            while (
                len(results) > self._most_results
                or sum(map(self._size_of, results.values())) > self._most_size
            ):
                del results[next(iter(results))]
            self._results = results
