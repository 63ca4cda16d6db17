"""Labels for rows that the search has not seen."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy import sparse

from ..objectives import Array, Matrix, cluster_sizes, dense, is_pairwise, placed
from .agreement import crosstab
from .cores import on_every_core
from .dataset import Dataset, Preparation
from .gaps import MOST_DONORS, fill_gaps
from .reference import Reference, as_among_others, row_blocks, squared_distances
from .rows import renumbered

T = TypeVar("T")
_LEAST_HELD_BY_A_MEAN = 0.8
# The entries that a row counts for in a block
_SPARSE_WIDTH = 64
_LEAST_WIDTH = 16


def cluster_means(X: Matrix, labels: Array, k: int = 0, weights: Array | None = None) -> Array:
    """Each cluster's mean, over the cells that are not NaN, for at least ``k`` clusters.

    A cluster with no rows has a mean of 0.
    """
    rows = np.flatnonzero(labels >= 0)
    clusters = labels[rows]
    counts = np.ones(len(rows)) if weights is None else weights[rows]
    sizes = np.bincount(clusters, counts, minlength=k)
    entries = counts / sizes[clusters], (clusters, rows)
    shares = sparse.csr_array(entries, (len(sizes), len(labels)))
    means = dense(shares @ X)
    for column in np.flatnonzero(np.isnan(means).any(axis=0)):
        present = shares @ ~np.isnan(X[:, column])
        means[:, column] = shares @ np.nan_to_num(X[:, column]) / np.where(present, present, np.nan)
    return means


def over_blocks(
    work: Callable[[Matrix, Array], T], recipe: Preparation, reference: Reference, cells: Matrix
) -> list[T]:
    """Call ``work`` on each block of rows, with its centred points and searched rows, or -1."""
    known = reference.points
    if sparse.issparse(cells) and reference.origin is None:
        width = _SPARSE_WIDTH
    else:
        width = max(_LEAST_WIDTH, cells.shape[1], 0 if known is None else known.shape[1])

    def of_block(block: slice) -> T:
        part = reference.in_kind(cells[block])
        points = as_among_others(recipe.points, part)
        # Only a recipe that was learnt on plain numbers leaves gaps.
        if known is not None and reference.origin is not None and np.isnan(points).any():
            points = points.astype(np.float64)
            donors = known if reference.has_means else known[:: 1 + len(known) // MOST_DONORS]
            fill_gaps(points, donors + reference.origin, reference.has_means)
        return work(reference.centred(placed(points, recipe.metric)), reference.searched_as(part))

    return on_every_core(of_block, row_blocks(cells.shape[0], 2 * width))


@dataclass(frozen=True, eq=False)
class Labeller:
    """The rule that labels any row from the ``labels`` of the searched rows, which keep theirs.

    Another row takes the label of the nearest reference point, or of the nearest of the clusters'
    ``centres`` where that smoother rule reproduces the partition as well. A level of such a
    partition is ``nested_in`` its labels: their centres decide first, and the nearest point only
    within that one.
    """

    reference: Reference
    labels: Array
    uses_means: bool
    nested_in: Array | None = None
    centres: Array | None = None

    @classmethod
    def of(cls, rows: Reference, labels: Array, means: Reference | None = None) -> "Labeller":
        """The rule for a partition of some rows, by their ``means`` or by those made for it."""
        labeller = cls(rows, labels, uses_means=False)
        labeller = replace(labeller, uses_means=labeller._do_centres_serve())
        return labeller.by(means or rows.condensed(labels))

    def by(self, means: Reference) -> "Labeller":
        """The rule with some means in the place of its rows."""
        return replace(self, reference=means, centres=self._means if self.uses_means else None)

    def _do_centres_serve(self) -> bool:
        """Whether the nearest centre reproduces the partition as well as the nearest row does."""
        reference = self.reference
        kept = self.labels[reference.rows]
        sizes = cluster_sizes(kept, k=self.labels.max() + 1)
        if reference.points is None or is_pairwise(reference.metric) or not sizes.all():
            return False
        probes, neighbours = reference.probes
        is_right = self._nearest_mean(reference.points) == kept
        do_as_well = is_right[probes].mean() >= np.mean(kept[neighbours] == kept[probes])
        # The overall rate would not notice a small cluster that its mean cannot hold.
        least_held = (cluster_sizes(kept, is_right) / sizes).min()
        return bool(do_as_well and least_held >= _LEAST_HELD_BY_A_MEAN)

    def knowing(self, keys: Array, labels: Array, found: Array) -> "Labeller":
        """The rule that gives all of a table's rows their ``labels``, where it ``found`` others.

        Those rows are kept by their hashes, with their labels after the searched rows' own.
        """
        missed = np.flatnonzero(labels != found)
        if not len(missed):
            return self
        places = len(self.labels) + np.arange(len(missed))
        reference = self.reference.knowing(keys[:, missed], places)
        return replace(self, reference=reference, labels=np.append(self.labels, labels[missed]))

    def keeping(self, is_kept: Array) -> "Labeller":
        """The rule with the hashes of only some searched rows, and of those outside the sample."""
        reference = self.reference
        is_known = np.pad(is_kept, (0, len(self.labels) - len(is_kept)), constant_values=True)
        kept = is_known[reference.key_rows]
        reference = replace(reference, keys=reference.keys[kept], key_rows=reference.key_rows[kept])
        return replace(self, reference=reference)

    def unordered(self) -> "Labeller":
        """The rule with its labels sorted, so that none can be traced to a line of the table."""
        reference = self.reference
        nested_in = self.nested_in
        is_used = np.isin(
            np.arange(len(self.labels)), np.append(reference.rows, reference.key_rows)
        )
        order = np.lexsort([is_used, self.labels, *([] if nested_in is None else [nested_in])])
        places = np.argsort(order)
        reference = replace(
            reference, rows=places[reference.rows], key_rows=places[reference.key_rows]
        )
        nested_in = None if nested_in is None else nested_in[order]
        return replace(self, reference=reference, labels=self.labels[order], nested_in=nested_in)

    def __call__(self, points: Matrix, searched_as: Array) -> Array:
        if self.nested_in is not None:
            nearest = self.reference.nearest(points)
            found = nested(self.labels, self.nested_in, nearest, self._nearest_mean(points))
        elif self.uses_means:
            found = self._nearest_mean(points)
        else:
            found = renumbered(self.reference.nearest(points), self.labels)
        return np.where(searched_as >= 0, self.labels[searched_as], found)

    def label(self, recipe: Preparation, cells: Matrix) -> Array:
        """Label any number of rows, a block at a time."""
        return np.concatenate(over_blocks(self, recipe, self.reference, cells))

    @cached_property
    def _means(self) -> Array:
        if self.centres is not None:
            return self.centres
        reference = self.reference
        labels = self.labels if self.nested_in is None else self.nested_in
        return cluster_means(reference.points, labels[reference.rows], weights=reference.sizes)

    def _nearest_mean(self, points: Matrix) -> Array:
        return squared_distances(points, self._means, "euclidean", less_norms=True).argmin(axis=1)


def nested(labels: Array, parent: Array, nearest: Array, outer: Array) -> Array:
    """Label rows as their ``nearest`` searched rows, but within their ``outer`` parent clusters."""
    usual = crosstab(parent, labels).argmax(axis=1) - 1
    usual = np.pad(usual, (0, outer.max() + 1), constant_values=-1)  # a sample may lack a cluster
    return np.where(parent[nearest] == outer, labels[nearest], usual[outer + 1])


def nearest_searched(dataset: Dataset, rows: Array | slice) -> Array:
    """The searched row that stands for each of some rows: the row itself, or else the nearest."""
    reference = Reference.of(dataset, np.zeros(len(dataset.row_map.table_rows), int))
    return np.concatenate(
        over_blocks(reference.standing_for, dataset.recipe_by_rows, reference, dataset.cells[rows])
    )


def rows_counted(dataset: Dataset) -> Array:
    """Count the rows that each searched row stands for, so that clusters' sizes are exact."""
    nearest = nearest_searched(dataset, slice(None))
    return np.bincount(nearest, dataset.row_map.counts, len(dataset.row_map.table_rows))


def extended(dataset: Dataset, labels: Array) -> Array:
    """Extend labels of the searched rows to every row."""
    if dataset.counted is not None:  # as the sizes were counted
        return labels[nearest_searched(dataset, slice(None))]
    labeller = Labeller.of(Reference.of(dataset, labels), labels)
    return labeller.label(dataset.recipe, dataset.cells)
