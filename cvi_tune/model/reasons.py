"""Why a row is in its cluster, and not in the runner-up.

A point is nearer one anchor than another by a margin, which is a sum over the table's columns. The
columns with the largest terms decide. The anchors are the two clusters' means, or for a shape that
those do not describe, the nearest reference point of each.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..objectives import Array, Matrix, dense
from ..output.text import USUAL_DIGITS, figure
from ..points.labeller import over_blocks
from ..points.reference import row_blocks
from ..points.rows import RowMap, renumbered
from ..tables.recipe.coders import Vector
from ..tables.recipe.fitted import Coding, FittedRecipe
from ..tables.recipe.table_coding import TableCoding
from ..tables.recipe.views import Local, Shape
from ..tables.roles.place import Coordinate
from ..tables.roles.role import owners_of, spans_of, with_starts
from .cells import Topic, topics_of
from .rule import Rule

# For the first, second and third column to be cited: its term's least share of the largest
_LEAST_TERMS = np.array([0, 0.01, 0.1])
_LEAST_BY_MEANS = 0.5  # of the margin by the nearest points, for the means to explain a row
_MOST_DIGITS = 8
_OF_NO_ROW = "the line belongs to no row that was clustered"
# A sentence in pieces, many of which recur in others
Sentence = list[str]


class Reasons(NamedTuple):
    """Some rows' clusters and runners-up by position, with -1 for none, and a sentence for each."""

    labels: Array
    runners_up: Array
    sentences: list[Sentence]

    def frame(self, numbers: Array, row_map: RowMap) -> pd.DataFrame:
        """Return the frame of :meth:`Model.explain`. A line gets what its row gets."""
        whys = np.array(list(map("".join, self.sentences)), object)
        return pd.DataFrame(
            {
                "cluster": row_map.to_lines(renumbered(self.labels, numbers)),
                "runner_up": row_map.to_lines(renumbered(self.runners_up, numbers)),
                "why": pd.Series(row_map.to_lines(whys, _OF_NO_ROW), dtype=object),
            }
        )


class _Terms(NamedTuple):
    """How a step between points is traced back to the cells, if ``axes`` have mixed those."""

    sources: Array  # the cell of each coordinate, before the axes
    axes: Array | None = None


@dataclass(eq=False)
class Explainer:
    """Words a rule's decisions. ``usual`` has each cluster's usual cells, if they are known."""

    recipe: FittedRecipe
    rule: Rule
    usual: Array | None
    numbers: Array
    notations: list[tuple[int, str]]

    def reasons(self, cells: Matrix) -> Reasons:
        reference = self.rule.labeller.reference
        if reference.points is None and sparse.issparse(cells):
            return by_neighbours(self.rule.labeller.label(self.recipe, cells))
        width = max(self.recipe.width, len(reference.rows))
        parts = [self._of_block(cells[block]) for block in row_blocks(cells.shape[0], 4 * width)]
        return Reasons(
            np.concatenate([part.labels for part in parts]),
            np.concatenate([part.runners_up for part in parts]),
            [sentence for part in parts for sentence in part.sentences],
        )

    def _of_block(self, cells: Matrix) -> Reasons:
        rule = self.rule
        reference = rule.labeller.reference
        parts = over_blocks(
            lambda points, known: (dense(points), *rule.contest(points, known)),
            self.recipe,
            reference,
            cells,
        )
        points, labels, rivals, nearest, distances = map(np.concatenate, zip(*parts, strict=True))
        if reference.points is None or callable(reference.metric):
            sentences = list(map(self._by_distances, labels, rivals, distances))
            return Reasons(labels, rivals, sentences)
        rows = np.arange(len(labels))
        # Noise has no place of its own, so the row itself stands for that.
        is_noise = (labels < 0)[:, None]
        own, other = (dense(reference.points[nearest[rows, side]]) for side in (labels, rivals))
        terms = self._margins(points, np.where(is_noise, points, own), other)
        own, other = (rule.centres[side] for side in (labels, rivals))
        by_means = self._margins(points, np.where(is_noise, points, own), other)
        are_central = by_means.sum(axis=1) > _LEAST_BY_MEANS * np.maximum(terms.sum(axis=1), 0)
        terms[are_central] = by_means[are_central]
        values = dense(cells)
        cited = self._deciding(terms, values)
        sentences = list(map(self._sentence, labels, rivals, cited, values, are_central))
        return Reasons(labels, rivals, sentences)

    def _margins(self, points: Array, own: Array, other: Array) -> Array:
        """Return each cell's term of the margin by which points are nearer ``own``."""
        sources, axes = self._terms
        offsets = points - (own + other) / 2
        steps = own - other
        if axes is not None:
            terms = (offsets @ self._inverse_axes) * (steps @ axes.T)
        elif self.recipe.metric == "manhattan":
            terms = np.abs(points - other) - np.abs(points - own)
        else:
            terms = offsets * steps
        places = np.arange(len(sources)), sources
        shape = len(sources), self.recipe.width
        return terms @ sparse.csr_array((np.ones(len(sources)), places), shape)

    @cached_property
    def _terms(self) -> _Terms:
        recipe = self.recipe
        view = recipe.view
        if isinstance(view, Shape):
            return _Terms(view.sources)
        if recipe.metric == "haversine":
            return _Terms(np.zeros(3, int))
        sources, axes = _of_coding(recipe.coding, recipe.width)
        if not isinstance(view, Local):
            return _Terms(sources, axes)
        if axes is None:
            return _Terms(sources[view.sources], view.axes)
        return _Terms(sources, axes[:, view.sources] @ view.axes)

    @cached_property
    def _inverse_axes(self) -> Array:
        assert self._terms.axes is not None
        return np.linalg.pinv(self._terms.axes)

    @cached_property
    def _topics(self) -> list[Topic]:
        return topics_of(self.recipe, self.notations)

    @cached_property
    def _partners(self) -> dict[int, list[int]]:
        """The two cells of each place, by the one that holds their term."""
        if self.recipe.metric == "haversine":
            return {0: [0, 1]}
        spans = spans_of(self.recipe.used)
        return {
            spans[column.name][0]: spans[column.name] + spans[column.partner]
            for column in self.recipe.used
            if isinstance(column, Coordinate) and column.is_latitude
        }

    @cached_property
    def _can_be_blank(self) -> Array:
        return np.array([column.has_blanks for column in owners_of(self.recipe.read_as)])

    def _deciding(self, terms: Array, values: Array) -> list[list[int]]:
        """List the cells with the largest terms in each row. What fills a gap is no reason."""
        is_gap = np.isnan(values)
        odd = self.recipe.odd_cells
        if odd:
            rows, places = np.nonzero(odd.marks(values))
            is_gap[rows, np.array(odd.sources)[places]] = True
        terms[is_gap & ~self._can_be_blank] = 0
        for column, at in with_starts(self.recipe.used):
            if self._topics[at].in_words is None:
                terms[:, at] = terms[:, at : at + column.width].sum(axis=1)
                terms[:, at + 1 : at + column.width] = 0
        order = np.argsort(-terms, axis=1, kind="stable")[:, : len(_LEAST_TERMS)]
        largest = np.take_along_axis(terms, order, axis=1)
        least = np.maximum(largest[:, :1], 0) * _LEAST_TERMS[: order.shape[1]]
        counts = (largest > least).sum(axis=1)
        return [cells[:count] for cells, count in zip(order.tolist(), counts, strict=True)]

    def _by_distances(self, label: int, rival: int, distances: Array) -> Sentence:
        if rival < 0:
            return self._sentence(label, rival, [], distances, False)
        there = figure(distances[rival])
        other = f"cluster {self.numbers[rival]}"
        if label < 0:
            return ["in no cluster, at a distance of ", there, f" from the nearest rows of {other}"]
        here = ["at a distance of ", figure(distances[label]), " from the nearest rows here, and "]
        return [*here, there, f" from those of {other}"]

    def _sentence(
        self, label: int, rival: int, cited: list[int], values: Array, is_central: bool
    ) -> Sentence:
        if rival < 0:
            return ["there is no other cluster" if label >= 0 else "in no cluster"]
        other = f"cluster {self.numbers[rival]}"
        if not cited and np.isnan(values).all():
            return ["it has no value to go by, and was placed as an average row"]
        if not cited:
            where = "in no cluster" if label < 0 else "on the border"
            return [f"{where}: none of its values sets it apart from {other}"]
        are_wholes = all(self._topics[cell].in_words is None for cell in cited)
        has_usual = are_wholes or (is_central and self.usual is not None)
        pieces = []
        if label < 0:
            pieces.append(f"in no cluster, and unlike {other} by ")
        elif not has_usual:
            rows = "the middle" if is_central else "the nearest rows"
            pieces.append(f"closer to {rows} of this cluster than of {other}, by ")
        separator = ""
        for cell in (each for first in cited for each in self._partners.get(first, [first])):
            name, *rest = self._clause(cell, values[cell], label, rival if has_usual else None)
            pieces += [separator + name, *rest]
            separator = "; "
        return pieces

    def _clause(self, cell: int, value: float, label: int, rival: int | None) -> Sentence:
        name, in_words = self._topics[cell]
        if in_words is None:
            if rival is None or label < 0:
                return [name]
            return [name, f" is more like those here than in cluster {self.numbers[rival]}"]
        if rival is None:
            return [f"{name} ", in_words(value, USUAL_DIGITS)]
        digits, here, there = self._contrast(cell, label, rival)
        text = in_words(value, digits)
        elsewhere = f"{there} in cluster {self.numbers[rival]}"
        if label >= 0 and here == there:
            return [f"{name} ", text, f" (more typical here than in cluster {self.numbers[rival]})"]
        if label < 0 or text == here:
            return [f"{name} ", text, f" (usually {elsewhere})"]
        return [f"{name} ", text, f" (usually {here} here, {elsewhere})"]

    @cached_property
    def _contrasts(self) -> dict[tuple[int, int, int], tuple[int, str, str]]:
        return {}

    def _contrast(self, cell: int, label: int, rival: int) -> tuple[int, str, str]:
        """Write two clusters' usual values of a cell, to the digits that it takes to part them."""
        key = cell, label, rival
        if key not in self._contrasts:
            in_words = self._topics[cell].in_words
            assert in_words is not None
            assert self.usual is not None
            here, there = self.usual[[label, rival], cell]
            digits = USUAL_DIGITS
            if abs(here - there) > 0:
                closeness = max(abs(here), abs(there)) / abs(here - there)
                digits = int(np.clip(np.log10(closeness) + 2, USUAL_DIGITS, _MOST_DIGITS))
            self._contrasts[key] = digits, in_words(here, digits), in_words(there, digits)
        return self._contrasts[key]


def by_neighbours(labels: Array) -> Reasons:
    """Give the reasons in a graph of neighbours, which has too few distances for a runner-up."""
    inside = ["it goes with its nearest neighbours in the graph"]
    outside = ["in no cluster"]
    sentences = [inside if label >= 0 else outside for label in labels]
    return Reasons(labels, np.full(len(labels), -1), sentences)


def _of_coding(coding: Coding, width: int) -> _Terms:
    if not isinstance(coding, TableCoding):
        return _Terms(np.arange(width))
    if coding.axes is None and coding.order is not None and coding.keeps_columns:
        return _Terms(np.sort(np.concatenate([coder.sources for coder in coding.coders])))
    sources = []
    for coder, count in zip(coding.coders, coding.widths(np.zeros((1, width))), strict=True):
        sources += list(coder.sources) if isinstance(coder, Vector) else [coder.sources[0]] * count
    return _Terms(np.array(sources), coding.axes)
