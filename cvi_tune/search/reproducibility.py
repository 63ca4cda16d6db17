"""How well a whole search repeats its choice on subsets of the rows."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..clusterers.bounded import BoundedKMeans
from ..clusterers.pool import Pool
from ..objectives import Array, DegeneratePartitionError
from ..output.messages import warn
from ..points.agreement import crosstab
from ..points.cache import Cache
from ..points.checks import check_count
from ..points.cores import one_blas_thread, without_joblib
from ..result.partitions import Partitions
from ..result.result import Result
from ..study.format import VERDICT, stored_labels
from ..study.planning.limits import most_clusters
from ..study.planning.options import SearchOptions
from ..study.reading.choice import read_choice
from ..study.reading.results import NoUsableTrialError
from ..study.running.creation import StudySource
from ..study.running.problem import Problem
from ..study.running.runner import run_trials
from .steering import steered_choice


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
    result: Result, options: SearchOptions, n_resamples: int = 10, fraction: float = 0.8
) -> Reproducibility:
    """Rows are drawn without replacement, since a repeated row would add nothing to a search."""
    check_count("n_resamples", n_resamples)
    if not 0 < fraction < 1:
        raise ValueError(f"fraction is a share of the rows, in (0, 1); got {fraction!r}.")
    pool = {n: a for n, a in result.problem.pool.items() if a.can_refit}
    if not pool:
        raise ValueError("Finished labels cannot be resampled. Pass the clusterers instead.")
    labels = result.points.searched_part(result.labels)
    rng, k, jaccards, ks = np.random.default_rng(options.random_state), labels.max() + 1, [], []
    for _ in range(n_resamples):
        rows = np.sort(rng.choice(len(labels), round(fraction * len(labels)), replace=False))
        try:
            again = _choice_on(rows, result, pool, options)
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


def _choice_on(rows: Array, result: Result, pool: Pool, options: SearchOptions) -> Array:
    cache = Cache(space := result.space.subset(rows), options.random_state)
    space.check_spread()
    whole, share = result.problem, len(rows) / result.points.n_expanded
    with without_joblib():
        low, high = whole.k_range[0], min(whole.k_range[1], most_clusters(space))
    if low > high:
        raise DegeneratePartitionError("Too few rows.")
    smallest, largest = whole.limits.min_cluster_size, whole.limits.max_cluster_size
    own = replace(options, k=(low, high), callbacks=None, started=time.monotonic())
    own.min_cluster_size = max(1, int(smallest * share))
    own.max_cluster_size = largest and math.ceil(largest * share)
    problem = Problem.of(result.points.as_in(space), cache, pool, own)
    problem = replace(
        problem, geometry=whole.geometry, is_k_given=False, hints=whole.hints.among(rows)
    )
    if BoundedKMeans.name in pool:
        problem = problem.with_bounded_kmeans()
    with one_blas_thread():
        ending = run_trials(problem, study := StudySource(own).study, own)
    if ending.was_interrupted:
        raise KeyboardInterrupt
    for failure in ending.failures:
        warn(failure)
    verdict = dict(result.choice.stored_verdict)
    if "least_segment" in verdict:
        verdict["least_segment"] *= share
    study.set_user_attr(VERDICT, verdict)
    unaided = read_choice(study, own.selector, limits=problem.limits)
    labels_of = Partitions(unaided.trials, problem.points).as_scored
    return stored_labels(steered_choice(problem, study, own.selector, unaided, labels_of).trial)
