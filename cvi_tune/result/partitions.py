"""The labels of every trial, for every row, with no need of the table."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from optuna.trial import FrozenTrial

from ..objectives import Array, Matrix, cluster_rows
from ..points.agreement import crosstab
from ..points.labeller import Labeller, nested, over_blocks
from ..points.reference import Reference
from ..points.rows import Labels, RowMap, renumbered
from ..study.format import MERGED, PARENT, stored_labels, view_of
from ..tables.dataset import TableDataset
from .lineage import Earlier, Lineage


class _Extension(NamedTuple):
    """How one view labels other rows: by the ``nearest`` searched row, or by a trial's means."""

    reference: Reference
    nearest: Array | None
    by_means: dict[int, Array]


@dataclass(frozen=True, eq=False)
class Partitions:
    """The partitions that trials scored. ``stored`` holds each trial's user attributes.

    Only once their view is :meth:`extended` do they label the rows outside the sample.
    """

    row_map: RowMap
    stored: dict[int, dict[str, Any]] = field(default_factory=dict)
    extensions: dict[str, _Extension] = field(default_factory=dict)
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

    def view(self, number: int) -> str:
        return view_of(self.stored[number])

    def parent(self, number: int) -> int | None:
        """The trial that a level or an edit was made of."""
        return self.stored[number].get(PARENT)

    def ancestry(self, number: int) -> list[int]:
        """List a trial, its parent, and so on up to one that has none."""
        parent = self.parent(number)
        return [number] if parent is None else [number, *self.ancestry(parent)]

    def extended(self, dataset: TableDataset, likeliest: list[int]) -> "Partitions":
        """Find the searched row that is nearest each row in a view, while the table is at hand.

        The view's ``likeliest`` trials are also labelled by their means, where those do as well.
        """
        # Sizes that were counted hold only by the rule that counted them.
        is_counted, first = dataset.counted is not None, self.as_scored(likeliest[0])
        reference = Reference.of(dataset, 0 * first if is_counted else first)
        found = _Extension(reference, None, {})
        if self.row_map.sample is not None:
            own = (n for n in likeliest if self.view(n) == dataset.view and self.parent(n) is None)
            rules = {n: Labeller.of(reference, self.as_scored(n)) for n in own if not is_counted}
            found = _labelled(dataset, reference, {n: r for n, r in rules.items() if r.uses_means})
        return replace(self, extensions=self.extensions | {dataset.view: found})

    def places_of(self, rows: Array) -> Array:
        """The searched row that stands for each of some rows of the table, in the first view."""
        nearest = next(iter(self.extensions.values())).nearest
        return rows if nearest is None else nearest[rows]

    def _codes(self, number: int) -> Array:
        """A trial's labels of every row, under the numbers that it stores."""
        labels = self._labels(number)
        if self.row_map.covers_table(labels):
            return labels.codes
        _, nearest, by_means = self.extensions[self.view(number)]
        assert nearest is not None
        if (root := self.ancestry(number)[-1]) != number:
            return nested(labels.codes, self.as_scored(root), nearest, self._codes(root))
        return (by_means[number] if number in by_means else labels.codes[nearest]).astype(np.int64)

    def _ordered(self, number: int) -> Array:
        """A trial's labels of every row, from the largest cluster, or after those of its parent."""
        labels = self.row_map.numbered(self._codes(number))
        if (parent := self.parent(number)) is None:
            return labels
        shared = crosstab(self._ordered(parent), labels)[1:, 1:]
        heirs, others = shared.argmax(axis=1), np.argsort(shared.argmax(axis=0), kind="stable")
        return renumbered(labels, np.argsort(list(dict.fromkeys([*heirs, *others]))))

    def numbered(self, number: int) -> tuple[Array, Array | None]:
        """A trial's labels of every row, from 0; and their numbers in outputs, if those differ."""
        labels = self._ordered(number)
        if self.earlier is None:
            return labels, None
        numbers = self._lineage(self.earlier, number, labels).numbers
        return renumbered(labels, np.argsort(np.argsort(numbers))), np.sort(numbers)

    def changes(self, number: int) -> list[dict[str, Any]] | None:
        """How a trial's clusters follow from those of the earlier model, if there is one."""
        earlier = self.earlier
        return earlier and self._lineage(earlier, number, self._ordered(number)).changes

    def _lineage(self, earlier: Earlier, number: int, labels: Array) -> Lineage:
        """Number a trial's clusters after an earlier model's. A merge keeps the lowest number."""
        parent = self.parent(number)
        if parent is None or self.stored[number]["algorithm"] != MERGED:
            return earlier.lineage(labels)
        before = renumbered(*self.numbered(parent))
        return earlier.lineage(labels, np.array([before[r].min() for r in cluster_rows(labels)]))

    def labeller(self, number: int, labels: Array) -> Labeller:
        """The rule that gave the trial's ``labels`` of every row."""
        reference, nearest, by_means = self.extensions[self.view(number)]
        searched, root = self.row_map.to_searched(labels).copy(), self.ancestry(number)[-1]
        if nearest is None:
            return Labeller.of(reference, searched)
        is_nested = root != number and root in by_means
        nested_in = self.as_scored(root) if is_nested else None
        return Labeller(reference, searched, root in by_means, nested_in)


def _labelled(
    dataset: TableDataset, reference: Reference, rules: dict[int, Labeller]
) -> _Extension:
    """Find each row's nearest searched row, and its label by each rule, in one pass."""

    def labelled(points: Matrix, searched_as: Array) -> list[Array]:
        nearest = reference.standing_for(points, searched_as)
        found = nearest, *(rule(points, searched_as) for rule in rules.values())
        return [part.astype(np.min_scalar_type(-part.max() - 2)) for part in found]

    parts = over_blocks(labelled, dataset.recipe, reference, dataset.cells)
    nearest, *others = map(np.concatenate, zip(*parts, strict=True))
    return _Extension(reference, nearest, dict(zip(rules, others, strict=True)))
