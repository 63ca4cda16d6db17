"""The entrance for data: anything table-like in, a clean matrix or a clear error out."""

from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import check_array

from ._arrays import Matrix, Metric, blocks
from ._distances import ROUNDING_SLACK, check_metric

_NEARLY_ZERO = 1e-30
_BLOCK_ROWS = 512


def check_data(X: Any, metric: Metric = "euclidean") -> Matrix:
    """Return X as a finite float matrix. It may share memory with X, so never write to it."""
    check_metric(metric)
    if metric == "precomputed":
        return _checked_distances(check_numbers(X, are_distances=True))
    return check_numbers(X)


def check_numbers(X: Any, allow_gaps: bool = False, are_distances: bool = False) -> Matrix:
    """Return X as a finite float32 or float64 matrix with at least one row."""
    if X is None:
        raise ValueError("X is None. Pass a table of shape (rows, columns).")
    if getattr(X, "shape", ())[:1] == (0,) or (isinstance(X, list) and not X):
        raise ValueError("The table has no rows (0 samples). Pass one of shape (rows, columns).")
    _refuse_text_columns(X)
    try:
        matrix = check_array(
            X, accept_sparse="csr", dtype=[np.float64, np.float32], ensure_all_finite=False
        )
    except ValueError as error:
        if "could not convert" in str(error):
            raise ValueError(f"X must hold only numbers ({error}). Drop or encode text.") from None
        raise
    if sparse.issparse(matrix):
        matrix = sparse.csr_array(matrix, copy=True)
        matrix.sum_duplicates()
        if are_distances:  # a stored 0 is an edge between equal rows
            matrix.data[matrix.data == 0] = _NEARLY_ZERO
        matrix.eliminate_zeros()
        if max(matrix.nnz, *matrix.shape) < 2**31:  # scikit-learn's kernels take no other
            matrix.indices = matrix.indices.astype(np.int32, copy=False)
            matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    _refuse_non_finite(matrix, getattr(X, "columns", None), allow_gaps)
    return matrix


def _refuse_text_columns(X: Any) -> None:
    if not hasattr(X, "iloc") or X.ndim != 2:
        return
    for position, (name, dtype) in enumerate(zip(X.columns, X.dtypes, strict=True)):
        if dtype.kind in "biufc":
            continue
        if dtype.kind not in "mM":
            try:
                X.iloc[:, position].astype(float)
                continue
            except (TypeError, ValueError):
                pass
        raise ValueError(
            f"Column {name!r} of X is not numeric ({dtype}). Drop it or encode it as numbers."
        )


def _refuse_non_finite(matrix: Matrix, columns: Any, allow_gaps: bool) -> None:
    values = matrix.data if sparse.issparse(matrix) else matrix
    is_refused = np.isinf(values) if allow_gaps else ~np.isfinite(values)
    if not is_refused.any():
        return
    first = is_refused.argmax()
    if sparse.issparse(matrix):
        row, column = np.transpose(matrix.tocoo().coords)[first]
    else:
        row, column = divmod(first, matrix.shape[1])
    kind = "NaN (a missing value)" if np.isnan(matrix[row, column]) else "infinity"
    name = int(column) if columns is None else list(columns)[column]
    raise ValueError(
        f"X contains {kind}, first in row {row}, column {name!r}. "
        "Drop those rows, fill them in, or let a search fill them with scale='auto'."
    )


def _checked_distances(matrix: Matrix) -> Matrix:
    cure = "metric='precomputed' needs the distances between the rows"
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"The table has shape {matrix.shape}, but {cure}: a square matrix.")
    slack = ROUNDING_SLACK * matrix.max()
    least = matrix.min()
    if least < -slack:
        raise ValueError(f"Negative values in data: {cure}, and a distance is never negative.")
    if matrix.diagonal().max() > slack:
        raise ValueError(
            f"The diagonal of X is not zero, but {cure}. Turn similarities into distances first."
        )
    if sparse.issparse(matrix):
        n_neighbours = np.diff(matrix.indptr) - (matrix.diagonal() != 0)
        if np.median(n_neighbours) < 1:
            raise ValueError(f"Most rows of X have no neighbour, but {cure}. Store more of them.")
        matrix.data = np.maximum(matrix.data, _NEARLY_ZERO)
        return matrix
    for block in blocks(len(matrix), _BLOCK_ROWS):
        if np.abs(matrix[block] - matrix[:, block].T).max() > slack:
            raise ValueError(f"X is not symmetric, but {cure}. Use (X + X.T) / 2.")
    return np.maximum(matrix, 0) if least < 0 else matrix  # rounding, as in 1 - cosine_similarity
