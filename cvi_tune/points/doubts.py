"""Signs that plain numbers are more than they seem: distances, or codes for no answer."""

from typing import Any

import numpy as np
from scipy import sparse

from ..objectives import Array, Matrix
from ..output.messages import worded

_MOST_ROWS = 20_000
_FEWEST_MATRIX_ROWS = 6
_PROBED_MATRIX_ROWS = 60
_NEARLY_ALL = 0.9
_ROUNDING = 1e-6  # of the greatest distance
_DETOUR_SLACK = 1.1  # as distances are rounded
# Correlations that prove distances: alone, and where no detour is shorter than the direct way
_LEAST_AGREEMENT = 0.7
_LEAST_METRIC_AGREEMENT = -0.3
# In Python, and in the command
_PRECOMPUTED_OPTION = "metric='precomputed'", "--metric precomputed"
EUCLIDEAN_OPTION = "metric='euclidean'", "--metric euclidean"

# Numbers that often stand for no answer
_NINES = 10 ** np.arange(2, 9)[:, None] - 1
_NEAR_NINES = np.append(_NINES - [0, 1, 2, 3], [0, 1, 2] - _NINES)
_OTHER_CODES = [77, 88, 777, 888, 8888, -77, -88, -888, -8888, -32768]
DECIMAL_CODES = [99.9, -99.9, 99.99, -99.99, 999.9, -999.9, 9999.9, -9999.9]
LONG_CODES = np.concatenate([_NEAR_NINES, _OTHER_CODES, DECIMAL_CODES])


def is_square(X: Any) -> bool:
    """Whether X is an array, or a list of lists, with as many columns as rows."""
    if isinstance(X, list):
        return all(isinstance(row, list) and len(row) == len(X) for row in X)
    return isinstance(X, np.ndarray) and X.shape == (len(X),) * 2


def are_distances(square: Any) -> bool:
    """Whether a square holds distances. One that may as well hold similarities is refused."""
    matrix = np.asarray(square)
    if len(matrix) < _FEWEST_MATRIX_ROWS or matrix.dtype.kind not in "fiu":
        return False
    slack = _ROUNDING * matrix.max()
    if not (slack > 0 and max(matrix.diagonal().max(), -matrix.min()) <= slack):
        return False
    step = 1 + len(matrix) // _PROBED_MATRIX_ROWS
    some = matrix[::step, ::step].astype(float)
    pairs = np.triu_indices(len(some), 1)
    if np.abs(some - some.T).max() > slack or len(np.unique(some[pairs])) <= 2:
        return False
    # Things that are near each other have like distances to the rest. With flows it is otherwise.
    unlikeness = ((some[:, None] - some) ** 2).sum(axis=2) - 2 * some**2
    agreement = np.corrcoef(some[pairs], np.sqrt(np.abs(unlikeness[pairs])))[0, 1]
    if agreement > _LEAST_AGREEMENT:
        return True
    if np.mean(some[pairs] > 0) < _NEARLY_ALL:  # the links of a network
        return False
    has_shortcut = some[:, None] > _DETOUR_SLACK * (some[:, :, None] + some) + slack
    if agreement > _LEAST_METRIC_AGREEMENT and not has_shortcut.any():
        return True
    raise ValueError(
        "The table has a number for each pair of its rows or names, but those may be distances or "
        f"similarities. For distances pass {worded(*_PRECOMPUTED_OPTION)}. To read an ordinary "
        f"table, pass {worded(*EUCLIDEAN_OPTION)}."
    )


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
