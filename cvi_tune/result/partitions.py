"""The labels of every trial, for every row, with no need of the table."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..objectives import Array, Matrix, cluster_rows
from ..points.agreement import crosstab
from ..points.dataset import Dataset
from ..points.labeller import Labeller, nearest_searched, nested, over_blocks
from ..points.reference import Reference, keys_of
from ..points.rows import RowMap, renumbered
from ..study.format import MERGED
from ..study.record import Record
from .lineage import Earlier, Lineage


class _Extension(NamedTuple):
    """How one view labels other rows: as the searched row that is ``nearest``, or ``by_means``.

    Outside a sample, all trials share one set of ``means``, and a row's ``stand_in`` is the
    searched row of the mean nearest it. That counts as its nearest, unless sizes were counted by
    the rows themselves. Where labels may differ from the stand-ins', ``keys`` let a row find its own.
    """

    reference: Reference
    nearest: Array | None
    by_means: dict[int, Array]
    keys: Array | None = None
    means: Any = None
    stand_in: Any = None


@dataclass(frozen=True, eq=False)
class Partitions:
    """The partitions that a record's trials scored.

    Only once their view is :meth:`extended` do they label the rows outside the sample.
    """

    record: Record
    row_map: RowMap
    earlier: Earlier | None = None
    extensions: dict[str, _Extension] = field(default_factory=dict)

    def as_scored(self, number: int) -> Array:
        """A trial's labels of the searched rows."""
        return self.record.labels(number)

    def view(self, number: int) -> str:
        return self.record.entries[number].view

    def parent(self, number: int) -> int | None:
        """The trial that a level or an edit was made of."""
        return self.record.entries[number].parent

    def _root(self, number: int) -> int:
        parent = self.parent(number)
        return number if parent is None else self._root(parent)

    def extended(self, dataset: Dataset, likeliest: list[int]) -> "Partitions":
        """Find the searched row that is nearest each row in a view, while the table is at hand.

        The view's ``likeliest`` trials are also labelled by their means, where those do as well.
        """
        labels = self.as_scored(likeliest[0])
        is_counted = dataset.counted is not None
        if is_counted:  # whose sizes hold only by the rule that counted them
            likeliest = []
        reference = Reference.of(dataset, labels)
        extension = _Extension(reference, None, {})
        if self.row_map.sample is not None:
            roots = [
                n for n in likeliest if self.view(n) == dataset.view and self.parent(n) is None
            ]
            sampled = [number for number in roots if self.record.entries[number].sample]
            means = reference.condensed(labels)
            rules = {n: Labeller.of(reference, self.as_scored(n), means) for n in sampled}
            by_means = {number: rule for number, rule in rules.items() if rule.uses_means}
            extension = _labelled(dataset, means, by_means)._replace(reference=reference)
            if is_counted:
                extension = extension._replace(nearest=nearest_searched(dataset, slice(None)))
            if is_counted or any(
                entry.labels and not entry.sample for entry in self.record.entries
            ):
                extension = extension._replace(keys=keys_of(dataset))
        return replace(self, extensions=self.extensions | {dataset.view: extension})

    def places_of(self, rows: Array) -> Array:
        """The searched row that stands for each of some rows of the table, in the first view."""
        nearest = next(iter(self.extensions.values())).nearest
        return rows if nearest is None else nearest[rows]

    def _codes(self, number: int) -> Array:
        """A trial's labels of every row, under the numbers that it stores."""
        labels = self.record.entries[number].unpacked()
        if self.row_map.covers_table(labels):
            return labels.codes
        _, nearest, by_means, *_ = self.extensions[self.view(number)]
        assert nearest is not None
        root = self._root(number)
        if root != number:
            return nested(labels.codes, self.as_scored(root), nearest, self._codes(root))
        return by_means[number].astype(np.int64) if number in by_means else labels.codes[nearest]

    def _ordered(self, number: int) -> Array:
        """A trial's labels of every row, from the largest cluster, or after those of its parent."""
        labels = self.row_map.numbered(self._codes(number))
        parent = self.parent(number)
        if parent is None:
            return labels
        shared = crosstab(self._ordered(parent), labels)[1:, 1:]
        heirs = shared.argmax(axis=1)
        by_parent = np.argsort(shared.argmax(axis=0), kind="stable")
        order = list(dict.fromkeys([*heirs, *by_parent]))
        return renumbered(labels, np.argsort(order))

    def numbered(self, number: int) -> tuple[Array, Array | None]:
        """A trial's labels of every row, from 0; and their numbers in outputs, if those differ."""
        labels = self._ordered(number)
        if self.earlier is None:
            return labels, None
        numbers = self._lineage(self.earlier, number, labels).numbers
        return renumbered(labels, np.argsort(np.argsort(numbers))), np.sort(numbers)

    def changes(self, number: int) -> list[dict[str, Any]] | None:
        """How a trial's clusters follow from those of the earlier model, if there is one."""
        if self.earlier is None:
            return None
        return self._lineage(self.earlier, number, self._ordered(number)).changes

    def _lineage(self, earlier: Earlier, number: int, labels: Array) -> Lineage:
        """Number a trial's clusters after an earlier model's. A merge keeps the lowest number."""
        entry = self.record.entries[number]
        if entry.parent is None or entry.algorithm != MERGED:
            return earlier.lineage(labels)
        before = renumbered(*self.numbered(entry.parent))
        return earlier.lineage(labels, np.array([before[r].min() for r in cluster_rows(labels)]))

    def labeller(self, number: int, labels: Array) -> Labeller:
        """The rule that gave the trial's ``labels`` of every row."""
        reference, nearest, by_means, keys, means, stand_in = self.extensions[self.view(number)]
        searched = self.row_map.to_searched(labels).copy()
        if nearest is None:
            return Labeller.of(reference, searched)
        root = self._root(number)
        if keys is not None and root not in by_means:
            return Labeller(means, searched, False).knowing(keys, labels, searched[stand_in])
        is_nested = root != number and root in by_means
        nested_in = self.as_scored(root) if is_nested else None
        return Labeller(reference, searched, root in by_means, nested_in).by(means)


def _labelled(dataset: Dataset, means: Reference, rules: dict[int, Labeller]) -> _Extension:
    """Find the searched row that stands for each row, and its label by each rule, in one pass."""

    def labelled(points: Matrix, searched_as: Array) -> list[Array]:
        nearest = means.standing_for(points, searched_as)
        found = nearest, *(rule(points, searched_as) for rule in rules.values())
        return [part.astype(np.min_scalar_type(-part.max() - 2)) for part in found]

    parts = over_blocks(labelled, dataset.recipe, means, dataset.cells)
    nearest, *others = map(np.concatenate, zip(*parts, strict=True))
    return _Extension(means, nearest, dict(zip(rules, others, strict=True)), None, means, nearest)
