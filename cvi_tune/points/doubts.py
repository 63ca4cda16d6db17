"""Signs that plain numbers are more than they seem: distances, or codes for no answer."""

import numpy as np
from scipy import sparse

from ..objectives import Array, Matrix
from ..output.messages import worded

_MOST_ROWS = 20_000
_FEWEST_MATRIX_ROWS = 6
_PROBED_MATRIX_ROWS = 30
_NEARLY_ALL = 0.9

# Numbers that often stand for no answer
_NINES = 10 ** np.arange(2, 9)[:, None] - 1
_NEAR_NINES = np.append(_NINES - [0, 1, 2, 3], [0, 1, 2] - _NINES)
_OTHER_CODES = [77, 88, 777, 888, 8888, -77, -88, -888, -8888, -32768]
DECIMAL_CODES = [99.9, -99.9, 99.99, -99.99, 999.9, -999.9, 9999.9, -9999.9]
LONG_CODES = np.concatenate([_NEAR_NINES, _OTHER_CODES, DECIMAL_CODES])


def hint_of_a_matrix(matrix: Matrix, layout: str = "matrix") -> list[str]:
    """Suggest the metric "precomputed" for numbers that are distances."""
    if sparse.issparse(matrix) or matrix.shape[0] != matrix.shape[1] or not _are_distances(matrix):
        return []
    cure = worded("metric='precomputed'", "--metric precomputed")
    return [
        f"This {layout} seems to hold distances, but was read as an ordinary table. To cluster by "
        f"those distances, pass {cure}."
    ]


def _are_distances(matrix: Array) -> bool:
    """Whether a square is symmetric, 0 only on its diagonal, and has no shortcuts, nearly."""
    if len(matrix) < _FEWEST_MATRIX_ROWS or matrix.diagonal().any() or matrix.min() < 0:
        return False
    step = 1 + len(matrix) // _PROBED_MATRIX_ROWS
    some = matrix[::step, ::step]
    is_direct = some[:, None] <= some[:, :, None] + some[None]
    is_apart = (some > 0) | np.eye(len(some), dtype=bool)
    return bool(np.allclose(some, some.T) and min(is_direct.mean(), is_apart.mean()) > _NEARLY_ALL)


def mean_and_deviation(X: Matrix) -> tuple[Array, Array]:
    """Each column's mean and standard deviation, for dense or sparse rows."""
    if sparse.issparse(X):
        X = X.astype(np.float64)
        mean = X.mean(axis=0)
        return mean, np.sqrt(np.maximum(X.power(2).mean(axis=0) - mean**2, 0))
    offsets = X - X[0].astype(np.float64)  # exactly 0 in a constant column
    return X[0] + offsets.mean(axis=0), offsets.std(axis=0)


def some_rows(cells: Matrix) -> Matrix:
    """Evenly spaced rows, enough to judge the columns by."""
    return cells[:: 1 + cells.shape[0] // _MOST_ROWS]


def may_hold_codes(cells: Matrix) -> bool:
    """Whether a column ends in a number such as 99 or -999, which may stand for no answer."""
    if sparse.issparse(cells):
        return False
    some = some_rows(cells)
    return bool(np.isin([some.min(axis=0), some.max(axis=0)], LONG_CODES).any())
