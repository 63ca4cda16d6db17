"""Levels and edits of a choice, as proposals. Their trials stand beside the search's own."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..objectives import Array, DegeneratePartitionError
from ..output.messages import is_whole
from ..output.text import listed
from ..points.agreement import agreement
from ..points.labeller import nested
from ..points.rows import numbered_by_size, renumbered
from ..result.result import Result
from ..study.choice import Choice
from ..study.format import CLUMPS, COARSER, FINER, MERGED, SPLIT, digest_of
from ..study.joining import Proposal
from ..study.problem import Problem
from . import cuts
from .mending import NEARLY_SAME, layer_proposals
from .patterns import clumps

_RIVALS_FOR_A_SPLIT = 30
_MOST_SPLITS = 4
# Shares of a cluster's rows: in a rival's two parts of it, and in the smaller one
_LEAST_HELD = 0.95
_LEAST_PART = 0.05


def _level(name: str, labels: Array, parent: int | None, **marks: Any) -> Proposal:
    digest = digest_of(numbered_by_size(labels))
    return Proposal(name, labels, {"is_level": True, "parent": parent, "digest": digest, **marks})


def _least_rows(problem: Problem) -> float:
    """The searched rows that stand for the least size of a cluster."""
    return math.ceil(problem.limits.min_cluster_size / problem.points.rows_each)


def levels_to_list(problem: Problem, choice: Choice) -> Iterator[Proposal]:
    """Propose the levels and layers that are worth listing, within any given range of k."""
    low, high = problem.k_range
    for level in (*_called_for(problem, choice), *layer_proposals(problem, choice)):
        if not problem.is_k_given or low <= level.k <= high:
            yield level


def _called_for(problem: Problem, choice: Choice) -> Iterator[Proposal]:
    space = problem.points.space
    labels = choice.record.labels(choice.number)
    k = labels.max() + 1
    is_joined = False
    tiny = clumps(problem.points.cache)
    if tiny is not None and agreement(tiny, labels) < NEARLY_SAME:
        tiny = numbered_by_size(tiny)
        groups, are_clear = cuts.coarser(space, tiny) or (labels, False)
        is_joined = are_clear and agreement(groups, labels) < NEARLY_SAME
        if is_joined:
            yield _level(COARSER, groups, None)
        yield _level(CLUMPS, tiny, None)
    if k < cuts.FEWEST_SEGMENTS:
        finer = None if cuts.are_tight(space, labels) else level(problem, choice, FINER)
        if finer:
            yield finer
    elif not is_joined:
        coarser = cuts.coarser(space, labels)
        if coarser and (coarser[1] or k > cuts.MOST_SEGMENTS):
            yield _level(COARSER, coarser[0], choice.number)


def level(problem: Problem, choice: Choice, name: str) -> Proposal | None:
    """Propose a choice's finer or coarser level, if it has one."""
    points = problem.points
    labels = choice.record.labels(choice.number)
    if name == FINER:
        found = cuts.finer(points.space, labels, _least_rows(problem), points.cache.seed)
    else:
        found, _ = cuts.coarser(points.space, labels) or (None, False)
    return None if found is None else _level(name, found, choice.number)


def known_level(result: Result, name: str) -> int | None:
    """The trial that is the choice's finer or coarser level: a listed one, or its parent."""
    entry = result.choice.entry
    entries = result.choice.record.entries
    listed_too = result.shortlist if entry.number == result.found.number else []
    number = next((n for n in listed_too if entries[n].algorithm == name), entry.parent)
    if number is None:
        return None
    step = entries[number].k - entry.k
    return number if (step > 0 if name == FINER else step < 0) else None


def with_unsampled(result: Result, proposal: Proposal) -> Proposal:
    """Extend a level to every row, if it would else lose clusters that have no searched row."""
    if not len(result.unsampled):
        return proposal
    is_unsampled = np.isin(result.labels, result.unsampled)
    nearest = result.partitions.places_of(np.arange(len(result.labels)))
    outer = np.where(is_unsampled, -1, result.labels)
    labels = nested(proposal.labels, result.searched_labels, nearest, outer)
    labels[is_unsampled] = proposal.labels.max() + 1 + result.labels[is_unsampled]
    return proposal._replace(labels=labels)


def _positions(result: Result, clusters: list[Any]) -> list[int]:
    """Turn the numbers of the choice's clusters, as the user knows them, into their positions."""
    numbers = result.clusters.tolist()
    for cluster in clusters:
        if not is_whole(cluster) or cluster not in numbers:
            raise ValueError(f"There is no cluster {cluster!r}. Name one of {listed(numbers, 30)}.")
    return [numbers.index(cluster) for cluster in clusters]


def merged(result: Result, clusters: Any) -> Proposal:
    """Propose the choice with some of its clusters made one."""
    is_list = np.iterable(clusters) and not isinstance(clusters, str)
    clusters = list(clusters) if is_list else [clusters]
    positions = sorted(set(_positions(result, clusters)))
    k = len(result.clusters)
    if k == 1:
        raise ValueError("There is only one cluster, so there is nothing to merge.")
    if len(positions) < 2 or (len(positions) == k and result.k_range[0] > 1):
        raise ValueError(
            f"Merging takes two or more of the {k} clusters, and must leave at least two unless "
            f"the range of k starts from 1; got {listed(clusters)}."
        )
    groups = np.arange(k)
    groups[positions] = positions[0]
    labels = renumbered(result.labels if len(result.unsampled) else result.searched_labels, groups)
    return _level(MERGED, labels, result.choice.number, edited=result.clusters[positions].tolist())


def split(result: Result, problem: Problem, cluster: Any) -> Proposal:
    """Propose the choice with a cluster in two: as k-means or a trial cuts it, by least T_k."""
    (position,) = _positions(result, [cluster])
    labels = result.searched_labels
    cache = problem.points.cache
    least = _least_rows(problem)
    halves = cuts.halved(cache.space, labels, position, least, cache.seed)
    if halves is None:
        raise ValueError(f"Cluster {cluster} has too few different rows to split. Name another.")
    rows = np.flatnonzero(labels == position)
    found = [halves]
    for rival in result.choice.distinct[:_RIVALS_FOR_A_SPLIT]:
        parts = numbered_by_size(result.choice.record.labels(rival.number)[rows])
        larger, smaller = np.bincount(parts + 1, minlength=3)[1:3]
        holds_it = larger + smaller >= _LEAST_HELD * len(rows)
        if holds_it and smaller >= max(least, _LEAST_PART * len(rows)):
            found.append(cuts.with_parts(labels, rows, (parts == 1).astype(int)))

    def t_of(candidate: Array) -> float:
        try:
            return cache.scores(problem.geometry, numbered_by_size(candidate)).t
        except DegeneratePartitionError:
            return math.inf

    best = min(found[:_MOST_SPLITS], key=t_of)
    proposal = _level(SPLIT, best, result.choice.number, edited=[int(cluster)])
    return with_unsampled(result, proposal)
