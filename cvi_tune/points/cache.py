"""The work that the trials on one set of points share."""

import hashlib
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ..objectives import Array, Cloud, Geometry, Scorer, Scores, Space

T = TypeVar("T")


class Cache:
    """The work on one ``space`` that is done only once: trees, partitions and their scores.

    A ``cloud`` gives the space's points other coordinates. ``evidence`` is the survey behind the
    verdict, once it has been made.
    """

    def __init__(self, space: Space, seed: int = 0, cloud: Cloud | None = None) -> None:
        self.space = space
        self.seed = seed
        self._cloud = cloud
        self._built: dict[Any, Any] = {}
        self.evidence: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_built": {}}

    @property
    def cloud(self) -> Cloud:
        return self.space.cloud if self._cloud is None else self._cloud

    def shared(self, build: Callable[..., T], *arguments: Any) -> T:
        """``build(self, *arguments)``, computed on first use only, by whichever thread is first."""
        key = build, arguments
        with self._built.setdefault((key, "lock"), threading.Lock()):
            if key not in self._built:
                self._built[key] = build(self, *arguments)
        return self._built[key]

    def holds(self, build: Callable[..., Any], *arguments: Any) -> bool:
        """Whether :meth:`shared` has this result already."""
        return (build, arguments) in self._built

    def keep_only_scores(self) -> None:
        """Free the algorithms' work. What is left scores a further partition cheaply."""
        self._built = {key: built for key, built in self._built.items() if key[0] is _scorer}

    def scores(self, geometry: Geometry, codes: Array) -> Scores:
        """The scores of a partition, measured once however many settings give it."""
        scorer, scored = self.shared(_scorer, geometry)
        key = hashlib.sha1(codes.astype(np.int32).data, usedforsecurity=False).digest()
        if key not in scored:
            scored[key] = scorer(codes)
        return scored[key]


def _scorer(cache: Cache, geometry: Geometry) -> tuple[Scorer, dict[bytes, Scores]]:
    return geometry.bind(cache.space), {}
