"""Equal rows: finding them, and spreading out those that only rounding made equal."""

import numpy as np
from scipy import sparse

from .._arrays import Array, Matrix, blocks
from .cloud import nearest_rows
from .order import lexical_order

_BLOCK_ENTRIES = 2**16
_MIN_LEVELS = 3
_PROBES = 300
# Values are evenly spaced if one spacing in this many is within the tolerance of the usual one.
_EVEN_ONE_IN = 3
_EVEN_TOLERANCE = 0.02
# As shares of the typical spacing: the least step that is coarse, and the jitter of plain repeats.
_COARSE_STEP = 0.9
_REPEAT_JITTER = 1e-3
_MOST_OVER_SECOND_COUNT = 2
# With fewer distinct rows than this there is no density to speak of, only repeats.
FEW_ROWS = 10


def _scrambled(words: Array) -> Array:
    """Mix 64-bit words so that sums of them make good hashes. Zero stays zero."""
    words = (words ^ (words >> 32)) * 0x9E3779B97F4A7C15
    return words ^ (words >> 29)


def counting_keys(count: int) -> Array:
    """A fixed odd 64-bit word for each of 0..count-1."""
    words = np.arange(1, count + 1, dtype=np.uint64)
    return _scrambled(_scrambled(_scrambled(words))) | 1


def _value_keys(values: Array) -> Array:
    return _scrambled(np.add(values, 0.0, dtype=np.float64).view(np.uint64))  # -0.0 is 0.0


def row_keys(X: Matrix) -> Array:
    """A 64-bit hash of each row's values, the same for dense, sparse and float32 storage."""
    column_keys = counting_keys(X.shape[1])
    if sparse.issparse(X):
        running = np.zeros(len(X.data) + 1, np.uint64)
        np.cumsum(_value_keys(X.data) * column_keys[X.indices], out=running[1:])
        return np.diff(running[X.indptr])
    row_blocks = blocks(len(X), _BLOCK_ENTRIES // X.shape[1])
    return np.concatenate([_value_keys(X[block]) @ column_keys for block in row_blocks])


def distinct_rows(X: Matrix) -> tuple[Array, Array]:
    """The first row of each set of equal rows, and for each row the number of its set."""
    _, first, group = np.unique(row_keys(X), return_index=True, return_inverse=True)
    if sparse.issparse(X):
        return first, group
    # Sorted by value, so that nothing later depends on the order of the rows.
    order = lexical_order(X[first])
    return first[order], np.argsort(order)[group]


def unround(points: Array, counts: Array, repeats_count: bool) -> tuple[Array, Array]:
    """Spread points over their rounding cells. Return them, and each one's distinct row.

    Left as they are, the points of a lattice would each look like a cluster. Where nothing is
    rounded coarsely, repeats say nothing about density, and each distinct row is one point.
    Otherwise, or if ``repeats_count``, each repeat gets a point of its own.
    """
    steps = np.array([_step(column) for column in points.T])
    if steps.any():  # a step is coarse if it is as long as the way to a typical nearest neighbour
        steps[steps < _COARSE_STEP * _typical_spacing(points)] = 0
    if steps.any() or (repeats_count and len(points) >= FEW_ROWS):
        counts = counts // np.gcd.reduce(counts)
    elif len(points) >= FEW_ROWS or (counts.min() == 1 and not repeats_count):
        return points, np.arange(len(points))
    if not steps.any():
        steps += _REPEAT_JITTER * _typical_spacing(points)
    # One very common row, such as a default value, must not drown the others.
    counts = np.minimum(counts, _MOST_OVER_SECOND_COUNT * np.sort(counts)[-2])
    origin = np.arange(len(points)).repeat(counts)
    jitter = np.random.default_rng(0).uniform(-0.5, 0.5, (len(origin), len(steps)))
    return points[origin] + steps * jitter, origin


def _step(column: Array) -> float:
    """The usual spacing between a column's values, or 0 if they are not evenly spaced."""
    spacings = np.sort(np.diff(np.unique(column)))
    if len(spacings) < _MIN_LEVELS - 1:
        return 0.0
    usual = spacings[(len(spacings) - 1) // 2]
    n_usual = np.count_nonzero(np.abs(spacings - usual) <= _EVEN_TOLERANCE * usual)
    is_even = n_usual >= max(_MIN_LEVELS - 1, len(spacings) / _EVEN_ONE_IN)
    return usual if is_even else 0.0


def _typical_spacing(points: Array) -> float:
    probes = points[:: 1 + len(points) // _PROBES]
    return np.median(nearest_rows(probes, points, 2).distance[:, 1])
