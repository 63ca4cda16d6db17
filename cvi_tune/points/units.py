"""Whether the columns of plain numbers are in unlike units, and standardising those that are."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from ..objectives import Array, Matrix, Metric, dense
from .doubts import mean_and_deviation, some_rows
from .sampling import canonical_order
from .weights import expanded_rows

# The metrics under which units matter, and every role of a table can be coded
STRAIGHT = "euclidean", "manhattan"
# A column with less than this share of the widest one's spread has almost no say.
LEAST_SPREAD = 0.1
_MOST_DEAD = 0.1  # of an embedding's columns
_MOST_ROWS = 20_000
_MOST_SLICES = 50
_ROWS_IN_A_SLICE = 10
_MOST_LEFT = 0.05  # of the variance of a column that follows another
_FEWEST_TERMS = 100
_MOST_FILLED = 0.25  # of the cells, in a matrix of terms
_FEWEST_IN_ORDER = 8
_ORDER_SLACK = 1.5
_LEAST_FALL = 5
_LEAST_AGREEMENT = 0.7  # a correlation between neighbouring steps
_LEAST_TREND = 0.8  # a correlation of ranks
_ROUNDING = 0.01
_NULL_AXIS = 1e-14  # which a table of lower rank leaves


@dataclass(frozen=True, eq=False)
class Standardised:
    """The preparation of an array in unlike units. A sparse one has no shift, to stay sparse."""

    metric: Metric
    shift: Array | None
    divisor: Array

    @classmethod
    def if_unlike(cls, cells: Matrix, counts: Array | None, metric: Metric) -> Self | None:
        """Learn the scaling of cells that need one. Only straight distances suffer from units."""
        if metric not in STRAIGHT or _are_terms(cells):
            return None
        deviation = mean_and_deviation(some_rows(cells))[1]
        if counts is None and not _silences(deviation.max(), deviation):  # which is quick
            return None
        rows = dense(rows_to_learn_from(cells, counts))
        if not differ_in_spread(rows):
            return None
        if share_bounds(rows) or have_unit_length(rows) or are_steps(rows) or are_components(cells):
            return None
        shift, divisor = mean_and_deviation(rows)
        return cls(metric, None if sparse.issparse(cells) else shift, np.where(divisor, divisor, 1))

    def points(self, cells: Matrix) -> Matrix:
        return rescaled(cells, self.shift, self.divisor)

    def searched_points(self, cells: Matrix) -> tuple[Matrix, None, None]:
        return self.points(cells), None, None


def rescaled(cells: Matrix, shift: Array | None, divisor: Array) -> Matrix:
    return cells @ sparse.diags_array(1 / divisor) if shift is None else (cells - shift) / divisor


def rows_to_learn_from(cells: Matrix, counts: Array | None, most: int = _MOST_ROWS) -> Matrix:
    """Return the table with each row repeated by its count, or ``most`` of those rows."""
    if counts is None and cells.shape[0] <= most:
        return cells
    order = canonical_order(cells, counts)
    return cells[order[expanded_rows(None if counts is None else counts[order], len(order), most)]]


def differ_in_spread(rows: Array) -> bool:
    """Whether one column dwarfs others, and not only by its outliers or the gaps between groups."""
    deviation = mean_and_deviation(rows)[1]
    n_slices = min(2 + len(rows) // _ROWS_IN_A_SLICE, _MOST_SLICES)
    edges = np.quantile(rows, np.linspace(0, 1, n_slices + 1), axis=0)
    widths = np.diff(edges, axis=0)
    n_steps = np.count_nonzero(widths, axis=0)  # the other slices lie within one value
    usual = np.sort(widths, axis=0)[-1 - n_steps // 2, np.arange(rows.shape[1])]
    filled = usual * n_steps / np.pi  # of a bell, this is its deviation
    spread = np.minimum(deviation, filled)
    if rows.shape[1] == 2:  # A winding track in a plane has nothing to say across it.
        along = spread.argmax()
        slices = np.searchsorted(edges[1:-1, along], rows[:, along])
        across = rows[:, 1 - along]
        means = np.bincount(slices, across) / np.bincount(slices).clip(1)
        if np.var(across - means[slices]) < _MOST_LEFT * across.var():
            return False
    return _silences(spread.max(), deviation)


def _silences(widest: float, deviation: Array) -> bool:
    varying = deviation[deviation > 0]
    return bool(np.sum(varying < LEAST_SPREAD * widest) > _MOST_DEAD * len(varying))


def _are_terms(cells: Matrix) -> bool:
    """Whether a matrix is wide and mostly 0, so that a narrow column is only a rare one."""
    n_rows, n_columns = cells.shape
    values = cells.data if sparse.issparse(cells) else cells
    is_wide = n_columns >= _FEWEST_TERMS
    return is_wide and np.count_nonzero(values) < _MOST_FILLED * n_rows * n_columns


def share_bounds(rows: Array) -> bool:
    """Whether most columns run between the same two ends, as pixels do."""
    low = rows.min(axis=0)
    high = rows.max(axis=0)
    slack = _ROUNDING * (high.max() - low.min())
    reach_both = (low == low.min()) & (high >= high.max() - slack)
    return 2 * reach_both.sum() > np.sum(high > low)


def are_components(cells: Matrix) -> bool:
    """Whether columns are principal axes: at right angles, or many, and ever narrower."""
    cells = dense(cells)
    if cells.shape[1] < 2 or cells.min() >= 0:
        return False
    lengths = np.sqrt(np.einsum("ij,ij->j", cells, cells, dtype=float))
    products = np.einsum("ij,ij->j", cells[:, 1:], cells[:, :-1], dtype=float)
    by_chance = lengths[1:] * lengths[:-1] / np.sqrt(len(cells))
    if (np.abs(products) <= _ROUNDING * by_chance + _NULL_AXIS * lengths.max() ** 2).all():
        return bool((lengths[1:] <= _ORDER_SLACK * lengths[:-1]).all())
    # Some of the rows, or new ones, keep only the trend. A change of unit is a sheer drop.
    rows = some_rows(cells)
    deviation = mean_and_deviation(rows)[1]
    if len(deviation) < _FEWEST_IN_ORDER or (deviation[1:] <= LEAST_SPREAD * deviation[:-1]).any():
        return False
    is_falling = np.corrcoef(np.argsort(-deviation), range(len(deviation)))[0, 1] > _LEAST_TREND
    is_signed = np.median(rows.min(axis=0) * rows.max(axis=0)) < 0
    return is_falling and is_signed and deviation[0] > _LEAST_FALL * deviation[-1]


def are_steps(rows: Array) -> bool:
    """Whether many columns follow each other closely and in like spreads, as a curve's steps do."""
    mean, deviation = mean_and_deviation(rows)
    scores = ((rows - mean) / np.where(deviation, deviation, 1))[:, deviation > 0]
    if scores.shape[1] < _FEWEST_IN_ORDER:
        return False
    agreement = np.mean(scores[:, 1:] * scores[:, :-1], axis=0)
    change = np.abs(np.diff(np.log(deviation[deviation > 0])))
    return np.median(agreement) > _LEAST_AGREEMENT and change.max() < -np.log(LEAST_SPREAD)


def have_unit_length(rows: Array) -> bool:
    return np.allclose(np.linalg.norm(rows, axis=1), 1, atol=_ROUNDING)
