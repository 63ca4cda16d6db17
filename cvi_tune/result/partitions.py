"""The labels of every trial, for every row, with no need of the table."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial

from ..model.labeller import Labeller, over_blocks
from ..model.model import renumbered
from ..model.reference import Reference
from ..objectives import Array, Matrix
from ..points.dataset import Dataset
from ..points.rows import Labels, RowMap
from ..study.format import stored_labels
from .lineage import Earlier


@dataclass(frozen=True, eq=False)
class Partitions:
    """The partitions that trials scored. ``stored`` holds each trial's user attributes.

    Only once they are :meth:`extended` do they label the rows outside the sample.
    """

    row_map: RowMap
    stored: dict[int, dict[str, Any]] = field(default_factory=dict)
    reference: Reference | None = None
    nearest: Array | None = None
    by_means: dict[int, Array] = field(default_factory=dict)
    earlier: Earlier | None = None
    _unpacked: dict[int, Array] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_unpacked": {}}

    def with_trials(self, trials: Iterable[FrozenTrial]) -> "Partitions":
        return replace(self, stored=self.stored | {t.number: t.user_attrs for t in trials})

    def as_scored(self, number: int) -> Array:
        """A trial's labels of the searched rows."""
        if number not in self._unpacked:
            self._unpacked[number] = self.row_map.searched_codes(self._labels(number))
        return self._unpacked[number]

    def _labels(self, number: int) -> Labels:
        return stored_labels(self.stored[number])

    def extended(self, dataset: Dataset, likeliest: list[int]) -> "Partitions":
        """Find the searched row that is nearest each row, while the table is at hand.

        The ``likeliest`` trials are also labelled by their means, where those do as well.
        """
        # Sizes that were counted hold only by the rule that counted them.
        is_counted, first = dataset.counted is not None, self.as_scored(likeliest[0])
        reference = Reference.of(dataset, 0 * first if is_counted else first)
        if self.row_map.sample is None:
            return replace(self, reference=reference)
        rules = {n: Labeller.of(reference, self.as_scored(n)) for n in likeliest if not is_counted}
        rules = {number: rule for number, rule in rules.items() if rule.uses_means}

        def labelled(points: Matrix, searched_as: Array) -> list[Array]:
            nearest = reference.standing_for(points, searched_as)
            found = nearest, *(rule(points, searched_as) for rule in rules.values())
            return [part.astype(np.min_scalar_type(-part.max() - 2)) for part in found]

        parts = over_blocks(labelled, dataset.recipe, reference, dataset.cells)
        nearest, *others = map(np.concatenate, zip(*parts, strict=True))
        by_means = dict(zip(rules, others, strict=True))
        return replace(self, reference=reference, nearest=nearest, by_means=by_means)

    def places_of(self, rows: Array) -> Array:
        """The searched row that stands for each of some rows of the table."""
        return rows if self.nearest is None else self.nearest[rows]

    def by_size(self, number: int) -> Array:
        """A trial's labels of every row: 0 for the largest cluster, and -1 for noise."""
        labels = self._labels(number)
        if self.row_map.covers_table(labels):
            return self.row_map.numbered(labels.codes)
        every = self.by_means[number] if number in self.by_means else labels.codes[self.nearest]
        return self.row_map.numbered(every.astype(np.int64))

    def numbered(self, number: int) -> tuple[Array, Array | None]:
        """A trial's labels of every row, from 0; and their numbers in outputs, if those differ."""
        labels = self.by_size(number)
        if self.earlier is None:
            return labels, None
        numbers = self.earlier.lineage(labels).numbers
        return renumbered(labels, np.argsort(np.argsort(numbers))), np.sort(numbers)

    def changes(self, number: int) -> list[dict[str, Any]] | None:
        """How a trial's clusters follow from those of the earlier model, if there is one."""
        return None if self.earlier is None else self.earlier.lineage(self.by_size(number)).changes

    def labeller(self, number: int, labels: Array) -> Labeller:
        """The rule that gave the trial's ``labels`` of every row."""
        assert self.reference is not None
        searched = self.row_map.to_searched(labels).copy()
        if self.nearest is None:
            return Labeller.of(self.reference, searched)
        return Labeller(self.reference, searched, number in self.by_means)
