"""The labels of every trial, for every row, with no need of the table."""

import copy
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial

from ..model.labeller import Labeller, over_blocks
from ..model.reference import Reference
from ..objectives import Array, Matrix
from ..points.dataset import Dataset
from ..points.points import Points, numbered_by_size
from ..study.format import stored_labels


class Partitions:
    def __init__(self, trials: dict[int, FrozenTrial], points: Points) -> None:
        self._trials, self._points = trials, points
        self._searched: dict[int, Array] = {}
        self._by_means: dict[int, Array] = {}
        self._nearest: Array | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_searched": {}}

    def with_trials(self, trials: dict[int, FrozenTrial]) -> "Partitions":
        more = copy.copy(self)
        more._trials, more._searched = self._trials | trials, self._searched
        return more

    def places_of(self, rows: Array) -> Array:
        """For some rows of the table, the searched row that stands for each."""
        return rows if self._nearest is None else self._nearest[rows]

    def as_scored(self, number: int) -> Array:
        """The labels of the searched rows."""
        if number not in self._searched:
            self._searched[number] = self._points.searched_part(stored_labels(self._trials[number]))
        return self._searched[number]

    def reach_every_row(self, dataset: Dataset, likeliest: list[int]) -> None:
        """While the table is at hand, find the searched row that is nearest each of its rows.

        The ``likeliest`` trials are also labelled by their means, where those do as well.
        """
        self._counts = dataset.counts
        # Sizes that were counted hold only by the rule that counted them.
        is_counted, first = dataset.counted is not None, self.as_scored(likeliest[0])
        self.reference = reference = Reference.of(dataset, 0 * first if is_counted else first)
        likeliest = [] if is_counted else likeliest
        if dataset.points.sample is None:
            return
        rules = {number: Labeller.of(reference, self.as_scored(number)) for number in likeliest}
        rules = {number: rule for number, rule in rules.items() if rule.uses_means}

        def labelled(points: Matrix, searched_as: Array) -> list[Array]:
            nearest = reference.standing_for(points, searched_as)
            found = nearest, *(rule(points, searched_as) for rule in rules.values())
            return [part.astype(np.min_scalar_type(-part.max() - 2)) for part in found]

        parts = over_blocks(labelled, dataset.recipe, reference, dataset.cells)
        self._nearest, *by_means = map(np.concatenate, zip(*parts, strict=True))
        self._by_means = dict(zip(rules, by_means, strict=True))

    def labels(self, number: int) -> Array:
        """Of every row: 0 for the largest cluster, and -1 for noise."""
        labels = stored_labels(self._trials[number])
        if len(labels) == self._points.n_table_rows:
            return labels
        every = self._by_means[number] if number in self._by_means else labels[self._nearest]
        return numbered_by_size(every.astype(np.int64), self._counts)

    def labeller(self, number: int, labels: Array) -> Labeller:
        """The rule that gave the trial's ``labels`` of every row."""
        searched = self._points.searched_part(labels).copy()
        if self._nearest is None:
            return Labeller.of(self.reference, searched)
        return Labeller(self.reference, searched, number in self._by_means)
