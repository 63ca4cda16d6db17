"""The epsilon-compactness index of one cluster."""

import numpy as np
from scipy import sparse

from .._centres import distances_to
from .._types import Array, Matrix

# Normalised distances closer than this differ only by rounding, and count as one distance.
_TIE = 1e-12


def cluster_compactness(points: Matrix, centre: Array, epsilon: float, eta: float | None) -> float:
    """c = sum over shells of alpha * thickness, plus epsilon for each spacing wider than epsilon.

    This is the paper's definition rearranged: shells and spacings together have length 1.
    """
    distance = distances_to(points, centre[None])[:, 0]
    radius = distance.max()
    if radius == 0:
        return 1.0
    order = np.argsort(distance)
    spacings = np.diff(distance[order] / radius, prepend=0.0)
    if eta is None:
        return min(1.0, float(np.minimum(spacings, epsilon).sum()))

    wide = spacings > epsilon
    shell = np.cumsum(wide)
    thickness = np.bincount(shell, spacings * ~wide)
    # A shell is open at its inner end, so the points right after a wide spacing are in no shell.
    first_of_tie = np.maximum.accumulate(np.where(spacings > _TIE, np.arange(len(spacings)), 0))
    inside = ~wide[first_of_tie] & (spacings[first_of_tie] > _TIE)

    rows, shell = order[inside], shell[inside]
    n_directions = 2 * len(centre)
    hit, direction = _covered_directions(points[rows], centre, (eta - _TIE) * distance[rows])
    covered = np.unique(shell[hit] * n_directions + direction) // n_directions
    alpha = np.bincount(covered, minlength=len(thickness)) / n_directions
    return min(1.0, float(alpha @ thickness + epsilon * wide.sum()))


def _covered_directions(points: Matrix, centre: Array, reach: Array) -> tuple[Array, Array]:
    """Each (point, signed axis) where the point's offset along the axis is at least its reach."""
    if sparse.issparse(points):
        row, column, offset = _sparse_offsets(points, centre, reach)
    else:
        offsets = points - centre
        row, column = np.nonzero(np.abs(offsets) >= reach[:, None])
        offset = offsets[row, column]
    return row, 2 * column + (offset < 0)


def _sparse_offsets(points: Matrix, centre: Array, reach: Array) -> tuple[Array, Array, Array]:
    stored = points.tocoo()
    rows, columns = [stored.row], [stored.col.astype(np.int64)]
    # An entry that is not stored is offset by the centre's own value, which is seldom enough.
    for axis in np.flatnonzero(np.abs(centre) >= reach.min(initial=np.inf)):
        rows.append(np.flatnonzero(reach <= abs(centre[axis])))
        columns.append(np.full(len(rows[-1]), axis))
    row, column = np.concatenate(rows), np.concatenate(columns)
    if len(row) == 0:
        return row, column, np.empty(0)
    offset = np.asarray(points[row, column]).ravel() - centre[column]
    far = np.abs(offset) >= reach[row]
    return row[far], column[far], offset[far]
