"""The coding of a whole table, whose columns may have any roles."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from ...objectives import FEW_ROWS, Answers, Array, Metric, distinct_rows
from ...points.gaps import MOST_DONORS, fill_gaps
from ..roles.column import Column, Reason, owners_of, spans_of
from .coders import Blank, Circle, Coder, Coding, Levels, Number, Place, Vector, inliers, present
from .influence import MAIN_SCORES, Influence, balanced, even_influence
from .proofs import quartile_range
from .scaling import automatic_scale, knee_of
from .version import RecipeVersion

_MOST_AXES, _MOST_EVEN_COLUMNS = 64, 500
_BENT_SHARE = 0.2
_UNIFORM_WIDTH = np.sqrt(12)  # in standard deviations


@dataclass(frozen=True, eq=False)
class TableCoding(Coding):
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
        weights: Mapping[Any, float],
    ) -> "TableCoding":
        """Fit the coding. Unless ``scale`` is "auto", numbers get that scale and full influence.

        ``weights`` are the user's, by the columns' names.
        """
        given, order = cells, version.column_order(cells)
        cells = cells[_independent_rows(cells, order)[0]]
        is_free = scale == "auto" and not version.are_coordinates(columns, cells)
        owners = owners_of(columns)
        numbers, curved, levels, vectors = _coders_by_kind(columns, cells, order)
        if is_free:
            guessed = [c for c in (*numbers, *levels) if not owners[c.sources[0]].is_asked]
            if joined := version.telling_together(guessed, cells):
                vectors.append(joined)
                numbers, levels = _without(numbers, joined), _without(levels, joined)
            numbers = version.with_idle_rows_apart(
                _with_logs(numbers, owners, cells, version), cells
            )
        values, chosen, reason = _choose_scale(numbers, owners, cells, scale, version)
        numbers, unit = _scaled(numbers, owners, values, chosen)
        coders = [*numbers, *curved, *levels]
        influence = even_influence(len(coders))
        if len(coders) > (not vectors) and (is_free or levels):
            influence = version.weigh(coders, vectors, cells)
            influence = influence.even_for(0 if is_free else len(numbers))
        if plain := _without_idle_blanks(columns, coders, influence):
            return cls.learn(plain, given, scale, metric, version, weights)
        if vectors and not numbers:
            reason = "the columns keep their common unit"
        coding = cls(chosen, reason, coders, influence, np.empty(0), np.empty(0), order=order)
        coding = coding._with_vectors(vectors, cells)._with_weights(weights, owners)
        coding = coding._with_donors(cells, unit)
        if not levels or metric != "euclidean":
            return coding
        return replace(coding, axes=_shared_axes(*version.principal_axes(coding(cells))))

    def _with_vectors(self, vectors: list[Vector], cells: Array) -> "TableCoding":
        if len(self.coders) + len(vectors) > 1:
            vectors = [balanced(vector, cells, self.influence.weight.sum()) for vector in vectors]
        influence = self.influence.with_more(len(vectors))
        return replace(self, coders=[*self.coders, *vectors], influence=influence)

    def _with_weights(self, weights: Mapping[Any, float], owners: list[Column]) -> "TableCoding":
        """Give each coder the greatest weight that the user gave one of its columns."""
        if not weights:
            return self
        columns = ({owners[at].name: owners[at] for at in c.sources}.values() for c in self.coders)
        given = ([weights[n] for c in own for n in c.names if n in weights] for own in columns)
        factors = np.array([max(own, default=np.nan) for own in given])
        return replace(self, influence=self.influence.as_asked(factors))

    def _with_donors(self, cells: Array, unit: float) -> "TableCoding":
        """Set the ``factors``, and code some rows with them as ``donors``."""
        widths = [coder(cells[:1]).shape[1] for coder in self.coders]
        coding = replace(self, factors=unit * np.repeat(np.sqrt(self.influence.weight), widths))
        some = np.random.default_rng(0).permutation(len(cells))[:MOST_DONORS]
        return replace(coding, donors=coding._coded(cells[some]))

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
        deviations = fill_gaps(points, self.donors)[same]
        n_coordinates = [coder(cells[:1]).shape[1] for coder in self.coders]
        widths = np.repeat(np.array([c.jitter(cells) for c in self.coders]).T, n_coordinates, 1)
        widths = np.hypot(widths * self.factors, _UNIFORM_WIDTH * deviations)
        points = self._turned(points)[same[stand_in]]
        if not widths.any():
            return points, None
        widths *= np.random.default_rng(0).uniform(-0.5, 0.5, widths.shape)
        return points, self._turned(widths)[stand_in]

    def evenly(self, cells: Array) -> Array | None:
        is_even = self.axes is None and self.influence.is_telling.all()
        if is_even or len(self.factors) > _MOST_EVEN_COLUMNS:
            return None
        columns = np.ma.masked_invalid(np.hstack([coder(cells) for coder in self.coders]))
        return (columns - columns.mean(axis=0)).filled(0).astype(np.float32)

    def answers(self, cells: Array) -> Answers | None:
        if not any(isinstance(coder, Levels) for coder in self.coders):
            return None
        levels, level_votes, numbers, number_votes, grain = [], [], [], [], []
        every = zip(self.coders, self.influence.votes, strict=True)
        for coder, votes in compress(every, self.influence.is_telling):
            if isinstance(coder, Levels):
                levels.append(coder.bins(cells, 0))
                level_votes.append(votes)
            else:
                for values in coder.main_scores(cells, MAIN_SCORES).T:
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


def _coders_by_kind(
    columns: list[Column], cells: Array, order: Array
) -> tuple[list[Number], list[Coder], list[Coder], list[Vector]]:
    """Fit the coders of numbers, of circles and spheres, of levels, and of vectors, in order."""
    spans, rank = spans_of(columns), np.argsort(order)
    coders = [coder for column in columns for coder in column.coders(cells, spans)]
    coders += [Blank.of(cells, spans[c.name][0], 2) for c in columns if c.has_blanks]
    coders.sort(key=lambda coder: (isinstance(coder, Blank), rank[coder.sources[0]]))

    def of_kind(kind: Any) -> list[Any]:
        return [coder for coder in coders if isinstance(coder, kind)]

    return of_kind(Number), of_kind(Place | Circle), of_kind(Levels), of_kind(Vector)


def _without(coders: list[Any], vector: Vector) -> list[Any]:
    taken = set(vector.sources)
    return [coder for coder in coders if coder.sources[0] not in taken]


def _without_idle_blanks(
    columns: list[Column], coders: list[Coder], influence: Influence
) -> list[Column] | None:
    """Return the columns with plain gaps for blanks that tell nothing, or None if all tell."""
    owners, noise = owners_of(columns), compress(coders, ~influence.is_telling)
    idle = {owners[coder.sources[0]].name for coder in noise if isinstance(coder, Blank)}
    plain = [replace(c, has_blanks=False) if c.name in idle else c for c in columns]
    return plain if idle else None


def _independent_rows(cells: Array, columns: Array | None) -> tuple[Array, Array]:
    """Return the rows that count as observations, sorted by value, and the one for each row.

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
    """Put the measurements that gain from it on a log scale."""
    guessed = (number for number in numbers if not owners[number.sources[0]].is_asked)
    open_to_it = [number for number in guessed if owners[number.sources[0]].may_be_logged]
    values = [present(cells[:, number.sources[0]]) for number in open_to_it]
    gains = zip(open_to_it, values, version.are_amounts(values) if values else (), strict=True)
    logged = {n: replace(n, knee=knee_of(own)) for n, own, is_amount in gains if is_amount}
    return [logged.get(number, number) for number in numbers]


def _choose_scale(
    numbers: list[Number],
    owners: list[Column],
    cells: Array,
    scale: str | None,
    version: RecipeVersion,
) -> tuple[list[Array], str | None, str]:
    """Return the values that set each number's scale, the kind of scale, and the reason for it."""
    values = [present(number(cells)) for number in numbers]
    if scale != "auto":
        return values, scale, Reason.ASKED.value
    values = list(map(inliers, values))
    if len(numbers) > 1 and any(number.knee for number in numbers):
        return values, "standard", "some columns are on a log scale"
    names = [owners[number.sources[0]].name for number in numbers]
    return values, *automatic_scale(names, values, version.share_a_unit)


def _scaled(
    numbers: list[Number], owners: list[Column], values: list[Array], scale: str | None
) -> tuple[list[Number], float]:
    """Give the numbers a spread of about 1. Also return the factor that restores a shared unit."""
    spreads = np.array([(scale == "robust" and quartile_range(v)) or v.std() for v in values])
    batteries = [owners[number.sources[0]].battery for number in numbers]
    for battery in set(filter(None, batteries)):
        is_item = [own == battery for own in batteries]
        spreads[is_item] = np.sqrt(np.mean(spreads[is_item] ** 2))
    if scale is None and numbers:
        unit = float(np.sqrt(np.mean(spreads**2))) or 1.0
        return [replace(number, spread=unit) for number in numbers], unit
    fitted = zip(numbers, values, spreads.tolist(), strict=True)
    return [replace(n, centre=float(v.mean()), spread=s or 1.0) for n, v, s in fitted], 1.0


def _shared_axes(variances: Array, axes: Array) -> Array:
    """Return the main axes, each shortened by the root of its deviation over the first one's.

    What several columns agree on lies along the long axes, and a level's own valley across them.
    """
    kept = np.flatnonzero(variances > 1e-9 * variances[-1])[::-1][:_MOST_AXES]
    if not len(kept):
        return axes
    return axes[:, kept] * (variances[kept] / variances[-1]) ** 0.25
