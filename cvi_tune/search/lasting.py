"""Clusters that last: an earlier model's partition competes, and wins a tie."""

import contextlib
import hashlib
from dataclasses import replace

import numpy as np

from ..objectives import Array, DegeneratePartitionError, Geometry, Space
from ..points.cores import without_joblib
from ..result.lineage import Earlier
from ..result.partitions import Partitions
from ..study.format import EARLIER
from ..study.reading.choice import Choice
from .run import SearchRun
from .steering import add_trial

_HALVES = 8
_RIVALS_FOR_NEW_GROUPS = 20


def with_earlier(run: SearchRun, earlier: Earlier, best: Choice, partitions: Partitions) -> Choice:
    """Choose again, with the earlier partition as a trial that only a clear lead displaces."""
    rivals = map(partitions.as_scored, best.every_row.index[:_RIVALS_FOR_NEW_GROUPS].tolist())
    with without_joblib():
        labels = earlier.carried_over(partitions.row_map, run.problem.cache.space, rivals)
    digest = hashlib.sha256(labels.astype("<i4").tobytes()).hexdigest()[:12]
    k, problem = len(np.unique(labels[labels >= 0])), run.problem
    problem = problem if problem.is_k_given else problem.reaching(max(k, 2))
    if not run.has_trial(EARLIER, digest):
        add_trial(run, problem, EARLIER, labels, best, {EARLIER: digest})
    run.problem = replace(problem, limits=replace(problem.limits, earlier=digest))
    table = (choice := run.choose(best.verdict)).table
    # The margin is dear, and matters only where the earlier partition is behind.
    if not (table["t"][table["algorithm"] == EARLIER] > choice.row["t"]).any():
        return choice
    both = labels, partitions.as_scored(best.number)
    margin = float(np.exp(np.hypot(*sampling_errors(problem.geometry, problem.cache.space, both))))
    run.problem = replace(run.problem, limits=replace(run.problem.limits, earlier_margin=margin))
    return run.choose(best.verdict)


def sampling_errors(geometry: Geometry, space: Space, partitions: tuple[Array, ...]) -> Array:
    """The standard error of each partition's log T_k.

    Halves of a table, drawn without replacement, spread around it as whole tables do around theirs.
    """
    rng, found = np.random.default_rng(0), []
    for _ in range(_HALVES):
        rows = np.sort(rng.permutation(space.n_rows)[: space.n_rows // 2])
        with without_joblib(), contextlib.suppress(DegeneratePartitionError):
            scorer = geometry.bind(space.subset(rows))
            found.append([scorer(labels[rows]).t for labels in partitions])
    logs = np.log([own for own in found if 0 < min(own) <= max(own) < np.inf])
    return logs.std(axis=0, ddof=1) if len(logs) > 1 else np.zeros(len(partitions))
