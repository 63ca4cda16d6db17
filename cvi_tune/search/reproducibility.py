"""How well a whole search repeats its choice on subsets of the rows."""

import copy
import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..clusterers.bounded import BoundedKMeans
from ..clusterers.pool import Pool
from ..objectives import Array, DegeneratePartitionError
from ..output.messages import check_count, warn
from ..points.agreement import crosstab
from ..points.cache import Cache
from ..points.cores import one_blas_thread, without_joblib
from ..points.points import rows_of
from ..result.partitions import Partitions
from ..result.result import Result
from ..selection import NoUsableTrialError
from ..study.creation import StudySource
from ..study.format import ADDED
from ..study.limits import most_clusters
from ..study.problem import Problem
from ..study.runner import run_trials
from .exploring import with_spots
from .run import SearchRun
from .steering import steered_choice
from .winner import algorithm_behind


@dataclass(frozen=True, eq=False)
class Reproducibility:
    """The result of :meth:`ClusterSearch.stability`.

    Attributes
    ----------
    jaccard : ndarray of shape (k,)
        For each cluster of the choice, its Jaccard index with the most similar cluster of a
        resample's own choice, averaged over the resamples. 1 is a perfect return.
    same_k : float
        The share of resamples in which the same k won.
    ks : ndarray of shape (n_resamples,)
        The k that won in each resample, or 0 where it had no usable partition.
    """

    jaccard: Array
    same_k: float
    ks: Array

    @property
    def mean_jaccard(self) -> float:
        return float(np.nanmean(self.jaccard))

    def facts(self) -> dict[str, Any]:
        each = {"jaccard": self.jaccard.tolist(), "ks": self.ks.tolist()}
        return {"mean_jaccard": self.mean_jaccard, "same_k": self.same_k, **each}

    def __repr__(self) -> str:
        return (
            f"Reproducibility(mean_jaccard={self.mean_jaccard:.2f}, same_k={self.same_k:.2f}, "
            f"jaccard={self.jaccard.round(2).tolist()})"
        )


def reproducibility(
    run: SearchRun, result: Result, n_resamples: int = 10, fraction: float = 0.8
) -> Reproducibility:
    """Search again on subsets, drawn without replacement since a repeated row adds nothing."""
    check_count("n_resamples", n_resamples)
    if not 0 < fraction < 1:
        raise ValueError(f"fraction is a share of the rows, in (0, 1); got {fraction!r}.")
    run = run.judged_in(result.choice.view)
    pool = {n: a for n, a in run.problem.pool.items() if a.can_refit}
    table = result.choice.every_row
    best = int(table.index[~table["algorithm"].isin(ADDED)][0])
    if (winner := algorithm_behind(run, result.choice, best)) is None:
        raise ValueError(
            "Searching again needs the study's clusterers. Pass what the Objective was given: "
            "from_study(study, X, suggest)."
        )
    if not (pool or winner.can_refit):
        raise ValueError("Finished labels cannot be resampled. Pass the clusterers instead.")
    labels = run.points.row_map.to_searched(result.labels)
    rng, k, jaccards, ks = np.random.default_rng(run.options.random_state), labels.max() + 1, [], []
    for _ in range(n_resamples):
        rows = np.sort(rng.choice(len(labels), round(fraction * len(labels)), replace=False))
        try:
            again = _choice_on(rows, run, result, pool)
        except (NoUsableTrialError, DegeneratePartitionError):
            again = np.full(len(rows), -1)
        counts = crosstab(labels[rows], again)
        counts = np.pad(counts, ((0, k + 1 - len(counts)), (0, 0)))
        sizes = counts.sum(axis=1)
        overlap = counts / np.maximum(sizes[:, None] + counts.sum(axis=0) - counts, 1)
        jaccards.append(np.where(sizes > 0, overlap[:, 1:].max(axis=1, initial=0), np.nan)[1:])
        ks.append(again.max() + 1)
    jaccard = np.ma.masked_invalid(jaccards).mean(axis=0).filled(np.nan)
    return Reproducibility(jaccard, float(np.mean(np.array(ks) == k)), np.array(ks))


def _run_on(rows: Array, whole: SearchRun, pool: Pool, share: float) -> SearchRun:
    """A run on some of the searched rows, in a new study, with its sizes scaled by their share."""
    run, limits, k_range = copy.copy(whole), whole.problem.limits, whole.problem.k_range
    run.keep_views(())
    run.cache = Cache(space := whole.cache.space.subset(rows), whole.cache.seed)
    space.check_spread()
    with without_joblib():
        low, high = k_range[0], min(k_range[1], most_clusters(space))
    if low > high:
        raise DegeneratePartitionError("Too few rows.")
    run.options = replace(
        whole.options,
        k=(low, high),
        geometry=whole.problem.geometry,
        min_cluster_size=max(1, int(limits.min_cluster_size * share)),
        max_cluster_size=limits.max_cluster_size and math.ceil(limits.max_cluster_size * share),
        started=time.monotonic(),
    )
    raw = None if whole.points.raw is None else rows_of(whole.points.raw, rows)
    run.points, run.study = (
        replace(whole.points.as_in(space), raw=raw),
        StudySource(run.options).study,
    )
    problem = replace(Problem.of(run.points, run.cache, pool, run.options), is_k_given=False)
    run.problem = problem.with_bounded_kmeans() if BoundedKMeans.name in pool else problem
    return run


def _choice_on(rows: Array, whole: SearchRun, result: Result, pool: Pool) -> Array:
    """The labels that a search of some rows chooses, under the whole table's verdict."""
    run = _run_on(rows, whole, pool, share := len(rows) / whole.points.n_expanded)
    with one_blas_thread():
        ending = run_trials(run.problem, run.study, run.options)
    if ending.was_interrupted:
        raise KeyboardInterrupt
    for failure in ending.failures:
        warn(failure)
    least = result.choice.verdict.least_segment
    unaided = run.choose(replace(result.choice.verdict, least_segment=least and least * share))
    unaided = with_spots(run, unaided) if run.explores else unaided
    partitions = run.partitions(Partitions(run.points.row_map))
    choice = steered_choice(run, unaided, result.hints.among(rows), partitions)
    return run.partitions(partitions).as_scored(choice.number)
