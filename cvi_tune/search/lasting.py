"""Clusters that last: an earlier model's partition competes, and wins a tie."""

import contextlib
from dataclasses import replace

import numpy as np

from ..objectives import Array, DegeneratePartitionError, Geometry, Space
from ..points.cores import without_joblib
from ..result.lineage import Earlier
from ..result.partitions import Partitions
from ..study.choice import Choice
from ..study.format import EARLIER, digest_of
from .run import SearchRun

_HALVES = 8
_STANDARD_ERRORS = 2
_RIVALS_FOR_NEW_GROUPS = 20


def with_earlier(run: SearchRun, earlier: Earlier, best: Choice, partitions: Partitions) -> Choice:
    """Choose again, with the earlier partition as a trial that only a clear lead displaces.

    The lead is judged without the rows of new groups, which would else merge all the old ones.
    """
    rivals = map(partitions.as_scored, best.every_row.index[:_RIVALS_FOR_NEW_GROUPS].tolist())
    with without_joblib():
        labels = earlier.carried_over(partitions.row_map, run.problem.cache.space, rivals)
    digest = digest_of(labels)
    k, problem = len(np.unique(labels[labels >= 0])), run.problem
    problem = problem if problem.is_k_given else problem.reaching(max(k, 2))
    run.added(problem, EARLIER, lambda: labels, {EARLIER: digest}, best.number)
    # A cloud with no groups has margins only by chance, so no cut of it has a real lead.
    stays = best.verdict.name == "continuum"
    if not stays:
        old_rows = np.flatnonzero(labels < len(earlier.numbers))
        both = np.column_stack([labels, partitions.as_scored(best.number)])[old_rows]
        with without_joblib():
            stays = not _is_displaced(problem.geometry, problem.cache.space.subset(old_rows), both)
    limits = replace(problem.limits, earlier=digest, earlier_stays=stays)
    run.problem = replace(problem, limits=limits)
    return run.choose(best.verdict)


def _is_displaced(geometry: Geometry, space: Space, both: Array) -> bool:
    """Whether the second column of labels leads the first by more than T_k's sampling error.

    Halves of a table, drawn without replacement, spread around it as whole tables do around theirs.
    """
    earlier, rival = _log_t(geometry, space, both)
    if not rival < earlier:
        return False
    rng = np.random.default_rng(0)
    halves = (np.sort(rng.permutation(len(both))[: len(both) // 2]) for _ in range(_HALVES))
    logs = np.array([_log_t(geometry, space.subset(rows), both[rows]) for rows in halves])
    logs = logs[np.isfinite(logs).all(axis=1)]
    error = np.hypot(*logs.std(axis=0, ddof=1)) if len(logs) > 1 else 0
    return bool(earlier - rival > _STANDARD_ERRORS * error)


def _log_t(geometry: Geometry, space: Space, partitions: Array) -> Array:
    """The logarithm of T_k for each column of labels. It is infinite for a degenerate one."""
    found = np.full(partitions.shape[1], np.inf)
    with contextlib.suppress(DegeneratePartitionError):
        scorer = geometry.bind(space)
        for at, labels in enumerate(partitions.T):
            with contextlib.suppress(DegeneratePartitionError), np.errstate(divide="ignore"):
                found[at] = np.log(scorer(labels).t)
    return found
