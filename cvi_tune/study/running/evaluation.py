"""From a setting to its partition and scores. This is the part of a trial that a worker runs."""

import hashlib
import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ...clusterers.pool import Pool
from ...objectives import (
    Array,
    DegeneratePartitionError,
    Geometry,
    Scorer,
    check_partition,
)
from ...points.dataset import numbered_by_size
from ...points.points import Points
from ..format import BROKE, DISSOLVED, STRAYS, pack
from ..planning.limits import Limits
from ..planning.settings import Outcome, Setting
from ..reading.verdict import STRUCTURE, Witness, note_of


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
        return self.judge(lambda: algorithm.labels(self.work, setting.params), algorithm.is_users)

    def judge(self, cluster: Callable[[], Any], is_users: bool = True) -> Outcome:
        """Call ``cluster`` and score its labels. Whatever it raises only spoils this trial."""
        marks = {STRAYS: self.limits.n_strays} if self.limits.n_strays else {}
        try:
            codes = self.work.encode(cluster())
        except Exception as error:
            return Outcome(None, failure(error, is_users).attributes | marks)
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


def failure(error: Exception, is_users: bool = True) -> Outcome:
    """A ValueError is how users' clusterers refuse settings. Anything else is a breakage."""
    cause = f"{type(error).__name__}: {error}"[:1000].rstrip(".: ")
    is_refusal = is_users and isinstance(error, ValueError)
    start = "The clusterer refused these settings with" if is_refusal else BROKE
    return Outcome(None, {"reason": f"{start} {cause}."})
