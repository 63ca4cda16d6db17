"""From a setting to its partition and scores. This is the part of a trial that a worker runs."""

import hashlib
import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from optuna.trial import FrozenTrial

from ..clusterers.pool import Pool
from ..objectives import (
    Array,
    DegeneratePartitionError,
    Geometry,
    Scorer,
    check_partition,
)
from ..points.dataset import numbered_by_size
from ..points.points import Points
from .claims import CLAIM
from .limits import Limits
from .plan import Setting
from .record import DISSOLVED, STRAYS, pack
from .verdict import STRUCTURE, Witness, note_of


class Outcome(NamedTuple):
    """A trial's (C, s), or None if it is unusable, and the user attributes to store with it."""

    values: tuple[float, float] | None
    attributes: dict[str, Any]


def stored_outcome(trial: FrozenTrial) -> Outcome:
    attributes = {name: value for name, value in trial.user_attrs.items() if name != CLAIM}
    return Outcome((trial.values[0], trial.values[1]), attributes)


class Evaluator:
    def __init__(self, work: Points, pool: Pool, geometry: Geometry, limits: Limits) -> None:
        self.work, self.pool, self.geometry, self.limits = work, pool, geometry, limits
        self._scored: dict[bytes, Outcome] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Evaluator, (self.work, self.pool, self.geometry, self.limits)

    @cached_property
    def scorer(self) -> Scorer:
        return self.geometry.bind(self.work)

    @cached_property
    def _witness(self) -> Witness:
        return Witness(self.work)

    def run(self, setting: Setting) -> Outcome:
        algorithm = self.pool[setting.algorithm]
        return self.judge(lambda: algorithm.labels(self.work, setting.params))

    def judge(self, cluster: Callable[[], Any]) -> Outcome:
        """Call ``cluster`` and score its labels. Whatever it raises only spoils this trial."""
        marks = {STRAYS: self.limits.n_strays} if self.limits.n_strays else {}
        try:
            codes = self.work.encode(cluster())
        except Exception as error:
            return Outcome(None, failure(error).attributes | marks)
        sizes = self._sizes(codes)
        if (is_small := sizes < self.limits.min_cluster_size).any():
            marks[DISSOLVED] = int(sizes[is_small].max())
            codes = np.where(np.append(is_small, True)[codes], -1, codes)
        codes = numbered_by_size(codes)
        key = hashlib.sha1(codes.astype(np.int32).data, usedforsecurity=False).digest()
        if key not in self._scored:
            self._scored[key] = self._score(codes)
        return Outcome(self._scored[key].values, self._scored[key].attributes | marks)

    def _sizes(self, codes: Array) -> Array:
        """The clusters' sizes in the whole table."""
        if len(codes) != self.work.n_rows and not self.work.is_weighted:
            return np.bincount(codes + 1)[1:]
        sizes = np.bincount(self.work.searched_part(codes) + 1, minlength=codes.max() + 2)[1:]
        return np.maximum(1, np.round(sizes * self.work.rows_each)).astype(int)

    def _score(self, codes: Array) -> Outcome:
        try:
            check_partition(codes)
            sizes = self._sizes(codes)
            facts: dict[str, Any] = {
                "k": len(sizes),
                "smallest_cluster": int(sizes.min()),
                "noise": float((codes < 0).mean()),
            }
            if objection := self.limits.objection(facts["k"], facts["noise"]):
                return Outcome(None, facts | {"reason": objection})
            searched = self.work.searched_part(codes)
            scores = self.scorer(searched)
        except DegeneratePartitionError as error:
            return Outcome(None, {"reason": str(error)})
        facts["t"] = scores.t if math.isfinite(scores.t) else None
        is_valley = scores.evidence is not None
        facts[STRUCTURE] = note_of(scores) if is_valley else self._witness.note(searched)
        view = None if len(codes) == self.work.n_table_rows else self.work.view
        facts["partition"] = {"labels": pack(codes), "data": self.work.fingerprint, "sample": view}
        return Outcome((scores.compactness, scores.separability), facts)


def failure(error: Exception) -> Outcome:
    cause = f"{type(error).__name__}: {error}"[:1000].rstrip(".")
    return Outcome(None, {"reason": f"The clusterer failed with {cause}."})
