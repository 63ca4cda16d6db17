"""The pairs of rows whose answers would tell the good candidates apart best."""

from collections.abc import Collection

import numpy as np

from ...objectives import Array
from ...study.hints import Hints, Pair
from .candidates import Candidates

_MOST_ROWS = 300
_MOST_PAIRS = 3000
_ANSWER_NOISE = 0.05  # the variance of an answer that no candidate explains
_REUSE = 0.7  # a row counts less each time that it is asked about, in case it is an odd one


def best_questions(
    candidates: Candidates, hints: Hints, table_rows: Array, count: int, skipped: Collection[Pair]
) -> list[Pair]:
    """Choose pairs to ask about, each to most lower the variance left in all pairs' answers.

    ``table_rows`` holds the position in the table of each searched row.
    """
    _, searched = np.unique(table_rows, return_index=True)
    searched = searched[np.sort(np.random.default_rng(0).permutation(len(searched))[:_MOST_ROWS])]
    rows = table_rows[searched]
    weights = candidates.firm_weights
    labels = candidates.labels[:, searched]
    together = candidates.together(weights, searched, searched).astype(float)
    # A row is typical if the rows that it goes with do so in most candidates.
    merit = (together**2).sum(axis=1) / np.maximum(together.sum(axis=1), 1e-9)
    asked = np.ravel([*hints.together, *hints.apart, *skipped])
    merit *= _REUSE ** (rows[:, None] == asked).sum(axis=1)

    def deviations_of(first: Array, second: Array) -> Array:
        """How each candidate's answer for each pair differs from the mean answer."""
        answers = (labels[:, first] == labels[:, second]) & (labels[:, first] >= 0)
        return np.sqrt(weights)[:, None] * (answers - together[first, second])

    # Random pairs stand for all, and the questions come from a draw of the disputed ones.
    rng = np.random.default_rng(len(hints))
    first, second = np.triu_indices(len(rows), 1)
    typical = deviations_of(rng.choice(first, _MOST_PAIRS), rng.choice(second, _MOST_PAIRS))
    covariance = typical @ typical.T
    dispute = (together * (1 - together))[first, second] ** 2
    drawn = np.argsort(-dispute / rng.exponential(size=len(first)))[:_MOST_PAIRS]
    drawn = drawn[dispute[drawn] > 1e-14]
    first = first[drawn]
    second = second[drawn]
    deviations = deviations_of(first, second)

    settled = _Settled(hints, rows)
    pairs = list(zip(rows[first].tolist(), rows[second].tolist(), strict=True))
    is_open = np.array([pair not in skipped for pair in pairs])
    questions: list[Pair] = []
    while len(questions) < count and is_open.any():
        variance = (deviations**2).sum(axis=0) + _ANSWER_NOISE
        explained = ((covariance @ deviations) * deviations).sum(axis=0) / variance
        gain = explained * merit[first] * merit[second]
        for pick in np.flatnonzero(is_open)[np.argsort(-gain[is_open])]:
            is_open[pick] = False
            ends = [first[pick], second[pick]]
            if settled.join(ends):  # so that no question follows from the answers to others
                questions.append(pairs[pick])
                merit[ends] *= _REUSE
                # Take out what this answer would tell of the candidates.
                loading = deviations[:, pick] / np.sqrt(variance[pick])
                told = np.outer(loading, loading) / (1 + np.sqrt(1 - loading @ loading))
                untold = np.eye(len(loading)) - told
                deviations = untold @ deviations
                covariance = untold @ covariance @ untold
                break
    return questions


class _Settled:
    """The groups that the hints make of some rows, and the pairs of groups that they part."""

    def __init__(self, hints: Hints, rows: Array) -> None:
        _, hinted, positions = np.intersect1d(hints.rows, rows, return_indices=True)
        group_of_hinted, apart = hints.relations(hinted)
        self._group = -1 - np.arange(len(rows))
        self._group[positions] = group_of_hinted[hinted]
        self._apart = group_of_hinted[apart]

    def join(self, ends: list[int]) -> bool:
        """Join the groups of two rows, by position, and say so, unless their answer is known."""
        low, high = sorted(self._group[ends])
        if low == high or [low, high] in np.sort(self._apart).tolist():
            return False
        self._group[self._group == high] = low
        self._apart[self._apart == high] = low
        return True
