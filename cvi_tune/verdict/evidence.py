"""The fixed survey behind the verdict and the confidence.

It is in the valley geometry, so a search's own range, algorithms and geometry cannot change the
verdict. A default search has already done its work.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..clusterers.builtin import BUILTIN
from ..clusterers.pool import build_pool
from ..objectives import Array, DegeneratePartitionError, ValleyGeometry, constants_of
from ..objectives import Verdict as Thresholds
from ..points.cache import Cache
from ..points.cores import without_joblib
from ..points.points import Points
from ..recipe.coding import VERDICTS
from ..study.format import Verdict
from ..study.planning.coarse_to_fine import survey
from ..study.planning.limits import resolve_k
from .verdict import verdict_on


@dataclass(frozen=True, eq=False)
class Evidence:
    """The verdict, and each surveyed algorithm with its labels of some searched ``rows``.

    A survey that was cut short, or that had ``failures``, is provisional. It may show groups, but
    never that there are none, so it may have no verdict.
    """

    verdict: Verdict
    geometry: ValleyGeometry
    rows: Array
    partitions: list[tuple[str, Array]]
    failures: list[str]
    was_interrupted: bool

    @property
    def constants(self) -> Thresholds:
        return constants_of(self.geometry.version).verdict


def gather_evidence(points: Points, cache: Cache, is_late: Callable[[], bool]) -> Evidence:
    """Run the survey. Once it ``is_late``, only partitions that the cache holds are looked at."""
    geometry, rows = ValleyGeometry(points.version.valley_version), np.arange(points.n_rows)
    most = constants_of(geometry.version).verdict.most_rows
    if len(rows) > most and not points.is_graph:
        order = points.version.row_order(points.rows)
        rows = np.sort(np.random.default_rng(0).choice(order, most, False))
    cache = cache_of_rows(cache, rows)
    points, k_range = points.as_in(cache.space), resolve_k(None, cache.space)
    spaces = {
        name: BUILTIN[name].distributions(k_range, cache) for name in build_pool(None, points)
    }
    found, partitions, failures, is_partial, was_interrupted = [], [], {}, False, False
    with without_joblib():
        for name, params in survey(spaces):
            if (was_interrupted or is_late()) and not BUILTIN[name].has_run(cache, params):
                is_partial = True
                continue
            try:
                labels = BUILTIN[name].labels(points, cache, params).codes
                found.append(cache.scores(geometry, labels))
                partitions.append((name, labels.astype(np.int16)))
            except DegeneratePartitionError:
                pass
            except KeyboardInterrupt:
                is_partial = was_interrupted = True
            except Exception as error:  # the search's own answer still stands
                cause = f"{type(error).__name__}: {error}"[:1000].rstrip(".: ")
                failures[name] = f"The verdict is incomplete, as {name} failed with {cause}."
        verdict: str | None = "continuum"
        if found:
            best = min(found, key=lambda scores: scores.t)
            strongest, is_bent = points.artefacts
            own = verdict_on(cache.space, geometry, best, [y for _, y in partitions], is_bent)
            verdict = min(own, strongest, key=VERDICTS.index)
    is_provisional = is_partial or bool(failures)
    verdict = None if is_provisional and verdict == "continuum" else verdict
    found_verdict, broken = Verdict(verdict, is_provisional), list(failures.values())
    return Evidence(found_verdict, geometry, rows, partitions, broken, was_interrupted)


def cache_of_rows(cache: Cache, rows: Array) -> Cache:
    return cache if len(rows) == cache.space.n_rows else cache.shared(_part, *rows.tolist())


def _part(cache: Cache, *rows: int) -> Cache:
    return Cache(cache.space.subset(np.array(rows)), cache.seed)
