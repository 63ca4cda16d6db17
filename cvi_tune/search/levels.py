"""Levels and edits of a choice. Each is scored as a trial, which stands beside the search's own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..objectives import Array, DegeneratePartitionError
from ..output.messages import is_whole
from ..output.text import listed
from ..points.agreement import agreement
from ..points.rows import numbered_by_size
from ..refine import cuts as levels
from ..refine.patterns import clumps
from ..result.partitions import Partitions
from ..result.result import Result
from ..study.choice import Choice
from ..study.format import (
    CLUMPS,
    COARSER,
    DIGEST,
    EDITED,
    FINER,
    LARGEST,
    MERGED,
    PARENT,
    SPLIT,
    digest_of,
)
from .run import SearchRun

_NEARLY_SAME = 0.95
_RIVALS_FOR_A_SPLIT, _MOST_SPLITS = 30, 4
_HOLDS, _LEAST_PART = 0.95, 0.05  # of a cluster's rows: in a rival's two parts, and in the smaller


def _level(
    run: SearchRun, name: str, labels: Array, parent: int | None, rival: int, **marks: Any
) -> int | None:
    """Add a partition that no range of k binds, unless it breaks the limits on size or noise."""
    problem = run.problem
    problem = replace(problem, limits=replace(problem.limits, k=None), is_aside=True)
    marks |= {PARENT: parent, DIGEST: digest_of(numbered_by_size(labels))}
    number = run.added(problem, name, lambda: labels, marks, rival)
    if number is None or (most := problem.limits.max_cluster_size) is None:
        return number
    return number if run.study.get_trials(False)[number].user_attrs[LARGEST] <= most else None


def _least_rows(run: SearchRun) -> float:
    return float(np.ceil(run.problem.limits.min_cluster_size / run.points.rows_each))


def _finer(run: SearchRun, labels: Array) -> Array | None:
    return levels.finer(run.problem.cache.space, labels, _least_rows(run), run.cache.seed)


def levels_to_list(run: SearchRun, choice: Choice, partitions: Partitions) -> list[int]:
    """Add the levels that are worth listing unasked, within any range of k that the user gave."""
    problem, labels, found = run.problem, partitions.as_scored(choice.number), []
    for name, level, parent in _levels(run, labels, choice.number):
        k = len(np.unique(level[level >= 0]))
        if not problem.is_k_given or problem.k_range[0] <= k <= problem.k_range[1]:
            found.append(_level(run, name, level, parent, choice.number))
    return [number for number in found if number is not None]


def _levels(run: SearchRun, labels: Array, number: int) -> Iterator[tuple[str, Array, int | None]]:
    """Yield the name, the labels and the parent of each level that the table calls for."""
    space, k = run.problem.cache.space, labels.max() + 1
    is_joined = False
    if (tiny := clumps(run.problem.cache)) is not None and agreement(tiny, labels) < _NEARLY_SAME:
        tiny = numbered_by_size(np.unique(np.append(tiny, -1), return_inverse=True)[1][:-1] - 1)
        groups, are_clear = levels.coarser(space, tiny) or (labels, False)
        if is_joined := are_clear and agreement(groups, labels) < _NEARLY_SAME:
            yield COARSER, groups, None
        yield CLUMPS, tiny, None
    if k < levels.FEWEST_SEGMENTS:
        if not levels.are_tight(space, labels) and (segments := _finer(run, labels)) is not None:
            yield FINER, segments, number
    elif not is_joined and (found := levels.coarser(space, labels)):
        groups, are_clear = found
        if are_clear or k > levels.MOST_SEGMENTS:
            yield COARSER, groups, number


def level_of(run: SearchRun, result: Result, name: str) -> int:
    """The trial that is the choice's finer or coarser level."""
    number, partitions, table = result.choice.number, result.partitions, result.choice.of_all_views
    labels, k = partitions.as_scored(number), table["k"][number]
    related = result.shortlist if number == result.found.number else []
    made = [n for n in related if table["algorithm"][n] == name] or partitions.ancestry(number)[1:2]
    if made and (table["k"][made[0]] > k if name == FINER else table["k"][made[0]] < k):
        return made[0]
    run = run.in_view(result.choice.view)
    if name == FINER:
        found = _finer(run, labels)
    else:
        found = (levels.coarser(run.problem.cache.space, labels) or [None])[0]
    if found is None or (level := _level(run, name, found, number, number)) is None:
        raise ValueError(
            f"These {k} clusters have no {name} level: there are too few "
            f"{'rows' if name == FINER else 'clusters'}, or it would break the limits on size."
        )
    return level


def _positions(result: Result, clusters: Sequence[Any]) -> list[int]:
    """Turn the numbers of the choice's clusters, as the user knows them, into their positions."""
    numbers = result.clusters.tolist()
    for cluster in clusters:
        if not is_whole(cluster) or cluster not in numbers:
            raise ValueError(f"There is no cluster {cluster!r}. Name one of {listed(numbers, 30)}.")
    return [numbers.index(cluster) for cluster in clusters]


def merged(run: SearchRun, result: Result, clusters: Any) -> int:
    """The trial in which some of the choice's clusters are one."""
    is_list = np.iterable(clusters) and not isinstance(clusters, str)
    clusters = list(clusters) if is_list else [clusters]
    positions, k = set(_positions(result, clusters)), len(result.clusters)
    if not 2 <= len(positions) < k:
        raise ValueError(
            f"Merging takes two or more of the {k} clusters, and must leave at least two; got "
            f"{listed(clusters)}."
        )
    groups = np.where(np.isin(np.arange(k), list(positions)), min(positions), np.arange(k))
    labels = levels.joined(result.partitions.row_map.to_searched(result.labels), groups)
    return _edit(run, result, MERGED, labels, clusters)


def split(run: SearchRun, result: Result, cluster: Any) -> int:
    """The trial in which one cluster is two: as k-means or a trial cuts it, by the least T_k."""
    (position,), in_view = _positions(result, [cluster]), run.in_view(result.choice.view)
    labels, problem = result.partitions.row_map.to_searched(result.labels), in_view.problem
    least = _least_rows(in_view)
    halves = levels.halved(problem.cache.space, labels, position, least, run.cache.seed)
    if halves is None:
        raise ValueError(f"Cluster {cluster} has too few different rows to split. Name another.")
    rows, found = np.flatnonzero(labels == position), [halves]
    for rival in result.choice.distinct.index[:_RIVALS_FOR_A_SPLIT].tolist():
        parts = numbered_by_size(result.partitions.as_scored(rival)[rows])
        sizes = np.bincount(parts + 1, minlength=3)[1:3]
        if sizes.sum() >= _HOLDS * len(rows) and sizes[1] >= max(least, _LEAST_PART * len(rows)):
            found.append(levels.with_parts(labels, rows, (parts == 1).astype(int)))

    def t_of(own: Array) -> float:
        try:
            return problem.cache.scores(problem.geometry, numbered_by_size(own)).t
        except DegeneratePartitionError:
            return np.inf

    return _edit(run, result, SPLIT, min(found[:_MOST_SPLITS], key=t_of), [cluster])


def _edit(run: SearchRun, result: Result, name: str, labels: Array, clusters: list[Any]) -> int:
    parent, marks = result.choice.number, {EDITED: sorted({*map(int, clusters)})}
    number = _level(run.in_view(result.choice.view), name, labels, parent, parent, **marks)
    if number is None:
        raise ValueError(
            "That edit leaves a partition with no score, or one that breaks the limits on size. "
            "Edit other clusters, or search with other limits."
        )
    return number
