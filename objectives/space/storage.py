"""One form for a matrix, by what it holds: dense or sparse, and with each column once."""

import numpy as np
from scipy import sparse

from .._types import Array, Matrix
from .repeats import row_keys

MOST_DENSE_CELLS = 2**22
_MOST_SPARSE_SHARE = 0.25


def dense(X: Matrix) -> Array:
    return X.toarray() if sparse.issparse(X) else X


def in_usual_storage(X: Matrix) -> Matrix:
    """The matrix as a sparse one if it is large and mostly zeros, and else as a dense one."""
    n_cells, is_sparse = X.shape[0] * X.shape[1], sparse.issparse(X)
    if n_cells > MOST_DENSE_CELLS:
        values = X.data if is_sparse else X
        if np.count_nonzero(values) < _MOST_SPARSE_SHARE * n_cells and not np.isnan(values).any():
            if is_sparse and values.all():
                return X
            (compact := sparse.csr_array(X, copy=True)).eliminate_zeros()
            return compact
    return dense(X)


def distinct_columns(X: Matrix) -> Array:
    """The positions of the columns that are no copy of an earlier one. Sparse ones all stay."""
    every = np.arange(X.shape[1])
    if sparse.issparse(X):
        return every
    _, alike, counts = np.unique(row_keys(X[:: 1 + len(X) // 100].T), False, True, True)
    if not len(suspects := every[counts[alike] > 1]):
        return every
    first = np.unique(row_keys(X[:, suspects].T), return_index=True)[1]
    return np.setdiff1d(every, np.delete(suspects, first))
