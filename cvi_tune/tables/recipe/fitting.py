"""Fitting the coding of a whole table: its coders, their scale and their weights."""

from itertools import compress
from typing import Any

import numpy as np

from ...objectives import Array, Metric, column_order, distinct_rows
from ...points.gaps import MOST_DONORS, fill_gaps
from ..roles.batteries import batteries_in
from ..roles.numbers import is_guessed_measurement
from ..roles.role import Role, names_in, owners_of, spans_of, with_starts
from .amounts import are_amounts, knee_of
from .arrays import inliers, present, principal_axes, quartile_range
from .coders import Blank, Circle, Coder, Levels, Number, Place, Vector
from .influence import balance, telling_together, weigh
from .names import is_axis
from .scaling import automatic_scale, share_a_unit
from .table_coding import TableCoding, independent_rows

_MOST_AXES = 64
_LEAST_AMOUNTS = 3
_LEAST_IDLE = 0.25  # of the rows
_IDLE_OVER_CHANCE = 1.5
_PLACE_AMONG_CODERS: dict = {Number: 0, Place: 1, Circle: 1, Levels: 2, Blank: 3, Vector: 4}


def fit_coding(
    columns: list[Role],
    cells: Array,
    scale: str | None,
    metric: Metric,
    weights: dict[Any, float],
) -> TableCoding:
    """Fit the coding. Unless ``scale`` is "auto", numbers get that scale and full influence.

    ``weights`` are the user's, by the columns' names. Columns lose the blanks that tell nothing.
    """
    order = column_order(cells[distinct_rows(cells)[0]])
    rows = cells[independent_rows(cells, order)[0]]
    owners = owners_of(columns)
    coding = TableCoding(scale, _coders(columns, rows, order), order)
    is_free = scale == "auto" and not _are_coordinates(owners, rows)
    if is_free:
        _join_small_numbers(coding, owners, rows)
    numbers = _of_kind(coding, Number)
    levels = _of_kind(coding, Levels)
    vectors = _of_kind(coding, Vector)
    if is_free:
        _find_amounts(numbers, owners, rows)
        _set_idle_rows_apart([number for number in numbers if number.knee], rows)
    unit = _scale_numbers(coding, numbers, owners, rows)

    singles = _of_kind(coding, Number | Place | Circle | Levels)
    if singles and len(coding.coders) > 1 and (is_free or levels):
        weigh(singles, vectors, rows)
    if not is_free:
        for number in numbers:
            number.set_weight(1.0)
    idle = [blank for blank in _of_kind(coding, Blank) if not blank.is_telling]
    for blank in idle:
        owners[blank.sources[0]].has_blanks = False
    if idle:
        return fit_coding(columns, cells, scale, metric, weights)
    if vectors and not numbers:
        coding.reason = "the columns keep their common unit"
    if len(coding.coders) > 1:
        for vector in vectors:
            balance(vector, rows, np.sum([coder.weight for coder in singles]))
    _apply_weights(coding.coders, owners, weights)

    roots = np.sqrt([coder.weight for coder in coding.coders])
    coding.factors = unit * np.repeat(roots, coding.widths(rows))
    donors = np.random.default_rng(0).permutation(len(rows))[:MOST_DONORS]
    coding.learn_donors(rows[donors])
    if levels and metric == "euclidean":
        points = coding.weighted(rows)
        fill_gaps(points, coding.donor_rows)
        coding.axes = _shared_axes(points)
    return coding


def _of_kind(coding: TableCoding, kind: Any) -> list[Any]:
    return [coder for coder in coding.coders if isinstance(coder, kind)]


def _coders(columns: list[Role], cells: Array, order: Array) -> list[Coder]:
    """Fit each column's coders, and sort them by their kind and then by the columns' order."""
    spans = spans_of(columns)
    coders = []
    for column, at in with_starts(columns):
        coders += column.coders(cells, spans)
        if column.has_blanks:
            coders.append(Blank.of(cells, at, 2))
    rank = np.argsort(order)
    return sorted(
        coders, key=lambda coder: (_PLACE_AMONG_CODERS[type(coder)], rank[coder.sources[0]])
    )


def _are_coordinates(owners: list[Role], cells: Array) -> bool:
    """Whether the columns are axes such as x and y, which keep their shape exactly."""
    clustered = [at for at, owner in enumerate(owners) if owner.is_clustered]
    are_axes = all(is_axis(owners[at].name) for at in clustered)
    return are_axes and share_a_unit([inliers(present(cells[:, at])) for at in clustered])


def _join_small_numbers(coding: TableCoding, owners: list[Role], cells: Array) -> None:
    guessed = [coder for coder in coding.coders if not owners[coder.sources[0]].is_asked]
    joined = telling_together(guessed, cells)
    if joined:
        taken = set(joined.sources)
        coding.coders = [coder for coder in coding.coders if coder.sources[0] not in taken]
        coding.coders.append(joined)
        for source in taken:
            owners[source].has_blanks = False


def _find_amounts(numbers: list[Number], owners: list[Role], cells: Array) -> None:
    """Put the guessed measurements that gain from it on a log scale."""
    guessed = {
        number: present(number(cells))
        for number in numbers
        if is_guessed_measurement(owners[number.sources[0]])
    }
    for number in compress(guessed, are_amounts(list(guessed.values()))):
        number.knee = knee_of(guessed[number])


def _set_idle_rows_apart(amounts: list[Number], cells: Array) -> None:
    """Lower the knees if far more rows are 0 in all amounts than by chance. Those are a group."""
    cells = cells[:, [amount.sources[0] for amount in amounts]]
    is_zero = cells == 0
    least = max(_LEAST_IDLE, _IDLE_OVER_CHANCE * is_zero.mean(axis=0).prod())
    if len(amounts) >= _LEAST_AMOUNTS and is_zero.all(axis=1).mean() >= least:
        for amount, values in zip(amounts, cells.T, strict=True):
            amount.knee = knee_of(present(values[values != 0]))


def _scale_numbers(
    coding: TableCoding, numbers: list[Number], owners: list[Role], cells: Array
) -> float:
    """Give the numbers a spread of about 1. Return the factor that restores a shared unit."""
    columns = [owners[number.sources[0]] for number in numbers]
    samples = [present(number(cells)) for number in numbers]
    if coding.scale == "auto":
        samples = list(map(inliers, samples))
        if len(numbers) > 1 and any(number.knee for number in numbers):
            coding.scale = "standard"
            coding.reason = "some columns are on a log scale"
        else:
            coding.scale, coding.reason = automatic_scale(names_in(columns), samples)
    spreads = np.array([values.std() for values in samples])
    if coding.scale == "robust":  # A column that is mostly one value has no interquartile range.
        spreads = np.array([quartile_range(values) or values.std() for values in samples])
    for items in batteries_in(columns):
        spreads[items] = np.sqrt(np.mean(spreads[items] ** 2))
    if coding.scale is None and numbers:
        unit = float(np.sqrt(np.mean(spreads**2))) or 1.0
        for number in numbers:
            number.spread = unit
        return unit
    for number, values, spread in zip(numbers, samples, spreads, strict=True):
        number.centre = float(values.mean())
        number.spread = float(spread) or 1.0
    return 1.0


def _apply_weights(coders: list[Coder], owners: list[Role], weights: dict[Any, float]) -> None:
    """Stretch each coder by the greatest weight that the user gave one of its columns."""
    most = 1.0
    for coder in coders:
        names = names_in({owners[source] for source in coder.sources})
        factor = max(weights.get(name, 0) for name in names)
        most = max(most, factor)
        if factor:
            coder.set_weight(factor * factor)
            coder.filled = factor
    # No column may vote more than once, or it would seem to agree with itself.
    for coder in coders:
        coder.filled /= most


def _shared_axes(points: Array) -> Array:
    """Return the main axes, each shortened by the root of its deviation over the first one's.

    What several columns agree on lies along the long axes, and a level's own valley across them.
    """
    if points.shape[1] <= len(points):
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(points.T)))
    else:
        variances, axes = principal_axes(points - points.mean(axis=0))
        variances /= len(points) - 1
    kept = np.flatnonzero(variances > 1e-9 * variances[-1])[::-1][:_MOST_AXES]
    if not len(kept):
        return axes
    return axes[:, kept] * (variances[kept] / variances[-1]) ** 0.25
