"""The labels of every trial, for every row, with no need of the table."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..objectives import Array, Matrix, cluster_rows
from ..points.agreement import crosstab
from ..points.dataset import Dataset, Preparation
from ..points.labeller import Labeller, nested, over_blocks
from ..points.reference import Reference, keys_of
from ..points.rows import RowMap, renumbered
from ..study.format import MERGED, RECIPE_VERSION
from ..study.record import Record
from .lineage import Earlier, Lineage


class _Found(NamedTuple):
    """For every row, the searched row that stands for it, and its label by some trials' centres."""

    nearest: Array
    by_centres: dict[int, Array]


class _Extension(NamedTuple):
    """How one view labels the rows outside a sample, for which all trials share their ``means``.

    The rows' labels are those that were ``found``, and a model gives them those ``by_means``. Where
    the two may differ, or a trial has labels of every row, ``keys`` let a row find its own.
    """

    reference: Reference
    means: Any = None
    found: Any = None
    by_means: Any = None
    keys: Array | None = None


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
        is_counted = dataset.counted is not None  # so that sizes hold only by the rule that counted
        reference = Reference.of(dataset, np.zeros_like(labels) if is_counted else labels)
        extension = _Extension(reference)
        if self.row_map.sample is not None:
            roots = [
                n for n in likeliest if self.view(n) == dataset.view and self.parent(n) is None
            ]
            sampled = [n for n in roots if self.record.entries[n].sample and not is_counted]
            means = reference.condensed(labels)
            rules = {n: Labeller.of(reference, self.as_scored(n), means) for n in sampled}
            rules = {number: rule for number, rule in rules.items() if rule.uses_means}
            by_means = _labelled(dataset.recipe, dataset.cells, means, rules)
            found = by_means
            # A study that an earlier release stored keeps the labels that it had.
            version = self.record.subject.get("recipe_version", RECIPE_VERSION)
            if is_counted or version < RECIPE_VERSION:
                found = _labelled(dataset.recipe_by_rows, dataset.cells, reference, rules)
            have_all_rows = any(entry.labels and not entry.sample for entry in self.record.entries)
            keys = keys_of(dataset) if have_all_rows or found is not by_means else None
            extension = _Extension(reference, means, found, by_means, keys)
        return replace(self, extensions=self.extensions | {dataset.view: extension})

    def places_of(self, rows: Array) -> Array:
        """The searched row that stands for each of some rows of the table, in the first view."""
        found = next(iter(self.extensions.values())).found
        return rows if found is None else found.nearest[rows]

    def _codes(self, number: int) -> Array:
        """A trial's labels of every row, under the numbers that it stores."""
        labels = self.record.entries[number].unpacked()
        if self.row_map.covers_table(labels):
            return labels.codes
        nearest, by_centres = self.extensions[self.view(number)].found
        root = self._root(number)
        if root != number:
            return nested(labels.codes, self.as_scored(root), nearest, self._codes(root))
        if number in by_centres:
            return by_centres[number].astype(np.int64)
        return labels.codes[nearest]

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
        reference, means, _, by_means, keys = self.extensions[self.view(number)]
        searched = self.row_map.to_searched(labels).copy()
        if means is None:
            return Labeller.of(reference, searched)
        root = self._root(number)
        outer = by_means.by_centres.get(root)
        nested_in = None if outer is None or root == number else self.as_scored(root)
        labeller = Labeller(reference, searched, outer is not None, nested_in).by(means)
        if keys is None:
            return labeller
        found = searched[by_means.nearest]
        if outer is not None:
            found = nested(searched, self.as_scored(root), by_means.nearest, outer.astype(int))
        return labeller.knowing(keys, labels, found)


def _labelled(
    recipe: Preparation, cells: Matrix, reference: Reference, rules: dict[int, Labeller]
) -> _Found:
    """Find the searched row that stands for each row, and its label by each rule, in one pass."""

    def labelled(points: Matrix, searched_as: Array) -> list[Array]:
        nearest = reference.standing_for(points, searched_as)
        found = nearest, *(rule(points, searched_as) for rule in rules.values())
        return [part.astype(np.min_scalar_type(-part.max() - 2)) for part in found]

    parts = over_blocks(labelled, recipe, reference, cells)
    nearest, *others = map(np.concatenate, zip(*parts, strict=True))
    return _Found(nearest, dict(zip(rules, others, strict=True)))
