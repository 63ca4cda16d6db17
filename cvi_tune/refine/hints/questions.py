"""The pairs of rows whose answers would tell the good candidates apart best."""

from collections.abc import Collection

import numpy as np

from ...objectives import Array, DisjointSets
from ...study.hints import Hints, Pair
from .candidates import FIRM_PENALTY, Candidates

_MOST_ROWS, _MOST_PAIRS = 300, 3000
_ANSWER_NOISE = 0.05  # the variance of an answer that no candidate explains
_REUSE = 0.7  # a row counts less each time that it is asked about, in case it is an odd one


def best_questions(
    candidates: Candidates, hints: Hints, table_rows: Array, count: int, skipped: Collection[Pair]
) -> list[Pair]:
    """Choose pairs to ask about, each to most lower the variance left in all pairs' answers.

    ``table_rows`` holds the position in the table of each searched row.
    """
    rng = np.random.default_rng(len(hints))
    searched = np.unique(table_rows, return_index=True)[1]
    searched = searched[np.sort(np.random.default_rng(0).permutation(len(searched))[:_MOST_ROWS])]
    rows, weights = table_rows[searched], candidates.weights(FIRM_PENALTY, 1)
    together = candidates.together(weights, searched, searched).astype(float)
    # A row is typical if the rows that it goes with do so in most candidates.
    merit = (together**2).sum(axis=1) / np.maximum(together.sum(axis=1), 1e-9)
    asked = np.array([row for pair in (*hints.together, *hints.apart, *skipped) for row in pair])
    merit *= _REUSE ** (rows[:, None] == asked).sum(axis=1)

    def deviations(first: Array, second: Array) -> Array:
        one, other = candidates.labels[:, searched[first]], candidates.labels[:, searched[second]]
        return np.sqrt(weights)[:, None] * (((one == other) & (one >= 0)) - together[first, second])

    first, second = np.triu_indices(len(rows), 1)
    every = deviations(*(end[rng.integers(len(end), size=_MOST_PAIRS)] for end in (first, second)))
    disputed = (together * (1 - together))[first, second] ** 2
    drawn = np.argsort(-disputed / rng.exponential(size=len(first)))[:_MOST_PAIRS]
    first, second = (end[drawn[disputed[drawn] > 1e-14]] for end in (first, second))
    own, covariance = deviations(first, second), every @ every.T

    groups, apart = _settled(hints, rows)
    is_open = np.array([p not in skipped for p in zip(rows[first], rows[second], strict=True)])
    questions: list[Pair] = []
    while len(questions) < count and is_open.any():
        variance = (own**2).sum(axis=0) + _ANSWER_NOISE
        gain = ((covariance @ own) * own).sum(axis=0) / variance * merit[first] * merit[second]
        for pick in np.flatnonzero(is_open)[np.argsort(-gain[is_open])]:
            a, b, is_open[pick] = first[pick], second[pick], False
            if groups[a] is not groups[b] and not any(
                {groups[c][0], groups[d][0]} == {groups[a][0], groups[b][0]} for c, d in apart
            ):
                questions.append((int(rows[a]), int(rows[b])))
                groups.join(a, b)  # so that no question follows from the answers to others
                merit[[a, b]] *= _REUSE
                loading = own[:, pick] / np.sqrt(variance[pick])
                explained = np.outer(loading, loading) / (1 + np.sqrt(1 - loading @ loading))
                left = np.eye(len(loading)) - explained
                own, covariance = left @ own, left @ covariance @ left
                break
    return questions


def _settled(hints: Hints, rows: Array) -> tuple[DisjointSets, list[Pair]]:
    """The groups that the hints join and the pairs that they part, by position in ``rows``."""
    _, hinted, positions = np.intersect1d(hints.rows, rows, True, True)
    groups, (group, apart) = DisjointSets(len(rows)), hints.relations(hinted)
    member: dict[int, int] = {}
    for own, position in zip(hinted, positions, strict=True):
        if (other := member.setdefault(group[own], position)) != position:
            groups.join(other, position)
    return groups, [(member[a], member[b]) for a, b in group[apart] if a in member and b in member]
