"""How well a whole search repeats its choice on subsets of the rows."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..clusterers.bounded import BoundedKMeans
from ..objectives import Array, DegeneratePartitionError
from ..output.messages import check_count, warn
from ..points.agreement import crosstab
from ..points.cores import one_blas_thread, without_joblib
from ..result.result import Result
from ..selection import NoUsableTrialError
from ..study.creation import create_study, sampler_for
from ..study.format import ADDED
from ..study.hints import Hints
from ..study.limits import most_clusters
from ..study.options import SearchOptions
from ..study.problem import Problem
from ..study.record import Record
from ..study.runner import run_trials
from ..verdict.evidence import evidence_on
from .steps import choose_within, steered, with_mended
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
    result: Result,
    problem: Problem,
    options: SearchOptions,
    explores: bool,
    n_resamples: int,
    fraction: float,
) -> Reproducibility:
    """Search again on subsets, drawn without replacement since a repeated row adds nothing."""
    check_count("n_resamples", n_resamples)
    if not 0 < fraction < 1:
        raise ValueError(f"fraction is a share of the rows, in (0, 1); got {fraction!r}.")
    pool = {name: algorithm for name, algorithm in problem.pool.items() if algorithm.can_refit}
    choice = result.choice
    best = next(entry for entry in choice.usable + choice.unfit if entry.algorithm not in ADDED)
    winner = algorithm_behind(best, problem, options)
    if winner is None:
        raise ValueError(
            "Searching again needs the study's clusterers. Pass what the Objective was given: "
            "from_study(study, X, suggest)."
        )
    if not (pool or winner.can_refit):
        raise ValueError("Finished labels cannot be resampled. Pass the clusterers instead.")

    labels = result.searched_labels
    k = len(result.clusters)
    rng = np.random.default_rng(options.random_state)
    jaccards = []
    ks = []
    for _ in range(n_resamples):
        rows = np.sort(rng.choice(len(labels), round(fraction * len(labels)), replace=False))
        try:
            again = _labels_on(rows, result, replace(problem, pool=pool), options, explores)
        except (NoUsableTrialError, DegeneratePartitionError):
            again = np.full(len(rows), -1)
        jaccards.append(_best_jaccards(labels[rows], again, k))
        ks.append(again.max() + 1)
    jaccard = np.ma.masked_invalid(jaccards).mean(axis=0).filled(np.nan)
    n_searched = k - len(result.unsampled)
    return Reproducibility(jaccard, float(np.mean(np.array(ks) == n_searched)), np.array(ks))


def _best_jaccards(labels: Array, others: Array, k: int) -> Array:
    """Each of k clusters' Jaccard index with the most similar other. It is NaN for an empty one."""
    counts = crosstab(labels, others)
    counts = np.pad(counts, ((0, k + 1 - len(counts)), (0, 0)))
    sizes = counts.sum(axis=1)
    overlap = counts / np.maximum(sizes[:, None] + counts.sum(axis=0) - counts, 1)
    return np.where(sizes > 0, overlap[:, 1:].max(axis=1, initial=0), np.nan)[1:]


def _labels_on(
    rows: Array, result: Result, whole: Problem, options: SearchOptions, explores: bool
) -> Array:
    """The labels that a search of some rows chooses, with sizes scaled and the whole's verdict.

    Only the verdict chooses one cluster, so for such a choice the rows are judged anew.
    """
    points = whole.points.subset(rows)
    share = len(rows) / whole.points.n_weighted_rows
    points.space.check_spread()
    verdict = result.choice.verdict
    if result.choice.is_whole:
        with one_blas_thread():
            verdict = evidence_on(points).verdict
        if verdict.name == "continuum":
            return np.zeros(len(rows), int)
    low, high = whole.k_range
    with without_joblib():
        high = min(high, most_clusters(points.space))
    if low > high:
        raise DegeneratePartitionError("Too few rows.")
    most = whole.limits.max_cluster_size
    options = replace(
        options,
        k=(low, high),
        min_cluster_size=max(1, int(whole.limits.min_cluster_size * share)),
        max_cluster_size=most and math.ceil(most * share),
        started=time.monotonic(),
    )
    problem = replace(Problem.of(points, options, Hints(), whole.pool), is_k_given=False)
    if BoundedKMeans.name in whole.pool:
        problem = problem.with_bounded_kmeans()
    study = create_study(sampler=sampler_for(options))
    with one_blas_thread():
        ending = run_trials(problem, study, options)
    if ending.was_interrupted:
        raise KeyboardInterrupt
    for failure in ending.failures:
        warn(failure)

    verdict = replace(
        verdict, least_segment=verdict.least_segment and verdict.least_segment * share
    )
    choice = choose_within(Record.read(study), problem.constraints(verdict), options.selector)
    if explores:
        choice = with_mended(study, problem, choice)
    hints = result.hints.among(rows)
    choice = steered(study, {points.view: problem}, choice, hints, None, None)
    return choice.record.labels(choice.number)
