"""From a setting to its partition and scores. This is the part of a trial that a worker runs."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...clusterers.base import Algorithm, Params
from ...clusterers.pool import Pool
from ...objectives import (
    Array,
    DegeneratePartitionError,
    Geometry,
    Scorer,
    Scores,
    check_partition,
)
from ...points.dataset import numbered_by_size
from ...points.points import Points
from ..format import BROKE, DISSOLVED, STRAYS, pack
from ..planning.limits import Limits
from ..planning.settings import Outcome, Setting


def codes_of(work: Points, algorithm: Algorithm, params: Params) -> Array:
    """Labels numbered by size. Those of a built-in algorithm are found once."""
    if algorithm.is_users:
        return numbered_by_size(work.encode(algorithm.labels(work, params)))
    return work.shared(_builtin_codes, algorithm, *sorted(params.items())).astype(np.int64)


def _builtin_codes(work: Points, algorithm: Algorithm, *params: tuple[str, Any]) -> Array:
    return numbered_by_size(work.encode(algorithm.labels(work, dict(params)))).astype(np.int32)


def scores_of(work: Points, geometry: Geometry, codes: Array) -> Scores:
    """A partition of the searched rows is scored once, however many settings give it."""
    scorer, scored = work.shared(_scorer, geometry)
    key = hashlib.sha1(codes.astype(np.int32).data, usedforsecurity=False).digest()
    if key not in scored:
        scored[key] = scorer(codes)
    return scored[key]


def _scorer(work: Points, geometry: Geometry) -> tuple[Scorer, dict[bytes, Scores]]:
    return geometry.bind(work), {}


@dataclass(frozen=True, eq=False)
class Evaluator:
    work: Points
    pool: Pool
    geometry: Geometry
    limits: Limits

    def run(self, setting: Setting) -> Outcome:
        algorithm = self.pool[setting.algorithm]
        return self._outcome(
            lambda: codes_of(self.work, algorithm, setting.params), algorithm.is_users
        )

    def judge(self, cluster: Callable[[], Any]) -> Outcome:
        """Call the user's ``cluster`` and score its labels."""
        return self._outcome(lambda: numbered_by_size(self.work.encode(cluster())), True)

    def _outcome(self, find_codes: Callable[[], Array], is_users: bool) -> Outcome:
        """Whatever the clusterer raises only spoils this trial."""
        marks = {STRAYS: self.limits.n_strays} if self.limits.n_strays else {}
        try:
            codes = find_codes()
        except Exception as error:
            return Outcome(None, failure(error, is_users).attributes | marks)
        sizes = self._sizes(codes)
        if (is_small := sizes < self.limits.min_cluster_size).any():
            marks[DISSOLVED] = int(sizes[is_small].max())
            codes = numbered_by_size(np.where(np.append(is_small, True)[codes], -1, codes))
        values, attributes = self._score(codes)
        return Outcome(values, attributes | marks)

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
            scores = scores_of(self.work, self.geometry, self.work.searched_part(codes))
        except DegeneratePartitionError as error:
            return Outcome(None, {"reason": str(error)})
        facts["t"] = scores.t if math.isfinite(scores.t) else None
        view = None if len(codes) == self.work.n_table_rows else self.work.view
        facts["partition"] = {"labels": pack(codes), "data": self.work.fingerprint, "sample": view}
        return Outcome((scores.compactness, scores.separability), facts)


def failure(error: Exception, is_users: bool = True) -> Outcome:
    """A ValueError is how users' clusterers refuse settings. Anything else is a breakage."""
    cause = f"{type(error).__name__}: {error}"[:1000].rstrip(".: ")
    is_refusal = is_users and isinstance(error, ValueError)
    start = "The clusterer refused these settings with" if is_refusal else BROKE
    return Outcome(None, {"reason": f"{start} {cause}."})
