"""Getting the data to each Dask worker once.

Scattered data die with their workers. A plugin is kept by the scheduler, which also hands it to
workers that restart or join later.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

from distributed import WorkerPlugin, get_worker

# While a cluster is down to one core, joblib runs the tasks in the sending process.
_sent_from_here: dict[str, Any] = {}


class _Holder(WorkerPlugin):
    def __init__(self, packed: Any) -> None:
        self.packed = packed


@contextlib.contextmanager
def delivered(client: Any, token: str, packed: Any) -> Iterator[None]:
    client.register_plugin(_Holder(packed), name=token)
    _sent_from_here[token] = packed
    try:
        yield
    finally:
        del _sent_from_here[token]
        client.unregister_worker_plugin(token)


def collect(token: str) -> Any:
    if token in _sent_from_here:
        return _sent_from_here[token]
    holder: Any = get_worker().plugins[token]
    return holder.packed
