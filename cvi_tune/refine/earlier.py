"""Clusters that last: an earlier model's partition competes, and wins a tie."""

import contextlib

import numpy as np

from ..model.model import Model, assigned, names_of
from ..objectives import Array, DegeneratePartitionError, Geometry, Space, ValleyGeometry
from ..points.cores import without_joblib
from ..points.points import Points
from ..result.lineage import LEFT_IF_VANISHED, UNUSUAL_IF_NEW, Earlier
from ..study.choice import Choice
from ..study.format import EARLIER, digest_of
from ..study.joining import Proposal
from ..study.problem import Problem
from ..tables.dataset import TableDataset
from ..tables.reading.frames import frame_of

_HALVES = 8
_STANDARD_ERRORS = 2
_RIVALS_FOR_NEW_GROUPS = 20
_LEAST_NEW_ROWS = 5
_FEW_ROWS = 50  # which leave twice the evidence of a valley by chance that many rows do
_LEAST_PART = 0.1  # of a cluster. Fewer rows only move its border.


def earlier_clusters(model: Model, dataset: TableDataset) -> Earlier:
    """Label today's rows by an earlier model."""
    rows = dataset.lines or dataset.table
    if rows is None:
        names = dataset.recipe.names
        rows = frame_of(names, dataset.cells) if names else dataset.cells
    found = assigned(model, model.recipe.forced(rows))
    if dataset.lines:
        found = found.iloc[dataset.row_map.first_lines]
    positions = np.searchsorted(model.clusters, found["cluster"])
    return Earlier(
        labels=np.where(found["cluster"] < 0, -1, positions).astype(np.int32),
        is_unusual=found["unusual"].to_numpy(bool),
        numbers=model.clusters,
        shares=model.shares_of_rows[:-1],
        names={n: name for n, name in names_of(model).items() if n in model.renamed},
        next_number=max(model.next_number, int(model.clusters.max()) + 1),
    )


def carried_over(earlier: Earlier, points: Points, choice: Choice) -> Proposal:
    """Propose the earlier partition of the searched rows, with what is new and less what is gone.

    New is any cluster of unusual rows, in the best of the choice's rivals that has one.
    """
    k = len(earlier.numbers)
    labels = points.row_map.to_searched(earlier.labels).copy()
    is_unusual = points.row_map.to_searched(earlier.is_unusual)
    for entry in (choice.usable + choice.unfit)[:_RIVALS_FOR_NEW_GROUPS]:
        rival = choice.record.labels(entry.number)
        sizes = np.bincount(rival + 1)[1:]
        n_unusual = np.bincount(rival + 1, is_unusual)[1:]
        is_new = (n_unusual >= UNUSUAL_IF_NEW * sizes) & (sizes >= _LEAST_NEW_ROWS)
        if is_new.any():
            labels = np.where(np.append(is_new, False)[rival], k + rival, labels)
            break
    sizes = np.bincount(labels + 1, minlength=k + 1)[1 : k + 1]
    vanished = np.flatnonzero(sizes < LEFT_IF_VANISHED * earlier.shares * len(labels))
    with without_joblib():
        _join_nearest(labels, np.isin(labels, vanished), points.space)
    return Proposal(EARLIER, labels, {"earlier": digest_of(labels)})


def _join_nearest(labels: Array, is_left_over: Array, space: Space) -> None:
    """Give the few rows that are left of a cluster the labels of their nearest, in place."""
    point = space.row_points
    is_kept = ~is_left_over & (labels >= 0) & (point >= 0)
    if is_left_over.any() and is_kept.any():
        kept, first = np.unique(point[is_kept], return_index=True)
        nearest = space.cloud.nearest(point[is_left_over], kept)[1][:, 0]
        of_nearest = labels[is_kept][first[np.searchsorted(kept, nearest)]]
        labels[is_left_over] = np.where(point[is_left_over] < 0, -1, of_nearest)


def stays(earlier: Earlier, labels: Array, problem: Problem, best: Choice) -> bool:
    """Whether the earlier partition's ``labels`` stay, as the best trial has no clear lead.

    The lead is judged without the rows of new groups, which would else merge all the old ones.
    """
    if not np.ptp(labels):  # only the verdict chooses one cluster
        return False
    # Where the whole table has moved, what is left of the earlier clusters is so by accident.
    is_gone = ~np.isin(np.arange(len(earlier.numbers)), labels)
    if is_gone.any() and 2 * earlier.is_unusual.sum() > len(earlier.is_unusual):
        return False
    # A cloud with no groups has margins only by chance, so no cut of it has a real lead.
    if best.verdict.name == "continuum":
        return True
    old_rows = np.flatnonzero(labels < len(earlier.numbers))
    if not len(old_rows):
        return False
    both = np.column_stack([labels, best.record.labels(best.number)])[old_rows]
    with without_joblib():
        space = problem.points.space.subset(old_rows)
        return not (_is_displaced(problem.geometry, space, both) and _follows_valleys(space, both))


def _follows_valleys(space: Space, both: Array) -> bool:
    """Whether the second column of labels is more than another cut of the first one's clouds.

    It is if it parts an earlier cluster along a valley. If it parts none, it only merges them, and
    is judged as a whole.
    """
    earlier, rival = both.T
    parted = []
    for cluster in np.unique(earlier[earlier >= 0]):
        rows = np.flatnonzero((earlier == cluster) & (rival >= 0))
        sizes = np.bincount(rival[rows])
        is_part = sizes >= max(_LEAST_NEW_ROWS, _LEAST_PART * len(rows))
        if is_part.sum() > 1:
            parted.append(rows[is_part[rival[rows]]])
    for rows in parted or [np.arange(len(rival))]:
        with contextlib.suppress(DegeneratePartitionError):
            scores = ValleyGeometry().bind(space.subset(rows))(rival[rows])
            if (scores.evidence or 0) >= 1 + _FEW_ROWS / len(rows):
                return True
    return False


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
