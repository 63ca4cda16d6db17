"""Getting the data to each Dask worker once.

Scattered data die with their workers. A plugin is kept by the scheduler, which also hands it to
workers that restart or join later.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

from distributed import WorkerPlugin, get_worker


class _Parcel(WorkerPlugin):
    def __init__(self, packed: Any) -> None:
        self.packed = packed


@contextlib.contextmanager
def delivered(client: Any, token: str, packed: Any) -> Iterator[None]:
    client.register_plugin(_Parcel(packed), name=token)
    try:
        yield
    finally:
        client.unregister_worker_plugin(token)


def collect(token: str) -> Any:
    parcel: Any = get_worker().plugins[token]
    return parcel.packed
