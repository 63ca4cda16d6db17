"""Points from columns of any roles."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..objectives import FEW_ROWS, Answers, Array, Metric, distinct_rows
from .coders import Blank, Circle, Coder, Levels, Number, Place, Vector, inliers, present
from .coding import Coding
from .gaps import MOST_DONORS, fill_gaps
from .influence import MAIN_SCORES, Influence, balanced, even_influence, weigh_beside
from .names import are_axes
from .roles.column import Column, Reason, spans_of
from .scaling import automatic_scale, quartile_range
from .skew import knee_of
from .version import RecipeVersion

_MOST_AXES = 64
_BENT_SHARE = 0.2
_UNIFORM_WIDTH = np.sqrt(12)  # in standard deviations


@dataclass(frozen=True, eq=False)
class Mixing(Coding):
    """Codes each column, weighs it, fills the gaps, and favours the axes that columns share.

    ``factors`` holds the weight of each coordinate, and ``donors`` the rows that fill gaps.
    ``order`` is the canonical order of the columns, if they are not taken as they come.
    """

    coders: list[Coder]
    influence: Influence
    factors: Array
    donors: Array
    axes: Array | None = None
    order: Array | None = None

    @classmethod
    def learn(
        cls,
        columns: list[Column],
        cells: Array,
        scale: str | None,
        metric: Metric,
        version: RecipeVersion,
    ) -> "Mixing":
        """Unless ``scale`` is "auto", the numbers are scaled just so and keep their influence."""
        given, asked, order = cells, scale, version.column_order(cells)
        cells = cells[_independent_rows(cells, order)[0]]
        is_free = scale == "auto" and not are_axes(column.name for column in columns)
        spans, owners = spans_of(columns), [c for c in columns for _ in range(c.width)]
        coders = _in_order([coder for c in columns for coder in c.coders(cells, spans)], order)
        numbers, reason = (
            [coder for coder in coders if isinstance(coder, Number)],
            Reason.ASKED.value,
        )
        numbers = _with_logs(numbers, owners, cells, version) if is_free else numbers
        values = [present(number(cells)) for number in numbers]
        if scale == "auto":
            values = list(map(inliers, values))
            scale, reason = "standard", "some columns are on a log scale"
            if len(numbers) == 1 or not any(number.knee for number in numbers):
                scale, reason = automatic_scale(
                    [owners[n.sources[0]].name for n in numbers], values
                )
        batteries = [getattr(owners[n.sources[0]], "battery", ()) for n in numbers]
        numbers, unit = _scaled(numbers, values, scale, batteries)
        blanks = [Blank.of(cells, spans[c.name][0], 2) for c in columns if c.has_blanks]
        levels = [*(c for c in coders if isinstance(c, Levels)), *_in_order(list(blanks), order)]
        vectors = [coder for coder in coders if isinstance(coder, Vector)]
        coders = [*numbers, *(c for c in coders if isinstance(c, Place | Circle)), *levels]
        influence = even_influence(len(coders))
        if len(coders) > (not vectors) and (is_free or levels):
            influence = weigh_beside(coders, vectors, cells, version)
            influence = influence.even_for(0 if is_free else len(numbers))
        marks = zip(coders, influence.is_telling, strict=True)
        if idle := {
            owners[c.sources[0]].name
            for c, is_telling in marks
            if isinstance(c, Blank) and not is_telling
        }:
            plain = [replace(c, has_blanks=False) if c.name in idle else c for c in columns]
            return cls.learn(plain, given, asked, metric, version)
        if vectors and not numbers:
            reason = "the columns keep their common unit"
        if len(coders) + len(vectors) > 1:
            vectors = [balanced(vector, cells, influence.weight.sum()) for vector in vectors]
        coders, influence = [*coders, *vectors], influence.with_more(len(vectors))
        widths = [coder(cells[:1]).shape[1] for coder in coders]
        factors = unit * np.repeat(np.sqrt(influence.weight), widths)
        mixing = cls(scale, reason, coders, influence, factors, np.empty(0), order=order)
        some = np.random.default_rng(0).permutation(len(cells))[:MOST_DONORS]
        mixing = replace(mixing, donors=mixing._coded(cells[some]))
        if not levels or metric != "euclidean":
            return mixing
        return replace(mixing, axes=_shared_axes(*version.principal_axes(mixing(cells))))

    def _coded(self, cells: Array) -> Array:
        points = np.hstack([coder(cells) for coder in self.coders])
        points *= self.factors
        return points

    def _turned(self, points: Array) -> Array:
        if self.axes is not None:
            return points @ self.axes
        if self.order is not None and self.keeps_columns:
            return points.take(np.argsort([s for c in self.coders for s in c.sources]), axis=1)
        return points

    @property
    def keeps_columns(self) -> bool:
        return all(isinstance(coder, Number | Vector) for coder in self.coders)

    @property
    def is_bent(self) -> bool:
        weights, is_circle = self.influence.weight, [isinstance(c, Circle) for c in self.coders]
        return bool(weights[is_circle].sum() > _BENT_SHARE * weights.sum())

    def __call__(self, cells: Array) -> Array:
        points = self._coded(cells)
        fill_gaps(points, self.donors)
        return self._turned(points)

    def prepare(self, cells: Array) -> tuple[Array, Array | None]:
        # Equal rows are coded once, so that they stay equal to the last bit.
        rows, stand_in = _independent_rows(cells, self.order)
        cells = cells[rows]
        once, same = np.unique(np.cumsum(np.diff(rows, prepend=-1) != 0), True, True)[1:]
        points = self._coded(cells[once])
        doubt = fill_gaps(points, self.donors)[same]
        n_coordinates = [coder(cells[:1]).shape[1] for coder in self.coders]
        widths = np.repeat(np.array([c.jitter(cells) for c in self.coders]).T, n_coordinates, 1)
        widths = np.hypot(widths * self.factors, _UNIFORM_WIDTH * doubt)
        points = self._turned(points)[same[stand_in]]
        if not widths.any():
            return points, None
        widths *= np.random.default_rng(0).uniform(-0.5, 0.5, widths.shape)
        return points, self._turned(widths)[stand_in]

    def answers(self, cells: Array) -> Answers | None:
        if not any(isinstance(coder, Levels) for coder in self.coders):
            return None
        levels, level_votes, numbers, number_votes, grain = [], [], [], [], []
        marks = self.influence.is_telling, self.influence.votes
        for coder, is_telling, votes in zip(self.coders, *marks, strict=True):
            if is_telling and isinstance(coder, Levels):
                levels.append(coder.bins(cells, 0))
                level_votes.append(votes)
            elif is_telling:
                for values in (
                    coder.main_scores(cells, MAIN_SCORES)
                    if isinstance(coder, Vector)
                    else coder(cells)
                ).T:
                    numbers.append(values)
                    number_votes.append(votes)
                    grain.append(np.mean(coder.jitter(cells) ** 2) / 12)
        return Answers(
            np.array(levels, np.intp).reshape(-1, len(cells)).T,
            np.array(level_votes),
            np.array(numbers).reshape(-1, len(cells)).T,
            np.array(number_votes),
            np.array(grain),
        )


def _in_order(coders: list[Coder], order: Array) -> list[Coder]:
    rank = np.argsort(order)
    return sorted(coders, key=lambda coder: rank[coder.sources[0]])


def _independent_rows(cells: Array, columns: Array | None) -> tuple[Array, Array]:
    """The rows that count as observations, sorted by value; and for each row, which stands for it.

    Rows of discrete cells repeat by chance, and each repeat counts. Other repeats are copies.
    """
    first, group = distinct_rows(cells if columns is None else cells[:, columns], False)
    counts = np.bincount(group)
    most_values = max(FEW_ROWS, len(first) // 2)
    if counts.max() > 1 and all(len(np.unique(c)) <= most_values for c in cells[first].T):
        kept = counts // (np.gcd.reduce(counts) if len(first) >= FEW_ROWS else 1)
    else:
        kept = np.ones_like(counts)
    order = np.argsort(group, kind="stable")
    rank = np.empty(len(cells), np.intp)
    rank[order] = np.arange(len(cells)) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(first, kept), (np.cumsum(kept) - kept)[group] + rank % kept[group]


def _with_logs(
    numbers: list[Number], owners: list[Column], cells: Array, version: RecipeVersion
) -> list[Number]:
    """Measurements that gain from it are put on a log scale."""
    guessed = (n for n in numbers if not owners[n.sources[0]].is_asked)
    open_to_it = [n for n in guessed if owners[n.sources[0]].role == "measurement"]
    values = [present(cells[:, number.sources[0]]) for number in open_to_it]
    gains = zip(open_to_it, values, version.are_amounts(values) if values else (), strict=True)
    logged = {n: replace(n, knee=knee_of(own)) for n, own, is_amount in gains if is_amount}
    return [logged.get(number, number) for number in numbers]


def _scaled(
    numbers: list[Number], values: list[Array], scale: str | None, batteries: list[Any]
) -> tuple[list[Number], float]:
    """The numbers with a spread of about 1, and the factor that restores a unit they all share."""
    centres, spreads, unit = (
        [float(v.mean()) for v in values],
        [float(v.std()) for v in values],
        1.0,
    )
    if scale == "robust":
        spreads = [quartile_range(v) or spread for v, spread in zip(values, spreads, strict=True)]
    for battery in set(filter(None, batteries)):
        shared = np.sqrt(
            np.mean([s**2 for s, b in zip(spreads, batteries, strict=True) if b == battery])
        )
        spreads = [
            float(shared) if b == battery else s for s, b in zip(spreads, batteries, strict=True)
        ]
    if scale is None and numbers:
        unit = float(np.sqrt(np.mean(np.square(spreads)))) or 1.0
        centres, spreads = [0.0] * len(numbers), [unit] * len(numbers)
    fitted = zip(numbers, centres, spreads, strict=True)
    return [replace(n, centre=centre, spread=spread or 1.0) for n, centre, spread in fitted], unit


def _shared_axes(variances: Array, axes: Array) -> Array:
    """The main axes, each shortened by the root of its share of the first one's deviation.

    What several columns agree on lies along the long axes, and a level's own valley across them.
    """
    kept = np.flatnonzero(variances > 1e-9 * variances[-1])[::-1][:_MOST_AXES]
    if not len(kept):
        return axes
    return axes[:, kept] * (variances[kept] / variances[-1]) ** 0.25
