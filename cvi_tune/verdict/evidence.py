"""The fixed survey behind the verdict, and the confidence that it gives a partition.

The survey is in the valley geometry, so a search's own range, algorithms and geometry cannot change
the verdict. A default search has already done its work.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..clusterers.builtin import BUILTIN
from ..clusterers.pool import build_pool
from ..objectives import (
    Array,
    DegeneratePartitionError,
    ValleyGeometry,
    VerdictConstants,
)
from ..points.agreement import agreement
from ..points.artefacts import VERDICTS
from ..points.cache import Cache
from ..points.cores import without_joblib
from ..points.points import Points
from ..points.sampling import canonical_order
from ..study.choice import Choice
from ..study.coarse_to_fine import survey
from ..study.format import Verdict
from ..study.limits import resolve_k
from .verdict import verdict_on

_MOST_RIVALS = 100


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
    def constants(self) -> VerdictConstants:
        return VerdictConstants()


def gather_evidence(points: Points, cache: Cache, is_late: Callable[[], bool]) -> Evidence:
    """Run the survey. Once it ``is_late``, only partitions that the cache holds are looked at."""
    geometry, rows = ValleyGeometry(), np.arange(points.n_rows)
    most = VerdictConstants().most_rows
    if len(rows) > most and not points.is_graph:
        order = canonical_order(points.rows)
        rows = np.sort(np.random.default_rng(0).choice(order, most, False))
    cache = cache_of_rows(cache, rows)
    points, k_range = points.as_in(cache.space), resolve_k(None, cache.space)
    spaces = {
        name: BUILTIN[name].distributions(k_range, cache) for name in build_pool(None, points)
    }
    found, partitions, failures, is_partial, was_interrupted = [], [], {}, False, False
    with without_joblib():
        for name, params, _ in survey(spaces):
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
            strongest, is_bent = points.artefacts
            own = verdict_on(cache.space, geometry, found, [y for _, y in partitions], is_bent)
            verdict = min(own, strongest, key=VERDICTS.index)
    is_provisional = is_partial or bool(failures)
    verdict = None if is_provisional and verdict == "continuum" else verdict
    found_verdict, broken = Verdict(verdict, is_provisional), list(failures.values())
    return Evidence(found_verdict, geometry, rows, partitions, broken, was_interrupted)


def cache_of_rows(cache: Cache, rows: Array) -> Cache:
    return cache if len(rows) == cache.space.n_rows else cache.shared(_part, *rows.tolist())


def _part(cache: Cache, *rows: int) -> Cache:
    return Cache(cache.space.subset(np.array(rows)), cache.seed)


def confidence_in(
    choice: Choice, labels_of: Callable[[int], Array], evidence: Evidence, cache: Cache
) -> float:
    """The confidence in a choice, where ``labels_of`` gives a trial's labels of searched rows."""
    rows, c, (trials, _, _, algorithms) = evidence.rows, evidence.constants, choice.rivals
    labels, own = labels_of(choice.number)[rows], choice.row["algorithm"]
    rivals = zip(algorithms[:_MOST_RIVALS], trials.tolist(), strict=False)
    others = [(name, labels_of(trial)[rows]) for name, trial in rivals if name != own]
    best: dict[str, float] = {}
    for name, other in (*evidence.partitions, *others):
        if name != own and best.get(name, 0) < 1:
            alike = agreement(labels, other) * np.count_nonzero(other >= 0) / len(other)
            best[name] = max(best.get(name, 0.0), alike)
    if not best:
        return 0.0
    try:
        scores = cache_of_rows(cache, rows).scores(evidence.geometry, labels)
    except DegeneratePartitionError:
        return 0.0
    margin = np.average(scores.cluster_separability, weights=np.sqrt(scores.sizes))
    support = np.mean(sorted(best.values())[-2:])
    confidence = float(support * (1 + 2 * min(1, margin / c.full_margin)) / 3)
    # It stays below the next word, also when it is rounded to two places.
    bound = c.confidence_bounds[choice.verdict.name == "overlapping"] - 0.01
    is_free = choice.verdict.name == "separate" or math.isinf(bound)
    return confidence if is_free else bound * math.tanh(confidence / bound)
