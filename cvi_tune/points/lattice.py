"""A few columns of small counts, whose rows lie in stripes and yet may form no groups."""

import numpy as np
from scipy.spatial import KDTree

from ..objectives import Array, DisjointSets, Matrix, dense

_MOST_COLUMNS = 3
_LEAST_VALUES = 3
_ROWS_FOR_A_NODE = 4
# By which a peak must rise above its saddle, in roots of the rows. Chance gives about 0.7.
_LEAST_RISE = 1.2


def has_one_peak(cells: Matrix) -> bool:
    """Whether the cells are a few small counts, and their table of frequencies has one peak."""
    if cells.shape[1] > _MOST_COLUMNS:
        return False
    cells = dense(cells)
    cells = cells[~np.isnan(cells).any(axis=1)]
    if not len(cells) or not are_whole(cells.ravel()):
        return False
    nodes, counts = np.unique(cells, axis=0, return_counts=True)
    are_sparse = len(nodes) * _ROWS_FOR_A_NODE > len(cells)
    if are_sparse or np.ptp(nodes, axis=0).max() < _LEAST_VALUES - 1:
        return False
    height = np.sqrt(counts)
    hills = DisjointSets(len(nodes))
    steps = KDTree(nodes).query_pairs(1, np.inf, output_type="ndarray")
    peak = height.copy()  # of each hill, at its first node
    from_the_top = np.argsort(-height[steps].min(axis=1), kind="stable")
    for first, second in steps[from_the_top].tolist():
        if hills[first] is not hills[second]:
            joined, other = hills.join(first, second)
            lower, higher = sorted(peak[[joined[0], other[0]]])
            peak[joined[0]] = higher
            if lower - min(height[first], height[second]) > _LEAST_RISE:
                return False
    # Hills that no step joins meet at a height of 0, less the stray rows of a tail.
    peaks = peak[list({hill[0] for hill in hills})]
    return bool(np.sum(peaks > 1 + _LEAST_RISE) < 2)


def are_whole(values: Array) -> bool:
    """Whether all values are whole numbers. The first few settle most cases."""
    return all((part == np.round(part)).all() for part in (values[:100], values))
