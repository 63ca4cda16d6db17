"""The fixed survey behind the verdict, and the confidence that it gives a partition.

The survey is in the valley geometry, so a search's own range, algorithms and geometry cannot change
the verdict. A default search has already done its work.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..clusterers.builtin import BUILTIN, default_pool
from ..clusterers.islands import by_islands
from ..objectives import Array, DegeneratePartitionError, ValleyGeometry
from ..points.agreement import agreement
from ..points.artefacts import VERDICTS
from ..points.cache import Cache
from ..points.cores import without_joblib
from ..points.points import Points
from ..points.sampling import canonical_order
from ..study.choice import Choice
from ..study.entry import Entry
from ..study.limits import resolve_k
from ..study.outcome import cause_of
from ..study.rounds import survey
from .verdict import HIGH_CONFIDENCE, LOW_CONFIDENCE, Verdict, verdict_on

_MOST_ROWS = 12_000
_MOST_RIVALS = 100
_FULL_MARGIN = 0.35
_TREES = ("ward", "single")


@dataclass(frozen=True, eq=False)
class Evidence:
    """The verdict, and each surveyed algorithm with its labels of some searched ``rows``.

    A survey that was cut short, or that had ``failures``, is provisional. It may show groups, but
    never that there are none, so it may have no verdict.
    """

    verdict: Verdict
    rows: Array
    partitions: list[tuple[str, Array]]
    failures: tuple[str, ...]
    was_interrupted: bool


def evidence_on(points: Points) -> Evidence:
    """The evidence on some points, which is gathered if that has not been done."""
    return points.whole_cache.evidence or gather_evidence(points)


def gather_evidence(points: Points, is_late: Callable[[], bool] = lambda: False) -> Evidence:
    """Run the survey. Once it ``is_late``, only partitions that the cache holds are looked at."""
    whole = points.whole_cache
    rows = np.arange(whole.space.n_rows)
    if len(rows) > _MOST_ROWS and not whole.space.is_graph:
        order = canonical_order(whole.space.rows)
        rows = np.sort(np.random.default_rng(0).choice(order, _MOST_ROWS, replace=False))
    cache = _cache_of(whole, rows)
    k_range = resolve_k(None, cache.space)
    pool = default_pool(cache.space)
    spaces = {name: algorithm.distributions(k_range, cache) for name, algorithm in pool.items()}

    scores = []
    partitions = []
    failures = {}
    is_partial = was_interrupted = False
    with without_joblib():
        for name, params, _ in survey(spaces):
            if (was_interrupted or is_late()) and not pool[name].has_run(cache, params):
                is_partial = True
                continue
            try:
                labels = pool[name].codes(cache, params)
                scores.append(cache.scores(ValleyGeometry(), labels))
                partitions.append((name, labels.astype(np.int16)))
            except DegeneratePartitionError:
                pass
            except KeyboardInterrupt:
                is_partial = was_interrupted = True
            except Exception as error:  # the search's own answer still stands
                cause = cause_of(error)
                failures[name] = f"The verdict is incomplete, as {name} failed with {cause}."
        surveyed = [labels for _, labels in partitions]
        found = verdict_on(cache.space, scores, surveyed, points.artefacts.is_bent)
        partitions += _cuts_like_islands(cache)

    found = min(found, points.artefacts.strongest_verdict, key=VERDICTS.index)
    verdict = Verdict(found)
    if is_partial or failures:
        verdict = Verdict(None if found == "continuum" else found, provisional=True)
    whole.evidence = Evidence(verdict, rows, partitions, tuple(failures.values()), was_interrupted)
    return evidence_on(points)


def _cuts_like_islands(cache: Cache) -> Iterator[tuple[str, Array]]:
    """Yield the trees' cuts into as many clusters as any islands make, which may confirm those."""
    labels = cache.shared(by_islands)
    if labels is None:
        return
    for name in _TREES:
        if BUILTIN[name].suits(cache.space):
            yield name, BUILTIN[name].codes(cache, {"k": int(labels.max()) + 1}).astype(np.int16)


def _cache_of(cache: Cache, rows: Array) -> Cache:
    """The cache of the surveyed rows, which is made only once if those are not all."""
    return cache if len(rows) == cache.space.n_rows else cache.shared(_part, *rows.tolist())


def _part(cache: Cache, *rows: int) -> Cache:
    return Cache(cache.space.subset(np.array(rows)), cache.seed)


def confidence_in(choice: Choice, points: Points) -> float:
    """The confidence in a choice. That in one cluster is what the best cut of it lacks."""
    verdict = choice.verdict.name
    confidence = _support_for(choice.best_cut, choice, points)
    if choice.is_whole:
        # To find no groups does not prove that there are none, so this is never high.
        return _below(HIGH_CONFIDENCE, 1 - confidence) if verdict == "continuum" else 0.0
    if verdict == "separate":
        return confidence
    return _below(HIGH_CONFIDENCE if verdict == "overlapping" else LOW_CONFIDENCE, confidence)


def _below(word: float, confidence: float) -> float:
    """Keep a confidence below that of the next word, also when it is rounded to two places."""
    bound = word - 0.01
    return bound * math.tanh(confidence / bound)


def _support_for(entry: Entry, choice: Choice, points: Points) -> float:
    """How well other algorithms agree with a trial, and how wide its margins are, from 0 to 1."""
    evidence = evidence_on(points)
    labels = choice.record.labels(entry.number)[evidence.rows]
    others = list(evidence.partitions)
    for rival in choice.rivals[:_MOST_RIVALS]:
        others.append((rival.algorithm, choice.record.labels(rival.number)[evidence.rows]))
    best: dict[str, float] = {}
    for name, other in others:
        if name != entry.algorithm and best.get(name, 0) < 1:
            alike = agreement(labels, other) * np.mean(other >= 0)
            best[name] = max(best.get(name, 0.0), alike)
    if not best:
        return 0.0
    try:
        scores = _cache_of(points.whole_cache, evidence.rows).scores(ValleyGeometry(), labels)
    except DegeneratePartitionError:
        return 0.0
    margin = np.average(scores.cluster_separability, weights=np.sqrt(scores.sizes))
    support = np.mean(sorted(best.values())[-2:])
    return float(support * (1 + 2 * min(1, margin / _FULL_MARGIN)) / 3)
