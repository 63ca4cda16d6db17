"""Trials that a sweep over k does not make: with islands apart, in layers, or with a background."""

from collections.abc import Iterator

import numpy as np

from ..clusterers.islands import by_islands, with_islands_apart
from ..objectives import Array, cluster_sizes
from ..points.agreement import agreement
from ..study.choice import Choice
from ..study.format import ADDED, ISLANDS, LAYERS, SPOTS, digest_of
from ..study.joining import Proposal
from ..study.problem import Problem
from .layers import layers
from .patterns import on_background, spots

NEARLY_SAME = 0.95
_N_MENDED = 5
_MOST_ON_ISLANDS = 0.5  # of the points, beyond which little is left to partition
_LEAST_COMPACTNESS = 0.3  # of layers, since a row of several lumps is none


def reaching_islands(problem: Problem) -> Problem:
    """Widen a default range of k until it holds the partition by any islands."""
    labels = problem.points.cache.shared(by_islands)
    if labels is None or problem.is_k_given or not problem.limits.k:
        return problem
    return problem.reaching(max(2, int(labels.max()) + 1))


def island_proposals(problem: Problem, choice: Choice) -> Iterator[Proposal]:
    """Propose the partition by any islands, and the best trials with those set apart."""
    space = problem.points.space
    labels = problem.points.cache.shared(by_islands)
    if labels is None:
        return
    yield _proposal(ISLANDS, labels)
    if np.mean(space.jittered.islands >= 0) < _MOST_ON_ISLANDS:
        for rival in _best_labels(choice):
            yield _proposal(ISLANDS, with_islands_apart(space, rival))


def layer_proposals(problem: Problem, choice: Choice) -> Iterator[Proposal]:
    """Propose any two layers side by side, unless they are the choice."""
    cache = problem.points.cache
    labels = cache.shared(layers)
    if labels is None:
        return
    chosen = choice.record.labels(choice.number)
    if chosen.max() == 1 and agreement(labels, chosen) >= NEARLY_SAME:
        return
    if cache.scores(problem.geometry, labels).compactness >= _LEAST_COMPACTNESS:
        yield _proposal(LAYERS, labels)


def spot_proposals(problem: Problem, choice: Choice) -> list[Proposal]:
    """Propose any dense spots in a background, and then the best trials with that as noise."""
    labels = spots(problem.points.cache)
    if labels is None or not (labels.max() > 0 or _parts_the_spot(choice, labels)):
        return []
    mended = [on_background(rival, labels) for rival in _best_labels(choice)]
    return [_proposal(SPOTS, each) for each in (labels, *mended)]


def _parts_the_spot(choice: Choice, spot: Array) -> bool:
    """Whether a choice shows that what seems one spot is separate groups that lie close."""
    chosen = choice.record.labels(choice.number)
    is_dense = 2 * cluster_sizes(chosen, spot >= 0) > cluster_sizes(chosen)
    return choice.verdict.name == "separate" and is_dense.sum() > 1


def _best_labels(choice: Choice) -> list[Array]:
    """The labels of the algorithms' few best partitions."""
    entries = [entry for entry in choice.distinct if entry.algorithm not in ADDED]
    return [choice.record.labels(entry.number) for entry in entries[:_N_MENDED]]


def _proposal(name: str, labels: Array) -> Proposal:
    return Proposal(name, labels, {"digest": digest_of(labels)})
